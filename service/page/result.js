// A fit in words and figures.

import { $, AXES, count, element, rounded, span } from "./dom.js";
import { showWarnings } from "./warnings.js";

const RHO = [
  ["semiparametric", "Fitted rho", "Spearman's rho of the fit: −1 to 1, and 0 for no monotone dependence."],
  ["spearman", "Sample's rho", "The correlation of the ranks. A good fit comes close to it."],
  ["kendall_tau", "Kendall's tau", "How much more often two rows agree in order than disagree."],
  ["nonparametric", "Nonparametric rho", "The paper's estimate: 1.5 times tau-a, which ties make smaller than the tau shown. It matches the fitted rho if the paper's family suits the data."],
];

export const marginKind = (fit, axis) => fit.margins?.[axis].kind ?? "empirical";
export const hasTails = (fit) => AXES.every((axis) => marginKind(fit, axis) !== "empirical");
export const rateOf = (fit) => $("rate").valueAsNumber || fit.record?.per_year;

export function showFit(fit, curl) {
  const { record, events, defaults } = fit;
  const [x, y] = AXES.map((axis) => marginKind(fit, axis));
  const pairs = events?.block ? `pairs, one a ${events.block},` : (events?.kind ?? "pairs");
  $("fit-facts").replaceChildren(
    `${count(fit.n)} ${pairs}`,
    ...(record ? [` in ${rounded(record.years)} observed years, `, ...span(record)] : []),
    `. x is ${defaults.x_label}, and y is ${defaults.y_label}. `,
    `Fitted by ${fit.method}${fit.family ? ` (${family(fit.family)})` : ""} with ${x === y ? x : `${x} and ${y}`} margins.`,
  );
  $("download-events").hidden = !record;
  showWarnings("warnings", fit.warnings);
  $("rho").replaceChildren(
    ...RHO.map(([field, name, meaning]) =>
      element("div", element("dt", name), element("dd.value", fit.rho[field].toFixed(3)), element("dd.aside", meaning)),
    ),
  );
  const [first, second] = [fit.source, fit.y_source].map((source) => (source ? readingNotes(source) : []));
  const notes = fit.y_source ? [...first.map((note) => `x: ${note}`), ...second.map((note) => `y: ${note}`)] : first;
  $("source").replaceChildren(...[...notes, ...fit.notes].map((text) => element("li", text)));
  $("curl").textContent = curl;
}

function readingNotes(source) {
  const leftOut = source.left_out.slice(0, 2).map(({ row, reason }) => `Row ${row} was left out: ${reason}`);
  const more = source.rows_left_out - leftOut.length;
  return [...source.notes, ...leftOut, ...(more > 0 ? [`${count(more)} more rows were left out.`] : [])];
}

function family({ name, rotation, parameters }) {
  const values = Object.entries(parameters).map(([parameter, value]) => `${parameter} ${rounded(value)}`);
  return [rotation ? `${name} rotated by ${rotation}°` : name, ...values].join(", ");
}

export async function copyCurl() {
  getSelection().selectAllChildren($("curl"));
  // The clipboard API exists only on localhost and HTTPS.
  if (navigator.clipboard) await navigator.clipboard.writeText($("curl").textContent);
  else document.execCommand("copy");
  $("status").textContent = "Copied";
  await new Promise((resolve) => setTimeout(resolve, 1200));
}
