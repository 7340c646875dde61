// Warnings and errors in plain words, each with its remedies as buttons.
//
// A fix is data for main.js: `set` gives fields their values by id, `add` extends a list in "How to
// read the file", and `then` is the step to run next.

import { $, AXES, element } from "./dom.js";

const TITLES = {
  beyond_model: "Past the model's reach",
  beyond_sample: "Past what the data show",
  dependence_beyond_family: "Stronger than the method can fit",
  discrete_margin: "Few distinct values",
  heavy_ties: "Many tied values",
  impossible_values: "The margin allows values that may be impossible",
  likely_missing_code: "A code for missing values?",
  margin_end_point: "The margin ends near the data",
  missing_code_left_out: "A code for missing values was left out",
  more_outside: "More lies outside than its level says",
  no_contour: "A contour is missing",
  no_tail_dependence: "Joint extremes may be understated",
  not_cached: "Too large to keep",
  poor_fit: "A poor fit",
  poor_margin_fit: "A margin fits poorly",
  repeated_rows: "Repeated rows",
  rough_answer: "A rough answer",
  rows_dropped: "Incomplete rows",
  serial_dependence: "The rows look like a time series",
  small_sample: "Few rows",
  uncertain_header: "The columns' names may be shifted",
  weak_dependence: "Little or no dependence",
};

const picture = (name, label) => ({ label, set: { picture: name }, then: "draw" });
const SMOOTH = {
  label: "Use smooth margins",
  set: Object.fromEntries(AXES.flatMap((axis) => marginFields(axis, { kind: "smooth" }))),
  then: "fit",
};

// What the page can do besides changing the request.
const OWN_FIXES = {
  poor_fit: [picture("regions", "Compare the regions")],
  poor_margin_fit: [picture("margins", "Show the margins")],
  uncertain_header: [{ label: "Check the columns", then: "choose" }],
  weak_dependence: [{ label: "Run the tests", then: "test" }],
  // Errors.
  fit_not_found: [{ label: "Fit again", then: "fit" }],
  margins_needed: [SMOOTH],
  unsuitable_margin: [SMOOTH],
};

function marginFields(axis, { kind, lower = "", upper = "" }) {
  return [[`${axis}-margin`, kind], [`${axis}-lower`, `${lower}`], [`${axis}-upper`, `${upper}`]];
}

// For each field that a remedy may set and the page has.
const FIX_BY_FIELD = {
  method: (method) => ({ set: { method }, then: "fit" }),
  margins: (margins) => ({
    set: Object.fromEntries(Object.entries(margins).flatMap(([axis, margin]) => marginFields(axis, margin))),
    then: "fit",
  }),
  missing_values: (values) => ({ add: ["missing_values", values.at(-1)], then: "fit" }),
  keep_values: (values) => ({ add: ["keep_values", values.at(-1)], then: "fit" }),
  kind: (kind) => ({ set: { kind }, then: "draw" }),
  resampling: () => ({ set: { series: true }, then: "resample" }),
};

function asFixes({ label, options }) {
  const [[field, value], ...others] = Object.entries(options);
  return field in FIX_BY_FIELD && !others.length ? [{ label, ...FIX_BY_FIELD[field](value) }] : [];
}

export const property = (id) => ($(id).type === "checkbox" ? "checked" : "value");

// A new fit on the same settings would change nothing.
function isIdle({ set, then }) {
  return then !== "draw" && set && Object.entries(set).every(([id, value]) => $(id)[property(id)] === value);
}

export function fixButtons({ code, remedies = [] }) {
  return [...remedies.flatMap(asFixes), ...(OWN_FIXES[code] ?? [])].filter((fix) => !isIdle(fix)).map((fix) => {
    const button = element("button.plain", fix.label);
    button.type = "button";
    button.onclick = () => button.dispatchEvent(new CustomEvent("fix", { detail: fix, bubbles: true }));
    return button;
  });
}

export function showWarnings(id, warnings) {
  $(id).replaceChildren(
    ...warnings.map((warning) => {
      const { code, message } = warning;
      const isHeeded = code === "serial_dependence" && $("series").checked;
      return element(
        "li",
        element("p", element("strong", TITLES[code] ?? "Take care"), " ", element("code", code)),
        element("p", isHeeded ? "Intervals and tests now resample them in blocks. Rare events come in clusters." : message),
        ...fixButtons(warning),
      );
    }),
  );
}
