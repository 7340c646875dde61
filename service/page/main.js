// The page's flow: file -> columns -> fit -> plots and tests.

import * as api from "./api.js";
import * as view from "./view.js";
import { $ } from "./view.js";

const state = { file: null, fit: null, job: null, retry: null, turn: 0, busy: 0 };

// Run one step, and show its error in the card that it belongs to.
async function attempt(card, doing, step) {
  $("error").hidden = true;
  $("status").textContent = doing;
  state.busy += 1;
  try {
    await step();
  } catch (error) {
    if (error.status === 401) {
      state.retry = () => attempt(card, doing, step);
      $("key-form").hidden = false;
      if ($("key").value) view.showError($("key-form"), "The server does not know this key.");
      $("key").focus();
    } else {
      view.showError($(card), error.message);
    }
  } finally {
    if (--state.busy === 0) $("status").textContent = "";
  }
}

// Start afresh. The function returned tells whether an answer is still wanted when it comes.
function newTurn() {
  const turn = ++state.turn;
  if (state.job) cancelTests().catch(() => {});
  state.fit = state.job = null;
  view.showProgress(null);
  $("result").hidden = $("testing").hidden = true;
  return () => turn === state.turn;
}

function overrides() {
  return [...new FormData($("overrides"))]
    .flatMap(([name, value]) =>
      name === "missing_values" ? value.split(/\s+/).map((one) => [name, one]) : [[name, value]],
    )
    .filter(([, value]) => value !== "");
}

function readFile(preferred = [$("x").value, $("y").value]) {
  return attempt("data", "Reading…", async () => {
    if (!state.file) throw new Error("Choose a file first.");
    const current = newTurn();
    $("choice").hidden = true;
    const inspection = await api.postFile("v1/files/inspect", state.file, overrides());
    if (!current()) return;
    view.showColumns(state.file.name, inspection, preferred);
    $("x").focus();
  });
}

function useFile(file, preferred = []) {
  state.file = file;
  $("overrides").reset();
  return readFile(preferred);
}

async function fit() {
  const current = newTurn();
  const fields = [...["x", "y", "method"].map((id) => [id, $(id).value]), ...overrides()];
  const answer = await api.postFile("v1/fits/file", state.file, fields);
  if (!current()) return;
  state.fit = answer;
  view.showFit(answer, api.curlCommand(state.file, fields));
  await attempt("result", "Drawing…", drawPlots);
}

async function drawPlots() {
  const [shown, scale] = [state.fit, $("scale").value];
  for (const name of ["regions", "psi", "density"]) {
    const blob = await (await api.call(`v1/fits/${shown.id}/plots/${name}?scale=${scale}`)).blob();
    if (shown !== state.fit || scale !== $("scale").value) return;
    view.showPlot(name, blob);
  }
}

async function runTests() {
  if (state.job) return;
  const tested = state.fit;
  view.clearTests();
  let job = (state.job = await api.postJson("v1/jobs/tests", { fit_id: tested.id }));
  try {
    while (tested === state.fit && view.showProgress(job)) {
      job = await api.getJson(`v1/jobs/${job.id}?wait=0.3`);
    }
  } finally {
    if (state.job?.id === job.id) {
      state.job = null;
      view.showProgress(null);
    }
  }
  if (tested !== state.fit) return;
  if (job.status === "failed") throw new Error(job.error.detail);
  if (job.status === "cancelled") $("summary").textContent = "The tests were cancelled.";
  else view.showTests(job.result.tests);
}

function cancelTests() {
  return api.call(`v1/jobs/${state.job.id}`, { method: "DELETE" });
}

async function copyCurl() {
  getSelection().selectAllChildren($("curl"));
  // The clipboard API exists only on localhost and HTTPS.
  if (navigator.clipboard) await navigator.clipboard.writeText($("curl").textContent);
  else document.execCommand("copy");
  $("status").textContent = "Copied";
  await new Promise((resolve) => setTimeout(resolve, 1200));
}

function on(id, type, handler) {
  $(id).addEventListener(type, (event) => {
    event.preventDefault();
    handler(event);
  });
}

on("file", "change", () => {
  const [file] = $("file").files;
  // Cleared, the field also reports the same file when it is chosen again.
  $("file").value = "";
  if (file) useFile(file);
});
on("use-pasted", "click", () => useFile(new File([$("pasted").value], "pasted.txt")));
on("use-example", "click", () =>
  attempt("data", "Loading…", async () => {
    const blob = await (await api.call("page/us_rates.csv")).blob();
    await useFile(new File([blob], "us_rates.csv"), ["inflation", "tbill_rate"]);
  }),
);
on("overrides", "submit", () => readFile());
on("choice", "submit", () => attempt("choice", "Fitting…", fit));
on("scale", "change", () => attempt("result", "Drawing…", drawPlots));
on("download", "click", () => view.download(state.fit));
on("copy", "click", () => attempt("result", "", copyCurl));
on("run-tests", "click", () => attempt("testing", "Testing…", runTests));
on("cancel-tests", "click", () => attempt("testing", "Cancelling…", cancelTests));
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
