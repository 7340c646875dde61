// The picture of a fit, and the contours behind it.

import * as api from "./api.js";
import { $, AXES, on, save, showField } from "./dom.js";
import { hasTails, marginKind, rateOf } from "./result.js";
import { request } from "./settings.js";
import { remedyButtons, showWarnings } from "./warnings.js";

const CAPTIONS = {
  series: "The record as it was read. Any events that were fitted are marked.",
  return_levels: "What each variable passes once in so many years. The sample should stay near the curve.",
  rings: "Each line surrounds the given share of outcomes. A point outside the outermost is unusual.",
  years: "On average, one row falls outside each line in the given number of years.",
  iform: "Beyond each tangent of a line lies the probability that its level leaves over.",
  isolines: "Along a line, the event is equally rare. The diamond marks its most likely point, and the circle where x and y are equally rare.",
  margins: "The fitted curves should follow the data, above all in the tails.",
  tails: "When one column is extreme, how often is the other too? The fit should follow the sample.",
  regions: "Where pairs gather more than they would by chance: from the fit, and from counts alone.",
  density: "Above 1, a pairing is more common than it would be by chance.",
  psi: "The shape of the dependence, or its leading term, inside its bounds.",
};
const ISOLINES = ["both", "either", "kendall"];

let turn = 0;
let contours = null;
// The picture that the user chose, if any.
let chosen = null;

export function clearPicture() {
  turn += 1;
  $("plot").hidden = $("download-lines").hidden = true;
  $("caption").textContent = "";
  $("contour-warnings").replaceChildren();
}

export function forgetPicture() {
  chosen = null;
  $("contours").reset();
}

export function offerPictures(fit) {
  const possible = { series: fit.record, contours: hasTails(fit) };
  for (const [name, can] of Object.entries(possible)) $("picture").querySelector(`[value=${name}]`).disabled = !can;
  $("picture").value = [chosen, "series", "contours", "regions"].find((name) => name && (!(name in possible) || possible[name]));
}

// An image cannot send the API key, so it is fetched.
export async function showImage(id, fit, name, options, isWanted) {
  const blob = await (await api.call(`v1/fits/${fit.id}/plots/${name}?${new URLSearchParams(options)}`)).blob();
  if (!isWanted()) return;
  const image = $(id).querySelector("img");
  URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(blob);
  $(id).hidden = false;
}

export async function draw(fit) {
  clearPicture();
  const [mine, name] = [turn, $("picture").value];
  showField("scale", ["regions", "density"].includes(name));
  $("contour-choice").hidden = name !== "contours";
  const options = { contours: contourOptions, return_levels: withBand }[name]?.(fit) ?? { scale: $("scale").value };
  const [, traced] = await Promise.all([
    showImage("plot", fit, name, options, () => mine === turn),
    name === "contours" ? api.postJson("v1/contours", { fit_id: fit.id, ...options }) : null,
  ]);
  if (mine !== turn) return;
  $("plot").querySelector("img").alt = $("picture").selectedOptions[0].text;
  $("caption").replaceChildren(...caption(fit, name, options));
  showWarnings("contour-warnings", traced?.warnings.filter(({ message }) => !fit.warnings.some((shown) => shown.message === message)) ?? []);
  contours = traced?.contours;
  $("download-lines").hidden = !contours;
}

function caption(fit, name, { kind, alphas }) {
  if (ISOLINES.includes(kind)) return [CAPTIONS.isolines];
  if (kind) return [CAPTIONS[kind] ?? (alphas ? CAPTIONS.rings : CAPTIONS.years)];
  if (name !== "regions" || hasTails(fit)) return [CAPTIONS[name]];
  const names = AXES.filter((axis) => marginKind(fit, axis) === "empirical").map((axis) => fit.defaults[`${axis}_label`]);
  const why = `There are no contours, as the fit allows only the values seen in ${names.join(" and ")}.`;
  return [`${why} ${CAPTIONS[name]} `, ...remedyButtons({ code: "margins_needed" })];
}

// The sides and the rate are those of the question.
function inYears(fit) {
  if (!rateOf(fit)) throw new Error("Say below how many rows make a year: 1 for annual maxima, 365.25 for days.");
  const { x_tail, y_tail } = request("thresholds");
  return { x_tail, y_tail, events_per_year: rateOf(fit) };
}

const withBand = (fit) => ({ ...inYears(fit), resampling: $("resampling").value });

function contourOptions(fit) {
  const [kind, { x_tail, y_tail }] = [$("kind").value, request("thresholds")];
  const sides = ISOLINES.includes(kind) ? { x_tail, y_tail } : {};
  // A comma between digits could be a decimal mark, so it is refused, not guessed at.
  const levels = $("levels").value.trim().split(/,?\s+/).map(Number);
  if ($("unit").value === "percent") {
    if (!levels.every((level) => level > 0 && level < 100)) {
      throw new Error("Give levels between 0 and 100, with spaces between them, as in 50 90 99.9.");
    }
    return { kind, ...sides, alphas: levels.map((level) => Number((level / 100).toPrecision(15))) };
  }
  if (!levels.every((level) => level > 0 && Number.isFinite(level))) {
    throw new Error("Give years with spaces between them, as in 10 100.");
  }
  return { kind, ...sides, return_periods: levels, events_per_year: inYears(fit).events_per_year };
}

on("picture", "change", () => (chosen = $("picture").value));
on("unit", "change", () => ($("levels").value = $("unit").value === "years" ? "10 100" : $("levels").defaultValue));
// `psicopula contours --csv` has the same columns.
on("download-lines", "click", () => {
  const rows = contours.flatMap(({ alpha, return_period, lines }) =>
    lines.flatMap(({ x, y, hole }, line) => x.map((_, at) => [alpha, return_period, line + 1, +hole, x[at], y[at]])),
  );
  save("contours.csv", ["alpha,return_period,line,hole,x,y", ...rows, ""].join("\n"));
});
