// "How often are both extreme?": the answer at once, and then its intervals.
// psicopula/report/findings.py asks the same questions, so that the report agrees.

import * as api from "./api.js";
import { $, AXES, count, element, fillTable, rounded, showField } from "./dom.js";
import { JobSlot } from "./jobs.js";
import { showImage } from "./pictures.js";
import { hasTails, rateOf } from "./result.js";
import { apply, request } from "./settings.js";
import { openTitles, showWarnings } from "./warnings.js";

const LEVEL_PERIODS = [2, 10, 50, 100];
const MOST_LISTED = 50;

const slot = new JobSlot("interval", "ask");
let turn = 0;
// What the thresholds were given for, and the last question: a `return_period`, or `x` and `y`.
let [subject, asked] = [null, null];

export const lastQuestion = () => ({ ...request("thresholds"), ...asked });

export function clearAnswer() {
  turn += 1;
  slot.stop();
  $("answer").hidden = $("isolines").hidden = $("interval-method").hidden = true;
  for (const id of ["event", "how-often", "interval", "seen"]) $(id).textContent = "";
}

// Typed thresholds take the place of the last question, so that no answer writes over them.
export function takeThresholds() {
  clearAnswer();
  const [x, y] = AXES.map((axis) => $(`${axis}-value`).valueAsNumber);
  asked = Number.isNaN(x + y) ? null : { x, y };
}

export function forgetQuestion() {
  subject = asked = null;
  for (const form of ["period", "thresholds"]) $(form).reset();
}

// Thresholds hold only for the same variables. A record starts on the event of a period.
export function prepareQuestion(fit) {
  const { resampling, ...own } = fit.defaults;
  const now = { variables: JSON.stringify(own), rate: fit.record?.per_year };
  if (now.variables !== subject?.variables) {
    // Of prices, it is the falls that are feared.
    const side = (axis) => ($("changes").value === "log" && !fit.events ? "low" : own[`${axis}_tail`]);
    apply({ x_tail: side("x"), y_tail: side("y") });
    for (const axis of AXES) $(`${axis}-value`).value = "";
    asked = null;
  }
  if (now.rate !== subject?.rate) $("rate").value = "";
  subject = now;
  apply({ resampling });
  for (const axis of AXES) $(`${axis}-name`).textContent = own[`${axis}_label`];
  showField("rate", !fit.record || $("rate").value !== "");
  $("period").hidden = !hasTails(fit);
  if (asked?.return_period && !(hasTails(fit) && rateOf(fit))) asked = null;
  if (fit.record && hasTails(fit) && $("period").checkValidity()) asked ??= { return_period: $("years").valueAsNumber };
}

export async function ask(fit, question = asked) {
  if (!question) return;
  clearAnswer();
  asked = question;
  const [mine, rate, period] = [turn, rateOf(fit), question.return_period];
  const { resampling, ...counting } = request("thresholds");
  const post = (route, fields) => api.postJson(`v1/${route}`, { fit_id: fit.id, ...fields });
  showField("rate", !fit.record || $("rate").value !== "");
  if (period && !rate) throw new Error("Say how many rows make a year: 1 for annual maxima, 365.25 for days.");
  const event = period ? balanced(await post("contours", { kind: "both", return_periods: [period], ...counting })) : question;
  const points = { scale: "data", x: [event.x], y: [event.y], ...counting };
  const years = [...new Set([...LEVEL_PERIODS, period ?? 0])].filter((each) => each * rate > 1).sort((a, b) => a - b);
  const periods = hasTails(fit) && years.length ? { return_periods: years, ...counting } : null;
  const [answer, levels] = await Promise.all([post("exceedances", points).catch(inPlainWords), periods && post("return-levels", periods)]);
  const listed = fit.record && answer.observed.either[0] ? await api.getJson(`v1/fits/${fit.id}/events`) : null;
  if (mine !== turn) return;

  const labels = {};
  for (const axis of AXES) {
    $(`${axis}-value`).value = event[axis];
    labels[axis] = `${fit.defaults[`${axis}_label`]} ${$(`${axis}-tail`).selectedOptions[0].text} ${event[axis]}`;
  }
  const opening = period ? `The ${count(period)}-year joint (AND) event: ` : "";
  $("event").replaceChildren(opening, element("strong", labels.x), " and ", element("strong", labels.y));
  $("how-often").textContent = sentence(answer.probability.both[0], rate);
  $("seen").textContent = `The model expects ${rounded(answer.expected.both[0], 2)} in this record; it has ${count(answer.observed.both[0])}.`;
  // The fit's own stand above.
  const isOwn = ({ message }) => !fit.warnings.some((shown) => shown.message === message);
  showWarnings("answer-warnings", [...(event.warnings ?? []), ...answer.warnings].filter(isOwn));
  // A warning about the fit's counting comes with both answers, and is shown once.
  const isNew = ({ message }) => !answer.warnings.some((shown) => shown.message === message);
  showWarnings("level-warnings", levels?.warnings.filter(isNew) ?? []);
  const others = openTitles(fit.warnings);
  $("fit-warnings").textContent = others.length ? `Mind also the fit's warnings, above: ${others.join("; ")}.` : "";
  showTables(fit, labels, answer, levels, null);
  showSeen(fit, listed, points);
  $("answer").hidden = false;

  $("interval").textContent = "Working out how uncertain that is…";
  const job = slot.run("intervals", { fit_id: fit.id, resampling, exceedances: points, return_levels: periods });
  const isolines = { kind: "both", return_periods: [...new Set([10, period ?? 100])].filter((each) => each * rate > 1), ...counting };
  // The answer stands without its picture.
  if (periods) showImage("isolines", fit, "contours", isolines, () => mine === turn).catch(() => {});
  const intervals = await job.finally(() => {
    if (mine === turn) $("interval").textContent = "There is no interval: the work was stopped.";
  });
  if (mine !== turn || !intervals) return;
  const { low, high } = intervals.exceedances.probability.both[0];
  $("interval").textContent = `${100 * intervals.confidence_level}% interval: from ${often(high, rate)} to ${often(low, rate)}.`;
  const blocks = intervals.block_length ? ` in blocks of ${intervals.block_length}` : "";
  $("interval-note").textContent = `${intervals.n_resamples} resamples${blocks}, seed ${intervals.seed}. ${intervals.note}`;
  $("interval-method").hidden = false;
  // The note then says how far to trust them.
  if (resampling !== fit.defaults.resampling) $("interval-method").open = true;
  showTables(fit, labels, answer, levels, intervals);
}

