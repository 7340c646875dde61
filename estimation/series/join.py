"""Join two series on their common times, and say where that fails or may be wrong."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Ints
from estimation.errors import NoCommonTimesError
from estimation.series.clock import DAY, MONTH, YEAR, Ticks, as_times, iso
from estimation.series.dated import Series
from estimation.series.events.blocks import LENGTHS
from estimation.series.lost_rows import partner_warnings
from estimation.series.options import EXTREME, LEAST_COVERAGE, RUN_STATISTICS, EventsUsed
from estimation.series.rows import Rows
from estimation.series.spans import Spans
from estimation.text import Message
from estimation.warnings import FitWarning, Remedy, warn

_SEASONAL = re.compile("[SD]?T$")


@dataclass(frozen=True, eq=False)
class Joined:
    """`unmatched` counts the values of x and of y that had no partner."""

    rows: Rows
    in_utc: bool
    unmatched: tuple[int, int] = (0, 0)
    warnings: tuple[FitWarning, ...] = ()


def alone(series: Series) -> Joined:
    return Joined(Rows.of(series.ticks, series.values, None, series.to_dates), series.has_offsets)


def join(
    x: Series,
    y: Series,
    events: EventsUsed | None,
    statistics: tuple[str, ...],
    notes: list[str],
    *,
    one_table: bool,
) -> Joined:
    """Join two series in order. The rows of `one_table` are pairs, whatever the steps.

    With events, the finer series is reduced by its own of the two `statistics`.
    """
    if x.has_offsets != y.has_offsets:
        given, other = (x, y) if x.has_offsets else (y, x)
        notes.append(
            f"The times of ${given.name} have offsets. Those of ${other.name} have none, and were "
            "taken as UTC, or as dates if both series have a step of a day or more."
        )
    if np.array_equal(x.ticks, y.ticks):
        rows = Rows.of(x.ticks, x.values, y.values, x.to_dates)
        return Joined(rows, x.has_offsets, warnings=tuple(about_clocks(x, y, rows, rows)))
    a, b = alone(x).rows, alone(y).rows
    warnings = list(about_clocks(x, y, a, b))
    if a.step.is_even and b.step.is_even and a.step != b.step:
        if events is not None:
            return _on_the_coarser(x, y, a, b, events, statistics, notes, warnings)
        if not one_table:
            raise NoCommonTimesError(Message(about_steps(x, y, a, b)))
        warnings.append(about_shared_rows(a, b))
    by_step = a.step == b.step and not one_table
    in_x, in_y = (
        _common(_cells(a, events), _cells(b, events)) if by_step else _common(a.times, b.times)
    )
    if not len(in_x) and events is not None and overlap(x, y):
        return _on_the_coarser(x, y, a, b, events, statistics, notes, warnings)
    if len(differ := np.flatnonzero(x.ticks[in_x] != y.ticks[in_y])):
        row = differ[:1]
        notes.append(
            f"${x.name} and ${y.name} label a step of {a.step} differently. It was assumed that "
            f"{iso(x.times[in_x[row]], x.has_offsets)[0]} of ${x.name} goes with "
            f"{iso(y.times[in_y[row]], y.has_offsets)[0]} of ${y.name}, and so on."
        )
    if not len(in_x):
        raise NoCommonTimesError(Message(about_no_times(x, y)))
    rows = Rows.of(x.ticks[in_x], x.values[in_x], y.values[in_y], x.to_dates)
    warnings += partner_warnings(rows, x.ticks, y.ticks, has_events=events is not None)
    unmatched = len(x.ticks) - len(rows), len(y.ticks) - len(rows)
    return Joined(rows, x.has_offsets, unmatched, tuple(warnings))


def _cells(rows: Rows, events: EventsUsed | None) -> Ticks:
    """The clock, with a quarter or a year at its start, whichever of its months labels it."""
    length = rows.step.length
    is_part_of_year = rows.step.in_months and YEAR % length == 0
    origin = (((events and events.year_start) or 1) - 1) * MONTH if length == YEAR else 0
    if is_part_of_year and np.diff(cells := rows.clock - (rows.clock - origin) % length).all():
        return cells
    return rows.clock


def _common(a: Ticks, b: Ticks) -> tuple[Ints, Ints]:
    in_b = np.minimum(b.searchsorted(a), len(b) - 1)
    in_a = np.flatnonzero(b[in_b] == a)
    return in_a, in_b[in_a]


def _on_the_coarser(
    x: Series,
    y: Series,
    a: Rows,
    b: Rows,
    events: EventsUsed,
    statistics: tuple[str, ...],
    notes: list[str],
    warnings: list[FitWarning],
) -> Joined:
    """Reduce the finer series, by its statistic, over each step of the coarser one."""
    x_is_finer = a.step.length < b.step.length
    (fine, finer), (coarse, coarser) = ((a, x), (b, y)) if x_is_finer else ((b, y), (a, x))
    statistic = statistics[not x_is_finer]
    if statistic in RUN_STATISTICS:
        statistic = EXTREME[events.x_tail]
    first = coarse.times if coarser.has_offsets else coarse.clock
    stop = np.minimum(first + coarse.step.length, np.append(first[1:], np.iinfo(np.int64).max))
    if coarse.step.in_months:
        months = _cells(coarse, events) // MONTH
        first, stop = (fine.step.at_months(months + k) for k in (0, coarse.step.length // MONTH))
    spans = Spans(fine.clock.searchsorted(first), fine.clock.searchsorted(stop))
    least = LEAST_COVERAGE if events.least_coverage is None else events.least_coverage
    covered = fine.days_covered(spans) * DAY / fine.share_of_week
    kept = (spans.sizes > 0) & (covered >= least * (stop - first) - 1)
    if not kept.any():
        raise NoCommonTimesError(
            Message(
                f"${finer.name} covers {least:.0%} of no step of ${coarser.name}: {x.span}, and "
                f"{y.span}. Use series of the same period, or blocks with a lower least_coverage."
            )
        )
    is_moved = not coarse.step.in_months and (first != coarse.times).any()
    what = "last value" if statistic == "last" else statistic
    start = "the midnight before each" if is_moved else "each"
    notes.append(
        f"${finer.name} has a step of {fine.step}. Its {what} was taken over each step of "
        f"${coarser.name}, the {coarse.step} from {start} of its times, where it covers "
        f"{least:.0%} or more."
    )
    values = [spans[kept].reduce(fine.x, statistic), coarse.x[kept]]
    lost = [len(fine) - int(spans[kept].sizes.sum()), len(coarse) - len(values[1])]
    i, j = (0, 1) if x_is_finer else (1, 0)
    rows = Rows.of(coarse.times[kept], values[i], values[j], coarser.to_dates)
    if x_is_finer and set(statistics) & set(RUN_STATISTICS):
        warnings.append(about_coarse_runs(fine, coarse))
    return Joined(rows, coarser.has_offsets, (lost[i], lost[j]), tuple(warnings))


def overlap(x: Series, y: Series) -> bool:
    return bool(x.ticks[0] <= y.ticks[-1] and y.ticks[0] <= x.ticks[-1])


def about_clocks(x: Series, y: Series, a: Rows, b: Rows) -> Iterator[FitWarning]:
    """Dates need no zone. Hours do, unless both series are on one clock."""
    zones = ["UTC" if each.has_offsets else each.zone for each in (x, y)]
    # EST and EDT are one place's clock.
    places = {zone and _SEASONAL.sub("", zone.upper().replace("GMT", "UTC")) for zone in zones}
    if len(places) > 1 and min(a.step.length, b.step.length) < DAY:
        first, second = (f"in {zone}" if zone else "in no stated zone" for zone in zones)
        yield warn(
            "uncertain_join",
            f"The times of $x are {first} and those of $y {second}, and they were joined as if on "
            "one clock. If they are hours apart, the dependence is wrong. Write both with "
            "offsets, as in 2024-03-01T06:00-05:00.",
        )


def about_shared_rows(a: Rows, b: Rows) -> FitWarning:
    block = _block_for(a, b)
    return warn(
        "uncertain_join",
        f"$x has a step of {a.step} and $y of {b.step}, and only the rows that have both were "
        "used. That is wrong if the coarser one is a total, a mean or an extreme of its whole "
        "step.",
        remedies=(
            Remedy(f"Take each {block}'s extremes", {"events": {"kind": "blocks", "block": block}}),
        ),
    )


def about_coarse_runs(fine: Rows, coarse: Rows) -> FitWarning:
    return warn(
        "uncertain_join",
        f"The runs of $x were measured in the steps of $y, so {fine.step} past the threshold "
        f"counts as {coarse.step}. For true durations, fit $x alone.",
        "x",
    )


def _block_for(a: Rows, b: Rows) -> str:
    longer = max(a.step.length, b.step.length)
    return next((name for name, size in LENGTHS.items() if longer <= size), "year")


def about_steps(x: Series, y: Series, a: Rows, b: Rows) -> str:
    if not overlap(x, y):
        return about_no_times(x, y)
    return (
        f"${x.name} has a step of {a.step} and ${y.name} of {b.step}, so their rows are not pairs. "
        f"Give events=blocks with block={_block_for(a, b)}, and choose max, min, sum or mean with "
        "x_statistic and y_statistic."
    )


def about_no_times(x: Series, y: Series) -> str:
    found = f"${x.name} and ${y.name} have no time in common: {x.span}, and {y.span}."
    if not overlap(x, y):
        return f"{found} Use series of the same period, and check how their times were read."
    row = min(x.ticks.searchsorted(y.ticks[0]), len(x.ticks) - 1)
    near = min(y.ticks.searchsorted(x.ticks[row]), len(y.ticks) - 1)
    one, other = iso(as_times(np.array([x.ticks[row], y.ticks[near]])))
    return (
        f"{found} They overlap, but label their rows differently, as {one} and {other}. Give them "
        "the same labels, or give events=blocks with block=day or a longer block."
    )
