// The page's flow: file -> columns -> fit -> pictures, a question and tests.

import * as api from "./api.js";
import { fitFields, forgetColumn, readingFields, showColumns } from "./columns.js";
import { $, AXES, element, on, save } from "./dom.js";
import { clearPicture, draw, offerPictures, showContourFields } from "./pictures.js";
import { ask, clearAnswer, nameThresholds } from "./question.js";
import { copyCurl, showFit } from "./result.js";
import { clearTests, runTests } from "./tests.js";
import { fixButtons, property, showWarnings } from "./warnings.js";

const EXAMPLE = {
  name: "seattle_weather.csv",
  columns: ["rain_mm", "wind_m_s"],
  fields: { "x-value": 40, "y-value": 7, rate: 365.25 },
};
// Fields that stand in two cards.
const TWINS = [["rate", "contour-rate"], ["series", "tests-series"]];
const AFTER_A_FIT = ["result", "question", "testing"];

const state = { file: null, fit: null, asked: false, retry: null, turn: 0, doing: [] };

// Run one step, and show its error in the place that it belongs to.
async function attempt(place, doing, step) {
  $("error").hidden = true;
  const entry = { doing };
  state.doing.push(entry);
  $("status").textContent = doing;
  try {
    await step();
  } catch (error) {
    if (error.status === 401) {
      state.retry = () => attempt(place, doing, step);
      $("key-form").hidden = false;
      if ($("key").value) showError("key-form", { message: "The server does not know this key." });
      $("key").focus();
    } else {
      showError(place, error);
    }
  } finally {
    state.doing = state.doing.filter((other) => other !== entry);
    $("status").textContent = state.doing.at(-1)?.doing ?? "";
  }
}

function showError(place, error) {
  // The cause may be a sheet or another setting in there.
  if (place === "data" && readingFields().length) $("reading").open = true;
  $(place).append($("error"));
  $("error").replaceChildren(element("p", error.message), ...fixButtons(error));
  $("error").hidden = false;
  $("error").scrollIntoView({ block: "nearest" });
}

// Start afresh. The function returned tells whether an answer is still wanted when it comes.
function newTurn() {
  const turn = ++state.turn;
  state.fit = null;
  clearPicture();
  clearAnswer();
  clearTests();
  for (const card of AFTER_A_FIT) $(card).hidden = true;
  return () => turn === state.turn;
}

// `columns` are chosen if the file has them, and `fields` are filled in.
function readFile({ columns = [$("x").value, $("y").value], fields = {}, focus = "x" } = {}) {
  return attempt("data", "Reading…", async () => {
    if (!state.file) throw new Error("Choose a file first.");
    const current = newTurn();
    $("choice").hidden = true;
    const inspection = await api.postFile("v1/files/inspect", state.file, readingFields());
    if (!current()) return;
    showColumns(state.file.name, inspection, columns);
    setFields(fields);
    $(focus).focus();
  });
}

// Nothing that was said of the last file holds for this one, least of all its rows a year.
function useFile(file, start = { columns: [] }) {
  Object.assign(state, { file, asked: false });
  for (const form of ["overrides", "choice", "contours", "thresholds"]) $(form).reset();
  setFields({ series: false, picture: "contours" });
  showContourFields();
  return readFile(start);
}

function setFields(values) {
  for (const [id, value] of Object.entries(values)) {
    for (const field of TWINS.find((twins) => twins.includes(id)) ?? [id]) $(field)[property(field)] = value;
  }
}

const steps = {
  // `card` gets the focus afterwards.
  fit: (card = "result") =>
    attempt("choice", "Fitting…", async () => {
      const [current, fields] = [newTurn(), fitFields()];
      const fit = await api.postFile("v1/fits/file", state.file, fields);
      if (!current()) return;
      state.fit = fit;
      showFit(fit, api.curlCommand(state.file, fields));
      offerPictures(fit);
      nameThresholds(fit);
      for (const shown of AFTER_A_FIT) $(shown).hidden = false;
      focusOn(card);
      steps.draw();
      askAgain();
    }),
  draw: () => attempt("picture-side", "Drawing…", () => draw(state.fit)),
  ask() {
    state.asked = true;
    return attempt("thresholds", "Answering…", () => ask(state.fit));
  },
  test: () => attempt("testing", "Testing…", () => runTests(state.fit)),
  choose: () => $("x").focus(),
  resample() {
    showWarnings("warnings", state.fit.warnings);
    clearTests();
    askAgain();
  },
};

function askAgain() {
  if (state.asked && $("thresholds").checkValidity()) steps.ask();
}

function focusOn(card) {
  const heading = $(card).querySelector("h2");
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
}

document.addEventListener("fix", ({ target, detail: { set = {}, add, then } }) => {
  const card = target.closest("#question") ? "question" : "result";
  setFields(set);
  if (add) $("overrides").elements[add[0]].value += ` ${add[1]}`;
  if (state.fit) focusOn({ test: "testing", draw: "result" }[then] ?? card);
  steps[then](card);
});

$("y-margin").append(...[...$("x-margin").options].map((option) => option.cloneNode(true)));

on("file", "change", () => {
  const [file] = $("file").files;
  // Cleared, the field also reports the same file when it is chosen again.
  $("file").value = "";
  if (file) useFile(file);
});
on("use-pasted", "click", () => useFile(new File([$("pasted").value], "pasted.txt")));
on("use-example", "click", () =>
  attempt("data", "Loading…", async () => {
    const file = new File([await (await api.call(`page/${EXAMPLE.name}`)).blob()], EXAMPLE.name);
    await useFile(file, EXAMPLE);
  }),
);
on("overrides", "submit", () => readFile());
for (const part of ["sheet", "table"]) {
  on(part, "change", () => {
    const { elements } = $("overrides");
    elements.table.value = "";
    elements[part].value = $(part).value;
    readFile({ focus: part });
  });
}
for (const axis of AXES) {
  on(axis, "change", () => {
    forgetColumn(axis);
    newTurn();
  });
}
for (const id of TWINS.flat()) {
  on(id, "change", () => {
    setFields({ [id]: $(id)[property(id)] });
    if ($(id).type === "checkbox") steps.resample();
  });
}
on("choice", "submit", () => steps.fit());
on("picture", "change", steps.draw);
on("scale", "change", steps.draw);
on("contours", "submit", steps.draw);
on("thresholds", "submit", steps.ask);
on("run-tests", "click", steps.test);
on("download-model", "click", () => save("model.json", JSON.stringify(state.fit.model)));
on("download", "click", () => save("fit.json", JSON.stringify(state.fit)));
on("copy", "click", () => attempt("result", "", copyCurl));
on("key-form", "submit", () => {
  api.setKey($("key").value.trim());
  $("key-form").hidden = true;
  state.retry?.();
});

// A file may be dropped anywhere: beside the target, the browser would leave the page for it.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("drop").classList.toggle("over", type === "dragover");
    if (type === "drop") useFile(event.dataTransfer.files[0]);
  });
}
