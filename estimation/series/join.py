"""Join two series on their common times, and say where that fails or may be wrong."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.errors import NoCommonTimesError
from estimation.series.clock import DAY, MONTH, YEAR, Ticks, as_times, iso
from estimation.series.dated import Series
from estimation.series.events.blocks import LENGTHS
from estimation.series.options import EXTREME, LEAST_COVERAGE, RUN_STATISTICS, EventsUsed
from estimation.series.rows import Rows
from estimation.series.spans import Spans
from estimation.series.zones import NO_ZONE
from estimation.text import Message
from estimation.warnings import FitWarning, Remedy, warn

_SEASONAL = re.compile("[SD]?T$")
# Two rows of one step are a pair if their times are within this share of it.
_SAME_ROW = 1 / 3
# An uneven series is finer than another if its usual spacing is this many times shorter.
_FINER = 2


class Side(NamedTuple):
    """One series in order, and its own rows."""

    series: Series
    rows: Rows


class Joined(NamedTuple):
    rows: Rows
    in_utc: bool
    warnings: Sequence[FitWarning] = ()


def join(
    x: Side,
    y: Side,
    events: EventsUsed | None,
    statistics: tuple[str, ...],
    notes: list[str],
    *,
    one_table: bool,
) -> Joined:
    """Pair the rows of two series. Those of `one_table` are pairs, whatever the steps.

    With events, the finer series is reduced by its own of the two `statistics`.
    """
    a, b, warnings = x.rows, y.rows, list(_about_clocks(x.series, y.series))
    warnings += _about_dates(x, y, events)
    if np.array_equal(a.times, b.times) and np.array_equal(a.clock, b.clock):
        return Joined(
            replace(a, y=b.x, sources=a.sources + b.sources), x.series.has_offsets, warnings
        )
    fine, coarse = sorted((a.step, b.step), key=lambda step: step.length)
    if events and coarse.is_even and not fine.is_even and coarse.length >= _FINER * fine.length:
        return _on_the_coarser(x, y, events, statistics, notes, warnings)
    if fine.is_even and coarse.is_even and fine != coarse:
        if events is not None:
            return _on_the_coarser(x, y, events, statistics, notes, warnings)
        if not one_table:
            raise NoCommonTimesError(Message(_about_steps(x.series, y.series, a, b)))
        warnings.append(_about_shared_rows(a, b))
    if a.step == b.step and (not one_table or a.step.in_months):
        reach = int(_SAME_ROW * a.step.length) if a.step.is_even and a.step.length < DAY else 0
        in_x, in_y = _nearest(_cells(a, events), _cells(b, events), reach)
    else:
        in_x, in_y = _nearest(a.times, b.times, 0)
    if not len(in_x):
        if events is not None and _overlap(x.series, y.series):
            return _on_the_coarser(x, y, events, statistics, notes, warnings)
        raise NoCommonTimesError(Message(_about_no_times(x.series, y.series)))
    if len(row := np.flatnonzero(a.times[in_x] != b.times[in_y])[:1]):
        one, other = (
            iso(as_times(side.rows.times[at[row]]), side.series.has_offsets)[0]
            for side, at in ((x, in_x), (y, in_y))
        )
        notes.append(
            f"$x and $y label a step of {a.step} differently. It was assumed that {one} of $x goes "
            f"with {other} of $y, and so on."
        )
    columns = [(own.x[at], own.sources[0][at]) for own, at in ((a, in_x), (b, in_y))]
    return Joined(_some_rows(x, in_x, columns), x.series.has_offsets, warnings)


def _some_rows(side: Side, chosen: Ints, columns: Sequence[tuple[Floats, Spans]]) -> Rows:
    """Make the joined rows, at these times of one series."""
    rows = side.rows
    blocks = (rows.clock[chosen], rows.step) if rows.is_of_blocks else None
    return Rows.of(rows.times[chosen], side.series.zone, columns, blocks)


def _nearest(a: Ticks, b: Ticks, reach: int) -> tuple[Ints, Ints]:
    """Pair the times that are each other's nearest, and within `reach`."""

    def nearest(among: Ticks, times: Ticks) -> Ints:
        after = np.minimum(among.searchsorted(times), len(among) - 1)
        before = np.maximum(after - 1, 0)
        return (
            np.where(times - among[before] <= among[after] - times, before, after)
            if reach
            else after
        )

    in_b = nearest(b, a)
    in_a = np.flatnonzero(np.abs(b[in_b] - a) <= reach)
    if reach and not np.diff(in_b[in_a]).all():
        in_a = in_a[nearest(a, b[in_b[in_a]]) == in_a]
    return in_a, in_b[in_a]


