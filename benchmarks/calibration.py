"""Size and power of the tests, coverage of the intervals, and false alarms of `poor_fit`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import estimation
from benchmarks.report import table
from tests.samples import family_sample, known

N, LEVEL = 300, 0.05
PARTS = ["tests", "intervals", "warning"]
TESTS = ["rho_gap", "cramer_von_mises", "quadrant_dependence", "independence"]
RHOS = ["spearman", "kendall_tau", "nonparametric", "semiparametric"]


def sample(name, parameter, levels, seed, n=N):
    rng = np.random.default_rng(seed)
    if name == "power":
        u, v = family_sample(parameter, n, seed)
    elif name == "Gaussian":
        covariance = [[1, parameter], [parameter, 1]]
        u, v = stats.norm.cdf(rng.multivariate_normal([0, 0], covariance, n).T)
    else:
        frailty = rng.gamma(1 / parameter, size=n)
        u, v = (1 + rng.exponential(size=(2, n)) / frailty) ** (-1 / parameter)
    return (np.floor(u * levels), np.floor(v * levels)) if levels else (u, v)


def rejections(case, method, seed):
    result = estimation.run_tests(estimation.fit(*sample(*case, seed), method=method), seed=seed)
    outcomes = [getattr(result, name) for name in TESTS]
    return [np.nan if outcome is None else outcome.pvalue <= LEVEL for outcome in outcomes]


def coverage(k, method, seed):
    truth = known("power", k=k)
    fit = estimation.fit(*family_sample(k, N, seed), method=method)
    result = estimation.bootstrap_intervals(fit, seed=seed)
    values = dict.fromkeys(RHOS, round(truth.rho, 12)) | {"kendall_tau": round(truth.rho / 1.5, 12)}
    intervals = {name: getattr(result.rho, name) for name in RHOS}
    psi = truth.generator.value(result.psi.grid)
    inside = (result.psi.low - 1e-12 <= psi) & (psi <= result.psi.high + 1e-12)
    return [
        *(i.low <= values[name] <= i.high for name, i in intervals.items()),
        inside[1:-1].mean(),
    ]


def false_alarms(k, seed):
    fits = (estimation.fit(*family_sample(k, n, seed)) for n in (100, 500, 5_000, 50_000))
    return [any(warning.code == "poor_fit" for warning in fit.warnings) for fit in fits]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--method", default="least_squares")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    nulls = [("power", k, levels) for k in (1, 2, 4, 8) for levels in (None, 8)]
    others = [("Clayton", 1.5, None), ("Gaussian", 0.8, None), ("Gaussian", 0.5, None)]

    with ProcessPoolExecutor() as pool:

        def shares(run):
            means = np.mean(list(pool.map(run, range(options.runs), chunksize=5)), axis=0)
            return ["-" if np.isnan(mean) else f"{mean:.3f}" for mean in means]

        if "tests" in options.parts:
            table(
                f"Share rejected at level {LEVEL}: n = {N}, {options.runs} runs, 199 resamples",
                ["data", "rounded to", *TESTS],
                (
                    [
                        f"{case[0]}({case[1]})",
                        case[2] or "",
                        *shares(partial(rejections, case, options.method)),
                    ]
                    for case in nulls + others
                ),
            )
        if "intervals" in options.parts:
            table(
                f"Coverage of the 95% intervals: n = {N}, {options.runs} runs, 199 resamples",
                ["k", *RHOS, "ψ, mean over the grid"],
                ([k, *shares(partial(coverage, k, options.method))] for k in (1, 2, 4, 8)),
            )
        if "warning" in options.parts:
            table(
                f"Share of the family's samples that get poor_fit: {options.runs} runs",
                ["k", "n = 100", "500", "5,000", "50,000"],
                ([k, *shares(partial(false_alarms, k))] for k in (1, 2, 4, 8)),
            )


if __name__ == "__main__":
    main()
