// The page's flow: files -> columns and events -> fit -> pictures, a question, tests and the report.

import * as api from "./api.js";
import { fitRequest, forgetColumn, forgetKind, readingOf, showColumns, showEventFields, suggestQuantile, turnToChanges } from "./columns.js";
import { $, AXES, element, on, save } from "./dom.js";
import { clearPicture, draw, forgetPicture, offerPictures } from "./pictures.js";
import { ask, clearAnswer, forgetQuestion, lastQuestion, prepareQuestion, takeThresholds } from "./question.js";
import { copyCurl, showFit } from "./result.js";
import { apply, choose, request } from "./settings.js";
import { clearTests, runTests } from "./tests.js";
import { remedyButtons, showWarnings } from "./warnings.js";

const EXAMPLE = ["rain.csv", "sea_level.csv"];
const AFTER_A_FIT = ["result", "question", "testing"];

// `slots` holds the file of x and that of y. `suggest` lasts until the user says what an event is.
const state = { slots: [], request: null, fit: null, suggest: true, retry: null, turn: 0, doing: [] };
const files = () => state.slots.filter(Boolean);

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
  if (place === "data" && Object.keys(request("overrides")).length) $("reading").open = true;
  $(place).append($("error"));
  $("error").replaceChildren(element("p", error.message), ...remedyButtons(error));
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

function readFiles(focus = "x") {
  return attempt("data", "Reading…", async () => {
    const [current, chosen] = [newTurn(), files()];
    $("choice").hidden = true;
    if (!chosen.length) throw new Error("Choose a file first.");
    const inspect = async (file, index) => (await api.postFiles("v1/files/inspect", [file], readingOf(AXES[index]))).json();
    const inspections = await Promise.all(chosen.map(inspect));
    if (!current()) return;
    showColumns(chosen, inspections);
    showEventFields(state.suggest);
    $(focus).focus();
  });
}

// Nothing that was said of the last files holds for these, least of all their rows a year.
function useFiles(slots) {
  Object.assign(state, { slots, suggest: true });
  for (const form of ["overrides", "choice"]) $(form).reset();
  for (const id of ["others", "y-problem", ...AXES]) $(id).replaceChildren();
  AXES.forEach((axis, index) => ($(`${axis}-chosen`).textContent = slots[index]?.name ?? ""));
  $("remove").hidden = !slots[1];
  $("y-reading").hidden = $("y-reading").disabled = files().length < 2;
  forgetPicture();
  forgetQuestion();
  return readFiles();
}

// A new first file starts a new study, unless it is the second file that came first.
function take(chosen, isSecond) {
  const [first, second] = state.slots;
  if (chosen.length > 2) attempt("data", "", () => Promise.reject(new Error("Choose one file, or two.")));
  else if (chosen.length === 2) useFiles(chosen);
  else if (chosen.length) useFiles(isSecond ? [first, chosen[0]] : [chosen[0], first ? null : second]);
}

const steps = {
  // `card` gets the focus afterwards.
  fit: (card = "result", asPrices = false) =>
    attempt("choice", "Fitting…", async () => {
      const [current, asked] = [newTurn(), fitRequest()];
      const fit = await (await api.postFiles("v1/fits/file", files(), asked)).json();
      const defaults = await api.getJson(`v1/fits/${fit.id}/defaults`);
      if (!current()) return;
      if (state.suggest && turnToChanges(fit)) {
        state.suggest = false;
        return steps.fit(card, true);
      }
      Object.assign(state, { request: asked, fit: { ...fit, defaults }, suggest: false });
      $("as-prices").hidden = !asPrices;
      prepareQuestion(state.fit);
      showFit(state.fit, api.curlCommand(files(), asked));
      offerPictures(fit);
      for (const shown of AFTER_A_FIT) $(shown).hidden = false;
      focusOn(card);
      steps.ask();
      steps.draw();
    }),
  draw: () => attempt("picture-side", "Drawing…", () => draw(state.fit)),
  ask(question) {
    showWarnings("warnings", state.fit.warnings);
    return attempt("thresholds", "Answering…", () => ask(state.fit, question));
  },
  test() {
    $("tests-progress").parentElement.scrollIntoView({ block: "nearest" });
    return attempt("testing", "Testing…", () => runTests(state.fit));
  },
  showRegions: () => showPicture("regions"),
  showMargins: () => showPicture("margins"),
  report: () =>
    attempt("question", "Writing the report…", async () => {
      const question = { ...lastQuestion(), source: files().map(({ name }) => name).join(" and ") };
      $("report").disabled = true;
      const written = await api.postFiles("v1/reports", files(), { ...state.request, question }).finally(() => ($("report").disabled = false));
      save("report.html", await written.blob());
    }),
  chooseRows: () => reveal($("choice").elements.where),
  explainTimes: () => reveal($("overrides").elements[$("y-problem").firstChild && !$("x-problem").firstChild ? "y_time_format" : "time_format"]),
  ignoreTimes() {
    $("use-times").checked = false;
    showEventFields(false);
    steps.fit();
  },
};

