// The picture of a fit, and the contours behind it.

import * as api from "./api.js";
import { $, AXES, on, save, showField } from "./dom.js";
import { columnName, marginKind } from "./result.js";
import { fixButtons, showWarnings } from "./warnings.js";

const CAPTIONS = {
  rings: "Each line surrounds the given share of outcomes. A point outside the outermost is unusual.",
  years: "On average, one row falls outside each line in the given number of years.",
  iform: "Beyond each tangent of a line lies the probability that its level leaves over.",
  isolines: "Along a line, the event is equally rare. The diamond marks its most likely point.",
  margins: "The fitted curves should follow the data, above all in the tails.",
  tails: "When one column is extreme, how often is the other too? The fit should follow the sample.",
  regions: "Where pairs gather more than they would by chance: from the fit, and from counts alone.",
  density: "Above 1, a pairing is more common than it would be by chance.",
  psi: "The shape of the dependence, or its leading term, inside its bounds.",
};
const ISOLINES = ["both", "either", "kendall"];

let turn = 0;
let contours = null;
// Whether the picture is only standing in for contours that the last fit could not have.
let standsIn = false;

const withoutDensity = (fit) => AXES.filter((axis) => marginKind(fit, axis) === "empirical");

function forgetLines() {
  contours = null;
  $("download-lines").hidden = true;
}

export function clearPicture() {
  turn += 1;
  forgetLines();
  $("plot").hidden = true;
  $("caption").textContent = "";
  $("contour-warnings").replaceChildren();
}

export function offerPictures(fit) {
  const impossible = withoutDensity(fit).length > 0;
  $("picture").querySelector("[value=contours]").disabled = impossible;
  if (standsIn || $("picture").value === "contours") {
    standsIn = impossible;
    $("picture").value = impossible ? "regions" : "contours";
  }
}

export function showContourFields() {
  $("sides").hidden = !ISOLINES.includes($("kind").value);
  showField("contour-rate", $("unit").value === "years");
}

export async function draw(fit) {
  const [mine, name] = [++turn, $("picture").value];
  showField("scale", ["regions", "density"].includes(name));
  $("contour-choice").hidden = name !== "contours";
  // Lines that were not the last to be asked for must not be downloaded.
  if (name === "contours") forgetLines();
  const options = name === "contours" ? contourOptions() : { scale: $("scale").value };
  const [blob, traced] = await Promise.all([
    api.call(`v1/fits/${fit.id}/plots/${name}?${new URLSearchParams(options)}`).then((answer) => answer.blob()),
    name === "contours" ? api.postJson("v1/contours", { fit_id: fit.id, ...options }) : null,
  ]);
  if (mine !== turn) return;
  URL.revokeObjectURL($("plot").src);
  $("plot").src = URL.createObjectURL(blob);
  $("plot").alt = $("picture").selectedOptions[0].text;
  $("plot").hidden = false;
  $("caption").textContent = caption(fit, name, options);
  if (standsIn) $("caption").append(" ", ...fixButtons({ code: "margins_needed" }, fit));
  showWarnings("contour-warnings", traced?.warnings ?? []);
  if (traced) contours = traced.contours;
  $("download-lines").hidden = !contours;
}

function caption(fit, name, { kind, alphas }) {
  if (ISOLINES.includes(kind)) return CAPTIONS.isolines;
  if (kind) return CAPTIONS[kind] ?? (alphas ? CAPTIONS.rings : CAPTIONS.years);
  if (!standsIn || name !== "regions") return CAPTIONS[name];
  const names = withoutDensity(fit).map((axis) => columnName(fit, axis)).join(" and ");
  return `There are no contours, as the fit allows only the values seen in ${names}. ${CAPTIONS[name]}`;
}

function contourOptions() {
  const kind = $("kind").value;
  const sides = ISOLINES.includes(kind) ? { x_tail: $("x-side").value, y_tail: $("y-side").value } : {};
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
  if (!$("rate").value) throw new Error("Say how many rows make a year: 1 for annual maxima, 365.25 for days.");
  return { kind, ...sides, return_periods: levels, events_per_year: $("rate").valueAsNumber };
}

on("picture", "change", () => (standsIn = false));
on("kind", "change", showContourFields);
on("unit", "change", () => {
  $("levels").value = $("unit").value === "years" ? "10 100" : $("levels").defaultValue;
  showContourFields();
});
// `psicopula contours --csv` has the same columns.
on("download-lines", "click", () => {
  const rows = contours.flatMap(({ alpha, return_period, lines }) =>
    lines.flatMap(({ x, y, hole }, line) => x.map((_, at) => [alpha, return_period, line + 1, +hole, x[at], y[at]])),
  );
  save("contours.csv", ["alpha,return_period,line,hole,x,y", ...rows, ""].join("\n"));
});