def _on_the_coarser(
    x: Side,
    y: Side,
    events: EventsUsed,
    statistics: tuple[str, ...],
    notes: list[str],
    warnings: list[FitWarning],
) -> Joined:
    """Reduce the finer series, by its statistic, over each step of the coarser one."""
    x_is_finer = x.rows.step.length < y.rows.step.length
    (finer, fine), (coarser, coarse) = (x, y) if x_is_finer else (y, x)
    statistic = statistics[not x_is_finer]
    if statistic in RUN_STATISTICS:
        statistic = EXTREME[events.x_tail]
    first, stop = _steps_on_the_finer(fine, coarse, events, coarser)
    spans = Spans(fine.clock.searchsorted(first), fine.clock.searchsorted(stop))
    least = LEAST_COVERAGE if events.least_coverage is None else events.least_coverage
    # A step is judged by the time that its rows stand for, and one row may reach into the next.
    slack = 1 if fine.step.is_even else fine.step.length / 2
    kept = np.flatnonzero(
        (spans.sizes > 0) & (fine.covered(spans) >= least * (stop - first) - slack)
    )
    if not len(kept):
        raise NoCommonTimesError(
            Message(
                f"${finer.name} covers {least:.0%} of no step of ${coarser.name}: {x.series.span}, "
                f"and {y.series.span}. Use series of the same period, or blocks with a lower "
                "least_coverage."
            )
        )
    is_moved = (
        not coarse.step.in_months
        and (coarse.clock % DAY != coarser.zone.walls(coarse.times) % DAY).any()
    )
    what = "last value" if statistic == "last" else statistic
    notes.append(
        f"${finer.name} has a step of {fine.step}. Its {what} was taken over each step of "
        f"${coarser.name}, the {coarse.step} from {'the midnight before ' * bool(is_moved)}each of "
        f"its times, where it covers {least:.0%} or more."
    )
    reduced = spans[kept].reduce(fine.x, statistic), fine.sources[0].joined(spans[kept])
    columns = [reduced, (coarse.x[kept], coarse.sources[0][kept])][:: 1 if x_is_finer else -1]
    if x_is_finer and set(statistics) & set(RUN_STATISTICS):
        warnings.append(_about_coarse_runs(fine, coarse))
    return Joined(_some_rows(Side(coarser, coarse), kept, columns), coarser.has_offsets, warnings)


