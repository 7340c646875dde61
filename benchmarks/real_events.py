"""Events of real records: known counts, peaks beside pyextremes, speed, and 15 years' forecasts.

The folder holds the files that benchmarks/real_series.py names, each in gzip.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import estimation
from benchmarks import real_series as real
from benchmarks.report import table
from estimation.analysis import analyse
from estimation.options import FitOptions
from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from tests.dated import prepare

FITTED_YEARS, LEVELS, LEAST_COUNT = 15, (0.99, 0.995), 4


def prepared(x, y=None, **options):
    return prepare(x, y, SeriesOptions.of(**options))


def counts(folder):
    battery, miami = real.battery(folder), real.miami(folder, "Rainfall", "OsWL")
    closes = [real.closes(folder, index) for index in ("spx", "dax")]
    rain = real.dated(folder, "mh_miami_rain.csv", "Date", "Value")
    level = real.dated(folder, "mh_s22_level.csv", "Date", "Detrend")
    day, peaks = {"kind": "spells", "separation_days": 1}, {"kind": "peaks", "threshold": 1.5}
    heat = {"kind": "spells", "threshold": 250, "separation_days": 2}
    cases = {
        "Battery, spells over 1.35": prepared(battery, events=day | {"threshold": 1.35}),
        "Battery, under -1.65": prepared(
            battery, events=day | {"threshold": -1.65, "x_tail": "low"}
        ),
        "Battery, years": prepared(battery, events="blocks"),
        "Miami, rows": prepared(*miami),
        "Miami, two files": prepared(*rain, *level),
        "Miami, years": prepared(*miami, events="blocks"),
        "Miami, peaks over 1.5": prepared(*miami, events=peaks),
        "Miami, a window of 3 days": prepared(*miami, events=peaks | {"window_days": 3}),
        "Miami, storms": prepared(*miami, events="storms"),
        "S&P 500 and DAX": prepared(*closes),
        "Their log changes": prepared(*closes, changes="log"),
        "De Bilt, spells over 25 °C": prepared(real.de_bilt(folder), events=heat),
        "Nith, flow and level": prepared(real.nith(folder, 1), real.nith(folder, 2)),
        "Gainesville": prepared(*real.gainesville(folder, "PRCP", "TMAX")),
        "Maumee, storms": prepared(real.maumee(folder), events="storms"),
    }
    table(
        "Pairs of real records",
        ["record", "pairs", "left out", "years", "a year", "Spearman", "warnings"],
        (
            [
                name,
                f"{len(found.x):,}",
                found.events.left_out if found.events else "-",
                f"{found.record.years:.2f}",
                f"{found.record.per_year:.4g}",
                f"{stats.spearmanr(found.x, found.y).statistic:.4f}",
                ", ".join(dict.fromkeys(warning.code for warning in found.warnings)),
            ]
            for name, found in cases.items()
        ),
    )


def least_times(*works, repeats=7):
    """Processor milliseconds, taken in turns."""
    spent = np.empty((repeats, len(works)))
    for repeat, (k, work) in ((r, each) for r in range(repeats) for each in enumerate(works)):
        start = time.process_time()
        work()
        spent[repeat, k] = time.process_time() - start
    return [f"{each * 1e3:,.0f}" for each in spent.min(axis=0)]


def peaks(folder):
    from pyextremes import get_extremes

    battery = real.battery(folder)
    theirs = pd.Series(battery.values, pd.DatetimeIndex(battery.times)).dropna().sort_index()

    def compared(tail, threshold, days):
        events = {"kind": "peaks", "threshold": threshold, "separation_days": days, "x_tail": tail}
        works = (
            lambda: prepared(battery, events=events | {"y_statistic": other, "window_days": 1}),
            lambda: get_extremes(theirs, "POT", tail, threshold=threshold, r=f"{24 * days}h"),
        )
        other = "min" if tail == "high" else "max"
        ours, their = (work() for work in works)
        same = np.array_equal(ours.x, their) and all(
            (ours.start <= their.index) & (their.index <= ours.end)
        )
        return tail, threshold, days, len(ours.x), len(their), same, *least_times(*works)

    cases = [("high", 1.35, 1), ("low", -1.65, 1), ("high", 1.0, 3), ("low", -1.3, 2)]
    table(
        f"Peaks of {len(theirs):,} hours. Ours include sorting, holes and warnings.",
        ["tail", "threshold", "days", "ours", "pyextremes", "all equal", "ms", "pyextremes' ms"],
        (compared(*case) for case in cases),
    )


def speed(folder):
    x = real.battery(folder)
    y = Series(x.times, np.roll(x.values, 10_000), "y")
    kinds = ["storms", "blocks", {"kind": "blocks", "block": "day"}]
    kinds += [{"kind": kind, "quantile": 0.97} for kind in ("peaks", "spells")]

    def read():
        return pd.read_csv(Path(folder) / "battery_wl.csv.gz", parse_dates=[0])

    table(
        f"Milliseconds for {len(x.times):,} hours, which pandas reads in {least_times(read)[0]}",
        ["events", "one series", "two series"],
        (
            [
                e,
                *least_times(
                    lambda e=e: prepared(x, events=e), lambda e=e: prepared(x, y, events=e)
                ),
            ]
            for e in kinds
        ),
    )


def real_pairs(folder):
    """Two series, and their signs: -1 where low values are the hazard."""
    for name, read, columns, signs in [
        ("Dublin", real.dublin, ("rain", "wdsp"), (1, 1)),
        ("Dublin", real.dublin, ("rain", "cbl"), (1, -1)),
        ("Dublin", real.dublin, ("wdsp", "cbl"), (1, -1)),
        ("Dublin", real.dublin, ("maxtp", "sun"), (1, 1)),
        ("Dublin", real.dublin, ("maxtp", "mintp"), (-1, -1)),
        ("Gainesville", real.gainesville, ("TMAX", "TMIN"), (-1, -1)),
        ("Miami", real.miami, ("Rainfall", "OsWL"), (1, 1)),
        ("Miami", real.miami, ("Rainfall", "Groundwater"), (1, 1)),
        ("Miami", real.miami, ("OsWL", "Groundwater"), (1, 1)),
    ]:
        yield f"{name}: {' and '.join(columns)}", read(folder, *columns), signs
    rivers = real.maumee(folder), real.nith(folder, 1)
    yield "Floods of the Maumee and the Nith", rivers, (1, 1)
    heat = real.de_bilt(folder), *real.dublin(folder, "maxtp")
    yield "Heat in De Bilt and Dublin", heat, (1, 1)
    yield "Cold in De Bilt and Dublin", heat, (-1, -1)
    rain = *real.gainesville(folder, "PRCP"), *real.miami(folder, "Rainfall")
    yield "Rain in Gainesville and Miami", rain, (1, 1)


def forecast_errors(series, signs):
    """log(fitted / counted) by fitted period, kind of fit and level. NaN where few were counted."""
    rows = prepared(*(Series(s.times, k * s.values) for s, k in zip(series, signs, strict=True)))
    at = np.quantile([rows.x, rows.y], LEVELS, axis=1).T
    size = round(FITTED_YEARS * rows.record.per_year)

    def part(chosen, events):
        times = rows.start[chosen]
        return prepared(Series(times, rows.x[chosen]), Series(times, rows.y[chosen]), events=events)

    for k in range(len(rows.x) // size):
        fitted = np.arange(len(rows.x)) // size == k
        rest = part(~fitted, "storms")
        counted = ((rest.x > at[0, :, None]) & (rest.y > at[1, :, None])).sum(axis=1)
        rates = np.where(counted >= LEAST_COUNT, counted / rest.record.years, np.nan)
        errors = []
        for found in part(fitted, "storms"), part(fitted, None):
            # As a fit with times sets them.
            own = {"repeated_rows": "keep", "extremes": found.events and found.events.tails}
            fit = analyse(
                found.x, found.y, FitOptions.of(method="expansion", margins="smooth", **own)
            )
            both = estimation.exceedances(fit.joint, *at).probability.both
            errors.append(np.log(np.maximum(both * found.record.per_year / rates, 1e-3)))
        yield np.ravel(errors)


def forecasts(folder):
    def rows():
        means = []
        for name, series, signs in real_pairs(folder):
            errors = np.ma.masked_invalid(list(forecast_errors(series, signs)))
            means.append(np.abs(errors).mean(axis=0))
            yield [name, len(errors), *texts(means[-1])]
        yield ["mean", "", *texts(np.ma.stack(means).mean(axis=0))]

    def texts(values):
        return ["-" if value is np.ma.masked else f"{value:.2f}" for value in values]

    table(
        f"Mean |log(fitted / counted)|: {FITTED_YEARS} years fitted, storms counted in the others",
        ["pair", "periods", *(f"{kind}, {q:.1%}" for kind in ("storms", "rows") for q in LEVELS)],
        rows(),
    )


def main():
    parts = {each.__name__: each for each in (counts, peaks, speed, forecasts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options.folder)


if __name__ == "__main__":
    main()
