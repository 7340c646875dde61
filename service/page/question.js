// "How often do both pass these values?": the answer at once, and then its interval.

import * as api from "./api.js";
import { $, AXES, element, fillTable, rounded } from "./dom.js";
import { JobSlot, resampling } from "./jobs.js";
import { columnName } from "./result.js";
import { showWarnings } from "./warnings.js";

// The fit's warnings that can make this answer wrong, and not only uncertain.
const GRAVE = ["poor_fit", "poor_margin_fit", "dependence_beyond_family", "likely_missing_code", "margin_end_point"];
// The part of the job's note that is about intervals which the page does not show.
const ON_RHO = /The intervals for spearman.*?point by point\. /;

const slot = new JobSlot("interval", "ask");
let turn = 0;

export function clearAnswer() {
  turn += 1;
  slot.stop();
  $("answer").hidden = true;
  for (const id of ["event", "how-often", "interval", "interval-note"]) $(id).textContent = "";
}

export function nameThresholds(fit) {
  for (const axis of AXES) $(`${axis}-name`).textContent = columnName(fit, axis);
}

export async function ask(fit) {
  clearAnswer();
  const [mine, scheme] = [turn, resampling()];
  const question = { scale: "data", events_per_year: $("rate").value ? $("rate").valueAsNumber : null };
  const labels = {};
  for (const axis of AXES) {
    const [tail, value] = [$(`${axis}-tail`), $(`${axis}-value`).valueAsNumber];
    Object.assign(question, { [axis]: [value], [`${axis}_tail`]: tail.value });
    labels[axis] = `${columnName(fit, axis)} ${tail.selectedOptions[0].text} ${value}`;
  }
  const answer = await api.postJson("v1/exceedances", { fit_id: fit.id, ...question }).catch(inPlainWords);
  if (mine !== turn) return;
  const rate = question.events_per_year;
  const bears = ({ code }) => GRAVE.includes(code) || (code === "serial_dependence" && scheme === "rows");
  $("event").textContent = `${labels.x} and ${labels.y}${rate ? `, at ${rate} rows a year` : ""}:`;
  $("how-often").textContent = sentence(answer.probability.both[0], rate);
  showEvents(labels, answer, null);
  showWarnings("answer-warnings", [...answer.warnings, ...fit.warnings.filter(bears)]);
  $("answer").hidden = false;

  $("interval").textContent = "Working out how uncertain that is…";
  let intervals = null;
  try {
    intervals = await slot.run("intervals", { fit_id: fit.id, resampling: scheme, exceedances: question });
  } finally {
    if (mine === turn) $("interval").textContent = "There is no interval: the work was stopped.";
  }
  if (mine !== turn || !intervals) return;
  const { low, high } = intervals.exceedances.probability.both[0];
  const range = `from ${often(low, rate)} to ${often(high, rate)}`;
  $("interval").textContent = `${100 * intervals.confidence_level}% interval: ${range}.`;
  const blocks = intervals.block_length ? ` in blocks of ${intervals.block_length} rows` : "";
  $("interval-note").textContent = `${intervals.n_resamples} resamples${blocks}. ${intervals.note.replace(ON_RHO, "")}`;
  showEvents(labels, answer, intervals.exceedances);
}

// The API's remedy is a request's field, and a column of two or three values has no use for it.
function inPlainWords(error) {
  if (error.code === "margins_needed") {
    error.message =
      "No row passes one of these values, and the fit allows only the values seen in that column. " +
      "Choose a value that some rows pass.";
  }
  throw error;
}

function sentence(probability, rate) {
  if (probability === 0) return "Never, by this fit";
  return probability === 1 ? "In every row, by this fit" : `About ${often(probability, rate)}`;
}

function often(probability, rate) {
  if (probability === 0) return "never";
  if (!rate) return probability > 0.2 ? `${percent(probability)} of rows` : `1 row in ${rounded(1 / probability, 2)}`;
  const yearly = probability * rate;
  return yearly > 1 ? `${rounded(yearly, 2)} times a year` : `once in ${rounded(1 / yearly, 2)} years`;
}

const percent = (share) => `${rounded(100 * share)}%`;
const years = (period) => (period === null ? "never" : rounded(period));

function showEvents(labels, answer, intervals) {
  const measures = [["probability", "Share of rows", percent], ["return_period", "Years between", years]]
    .filter(([measure]) => answer[measure]);
  const rows = Object.entries({ both: "Both", either: "At least one", ...labels }).map(([event, label]) => [
    label,
    ...measures.map(([measure, , write]) => {
      const ends = intervals?.[measure][event][0];
      return [write(answer[measure][event][0]), ends ? element("small", `${write(ends.low)} to ${write(ends.high)}`) : ""];
    }),
  ]);
  fillTable($("events"), ["Event", ...measures.map(([, head]) => head)], rows);
}
