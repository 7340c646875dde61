// Small tools for the page. All text goes in as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);
export const AXES = ["x", "y"];

export function element(tag, ...children) {
  const [name, className] = tag.split(".");
  const node = document.createElement(name);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// A cell is a text, or a list of texts and nodes.
export function fillTable(table, heads, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, ...[cell].flat())));
  table.replaceChildren(row("th", heads), ...rows.map((cells) => row("td", cells)));
}

export function showField(id, shown) {
  $(id).closest("label").hidden = !shown;
}

export function on(id, type, handler) {
  $(id).addEventListener(type, (event) => {
    event.preventDefault();
    handler(event);
  });
}

export const count = (number) => number.toLocaleString("en");

export const span = ({ first, last }) => ["from ", element("time", first.slice(0, 10)), " to ", element("time", last.slice(0, 10))];

export function rounded(number, digits = 3) {
  if (number !== 0 && (Math.abs(number) < 1e-6 || Math.abs(number) >= 1e9)) return number.toExponential(digits - 1);
  return number.toLocaleString("en", { maximumSignificantDigits: digits });
}

export function save(name, content) {
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([content]));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}