// Rounded as the command prints it, so that whoever types it in gets the same answer.
function balanced({ contours, warnings }) {
  const point = contours[0]?.balanced_event;
  if (!point) throw new Error(`There is no such event. Give two values instead. ${warnings.map(({ message }) => message).join(" ")}`);
  const [x, y] = AXES.map((axis) => Number(point[axis].toPrecision(5)));
  return { x, y, warnings: warnings.filter(({ code }) => ["unbalanced_event", "impossible_values"].includes(code)) };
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
  if (!rate) return probability > 0.2 ? `${percent(probability)} of rows` : `1 row in ${rounded(1 / probability)}`;
  const yearly = probability * rate;
  return yearly > 1 ? `${rounded(yearly)} times a year` : `once in ${rounded(1 / yearly)} years`;
}

const percent = (share) => `${rounded(100 * share)}%`;
const years = (period) => (period === null ? "never" : rounded(period));
const level = (value) => (value === null ? "no limit" : rounded(value, 4));
const when = (start, end) => [start, start === end ? "" : element("small", `to ${end}`)];
const cell = (write, value, ends) => [write(value), ends ? element("small", `${write(ends.low)} to ${write(ends.high)}`) : ""];

function showTables(fit, labels, answer, levels, intervals) {
  const [measure, head, write] = answer.return_period ? ["return_period", "Years between", years] : ["probability", "Share of rows", percent];
  const rows = Object.entries({ both: "Both (AND)", either: "Either (OR)", ...labels }).map(([event, label]) => [
    label,
    cell(write, answer[measure][event][0], intervals?.exceedances[measure][event][0]),
    rounded(answer.expected[event][0]),
    count(answer.observed[event][0]),
  ]);
  fillTable($("events"), ["Event", head, "Expected", "Seen"], rows);
  $("levels-part").hidden = !levels;
  const own = (levels?.return_periods ?? []).map((period, at) => [
    count(period),
    ...AXES.map((axis) => cell(level, levels[axis][at], intervals?.return_levels[axis][at])),
  ]);
  fillTable($("return-levels"), ["Years", fit.defaults.x_label, fit.defaults.y_label], own);
}

// Those that passed both values, or if there are none, one.
function showSeen(fit, listed, points) {
  $("seen-part").hidden = !fit.record;
  $("seen-list").parentElement.hidden = !listed;
  $("seen-which").textContent = "Nothing in it passed either value. Ask about a more common event to see some.";
  if (!listed) return;
  const passed = (at) => AXES.filter((axis) => listed[axis][at] > points[axis][0] === (points[`${axis}_tail`] === "high")).length;
  const [both, one] = [2, 1].map((number) => [...listed.x.keys()].filter((at) => passed(at) === number));
  const found = both.length ? both : one;
  const some = found.length > MOST_LISTED ? ` (here are the latest ${MOST_LISTED})` : "";
  $("seen-which").textContent = `${both.length || "None"} passed both values${both.length ? "" : `, and ${one.length} passed one`}${some}:`;
  const rows = found.slice(-MOST_LISTED).map((at) => [when(listed.start[at], listed.end[at]), ...AXES.map((axis) => rounded(listed[axis][at], 6))]);
  fillTable($("seen-list"), ["When", fit.defaults.x_label, fit.defaults.y_label], rows);
}
