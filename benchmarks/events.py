"""Joint rates from 40 simulated years: storms beside the usual recipe, and intervals' coverage.

Each fit is judged against the rate of its own kind of event in a very long run of the process. The
thresholds have equal ranks among the storms, and are passed together once in T years.
"""

import argparse
from functools import cache, partial
from unittest.mock import patch

import numpy as np

import estimation
from benchmarks.processes import FOR_TUNING, PROCESSES, daily
from benchmarks.report import table
from estimation.analysis import analyse
from estimation.methods.expansion import parametric_start
from estimation.options import FitOptions
from estimation.series.options import SeriesOptions
from estimation.series.prepare import prepare as pairs_of
from tests.dated import prepare

YEARS, CHUNK_YEARS = 40, 2_000
PERIODS = np.array([10, 100, 500])
CENSORED_RANKS = (0.5, 0.7, 0.9)
STORMS = SeriesOptions.of(events="storms")
RECOMMENDED = FitOptions.of(method="expansion", margins="smooth")
PEAKS = SeriesOptions.of(events={"kind": "peaks", "quantile": 0.97, "window_days": 3})


def record(process, seed, years):
    return daily(*process(np.random.default_rng(seed), round(years * 365.25)))


def truth(process, years):
    """The thresholds, and the yearly rate at which storms and peaks pass both."""
    events = [[], []]
    for chunk in range(years // CHUNK_YEARS):
        series = record(process, [1, chunk], CHUNK_YEARS)
        for kept, options in zip(events, (STORMS, PEAKS), strict=True):
            found = prepare(*series, options)
            kept.append([found.x, found.y])
    storms, peaks = (np.concatenate(each, axis=1) for each in events)
    rising = np.sort(storms, axis=1)
    lesser_ranks = np.sort(storms.argsort(axis=1).argsort(axis=1).min(axis=0))
    x, y = rising[:, lesser_ranks[-years // PERIODS - 1]]
    counts = [((a > x[:, None]) & (b > y[:, None])).sum(axis=1) for a, b in (storms, peaks)]
    return x, y, *(count / years for count in counts)


def fit_storms(series):
    x, y, timeline = pairs_of(*series, STORMS)
    return analyse(x, y, RECOMMENDED, timeline), timeline


def fit_uncensored(series):
    x, y, timeline = pairs_of(*series, STORMS)
    return analyse(x, y, RECOMMENDED), timeline


def fit_peaks(series):
    found = prepare(*series, PEAKS)
    margins = {
        "x": {"kind": "generalized_pareto", "threshold": found.events.threshold},
        "y": "parametric",
    }
    return estimation.fit(found.x, found.y, method="parametric", margins=margins), found


def log_errors(fitter, series, x, y, rates):
    """A rate of 0 counts as a thousand times too low."""
    fit, found = fitter(series)
    both = estimation.exceedances(fit.joint, x, y).probability.both
    return np.log(np.maximum(both * found.record.per_year / rates, 1e-3))


def is_covered(series, x, y, rate, resamples, seed):
    fit, found = fit_storms(series)
    question = {"x": [x], "y": [y], "scale": "data", "events_per_year": found.record.per_year}
    period = estimation.bootstrap_intervals(
        fit, n_resamples=resamples, confidence_level=0.9, seed=seed, exceedances=question
    ).exceedances.return_period.both[0]
    return period.low <= 1 / rate <= period.high, period.high / period.low


def with_mean(rows):
    """Rows of a name and numbers, then their means."""
    seen = []
    for name, values in rows:
        seen.append(values)
        yield [name, *(f"{value:.2f}" for value in values)]
    yield ["mean", *(f"{value:.2f}" for value in np.mean(seen, axis=0))]


def errors(process, known, options):
    x, y, storm_rates, peak_rates = known
    records = [record(process, [options.seed, k], YEARS) for k in range(options.records)]
    storms = np.array([log_errors(fit_storms, each, x, y, storm_rates) for each in records])
    peaks = np.array([log_errors(fit_peaks, each, x, y, peak_rates) for each in records])
    return [*np.abs(storms).mean(axis=0), *np.abs(peaks).mean(axis=0), storms[:, 1].mean()]


def censoring(process, known, options):
    """The error over the three periods, for each rank at which the start is censored."""
    x, y, rates, _ = known
    records = [record(process, [options.seed, k], YEARS) for k in range(options.records)]
    yield np.abs([log_errors(fit_uncensored, each, x, y, rates) for each in records]).mean()
    for rank in CENSORED_RANKS:
        with patch.object(parametric_start, "CENSORED_BELOW", rank):
            yield np.abs([log_errors(fit_storms, each, x, y, rates) for each in records]).mean()


def coverage(process, known, options):
    x, y, rate = (each[1] for each in known[:3])
    found = np.array(
        [
            is_covered(record(process, [options.seed, k], YEARS), x, y, rate, options.resamples, k)
            for k in range(options.records)
        ]
    )
    return found[:, 0].mean(), np.median(found[:, 1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=20)
    parser.add_argument("--resamples", type=int, default=39)
    parser.add_argument("--true-years", type=int, default=50_000)
    parser.add_argument("--seed", type=int, default=2)
    parts = ["errors", "coverage"]
    parser.add_argument("--parts", nargs="+", choices=[*parts, "censoring"], default=parts)
    options = parser.parse_args()
    known = cache(partial(truth, years=options.true_years))

    def by_process(title, heads, trial, processes=PROCESSES):
        rows = ((each.__name__, list(trial(each, known(each), options))) for each in processes)
        table(f"{title}: {options.records} records each", ["process", *heads], with_mean(rows))

    if "errors" in options.parts:
        heads = [f"{kind}, {years} years" for kind in ("storms", "usual") for years in PERIODS]
        by_process("Mean |log(fitted / true)|", [*heads, "storms' bias at 100"], errors)
    if "censoring" in options.parts:
        by_process(
            "Error by the censored rank", ["none", *map(str, CENSORED_RANKS)], censoring, FOR_TUNING
        )
    if "coverage" in options.parts:
        title = f"90% intervals of the 100-year joint rate, {options.resamples} resamples"
        by_process(title, ["coverage", "median high / low"], coverage)


if __name__ == "__main__":
    main()
