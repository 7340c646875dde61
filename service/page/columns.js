// How to read the file, which columns to fit, and how.

import { $, AXES, count, fillTable, showField } from "./dom.js";

const LISTS = ["missing_values", "keep_values"];

export function readingFields() {
  return [...new FormData($("overrides"))]
    .flatMap(([name, value]) => (LISTS.includes(name) ? value.split(/\s+/) : [value]).map((one) => [name, one]))
    .filter(([, value]) => value !== "");
}

export function fitFields() {
  const reading = readingFields();
  // Left to itself, a fit takes the first sheet or table with these names, not the one shown.
  const shown = ["sheet", "table"].filter((id) => $(id).value && !reading.some(([name]) => name === id));
  return [
    ...["x", "y", "method", ...shown].map((id) => [id, $(id).value]),
    ...AXES.map((axis) => [`${axis}_margin`, margin(axis)]),
    ...reading,
  ];
}

function margin(axis) {
  const kind = $(`${axis}-margin`).value;
  const bounds = ["lower", "upper"]
    .map((end) => [end, $(`${axis}-${end}`).valueAsNumber])
    .filter(([, value]) => !Number.isNaN(value));
  return bounds.length && kind !== "empirical" ? JSON.stringify({ kind, ...Object.fromEntries(bounds) }) : kind;
}

// What was said of one column does not hold for another.
export function forgetColumn(axis) {
  $(`${axis}-margin`).value = "smooth";
  for (const field of ["lower", "upper", "value"]) $(`${axis}-${field}`).value = "";
}

export function showColumns(fileName, inspection, preferred) {
  const { columns, sheet, rows, preview } = inspection;
  const where = sheet === null ? fileName : `${fileName}, ${sheet}`;
  $("file-facts").textContent = `${where}: ${count(rows)} rows, ${columns.length} columns.`;
  showParts(inspection);
  fillTable($("preview"), columns.map((column) => column.name), preview.slice(0, 5));
  const numeric = columns.filter((column) => column.numeric);
  AXES.forEach((axis, index) => {
    const before = $(axis).value;
    const options = columns.map((column) => {
      // The API looks for a name first, and then for a position.
      const unique = columns.filter((other) => other.name === column.name).length === 1;
      const byName = unique && column.name && !column.name.endsWith("…");
      const name = column.name || `Column ${column.position}`;
      return new Option(column.numeric ? name : `${name} (not numeric)`, byName ? column.name : column.position);
    });
    $(axis).replaceChildren(...options);
    const kept = options.findIndex((option) => option.value === preferred[index]);
    $(axis).selectedIndex = kept >= 0 ? kept : Math.max(0, columns.indexOf(numeric[index]));
    if ($(axis).value !== before) forgetColumn(axis);
  });
  $("choice").hidden = false;
}

function showParts({ sheets, sheet, tables, table }) {
  const stacked = tables.map(({ position, title, first_row, last_row }) =>
    new Option(`${title || `Table ${position}`} (rows ${first_row} to ${last_row})`, position));
  const parts = {
    sheet: [sheets.map((name) => new Option(name, name)), sheet],
    table: [[...stacked, new Option("All of them together", "all")], table ?? "all"],
  };
  for (const [id, [options, chosen]] of Object.entries(parts)) {
    $(id).replaceChildren(...(options.length > 1 ? options : []));
    $(id).value = chosen;
    showField(id, options.length > 1);
  }
}
