"""The error of far return levels from short records, and the coverage of their intervals.

`constants` varies each constant of the smooth margin's tails on the laws in TUNING. `breaks` sets
BREAK_CHANCE between tails that taper and tails that do not. The intervals' PRIOR_DOUBT is set by
`tuning_coverage`. The other parts report on the laws in REPORTED.
"""

import argparse
from unittest.mock import patch

import numpy as np
from scipy import ndimage, stats

from benchmarks.processes import autoregression, season
from benchmarks.report import table
from estimation.errors import UnsuitableMarginError
from estimation.inference.margin_errors import MarginErrors
from estimation.inference.percentiles import percentiles
from estimation.margins.fitting import fit_margin, refit_margin
from estimation.margins.options import MarginOptions
from estimation.margins.smooth import tails
from estimation.sample.sorted_column import SortedColumn

TUNING = {
    **{f"GEV {shape:g}": stats.genextreme(-shape, 100, 30) for shape in (-0.08, 0.08, 0.22)},
    "log-logistic": stats.fisk(6, 0, 100),
    "gamma 4": stats.gamma(4, 0, 25),
    **{f"Weibull {shape:g}": stats.weibull_min(shape, 0, 100) for shape in (0.75, 1.3)},
    **{f"lognormal {shape:g}": stats.lognorm(shape, 0, 100) for shape in (0.7, 1.5)},
    "normal": stats.norm(100, 20),
    "Lomax 3": stats.lomax(3, 0, 100),
}
REPORTED = {
    **{f"GEV {shape:g}": stats.genextreme(-shape, 100, 30) for shape in (-0.15, 0, 0.15, 0.3)},
    "lognormal 0.45": stats.lognorm(0.45, 0, 100),
    "Pearson III": stats.pearson3(1.2, 150, 45),
    "Weibull 2": stats.weibull_min(2, 0, 150),
    "Pareto 0.1": stats.genpareto(0.1, 40, 50),
}
MARGINS = {
    "smooth": MarginOptions("smooth"),
    "parametric": MarginOptions("parametric"),
    "gev": MarginOptions("gev"),
    "gev, l_moments": MarginOptions("gev", estimator="l_moments"),
    "log_pearson3": MarginOptions("log_pearson3"),
    "log_pearson3, moments": MarginOptions("log_pearson3", estimator="moments"),
    "pearson3": MarginOptions("pearson3"),
    "generalized_pareto": MarginOptions("generalized_pareto"),
}
# What befalls a record. A drought or a slip of the pen leaves the true level as it was.
FLAWS = {
    "units": lambda x: np.maximum(x.round(), 1),
    "tens": lambda x: np.maximum(x.round(-1), 10),
    "low outlier": lambda x: np.append(x[1:], np.median(x) / 20),
    "high outlier": lambda x: np.append(x[1:], np.median(x) * 10),
}
ABOUT_THE_LEVEL = {"uncertain_tail", "poor_margin_fit"}
HUNDRED_YEARS = np.array([0.01])
FAR_OFF, RESAMPLES = 4, 59
# Sample sizes, each with the probability of its level.
REACHES = ((20, 0.01), (40, 0.01), (200, 1e-3), (2_000, 4e-5))
TRIED = {
    "OUTER_VALUES": (4, 16),
    "MOST_SHARE": (0.5, 0.95),
    "WORST_DEVIANCE": (1.3, np.inf),
    "PRIOR_SCALE": (0.08, 0.25),
    "PRIOR_CENTRE": (-0.03, 0.13),
    "CENTRE_PER_SKEW": (0, 0.6),
    "FIRST_SHARE": (0.15, 0.55),
    "LAST_SHARE": (0.01, 0.08),
    "BREAK_CHANCE": (1e-300, 0.5),
    "BREAK_VALUES": (3, 10),
    "BREAK_FROM": (0, 150),
    "BREAK_SHARE": (0.15, 0.6),
}


def columns(law, n, runs, seed, flaw=np.asarray):
    draws = law.rvs((runs, n), random_state=np.random.default_rng([seed, n]))
    return [SortedColumn(np.sort(flaw(row))) for row in draws]


def rms(errors):
    return np.sqrt(np.mean(np.square(errors), axis=-1))


def errors(options, n, flaw, runs):
    """By law and sample: log(fitted / true) of the 100-year level, and whether it was warned of."""
    found = np.zeros((2, len(REPORTED), runs))
    for row, law in enumerate(REPORTED.values()):
        truth = law.isf(HUNDRED_YEARS)
        for run, column in enumerate(columns(law, n, runs, row, FLAWS[flaw])):
            try:
                fit = fit_margin("x", column, options)
            except UnsuitableMarginError:
                found[:, row, run] = np.nan, True
                continue
            error = np.log(fit.margin.upper_quantile(HUNDRED_YEARS) / truth)[0]
            found[:, row, run] = error, any(w.code in ABOUT_THE_LEVEL for w in fit.warnings)
    return found


def levels(runs):
    rows, by_law = [], []
    for n in (20, 40):
        for name, options in MARGINS.items():
            logs, warned = np.stack([errors(options, n, flaw, runs) for flaw in FLAWS], axis=1)
            silent = np.where(warned, 0, np.abs(logs))
            rows.append(
                [
                    *(n, name, *(f"{rms(each[np.isfinite(each)]):.3f}" for each in logs)),
                    *(f"{warned[0].mean():.1%}", f"{np.exp(silent.max()):.1f}"),
                    f"{(silent > np.log(FAR_OFF)).sum()} of {silent.size:,}",
                ]
            )
            by_law.append([n, name, *(f"{each:.3f}" for each in rms(logs[0]))])
    heads = ["n", "margin", *FLAWS, "warned, in units", "worst unwarned", f"over {FAR_OFF}"]
    table("The 100-year level: root mean square of log(fitted / true)", heads, rows)
    table("The same by law, rounded to units", ["n", "margin", *REPORTED], by_law)