function reveal(control) {
  control.closest("details").open = true;
  control.focus();
}

function showPicture(name) {
  $("picture").value = name;
  focusOn("result");
  steps.draw();
}

function focusOn(card) {
  const heading = $(card).querySelector("h2");
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
}

// A remedy sets the controls that have its options' names, and their forms tell what to do again.
document.addEventListener("remedy", ({ target, detail: { options, then } }) => {
  const card = target.closest("#question") ? "question" : "result";
  if (then) return steps[then]();
  const forms = apply(options);
  if (forms.includes("choice") || forms.includes("overrides")) {
    state.suggest = false;
    showEventFields(false);
    steps.fit(card);
  } else {
    focusOn(forms.includes("thresholds") ? "question" : "result");
    if (forms.includes("thresholds")) steps.ask();
    steps.draw();
  }
});

$("y-margin").append(...[...$("x-margin").options].map((option) => option.cloneNode(true)));
$("y-statistic").append(...[...$("x-statistic").options].map((option) => option.cloneNode(true)));
$("y-reading").append($("x-reading").querySelector(".row").cloneNode(true));
for (const control of $("y-reading").elements) control.name = `y_${control.name}`;

for (const axis of AXES) {
  on(`${axis}-file`, "change", ({ target }) => {
    take([...target.files], axis === "y");
    // Cleared, the field also reports the same file when it is chosen again.
    target.value = "";
  });
  on(axis, "input", () => forgetColumn(axis));
  on(`${axis}-value`, "input", takeThresholds);
  for (const part of ["sheet", "table"]) {
    on(`${axis}-${part}`, "change", ({ target }) => {
      const prefix = axis === "y" ? "y_" : "";
      apply({ [`${prefix}table`]: null, [prefix + part]: target.value });
      readFiles(target.id);
    });
  }
}
on("remove", "click", () => useFiles(state.slots.slice(0, 1)));
on("use-pasted", "click", () => useFiles([new File([$("pasted").value], "pasted.txt")]));
on("use-example", "click", () =>
  attempt("data", "Loading…", async () => {
    const load = async (name) => new File([await (await api.call(`page/${name}`)).blob()], name);
    await useFiles(await Promise.all(EXAMPLE.map(load)));
  }),
);
on("overrides", "submit", () => readFiles());
on("x-extreme", "input", suggestQuantile);
on("choice", "input", ({ target }) => {
  newTurn();
  if (["events.kind", "changes"].includes(target.name)) state.suggest = false;
  if (target.name === "events.kind") forgetKind();
  // What a remedy added was for the model that it was offered for.
  if (target.matches("select, [type=radio]")) $("others").replaceChildren();
  // Returns are studied day by day, unless a kind of event is chosen afterwards.
  if (target.name === "changes" && target.value) choose("events.kind", "");
  showEventFields(state.suggest);
});
on("choice", "submit", () => steps.fit());
on("picture", "change", steps.draw);
on("scale", "change", steps.draw);
on("contours", "submit", steps.draw);
on("period", "submit", () => steps.ask({ return_period: $("years").valueAsNumber }));
on("thresholds", "submit", () => {
  takeThresholds();
  steps.ask();
});
// An answer that no longer matches its question must not stay, or reach the report.
on("thresholds", "change", ({ target }) => {
  if (target.name === "resampling") clearTests();
  if (target.name) steps.ask();
});
on("run-tests", "click", steps.test);
on("report", "click", steps.report);
on("download-model", "click", () => save("model.json", JSON.stringify(state.fit.model)));
on("download", "click", () => save("fit.json", JSON.stringify({ ...state.fit, defaults: undefined })));
on("download-events", "click", () =>
  attempt("testing", "Listing…", async () => save("events.csv", await (await api.call(`v1/fits/${state.fit.id}/events?format=csv`)).blob())),
);
on("copy", "click", () => attempt("testing", "", copyCurl));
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
    const isSecond = $("y-drop").contains(event.target);
    for (const axis of AXES) $(`${axis}-drop`).classList.toggle("over", type === "dragover" && isSecond === (axis === "y"));
    if (type === "drop") take([...event.dataTransfer.files], isSecond);
  });
}
