"""Coverage of the intervals for exceedances, on annual maxima with GEV margins."""

import numpy as np
from scipy import stats

import estimation
from benchmarks.report import table
from benchmarks.trials import arguments, model, pairs, shares

CONFIDENCE, RANK = 0.9, 1 - 1 / 50
# scipy's shape has the other sign: x has a heavy tail, and y a bounded one.
X, Y = stats.genextreme(-0.15, 100, 30), stats.genextreme(0.05, 2, 0.4)
GUMBEL, GAUSSIAN = model("gumbel", theta=2), model("gaussian", correlation=0.7)
# The copula, n, the series' coefficient, the method and the margins.
CASES = {
    "named": [(m, n, 0, "parametric", "gev") for n in (50, 200) for m in (GUMBEL, GAUSSIAN)],
    "other": [
        (GUMBEL, 50, 0, "expansion", "gev"),
        (GUMBEL, 50, 0, "auto", "smooth"),
        (GUMBEL, 200, 0.7, "parametric", "gev"),
    ],
}


def covered(copula, n, coefficient, method, margins, resamples, seed):
    u, v = pairs(copula, n, seed, coefficient)
    fit = estimation.fit(X.ppf(u), Y.ppf(v), method=method, margins=margins, grid_size=2)
    result = estimation.bootstrap_intervals(
        fit,
        n_resamples=resamples,
        confidence_level=CONFIDENCE,
        seed=seed,
        resampling="blocks" if coefficient else "rows",
        exceedances={"x": [X.ppf(RANK)], "y": [Y.ppf(RANK)], "scale": "data"},
    )
    truth = estimation.exceedances(copula, [RANK], [RANK]).probability
    found = result.exceedances.probability
    checks = [
        (getattr(found, k)[0], getattr(truth, k)[0]) for k in ("both", "x", "either", "kendall")
    ]
    inside = [interval.low <= value <= interval.high for interval, value in checks]
    both, parameter = found.both[0], np.nan
    if fit.family and (fit.family.name, fit.family.rotation) == (copula.family.name, 0):
        (interval,) = result.parameters.values()
        parameter = interval.low <= copula.values[0] <= interval.high
    return [*inside, parameter, both.high < truth.both[0], both.low == 0, both.high / truth.both[0]]


def main():
    options = arguments(__doc__, list(CASES), runs=400, resamples=199).parse_args()
    table(
        f"Coverage of the {CONFIDENCE:.0%} intervals at the two 50-year levels: {options.runs} "
        f"runs, {options.resamples} resamples",
        [
            *("copula", "n", "coefficient", "method", "margins", "both", "x", "either", "kendall"),
            *("parameter, where the family is right", "both: too low", "from 0", "high / truth"),
        ],
        (
            [name, *case, *shares(options, covered, copula, *case, options.resamples)]
            for part in options.parts
            for (name, copula), *case in CASES[part]
        ),
    )


if __name__ == "__main__":
    main()
