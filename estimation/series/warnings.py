"""Warn where holes, steps, lags or a threshold make the pairs other than were meant."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from estimation.arrays import Floats
from estimation.sample.columns import MIN_PAIRS
from estimation.series.account import turned
from estimation.series.clock import DAY, YEAR, Step, as_times, iso
from estimation.series.events import Events
from estimation.series.options import EventOptions, EventsUsed, SeriesOptions
from estimation.series.remedies import LISTED
from estimation.series.rows import NEAR_GAPS, Rows
from estimation.series.spans import Flags
from estimation.warnings import FitWarning, Remedy, warn

# Holes matter if they take this share of the span, and missing rows between them this share.
_HARMFUL_HOLES, _HARMFUL_GAPS = 0.1, 0.2
# A gauge seldom fails this often in each observed year, or in all. A list has uneven times too.
_MANY_HOLES_A_YEAR, _MANY_HOLES, _HOLES_IF_UNEVEN = 4, 10, 3
# Two steps differ if one is this many times the other, in this share of the rows or of the time.
_OTHER_STEP, _SOME = 1.9, 0.02
# A coarser step matters if it lowers the mean extreme by this share of their standard deviation.
_HARMFUL_LOWERING, _PIECES = 0.15, 20
# A sum is too low by about the share of its rows that are missing.
_WHOLE_SUM = 0.95
# Extremes are this share of the rows. The lags are those that one storm spans.
_SHARE, _LAG_DAYS = 0.05, (1, 2, 3)
# At the lag they must coincide this many times as often, and by so many standard deviations.
_HARMFUL_RATIO, _CLEAR = 1.5, 4.0
# A record this long has enough storms for a fit.
_TIME_FOR_STORMS = YEAR // 3


def hole_warnings(rows: Rows, years: float) -> Iterator[FitWarning]:
    """Warn of what may be a list of floods, claims or wet days, whose quiet time looks missing."""
    if rows.listed:
        return
    holes, span = len(rows.starts) - 1, rows.span / YEAR
    many = max(_MANY_HOLES, _MANY_HOLES_A_YEAR * years) if rows.step.is_even else _HOLES_IF_UNEVEN
    lacking = 1 - rows.covered(rows.stretches).sum() / rows.observed
    if holes >= many and years < (1 - _HARMFUL_HOLES) * span:
        found = (
            f"The record has {holes:,} holes, so only {years:.3g} of its {span:.3g} years count as "
            "observed. If there is a row only when something happened, they all were, and return "
            "periods are too short."
        )
    elif lacking > _HARMFUL_GAPS:
        found = (
            f"{lacking:.0%} of the record's steps have no row, in gaps too short to be holes, "
            "which count as observed. Unless there is a row only when something happened, extremes "
            "were missed, and return periods are too long."
        )
    else:
        return
    yield warn("many_holes", found, value=holes, remedies=[LISTED])


def _other_steps(rows: Rows) -> Flags:
    """Flag the rows that were read at another step than the commonest, unless they are few."""
    steps, usual = rows.steps, rows.step.length
    is_other = (steps >= round(usual * _OTHER_STEP)) | (steps <= round(usual / _OTHER_STEP))
    if rows.listed or not (rows.step.is_even and is_other.any()) or is_other.all():
        return np.zeros(0, bool)
    share = max(is_other.mean(), rows.stands_for[is_other].sum() / rows.observed)
    return is_other if share >= _SOME else np.zeros(0, bool)


def step_warnings(rows: Rows, used: EventsUsed | None, notes: list[str]) -> Iterator[FitWarning]:
    """Note a change of step, and warn if the pairs of one step are not like those of another."""
    if not len(is_other := _other_steps(rows)):
        return
    share = rows.stands_for[is_other].sum() / rows.stands_for.sum()
    step = Step(int(np.median(rows.steps[is_other])))
    change = f"{share:.0%} of the record has a step of about {step}, and the rest of {rows.step}."
    notes.append(f"{change} Each row stands for its own step.")
    if used is None:
        effect = "Each row counts once, so the time with the finer step weighs more in the fit."
    elif "sum" in (used.x_statistic, used.y_statistic):
        effect = "A sum of rows grows with their number, so the sums cannot be compared."
    elif min(share, 1 - share) * _lowering(rows, is_other, used, step) > _HARMFUL_LOWERING:
        effect = "The coarser step misses the extremes between its rows, so the tail is too light."
    else:
        return
    # The part after the last change has one step.
    last = np.flatnonzero(is_other != is_other[-1])[-1] + 1 + 2 * NEAR_GAPS
    remedies = []
    if last < len(rows) and rows.clock[-1] - rows.clock[last] >= min(
        MIN_PAIRS * YEAR, rows.span / 2
    ):
        start = iso(as_times((rows.calendar(rows.clock[[last]]) // DAY + 1) * DAY))[0]
        remedies.append(Remedy(f"Use the record from {start}", {"start": start}))
    text = f"{change} {effect} Use one step throughout."
    yield warn("uneven_steps", text, None, share, remedies, None if used else "note")


def _lowering(rows: Rows, is_other: Flags, used: EventsUsed, other: Step) -> float:
    """Thin the finer rows to the coarser step, and see how far their extremes fall.

    That is over some equal pieces, in standard deviations of their extremes.
    """
    lengths = sorted([other.length, rows.step.length])
    is_fine, every = is_other == (other.length == lengths[0]), round(lengths[1] / lengths[0])
    found = [0.0]
    for values, tail in (rows.x, used.x_tail), (rows.y, used.y_tail):
        if values is not None and (size := np.count_nonzero(is_fine) // _PIECES):
            pieces = turned(values[is_fine], tail)[: size * _PIECES].reshape(_PIECES, size)
            whole, thinned = pieces.max(axis=1), pieces[:, ::every].max(axis=1)
            found.append(float((whole - thinned).mean() / (whole.std() or np.inf)))
    return max(found)


def sum_warnings(events: Events, options: SeriesOptions) -> Iterator[FitWarning]:
    """Warn of blocks whose sums lack rows. A change spans the missing rows, and so lacks none."""
    used, coverage = events.used, events.coverage
    has_sums = "sum" in (used.x_statistic, used.y_statistic) and not options.changes
    if has_sums and coverage is not None and coverage.min() < _WHOLE_SUM:
        request = {"events": used.request(least_coverage=_WHOLE_SUM)}
        yield warn(
            "incomplete_events",
            f"{np.count_nonzero(coverage < _WHOLE_SUM):,} of the blocks lack rows, up to "
            f"{1 - coverage.min():.0%} of them, so their sums are too low. A mean is not.",
            value=float(coverage.min()),
            remedies=[Remedy("Leave those blocks out", request)],
        )


def usual_side(rows: Rows, events: EventsUsed, asked: EventOptions | None) -> Iterator[FitWarning]:
    """For a low threshold whose tail was forgotten. A list of floods has no usual values."""
    if events.threshold is None or events.x_tail == "low" or not asked or asked.x_tail:
        return
    is_list = rows.listed or not rows.step.is_even or rows.step.days >= 365
    share = float(np.mean(rows.x > events.threshold))
    if share > 0.5 and not (is_list and events.kind == "peaks"):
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
            [Remedy("Count storms", {"events": storms})] * (rows.observed >= _TIME_FOR_STORMS),
        )


def _extremes(values: Floats) -> list[tuple[str, Flags]]:
    low, high = np.quantile(values, [_SHARE, 1 - _SHARE])
    return [("high", values > high), ("low", values < low)]
