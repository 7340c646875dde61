// The tests of a fit.

import { $, fillTable } from "./dom.js";
import { JobSlot } from "./jobs.js";

const CLAIMS = {
  cramer_von_mises: "The fitted copula matches the sample",
  rho_gap: "The fitted and the nonparametric rho agree",
  quadrant_dependence: "The dependence has one direction throughout",
  independence: "The variables are independent",
  exchangeability: "The dependence is the same with x and y swapped",
  mirrored_exchangeability: "The dependence is the same with x and −y swapped",
  radial_symmetry: "Opposite tails are alike",
};

const slot = new JobSlot("tests", "run-tests");
let turn = 0;

export function clearTests() {
  turn += 1;
  slot.stop();
  $("summary").textContent = "";
  $("tests").replaceChildren();
}

export async function runTests(fit) {
  clearTests();
  const mine = turn;
  const tests = await slot.run("tests", { fit_id: fit.id, resampling: $("resampling").value });
  if (mine !== turn) return;
  $("summary").textContent = tests?.summary ?? "The tests were cancelled.";
  if (!tests) return;
  const rows = Object.entries(CLAIMS).filter(([field]) => tests[field]).map(([field, claim]) => {
    const { pvalue } = tests[field];
    return [claim, pvalue <= 0.05 ? "rejected" : "not rejected", pvalue.toFixed(3)];
  });
  fillTable($("tests"), ["Claim", "At the 5% level", "p-value"], rows);
}
