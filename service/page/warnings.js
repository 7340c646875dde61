// Warnings and errors in plain words, each with its remedies as buttons.
//
// A button sends its remedy to main.js, which applies the `options`, or takes the step `then`.

import { $, element } from "./dom.js";
import { canApply, isApplied } from "./settings.js";
// routes/page.py makes this file from the catalogue of warnings.
import { TITLES } from "./titles.js";

const SMOOTH = { label: "Use smooth margins", options: { margins: { x: { kind: "smooth" }, y: { kind: "smooth" } } } };
const TIMES = { label: "Say how the times are written", then: "explainTimes" };
const ROWS = { label: "Choose some of the rows", then: "chooseRows" };
// What the page offers beside a warning's own remedies, and for errors, which come with none.
const OFFERS = {
  poor_fit: [{ label: "Compare the regions", then: "showRegions" }],
  poor_margin_fit: [{ label: "Show the margins", then: "showMargins" }],
  weak_dependence: [{ label: "Run the tests", then: "test" }],
  ambiguous_columns: [ROWS],
  ambiguous_date: [TIMES],
  fit_not_found: [{ label: "Fit again", then: "fit" }],
  margins_needed: [SMOOTH],
  no_time: [TIMES],
  repeated_times: [ROWS, { label: "Ignore the times", then: "ignoreTimes" }],
  unsuitable_margin: [SMOOTH],
};

const title = ({ code }) => TITLES[code] ?? "Take care";
const distinct = (items, key) => [...new Map(items.map((item) => [key(item), item])).values()];
const isSerious = ({ severity }) => severity === "serious";
const firstRemedy = ({ remedies }) => JSON.stringify(remedies[0]?.options);
const areAlike = (a, b) => a.code === b.code || (firstRemedy(a) && firstRemedy(a) === firstRemedy(b));

export function remedyButtons({ code, remedies = [] }) {
  const useful = [...remedies, ...(OFFERS[code] ?? [])].filter(({ options }) => !options || (canApply(options) && !isApplied(options)));
  return distinct(useful, ({ options, then }) => JSON.stringify(options ?? then)).map((remedy) => {
    const button = element("button.plain", remedy.label);
    button.type = "button";
    button.onclick = () => button.dispatchEvent(new CustomEvent("remedy", { detail: remedy, bubbles: true }));
    return button;
  });
}

// One box for the warnings that share a code or their first remedy, the serious ones first.
export function showWarnings(id, warnings) {
  const groups = [];
  for (const warning of [...warnings].sort((a, b) => isSerious(b) - isSerious(a))) {
    (groups.find((group) => group.some((each) => areAlike(each, warning))) ?? groups[groups.push([]) - 1]).push(warning);
  }
  const boxes = groups.map((own) =>
    element(
      own.some(isSerious) ? "li" : "li.note",
      ...distinct(own, ({ code }) => code).map((each) => element("p", element("strong", title(each)), " ", element("code", each.code))),
      ...distinct(own, ({ message }) => message).map(({ message }) => element("p", message)),
      ...remedyButtons({ code: own[0].code, remedies: own.flatMap(({ remedies }) => remedies) }),
    ),
  );
  $(id).replaceChildren(...boxes);
}

export const openTitles = (warnings) => [...new Set(warnings.filter(isSerious).map(title))];
