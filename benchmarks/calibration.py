"""Size and power of the tests, coverage of the intervals, and false alarms of `poor_fit`."""

import numpy as np
from scipy import stats

import estimation
from benchmarks.report import table
from benchmarks.trials import LEVEL, arguments, model, pairs, rejected, shares, tied
from tests.samples import family_sample, known

N = 300
PARTS = ["tests", "fit", "intervals", "warning"]
TESTS = ["rho_gap", "cramer_von_mises", "quadrant_dependence", "independence"]
RHOS = ["spearman", "kendall_tau", "nonparametric", "semiparametric"]
# The copula, the ties of both columns, n, the method and its families. The last two are misfits.
FIT_CASES = [
    *(
        (copula, ties, n, method, None)
        for method in ("parametric", "expansion")
        for copula, ties, n in [
            (model("clayton", theta=2), 0, N),
            (model("gumbel", theta=2), 5, N),
            (model("gaussian", correlation=0.8), "rare", 2_000),
        ]
    ),
    (model("gumbel", theta=2), 0, N, "parametric", ["gaussian"]),
    (model("gumbel", theta=2), 5, N, "parametric", ["gaussian"]),
]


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


def rejections(case, method, resamples, seed):
    fit = estimation.fit(*sample(*case, seed), method=method)
    return rejected(estimation.run_tests(fit, n_resamples=resamples, seed=seed), TESTS)


def fit_rejected(copula, ties, n, method, families, resamples, seed):
    columns = (
        (c > 0.95) * 1.0 if ties == "rare" else tied(c, ties) for c in pairs(copula, n, seed)
    )
    fit = estimation.fit(*columns, method=method, families=families)
    result = estimation.run_tests(fit, n_resamples=resamples, seed=seed)
    return rejected(result, ["cramer_von_mises"])


def coverage(k, method, resamples, seed):
    truth = known("power", k=k)
    fit = estimation.fit(*family_sample(k, N, seed), method=method)
    result = estimation.bootstrap_intervals(fit, n_resamples=resamples, seed=seed)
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
    parser = arguments(__doc__, PARTS, runs=400, resamples=199)
    parser.add_argument("--method", default="least_squares")
    options = parser.parse_args()
    method, resamples = options.method, options.resamples
    size = f"{options.runs} runs, {resamples} resamples"
    nulls = [("power", k, levels) for k in (1, 2, 4, 8) for levels in (None, 8)]
    others = [("Clayton", 1.5, None), ("Gaussian", 0.8, None), ("Gaussian", 0.5, None)]
    if "tests" in options.parts:
        table(
            f"Share rejected at level {LEVEL}: n = {N}, {size}",
            ["data", "rounded to", *TESTS],
            (
                [
                    f"{case[0]}({case[1]})",
                    case[2] or "",
                    *shares(options, rejections, case, method, resamples),
                ]
                for case in nulls + others
            ),
        )
    if "fit" in options.parts:
        table(
            f"Share rejected by cramer_von_mises outside the paper's family: {size}",
            ["data", "ties", "n", "method", "families", "rejected"],
            (
                [name, *case, *shares(options, fit_rejected, copula, *case, resamples)]
                for (name, copula), *case in FIT_CASES
            ),
        )
    if "intervals" in options.parts:
        table(
            f"Coverage of the 95% intervals: n = {N}, {size}",
            ["k", *RHOS, "ψ, mean over the grid"],
            ([k, *shares(options, coverage, k, method, resamples)] for k in (1, 2, 4, 8)),
        )
    if "warning" in options.parts:
        table(
            f"Share of the family's samples that get poor_fit: {options.runs} runs",
            ["k", "n = 100", "500", "5,000", "50,000"],
            ([k, *shares(options, false_alarms, k)] for k in (1, 2, 4, 8)),
        )


if __name__ == "__main__":
    main()
