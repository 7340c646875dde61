// Puts answers on the page. All text goes in as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

const RHO = [
  ["semiparametric", "Fitted rho", "Spearman's rho of the fitted copula: −1 to 1, and 0 for no monotone dependence."],
  ["spearman", "Sample's rho", "The correlation of the ranks. A good fit comes close to it."],
  ["kendall_tau", "Kendall's tau", "How much more often two rows agree in order than disagree."],
  ["nonparametric", "Nonparametric rho", "1.5 times tau. It matches the fitted rho only if the paper's family suits the data."],
];
const TESTS = [
  ["cramer_von_mises", "The fitted copula matches the sample"],
  ["rho_gap", "The fitted and the nonparametric rho agree"],
  ["quadrant_dependence", "The dependence has one direction throughout"],
  ["independence", "The variables are independent"],
];

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function fillTable(table, heads, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  table.replaceChildren(row("th", heads), ...rows.map((cells) => row("td", cells)));
}

const count = (number) => number.toLocaleString("en");

export function showColumns(fileName, inspection, preferred) {
  const { columns, sheets, sheet, rows, preview } = inspection;
  const where = sheet === null ? fileName : `${fileName}, sheet ${sheet}`;
  $("file-facts").textContent = `${where}: ${count(rows)} rows, ${columns.length} columns.`;
  $("sheets").replaceChildren(...sheets.map((name) => new Option(name)));
  fillTable($("preview"), columns.map((column) => column.name), preview.slice(0, 5));
  const numeric = columns.filter((column) => column.numeric);
  ["x", "y"].forEach((axis, index) => {
    const options = columns.map((column) => {
      // The API looks for a name first, and then for a position.
      const unique = columns.filter((other) => other.name === column.name).length === 1;
      const byName = unique && column.name && !column.name.endsWith("…");
      const label = column.numeric ? column.name : `${column.name} (not numeric)`;
      return new Option(label, byName ? column.name : column.position);
    });
    $(axis).replaceChildren(...options);
    const chosen = columns.find((column) => column.name === preferred[index]) ?? numeric[index];
    $(axis).selectedIndex = Math.max(0, columns.indexOf(chosen));
  });
  $("choice").hidden = false;
}

export function showFit(fit, curl) {
  const { source } = fit;
  $("fit-facts").textContent =
    `${source.x_column} and ${source.y_column}: ${count(fit.n)} pairs, fitted by ${fit.method}.`;
  $("warnings").replaceChildren(
    ...fit.warnings.map(({ code, message }) => element("li", element("strong", `${code}: `), message)),
  );
  $("rho").replaceChildren(
    ...RHO.map(([field, name, meaning]) => {
      const value = element("dd", fit.rho[field].toFixed(3));
      value.className = "value";
      return element("div", element("dt", name), value, element("dd", meaning));
    }),
  );
  const leftOut = source.left_out.slice(0, 5).map(({ row, reason }) => `Row ${row} was left out: ${reason}`);
  const more = source.rows_left_out - leftOut.length;
  if (more > 0) leftOut.push(`${count(more)} more rows were left out.`);
  $("source").replaceChildren(...[...source.notes, ...leftOut].map((text) => element("li", text)));
  $("curl").textContent = curl;
  for (const image of $("plots").children) image.hidden = true;
  clearTests();
  $("result").hidden = $("testing").hidden = false;
  $("result-title").focus();
}

export function showPlot(name, blob) {
  const image = $(`plot-${name}`);
  URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(blob);
  image.hidden = false;
}

export function clearTests() {
  $("summary").textContent = "";
  $("tests").replaceChildren();
}

export function showProgress(job) {
  const active = job?.status === "queued" || job?.status === "running";
  $("progress").hidden = $("cancel-tests").hidden = !active;
  $("progress").value = job?.progress ?? 0;
  return active;
}

export function showTests(tests) {
  $("summary").textContent = tests.summary;
  const rows = TESTS.filter(([field]) => tests[field]).map(([field, claim]) => {
    const { pvalue } = tests[field];
    return [claim, pvalue <= 0.05 ? "rejected" : "not rejected", pvalue.toFixed(3)];
  });
  fillTable($("tests"), ["Claim", "At the 5% level", "p-value"], rows);
}

export function showError(card, message) {
  card.append($("error"));
  $("error").textContent = message;
  $("error").hidden = false;
  $("error").scrollIntoView({ block: "nearest" });
}

export function download(fit) {
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(fit)], { type: "application/json" }));
  link.download = "fit.json";
  link.click();
  URL.revokeObjectURL(link.href);
}
