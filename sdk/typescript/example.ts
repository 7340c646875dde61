// Fits, questions, a job and an error. Usage: node dist/example.js URL KEY EXAMPLES_FOLDER

import { readFileSync } from "node:fs";

import { asForm, connect } from "./index.js";

const [url, key, examples] = process.argv.slice(2);
const api = connect(url, key);

const { x, y } = JSON.parse(readFileSync(`${examples}/us_rates.json`, "utf8"));
const { data: fit } = await api.POST("/v1/fits", { body: { x, y, regions: { alphas: [0.5] } } });

const file = new Blob([readFileSync(`${examples}/us_rates.csv`, "utf8")]);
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
    error: error!.code,
  }),
);
