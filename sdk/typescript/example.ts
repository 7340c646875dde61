// Fits, events, jobs and an error. Usage: node dist/example.js URL KEY EXAMPLES_FOLDER

import { readFileSync } from "node:fs";

import { asForm, connect } from "./index.js";

const [url, key, examples] = process.argv.slice(2);
const api = connect(url, key);

const read = (name: string) => readFileSync(`${examples}/${name}`, "utf8");

const { x, y } = JSON.parse(read("us_rates.json"));
const { data: fit } = await api.POST("/v1/fits", { body: { x, y, regions: { alphas: [0.5] } } });

const file = new Blob([read("us_rates.csv")]);
const { data: fromFile } = await api.POST("/v1/fits/file", {
  body: { file, x: "inflation", y: "tbill_rate", alphas: [0.5] },
  bodySerializer: asForm,
});

const { data: draws } = await api.POST("/v1/samples", { body: { model: fit!.model, n: 3, seed: 1 } });

// With margins, a fit answers in the data's units, and its model holds all that those answers need.
const { data: joint } = await api.POST("/v1/fits", {
  body: { x, y, method: "parametric", margins: { x: { kind: "smooth" }, y: { kind: "gamma" } } },
});
const model = joint!.model;

const { data: decade } = await api.POST("/v1/contours", {
  body: { fit_id: joint!.id, return_periods: [10], events_per_year: 4 },
});
const { data: high } = await api.POST("/v1/exceedances", {
  body: { model, scale: "data", x: [10], y: [12], events_per_year: 4 },
});
const { data: realRate } = await api.POST("/v1/sums", {
  body: { model, weights: { x: -1, y: 1 }, probabilities: [0.99], seed: 1 },
});

const { data: queued } = await api.POST("/v1/jobs/tests", {
  body: { fit_id: fit!.id, n_resamples: 19, seed: 1 },
});
const { data: job } = await api.GET("/v1/jobs/{id}", {
  params: { path: { id: queued!.id }, query: { wait: 60 } },
});

// Two dated files become storms. The fit then knows how many come in a year.
const dated = { file: new Blob([read("rain.csv")]), y_file: new Blob([read("sea_level.csv")]) };
const { data: storms } = await api.POST("/v1/fits/file", {
  body: { ...dated, events: "storms", method: "expansion", margins: "smooth" },
  bodySerializer: asForm,
});
const { data: listed } = await api.GET("/v1/fits/{id}/events", {
  params: { path: { id: storms!.id } },
});
if (typeof listed !== "object") throw new Error("The events are JSON unless format is csv.");

const { data: resampling } = await api.POST("/v1/jobs/intervals", {
  body: { fit_id: storms!.id, exceedances: { scale: "data", x: [60], y: [1.9] }, n_resamples: 19, seed: 1 },
});
const { data: resampled } = await api.GET("/v1/jobs/{id}", {
  params: { path: { id: resampling!.id }, query: { wait: 60 } },
});

const { data: html } = await api.POST("/v1/reports", {
  body: { ...dated, events: "storms", question: JSON.stringify({ n_resamples: 5 }) },
  bodySerializer: asForm,
  parseAs: "text",
});

// In JSON, times are ISO 8601 strings. These are a river's annual maxima.
const rows = read("flat_brook.csv").trim().split("\n").slice(1).map((line) => line.split(","));
const { data: annual } = await api.POST("/v1/fits", {
  body: {
    x: rows.map(([, flow]) => Number(flow)),
    time: rows.map(([day]) => day),
    events: { kind: "blocks", year_start: 10 },
    margins: { x: { kind: "gev" }, y: { kind: "smooth" } },
  },
});
const { data: levels } = await api.POST("/v1/return-levels", {
  body: { fit_id: annual!.id, return_periods: [100] },
});

// One variable needs no fit: its levels and their intervals come in one call.
const { data: floods } = await api.POST("/v1/frequency", {
  body: {
    x: rows.map(([, flow]) => Number(flow)),
    time: rows.map(([day]) => day),
    events: { kind: "blocks", year_start: 10 },
    seed: 1,
  },
});
const { data: rare } = await api.POST("/v1/frequency/file", {
  body: { file: new Blob([read("flat_brook.csv")]), events: "blocks", year_start: 10, values: [4000], seed: 1 },
  bodySerializer: asForm,
});

const { error } = await api.POST("/v1/fits", { body: { x: [1, null], y: [1, 2] } });

console.log(
  JSON.stringify({
    id: fit!.id,
    spearman: fit!.rho.spearman,
    file_id: fromFile!.id,
    file_rows: fromFile!.source.rows_used,
    draws: draws!.y,
    family: joint!.family!.name,
    model_version: model.format_version,
    contour_x: decade!.contours[0].lines[0].x,
    years: high!.return_period!.both,
    shortfalls: realRate!.expected_shortfalls,
    pvalue: job!.result!.tests!.independence.pvalue,
    storms_a_year: storms!.record!.per_year,
    storm_starts: listed.start,
    flood_years: resampled!.result!.intervals!.exceedances!.return_period!.both[0],
    report_start: html!.slice(0, 15),
    levels: levels!.x,
    flood_level: floods!.levels[5],
    flood_period: rare!.periods[0],
    error: error!.code,
  }),
);
