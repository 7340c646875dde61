// Warnings and errors in plain words, each with the fixes that it names.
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

const found = (message, pattern) => [...new Set([...message.matchAll(pattern)].map((match) => match[1]))];
const method = (name, label) => ({ label, set: { method: name }, then: "fit" });
const margin = (axis, kind, label) => ({ label, set: { [`${axis}-margin`]: kind }, then: "fit" });
const picture = (name, label) => ({ label, set: { picture: name }, then: "draw" });
const smooth = (axis) => margin(axis, "smooth", `Use a smooth margin for ${axis}`);
const empirical = (axis) => margin(axis, "empirical", `Use only the values seen in ${axis} (no contours)`);
const marginsIn = (message) => found(message, /margin of ([xy])\b/g);
const EXPANSION = method("expansion", "Fit any shape (expansion)");
const PARAMETRIC = method("parametric", "Fit a named family (parametric)");

const FIXES = {
  beyond_model: () => [PARAMETRIC],
  beyond_sample: (message) => (message.includes("Fit with margins") ? AXES.map(smooth) : []),
  dependence_beyond_family: (_, fit) => (fit.method === "expansion" ? [] : [EXPANSION]),
  heavy_ties: (_, fit) => (["expansion", "parametric"].includes(fit.method) ? [] : [EXPANSION]),
  impossible_values: (message) => [
    ...found(message, /margin of ([xy]) puts/g).map((axis) => (
      { label: `${axis} cannot be negative`, set: { [`${axis}-lower`]: "0" }, then: "fit" })),
    ...found(message, /\b([xy]) takes only/g).map(empirical),
  ],
  likely_missing_code: (message) =>
    found(message, /(?:^Column .*|^[xy]|; [xy]) holds (\S+) /g).map((code) => (
      { label: `Treat ${code} as missing`, add: ["missing_values", code], then: "fit" })),
  margin_end_point: (message) => marginsIn(message).map(smooth),
  missing_code_left_out: (message) =>
    found(message, /keep_values to (\S+)\.$/g).map((code) => (
      { label: `Keep ${code} as a real value`, add: ["keep_values", code], then: "fit" })),
  more_outside: () => [{ label: "Draw ISORM contours", set: { kind: "isorm" }, then: "draw" }],
  no_tail_dependence: () => [EXPANSION, PARAMETRIC],
  poor_fit: (_, fit) => [fit.method === "expansion" ? picture("regions", "Compare the regions") : EXPANSION],
  poor_margin_fit: (message) => [...marginsIn(message).map(smooth), picture("margins", "Show the margins")],
  serial_dependence: () => [{ label: "Treat the rows as a series", set: { series: true }, then: "resample" }],
  uncertain_header: () => [{ label: "Check the columns", then: "choose" }],
  weak_dependence: () => [{ label: "Run the tests", then: "test" }],
  // Errors.
  fit_not_found: () => [{ label: "Fit again", then: "fit" }],
  margins_needed: () => AXES.map(smooth),
  unsuitable_margin: (message) =>
    found(message, /cannot hold ([xy]):/g).flatMap((axis) => [
      smooth(axis),
      { label: `Remove the bounds of ${axis}`, set: { [`${axis}-lower`]: "", [`${axis}-upper`]: "" }, then: "fit" },
      empirical(axis),
    ]),
};

export const property = (id) => ($(id).type === "checkbox" ? "checked" : "value");

// A new fit on the same settings would change nothing.
function isIdle({ set, then }) {
  return then !== "draw" && set && Object.entries(set).every(([id, value]) => $(id)[property(id)] === value);
}

export function fixButtons({ code, message }, fit) {
  return (FIXES[code]?.(message, fit) ?? []).filter((fix) => !isIdle(fix)).map((fix) => {
    const button = element("button.plain", fix.label);
    button.type = "button";
    button.onclick = () => button.dispatchEvent(new CustomEvent("fix", { detail: fix, bubbles: true }));
    return button;
  });
}

export function showWarnings(id, warnings, fit) {
  $(id).replaceChildren(
    ...warnings.map((warning) => {
      const { code, message } = warning;
      const isHeeded = code === "serial_dependence" && $("series").checked;
      return element(
        "li",
        element("p", element("strong", TITLES[code] ?? "Take care"), " ", element("code", code)),
        element("p", isHeeded ? "Intervals and tests now resample them in blocks. Rare events come in clusters." : message),
        ...fixButtons(warning, fit),
      );
    }),
  );
}
