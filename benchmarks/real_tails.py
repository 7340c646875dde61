"""Answers held against real series, over every kind of event.

The level whose period is the record's length is compared with the record's most extreme event, and
each design and balanced event with the bounds that its two statistics set.
"""

import argparse
from collections import defaultdict
from contextlib import suppress

import numpy as np

import psicopula
from benchmarks import real_series as real
from benchmarks.report import table
from estimation.errors import TooFewPairsError
from estimation.questions import FIT_DEFAULTS

RATIOS = 0.5, 1.7
PERIODS = [10, 100, 1_000]
ABOUT_THE_TAIL = {"poor_margin_fit", "counts_disagree"}
HIGH = {
    "annual maxima": {"kind": "blocks"},
    "monthly maxima": {"kind": "blocks", "block": "month"},
    "storms": {"kind": "storms"},
    "peaks": {"kind": "peaks", "quantile": 0.98},
    "high spells": {"kind": "spells", "quantile": 0.95},
}
LOW = {
    "annual minima": {"kind": "blocks", "x_tail": "low"},
    "low spells": {"kind": "spells", "quantile": 0.1, "x_tail": "low"},
    "pooled low spells": {"kind": "spells", "quantile": 0.2, "x_tail": "low", "separation_days": 7},
}


def records(folder):
    """Each series' name, the series, and whether its lows are of interest."""
    yield "Maumee flow", real.maumee(folder), True
    yield "Nith flow", real.nith(folder, 1), True
    yield "Ewelme flow", real.ewelme(folder), True
    yield "De Bilt heat", real.de_bilt(folder), True
    yield "Battery sea", real.battery(folder), True
    yield "Sydney rain", real.sydney(folder), False
    places = {
        "Miami": real.miami(folder, "Rainfall", "OsWL"),
        "Gainesville": real.gainesville(folder, "PRCP", "TMAX", "TMIN"),
        "Dublin": real.dublin(folder, "rain", "maxtp", "mintp", "wdsp"),
    }
    for place, columns in places.items():
        for each in columns:
            yield f"{place} {each.name}", each, np.mean(each.values == 0) < 0.05


def fits(folder):
    for name, series, has_lows in records(folder):
        for kind, events in (HIGH | LOW if has_lows else HIGH).items():
            with suppress(TooFewPairsError):
                fit = psicopula.fit(series.values, time=series.times, events=events, **FIT_DEFAULTS)
                yield name, kind, series, fit


def ratios(fit):
    """For each statistic: the level over the record's most extreme, and whether it is warned of.

    Lows are measured down from the greatest value.
    """
    levels = fit.return_levels(fit.n / fit.record.per_year)
    for name, values, tail in zip("xy", fit.sample.in_row_order, fit.events.tails, strict=True):
        sign = 1 if tail == "high" else -1
        origin = min(0, (sign * values).min())
        ratio = (sign * getattr(levels, name)[0] - origin) / ((sign * values).max() - origin)
        serious = {w.code for w in levels.warnings if w.severity == "serious" and w.column == name}
        yield getattr(fit.events, f"{name}_statistic"), ratio, bool(serious & ABOUT_THE_TAIL)


def breaks_a_bound(fit, series, point):
    used, step = fit.events, fit.record.step_days
    value = {used.x_statistic: point.x, used.y_statistic: point.y}
    own = value.get("max", value.get("min"))
    sign, is_positive = (1 if used.x_tail == "high" else -1), np.nanmin(series.values) >= 0
    if "mean" in value:
        return sign * value["mean"] > sign * own
    if "sum" in value:
        return is_positive and own > value["sum"]
    if "duration" in value:
        return is_positive and sign < 0 and value["excess"] > value["duration"] * used.threshold
    return value["excess"] < step * sign * (own - used.threshold)


def design_events(fit):
    for kind in ("both", "either", "kendall") * fit.joint.has_density:
        for contour in fit.contours(kind=kind, return_periods=PERIODS).contours:
            yield from filter(None, (contour.design_event, contour.balanced_event))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    found, outside, points = defaultdict(list), [], []
    for name, kind, series, fit in fits(parser.parse_args().folder):
        points += [breaks_a_bound(fit, series, each) for each in design_events(fit)]
        for statistic, ratio, warned in ratios(fit):
            found[kind, statistic].append((ratio, warned))
            if warned or not RATIOS[0] <= ratio <= RATIOS[1]:
                outside.append([name, kind, statistic, f"{ratio:.2f}", warned])
    rows = (
        [*case, len(each), *(f"{q:.2f}" for q in np.quantile(np.array(each)[:, 0], [0, 0.5, 1]))]
        for case, each in found.items()
    )
    heads = ["events", "statistic", "series", "least", "median", "greatest"]
    table("The level of the record's length over its most extreme", heads, rows)
    heads = ["series", "events", "statistic", "ratio", "seriously warned of"]
    table(f"Outside {RATIOS[0]} to {RATIOS[1]}, or warned of", heads, outside)
    print(f"\n{sum(points)} of {len(points):,} design and balanced events break a bound.")


if __name__ == "__main__":
    main()
