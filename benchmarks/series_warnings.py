"""How often counts_rows, wandering_levels, trend and events_cluster are raised, and the cost."""

import argparse
import timeit

import numpy as np

from benchmarks.processes import PROCESSES, autoregression, daily, moving_maximum, season
from benchmarks.report import table
from estimation.queries.counting import counts_rows
from estimation.sample.ranks import rank_pairs
from estimation.sample.runs import measure_runs
from estimation.sample.wandering import wandering_warnings
from estimation.series.options import SeriesOptions
from tests.dated import prepare

SIZES = (30, 60, 100, 500, 5_000)


def ar(memory):
    return lambda rng, n: autoregression(rng.normal(size=n), memory)


def maxima(*weights):
    return lambda rng, n: moving_maximum(1 / rng.exponential(size=n), weights)


def beside_noise(column):
    return lambda rng, n: (rng.normal(size=n), column(rng, n))


def related(rng, n, strength=1.0):
    x = rng.normal(size=n)
    return x, strength * x + rng.normal(size=n)


def sorted_by(key, strength=1.0):
    def sample(rng, n):
        x, y = related(rng, n, strength)
        order = np.argsort(key(x, y))
        return x[order], y[order]

    return sample


RUNS = {
    "independent rows": related,
    "the same, unrelated columns": beside_noise(ar(0)),
    "the same, rounded, 60% zeros": lambda rng, n: np.maximum(related(rng, n), 0.25).round(1),
    "sorted by x": sorted_by(lambda x, y: x),
    "descending in y": sorted_by(lambda x, y: -y, 30),
    "autoregression 0.5": beside_noise(ar(0.5)),
    "autoregression 0.8": beside_noise(ar(0.8)),
    "autoregression 0.9": beside_noise(ar(0.9)),
    "moving maximum of 2": beside_noise(maxima(1, 1)),
    "moving maximum 1, 0.6, 0.4": beside_noise(maxima(1, 0.6, 0.4)),
}


def seasonal(size, memory):
    return lambda rng, n: size * season(n) + ar(memory)(rng, n)


LEVELS = {
    "random walk": beside_noise(lambda rng, n: rng.normal(size=n).cumsum()),
    "price": beside_noise(lambda rng, n: np.exp((3e-4 + 0.01 * rng.standard_t(4, n)).cumsum())),
    "autoregression 0.5": beside_noise(ar(0.5)),
    "temperature": beside_noise(seasonal(3, 0.75)),
    "river": beside_noise(lambda rng, n: np.exp(0.7 * seasonal(1, 0.97)(rng, n))),
    "groundwater": beside_noise(seasonal(3, 0.99)),
    "sorted by x": sorted_by(lambda x, y: x, 30),
    "sorted by x + y": sorted_by(lambda x, y: x + y, 30),
}


def share(trial, sample, n, runs):
    return f"{np.mean([trial(*sample(np.random.default_rng([n, k]), n)) for k in range(runs)]):.3f}"


def counts(x, y):
    return any(counts_rows(measure_runs(rank_pairs(x, y)), "high", "high", dated=False))


def mean_run(sample):
    y = sample(np.random.default_rng(0), 200_000)[1]
    high = y > np.quantile(y, 0.95)
    return high.sum() / (high[1:] & ~high[:-1]).sum()


def runs_part(runs):
    table(
        f"Share that gets counts_rows, of {runs} samples",
        ["rows", "mean run past the 95% point", *(f"n = {n:,}" for n in SIZES)],
        (
            [name, "-" if "sorted" in name or "descending" in name else f"{mean_run(sample):.2f}"]
            + [share(counts, sample, n, runs) for n in SIZES]
            for name, sample in RUNS.items()
        ),
    )


def levels_part(runs):
    sizes = (60, 250, 730, 1_461, 10_000)
    table(
        f"Share that gets wandering_levels, of {runs} samples of days",
        ["rows", *(f"n = {n:,}" for n in sizes)],
        (
            [name]
            + [share(lambda x, y: any(wandering_warnings(x, y)), sample, n, runs) for n in sizes]
            for name, sample in LEVELS.items()
        ),
    )


def fits_part(runs):
    def raised(code, events, drift=0.0):
        def trial(x, y):
            x = x + drift * x.std() * np.linspace(0, 1, len(x))
            found = prepare(*daily(x, y), SeriesOptions.of(events=events))
            return any(warning.code == code for warning in found.warnings)

        return trial

    trials = {
        "trend": raised("trend", None),
        "trend, if x rises by half its deviation": raised("trend", None, 0.5),
        "events_cluster, storms": raised("events_cluster", "storms"),
        "events_cluster, peaks": raised("events_cluster", {"kind": "peaks", "quantile": 0.97}),
    }
    samples = {process.__name__: process for process in PROCESSES}
    samples["autoregression 0.98"] = lambda rng, n: (ar(0.98)(rng, n), ar(0.5)(rng, n))
    table(
        f"Share that is warned, of {runs} records of 40 years",
        ["process", *trials],
        (
            [name, *(share(trial, sample, 14_610, runs) for trial in trials.values())]
            for name, sample in samples.items()
        ),
    )


def cost(n):
    x, y = related(np.random.default_rng(0), n)
    sample, number = rank_pairs(x, y), max(1, 100_000 // n)
    for work in lambda: measure_runs(sample), lambda: list(wandering_warnings(x, y)):
        yield f"{min(timeit.repeat(work, number=number, repeat=20)) / number * 1e6:,.0f}"


def cost_part(_):
    rows = ([f"{n:,}", *cost(n)] for n in (500, 1_000_000))
    table("Microseconds in each fit", ["n", "runs", "wandering levels"], rows)


def main():
    parts = {"runs": runs_part, "levels": levels_part, "fits": fits_part, "cost": cost_part}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1_000, help="a tenth of it for the fits")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options.runs // 10 if name == "fits" else options.runs)


if __name__ == "__main__":
    main()
