"""Warn where gaps, lags or the side of a threshold make the pairs other than were meant."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from estimation.arrays import Floats
from estimation.series.clock import DAY, YEAR
from estimation.series.events.base import ticks
from estimation.series.options import EventOptions, EventsUsed
from estimation.series.rows import Rows
from estimation.series.spans import Flags
from estimation.warnings import FitWarning, Remedy, warn

# Gaps matter if they take this share of the time.
_HARMFUL_GAPS = 0.1
# A gauge seldom fails this often in each observed year, or in all.
_MANY_HOLES_A_YEAR, _MANY_HOLES = 4, 10
# Extremes are this share of the rows. The lags are those that one storm spans.
_SHARE, _LAG_DAYS = 0.05, (1, 2, 3)
# At the lag they must coincide this many times as often, and by so many standard deviations.
_HARMFUL_RATIO, _CLEAR = 1.5, 4.0


def split_warnings(rows: Rows, used: EventsUsed) -> Iterator[FitWarning]:
    """For runs that end only because rows are further apart than the separation, as on Fridays."""
    if used.threshold is None or (reach := ticks(used.separation_days or 0)) < rows.step.length:
        return
    longer = rows.gaps[rows.gaps > reach]
    if (share := float(longer.sum() / rows.observed)) > _HARMFUL_GAPS:
        days = float(np.quantile(longer, 0.99, method="higher") / DAY)
        request = {"events": used.request(separation_days=days)}
        yield warn(
            "uneven_steps",
            f"{share:.0%} of the record is in gaps between rows that are longer than the "
            f"separation of {reach / DAY:.3g} days. Every run ends at such a gap, so long events "
            "are split.",
            value=share,
            remedies=(Remedy(f"Separate events by {days:.3g} days", request),),
        )


def hole_warnings(rows: Rows, years: float, per_year: float) -> Iterator[FitWarning]:
    """For a list of claims or of wet days, whose quiet stretches look like holes."""
    holes = len(rows.starts) - 1
    span = float(rows.clock[-1] - rows.clock[0] + rows.step.length) / YEAR
    if holes >= max(_MANY_HOLES, _MANY_HOLES_A_YEAR * years) and years < (1 - _HARMFUL_GAPS) * span:
        rate = per_year * years / span
        yield warn(
            "many_holes",
            f"The record has {holes:,} holes, so only {years:.3g} of its {span:.3g} years count "
            f"as observed. If there is a row only when something happened, they all were, and the "
            f"rate is {rate:.3g} a year, not {per_year:.3g}.",
            value=float(holes),
            remedies=(Remedy("Count the holes as observed", {"events_per_year": rate}),),
        )


def usual_side(x: Floats, events: EventsUsed, asked: EventOptions | None) -> Iterator[FitWarning]:
    """For a low threshold whose tail was forgotten. `x` holds the record's rows."""
    if events.threshold is None or events.x_tail == "low" or not asked or asked.x_tail:
        return
    if (share := float(np.mean(x > events.threshold))) > 0.5:
        request = asked.request(x_tail="low")
        yield warn(
            "other_tail",
            f"The {events.kind} are the times above {events.threshold:g}, which are {share:.0%} of "
            "the record. For droughts and other lows, choose the low tail.",
            "x",
            share,
            (Remedy("Find the times below it", {"events": request}),),
        )


def lag_warnings(rows: Rows) -> Iterator[FitWarning]:
    """For a fit to the rows of a daily or finer record."""
    if rows.y is None or rows.step.length > DAY:
        return
    per_day, found = DAY // rows.step.length, []
    for (x_tail, x), (y_tail, y) in product(_extremes(rows.x), _extremes(rows.y)):
        # A corner that the two avoid also fills up at a lag, but only as far as chance.
        level = max(np.count_nonzero(x & y), np.count_nonzero(x) * np.count_nonzero(y) / len(x))
        for days, (order, a, b) in product(_LAG_DAYS, (("xy", x, y), ("yx", y, x))):
            count = np.count_nonzero(a[: -days * per_day] & b[days * per_day :])
            if count > _HARMFUL_RATIO * level and count - level > _CLEAR * math.sqrt(count + level):
                found.append((count, days, order, x_tail, y_tail))
    if found:
        _, days, order, x_tail, y_tail = max(found)
        storms = {"kind": "storms", "x_tail": x_tail, "y_tail": y_tail}
        yield warn(
            "lagged_extremes",
            f"Extremes of ${order[1]} tend to come {days} day{'s' * (days > 1)} after those of "
            f"${order[0]}. Pairs of the same time miss that link, and make joint events look rarer "
            "than they are within one storm.",
            order[1],
            float(days),
            (Remedy("Count storms", {"events": storms}),),
        )


def _extremes(values: Floats) -> list[tuple[str, Flags]]:
    low, high = np.quantile(values, [_SHARE, 1 - _SHARE])
    return [("high", values > high), ("low", values < low)]
