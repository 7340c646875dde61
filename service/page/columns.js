// What the files hold, which columns to fit, and what counts as an event.

import { $, AXES, count, element, fillTable, showField, span } from "./dom.js";
import { apply, choose, clear, request, showRelevant, valueOf } from "./settings.js";
import { remedyButtons } from "./warnings.js";

const PREFIX = { x: "", y: "y_" };
// Rows further apart than this many days are too coarse to be cut into storms.
const STORM_STEP = 2;
const STEPS = [[1 / 24, "hourly"], [1, "daily"], [7, "weekly"], [30.5, "monthly"], [91, "quarterly"], [365, "yearly"]];

// The inspection of each file.
let seen = [];

export const readingOf = (axis) =>
  Object.fromEntries(Object.entries(request(`${axis}-reading`)).map(([name, value]) => [name.slice(PREFIX[axis].length), value]));

export function fitRequest() {
  const fields = { ...request("overrides"), ...request("choice") };
  // Left to itself, a fit takes the first sheet or table with these names, not the one shown.
  for (const axis of AXES.slice(0, seen.length)) {
    for (const part of ["sheet", "table"]) fields[PREFIX[axis] + part] ??= $(`${axis}-${part}`).value || null;
  }
  if ($("use-times").checked) fields.time ??= "auto";
  else fields.time = fields.time_format = null;
  return fields;
}

// What was said of one column does not hold for another.
export function forgetColumn(axis) {
  $(`${axis}-margin`).value = "smooth";
  for (const end of ["lower", "upper"]) $("choice").elements[`margins.${axis}.${end}`].value = "";
}

export function showColumns(files, inspections) {
  seen = inspections;
  const isDated = seen.every(({ time }) => time);
  $("y-table-part").hidden = seen.length < 2;
  seen.forEach((inspection, index) => showFile(AXES[index], files[index].name, inspection));
  offerColumns("x", seen[0], 0);
  if (seen.length > 1) offerColumns("y", seen[1], 0);
  else offerColumns("y", seen[0], 1, isDated ? "None: study x alone" : "None");
  $("use-times").checked = isDated;
  showField("use-times", isDated && seen.length < 2);
  $("choice").hidden = false;
}

// `suggest` is for as long as the user has not chosen a kind of event.
export function showEventFields(suggest) {
  const isDated = $("use-times").checked;
  const isAlone = !$("y").value && !valueOf("y_where");
  $("dated").hidden = $("dated").disabled = !isDated;
  // A remedy may ask for changes where there are no times.
  showField("changes", isDated || Boolean($("changes").value));
  if (suggest && isDated) {
    const isFine = seen.every(({ time }) => time.step_days <= STORM_STEP);
    choose("events.kind", isAlone ? "blocks" : isFine ? "storms" : "");
  }
  showField("y-extreme", !isAlone);
  if (isAlone) $("y-extreme").value = $("x-extreme").value;
  showRelevant();
}

export function suggestQuantile() {
  $("quantile").value = $("x-extreme").value === "low" ? 0.1 : $("quantile").defaultValue;
}

// What a remedy filled in for one kind of event would go unseen into another.
export function forgetKind() {
  ["separation", "x-statistic", "y-statistic"].map($).forEach(clear);
  if (!$("quantile").value) suggestQuantile();
}

// Prices have no storms. Returns whether the settings were changed.
export function turnToChanges(fit) {
  const remedy = fit.record && fit.warnings.find(({ code }) => code === "wandering_levels")?.remedies[0];
  if (!remedy || !$("y").value) return false;
  apply(remedy.options);
  choose("events.kind", "");
  showRelevant();
  return true;
}

function showFile(axis, name, inspection) {
  const { columns, sheet, rows, preview, time, time_problem } = inspection;
  const step = STEPS.find(([days]) => Math.abs(time?.step_days / days - 1) < 0.1)?.[1];
  const what = `${name}${sheet === null ? "" : `, ${sheet}`}: ${count(rows)} ${step ?? ""} rows `;
  $(`${axis}-facts`).replaceChildren(what, ...(time ? span(time) : ["with no times"]), ".");
  const problem = [element("p", element("strong", "The times could not be read")), element("p", time_problem)];
  $(`${axis}-problem`).replaceChildren(...(time_problem ? [element("li", ...problem, ...remedyButtons({ code: "ambiguous_date" }))] : []));
  fillTable($(`${axis}-preview`), columns.map((column) => column.name), preview.slice(0, 3));
  showParts(axis, inspection);
}

// Starts on the column that was chosen before, else on the variable of this `rank`. `noneLabel` offers no column.
function offerColumns(axis, { columns }, rank, noneLabel) {
  const before = $(axis).value;
  const options = columns.map((column) => {
    // The API looks for a name first, and then for a position.
    const unique = columns.filter((other) => other.name === column.name).length === 1;
    const byName = unique && column.name && !column.name.endsWith("…");
    const name = column.name || `Column ${column.position}`;
    const option = new Option(column.numeric || column.variable ? name : `${name} (not numeric)`, byName ? column.name : column.position);
    option.dataset.position = column.position;
    return option;
  });
  const none = noneLabel ? [new Option(noneLabel, "")] : [];
  const having = (mark) => options.filter((_, index) => columns[index][mark]);
  const likely = having("variable").length > rank || noneLabel ? having("variable") : having("numeric");
  $(axis).replaceChildren(...options, ...none);
  const chosen = options.find(({ value }) => value === before) ?? likely[rank] ?? none[0] ?? options[0];
  $(axis).value = chosen?.value;
  if ($(axis).value !== before) forgetColumn(axis);
}

function showParts(axis, { sheets, sheet, tables, table }) {
  const stacked = tables.map(({ position, title, first_row, last_row }) =>
    new Option(`${title || `Table ${position}`} (rows ${first_row} to ${last_row})`, position));
  const parts = {
    [`${axis}-sheet`]: [sheets.map((name) => new Option(name, name)), sheet],
    [`${axis}-table`]: [[...stacked, new Option("All of them together", "all")], table ?? "all"],
  };
  for (const [id, [options, chosen]] of Object.entries(parts)) {
    $(id).replaceChildren(...(options.length > 1 ? options : []));
    $(id).value = chosen;
    showField(id, options.length > 1);
  }
}
