"""Rows that are a series: the warning, and the tests' size and intervals' coverage with blocks."""

import numpy as np

import estimation
from benchmarks.report import table
from benchmarks.trials import arguments, model, pairs, rejected, shares, tied
from estimation.inference.percentiles import percentiles
from estimation.inference.resampling import streams
from estimation.inference.schemes import choose_scheme
from estimation.sample.ranks import rank_pairs
from estimation.sample.serial import row_order

N = 500
TESTS = [
    "rho_gap",
    "cramer_von_mises",
    "quadrant_dependence",
    "independence",
    "exchangeability",
    "radial_symmetry",
]
UNRELATED, FAMILY = model("independence"), model("power", k=4)
GAUSSIAN, CLAYTON = model("gaussian", correlation=0.7), model("clayton", theta=2)
# The copula, both columns' coefficient, their ties, the method and the resampling.
TEST_CASES = {
    "tests": [
        (UNRELATED, 0.9, 0, "least_squares", "rows"),
        *((UNRELATED, a, 0, "least_squares", "blocks") for a in (0, 0.5, 0.9)),
    ],
    "harder": [
        (UNRELATED, -0.9, 0, "least_squares", "blocks"),
        (UNRELATED, 0.9, 4, "least_squares", "blocks"),
        (FAMILY, 0.9, 0, "least_squares", "blocks"),
        (FAMILY, 0.9, 0, "likelihood", "blocks"),
        (GAUSSIAN, 0.9, 0, "parametric", "blocks"),
        (GAUSSIAN, 0.9, 0, "expansion", "blocks"),
        (CLAYTON, 0.5, 0, "least_squares", "blocks"),
        (CLAYTON, 0.9, 0, "least_squares", "blocks"),
    ],
}


def warned(copula, coefficient, n, seed):
    x, y = pairs(copula, n, seed, coefficient)
    orders = [slice(None), np.argsort(x), np.argsort(-y)]
    found = [row_order(rank_pairs(x[order], y[order])) for order in orders]
    return [*(each.is_series for each in found), found[0].effective_n / n]


def rejections(copula, coefficient, ties, method, resampling, resamples, seed):
    fit = estimation.fit(
        *(tied(c, ties) for c in pairs(copula, N, seed, coefficient)), method=method
    )
    result = estimation.run_tests(fit, n_resamples=resamples, seed=seed, resampling=resampling)
    return rejected(result, TESTS)


def spearmans(sample, copies):
    """Spearman's rho of each resample of untied pairs, from how often it holds each one."""
    by_y = copies[:, np.argsort(sample.y_position)]
    x, y = (each.cumsum(axis=1) - (each + sample.n) / 2 for each in (copies, by_y))
    y = y[:, sample.y_position]
    xy, xx, yy = ((copies * a * b).sum(axis=1) for a, b in ((x, y), (x, x), (y, y)))
    return xy / np.sqrt(xx * yy)


def covered(copula, coefficient, n, seed):
    """Spearman's interval alone, which needs no refits. The first run checks it against the job."""
    x, y = pairs(copula, n, seed, coefficient)
    sample, results = rank_pairs(x, y), []
    for resampling in "rows", "blocks":
        scheme, rng = (
            choose_scheme(sample, row_order(sample), None, resampling, None),
            streams(seed)[0],
        )
        copies = np.array([np.bincount(scheme.drawn(rng), minlength=n) for _ in range(199)])
        low, high = percentiles(spearmans(sample, copies), scheme.tail(0.95))
        if seed == 0 and n == N and coefficient == 0.9:
            job = estimation.bootstrap_intervals(
                estimation.fit(x, y), seed=0, resampling=resampling
            )
            assert np.allclose([low, high], [job.rho.spearman.low, job.rho.spearman.high])
        results.append(low <= copula.rho <= high)
    return results


def main():
    parts = ["warning", *TEST_CASES, "intervals"]
    options = arguments(__doc__, parts, runs=400, resamples=199).parse_args()
    cases = [(m, a, N) for m in (UNRELATED, GAUSSIAN) for a in (0, 0.5, 0.9)]
    cases += [(UNRELATED, -0.9, N), *((GAUSSIAN, a, n) for a in (0, 0.9) for n in (30, 100))]

    def by_case(title, heads, trial):
        rows = ([name, a, n, *shares(options, trial, c, a, n)] for (name, c), a, n in cases)
        table(f"{title}: {options.runs} runs", ["copula", "coefficient", "n", *heads], rows)

    if "warning" in options.parts:
        heads = ["as drawn", "sorted by x", "descending in y", "effective_n / n"]
        by_case("Share that gets serial_dependence", heads, warned)
    for part in filter(TEST_CASES.get, options.parts):
        table(
            f"Share rejected at 0.05: n = {N}, {options.runs} runs, {options.resamples} resamples",
            ["copula", "coefficient", "levels", "method", "resampling", *TESTS],
            (
                [name, *case, *shares(options, rejections, copula, *case, options.resamples)]
                for (name, copula), *case in TEST_CASES[part]
            ),
        )
    if "intervals" in options.parts:
        by_case("Coverage of Spearman's 95% interval", ["rows", "blocks"], covered)


if __name__ == "__main__":
    main()
