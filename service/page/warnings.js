// Warnings and errors in plain words, each with its remedies as buttons.
//
// A button sends its remedy to main.js, which applies the `options`, or takes the step `then`.

import { $, element } from "./dom.js";
import { isApplied } from "./settings.js";
import { TITLES } from "./titles.js";

const SMOOTH = { label: "Use smooth margins", options: { margins: { x: { kind: "smooth" }, y: { kind: "smooth" } } } };
// Errors come without remedies.
const FOR_ERRORS = {
  fit_not_found: [{ label: "Fit again", then: "fit" }],
  margins_needed: [SMOOTH],
  unsuitable_margin: [SMOOTH],
  repeated_times: [{ label: "Choose some of the rows", then: "chooseRows" }, { label: "Ignore the times", then: "ignoreTimes" }],
};

const title = ({ code }) => TITLES[code] ?? "Take care";
const isDone = ({ options }) => options && isApplied(options);

export function remedyButtons({ code, remedies = FOR_ERRORS[code] ?? [] }) {
  return remedies.filter((remedy) => !isDone(remedy)).map((remedy) => {
    const button = element("button.plain", remedy.label);
    button.type = "button";
    button.onclick = () => button.dispatchEvent(new CustomEvent("remedy", { detail: remedy, bubbles: true }));
    return button;
  });
}

export function showWarnings(id, warnings) {
  const distinct = new Map(warnings.map((warning) => [warning.message, warning]));
  $(id).replaceChildren(
    ...[...distinct.values()].map((warning) => {
      const done = warning.remedies.find(isDone);
      return element(
        done ? "li.done" : "li",
        element("p", element("strong", title(warning)), " ", element("code", warning.code)),
        element("p", warning.message),
        ...(done ? [element("p", element("strong", `Done for you: ${done.label}.`))] : remedyButtons(warning)),
      );
    }),
  );
}

export const openTitles = (warnings) => [...new Set(warnings.filter(({ remedies }) => !remedies.some(isDone)).map(title))];