def _steps_on_the_finer(
    fine: Rows, coarse: Rows, events: EventsUsed, coarser: Series
) -> tuple[Ticks, Ticks]:
    """Find where each row of the coarser series starts and stops on the finer one's clock."""
    if coarse.step.in_months:
        months = _cells(coarse, events) // MONTH
        return fine.at_months(months), fine.at_months(months + coarse.step.length // MONTH)
    first, stop = coarse.clock, coarse.clock + np.minimum(coarse.stands_for, coarse.step.length)
    if coarser.has_offsets and not coarser.is_of_dates:
        return first, stop
    # Days begin in their own series' zone, if it has one, and otherwise in the finer one's.
    own = (each for each in (coarser.zone, coarser.days_zone) if each is not NO_ZONE)
    zone = next(own, fine.zone) if fine.step.length < DAY else NO_ZONE
    return zone.instants(first), zone.instants(stop)


def _about_clocks(x: Series, y: Series) -> Iterator[FitWarning]:
    """Warn where hours are joined, and their clock is not known to be the other series'."""
    zones = ["UTC" if each.has_offsets else each.abbreviation for each in (x, y)]
    # EST and EDT are one place's clock.
    places = [zone and _SEASONAL.sub("", zone.upper().replace("GMT", "UTC")) for zone in zones]
    hourly = [place for each, place in zip((x, y), places, strict=True) if not each.is_of_dates]
    # Dates are local, and so are hours unless they are in UTC with no word of a zone.
    fits_the_dates = len(hourly) == 1 and (hourly != ["UTC"] or x.is_placed or y.is_placed)
    if hourly and places[0] != places[1] and not fits_the_dates:
        first, second = (f"in {zone}" if zone else "in no stated zone" for zone in zones)
        both = Remedy("Both are in UTC", {"y_time_zone" if x.has_offsets else "time_zone": "UTC"})
        yield warn(
            "uncertain_join",
            f"The times of $x are {first} and those of $y {second}, and they were joined as if on "
            "one clock. If they are hours apart, the dependence is wrong. Give time_zone and "
            "y_time_zone, such as America/New_York or -05:00.",
            remedies=[both] * (set(zones) == {"UTC", None}),
        )


def _about_dates(x: Side, y: Side, events: EventsUsed | None) -> Iterator[FitWarning]:
    """Warn where one series' dates may all be a day early. That is little in a month of days."""
    doubtful = [side for side in (x, y) if side.series.doubtful_offset]
    is_long = events and events.kind == "blocks" and LENGTHS[events.block or "year"] >= MONTH
    if len(doubtful) == 1 and not (is_long and doubtful[0].rows.step.length == DAY):
        series = doubtful[0].series
        field, offset = "time_zone" if series is x.series else "y_time_zone", series.doubtful_offset
        yield warn(
            "uncertain_join",
            f"The times of ${series.name}, such as {iso(as_times(series.ticks[:1]), True)[0]}, "
            f"were joined by their dates in UTC. If they are local midnights, as at {offset}, each "
            f"stands for the next day, and the dependence is wrong. Give {field}.",
            remedies=[
                Remedy("They are readings on those dates", {field: "UTC"}),
                Remedy("They are midnights of the next day", {field: offset}),
            ],
        )


def _cells(rows: Rows, events: EventsUsed | None) -> Ticks:
    """The clock, with a quarter or a year at its start, whichever of its months labels it."""
    length = rows.step.length
    is_part_of_year = rows.step.in_months and YEAR % length == 0
    origin = (((events and events.year_start) or 1) - 1) * MONTH if length == YEAR else 0
    if is_part_of_year and np.diff(cells := rows.clock - (rows.clock - origin) % length).all():
        return cells
    return rows.clock


def _overlap(x: Series, y: Series) -> bool:
    return bool(x.ticks[0] <= y.ticks[-1] and y.ticks[0] <= x.ticks[-1])


def _about_shared_rows(a: Rows, b: Rows) -> FitWarning:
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


def _about_coarse_runs(fine: Rows, coarse: Rows) -> FitWarning:
    return warn(
        "uncertain_join",
        f"The runs of $x were measured in the steps of $y, so {fine.step} past the threshold "
        f"counts as {coarse.step}. For true durations, fit $x alone.",
        "x",
    )


def _block_for(a: Rows, b: Rows) -> str:
    longer = max(a.step.length, b.step.length)
    return next((name for name, size in LENGTHS.items() if longer <= size), "year")


def _about_steps(x: Series, y: Series, a: Rows, b: Rows) -> str:
    if not _overlap(x, y):
        return _about_no_times(x, y)
    return (
        f"$x has a step of {a.step} and $y of {b.step}, so their rows are not pairs. "
        f"Give events=blocks with block={_block_for(a, b)}, and choose max, min, sum or mean with "
        "x_statistic and y_statistic."
    )


def _about_no_times(x: Series, y: Series) -> str:
    found = f"$x and $y have no time in common: {x.span}, and {y.span}."
    if not _overlap(x, y):
        return f"{found} Use series of the same period, and check how their times were read."
    row = min(x.ticks.searchsorted(y.ticks[0]), len(x.ticks) - 1)
    near = min(y.ticks.searchsorted(x.ticks[row]), len(y.ticks) - 1)
    one, other = iso(as_times(np.array([x.ticks[row], y.ticks[near]])))
    return (
        f"{found} They overlap, but label their rows differently, as {one} and {other}. Give them "
        "the same labels, or give events=blocks with block=day or a longer block."
    )