def scores(laws, runs):
    """For each reach: the level's error, that of its probability, and the loss in log-density."""
    for n, chance in REACHES:
        found = []
        for seed, law in enumerate(laws.values()):
            x, level = law.ppf((np.arange(1_000) + 0.5) / 1_000), np.array(law.isf(chance))
            fits = [refit_margin(c, MARGINS["smooth"]) for c in columns(law, n, runs, seed)]
            found.append(
                [
                    np.log(rms([np.log(f.upper_quantile(np.array(chance)) / level) for f in fits])),
                    np.mean([abs(np.log(f.survival(level) / chance)) for f in fits]),
                    law.logpdf(x).mean() - np.mean([f.log_pdf(x) for f in fits]),
                ]
            )
        level_error, probability_error, loss = np.mean(found, axis=0)
        yield f"{np.exp(level_error):.3f}, {probability_error:.2f}, {loss:.4f}"


def constants(runs):
    def rows():
        yield ["as set, on the reported laws", *scores(REPORTED, runs)]
        yield ["as set", *scores(TUNING, runs)]
        for name, values in TRIED.items():
            for value in values:
                with patch.object(tails, name, value):
                    yield [f"{name} = {value:g}", *scores(TUNING, runs)]

    heads = ["constants", *(f"n = {n:,}, at {chance:g}" for n, chance in REACHES)]
    table("smooth: error in log level, in log probability, and loss in log-density", heads, rows())


def breaks(runs):
    rng, size = np.random.default_rng(5), 10_000_000

    def deficits(memory):
        flow = np.exp(autoregression(rng.normal(size=size), memory) + 0.7 * season(size))
        shortfalls = np.maximum(np.quantile(flow, 0.1) - flow, 0)
        return np.bincount(ndimage.label(shortfalls)[0], shortfalls)[1:]

    populations = {
        **{f"deficits, memory {memory}": deficits(memory) for memory in (0.9, 0.98)},
        "tapered Pareto": np.minimum(rng.pareto(0.7, size), rng.exponential(200, size)),
        **{f"Lomax {shape}": rng.pareto(shape, size) for shape in (1.25, 2)},
    }

    def cell(values):
        samples = np.sort(np.random.default_rng(0).choice(values, (runs, 500)))
        fits = [refit_margin(SortedColumn(each), MARGINS["smooth"]) for each in samples]
        logs = np.log([f.upper_quantile(np.array(1e-3)) for f in fits] / np.quantile(values, 0.999))
        return f"{np.median(logs):+.2f}, {rms(logs):.2f}"

    def rows():
        for chance in 1e-300, 0.1, tails.BREAK_CHANCE, 0.5:
            with patch.object(tails, "BREAK_CHANCE", chance):
                yield [f"{chance:.1f}", *map(cell, populations.values())]

    title = "The 0.001 level from 500 values: median and root mean square of log(fitted / true)"
    table(title, ["BREAK_CHANCE", *populations], rows())


def covered(options, column, level, rng):
    """Do the 90% intervals hold the level, and its probability? Is it ruled out? How wide?"""
    errors, found = MarginErrors(refit_margin(column, options), options, column), []
    for _ in range(RESAMPLES):
        each = errors.replicate(rng.integers(column.n, size=column.n), rng)
        found.append([*each.levels(HUNDRED_YEARS, True), *each.probabilities(level, True)])
    own = [*errors.margin.upper_quantile(HUNDRED_YEARS), *errors.margin.survival(level)]
    low, high = percentiles(np.array(found), 0.05)
    low, high, truth = np.minimum(low, own), np.maximum(high, own), [*level, *HUNDRED_YEARS]
    return *((low <= truth) & (truth <= high)), high[0] < level[0], high[1] == 0, high[0] / low[0]


def coverage(runs, laws=REPORTED):
    def rows(name):
        rng, found = np.random.default_rng(0), {}
        for seed, (label, law) in enumerate(laws.items()):
            samples, level = columns(law, 30, runs, seed), law.isf(HUNDRED_YEARS)
            found[label] = [covered(MARGINS[name], column, level, rng) for column in samples]
        found["all"] = np.concatenate(list(found.values()))
        for label, each in found.items():
            shares = (f"{share:.3f}" for share in np.mean(each, axis=0)[:4])
            yield [name, label, *shares, f"{np.median(each, axis=0)[4]:.2f}"]

    heads = ["margin", "law", "level", "period", "too low", "ruled out", "median high / low"]
    title = f"90% intervals at the 100-year level, n = 30, {RESAMPLES} resamples"
    table(title, heads, (row for name in ("gev", "smooth") for row in rows(name)))


PARTS = {"levels": levels, "coverage": coverage, "constants": constants, "breaks": breaks}
PARTS["tuning_coverage"] = lambda runs: coverage(runs, TUNING)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--runs", type=int, default=125, help="samples of each law")
    options = parser.parse_args()
    PARTS[options.part](options.runs)


if __name__ == "__main__":
    main()
