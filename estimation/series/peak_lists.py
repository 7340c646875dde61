"""Lists of annual or monthly peaks on their own dates, in which a value stands for its block."""

from calendar import month_name
from collections.abc import Iterator, Sequence

import numpy as np

from estimation.series.account import bar, turned
from estimation.series.clock import (
    DAY,
    MONTH,
    YEAR,
    Step,
    Ticks,
    as_times,
    clock_of,
    iso,
    months_of,
)
from estimation.series.dated import Series
from estimation.series.options import EXTREME, EventsUsed, Tail
from estimation.series.remedies import LISTED
from estimation.series.rows import Rows
from estimation.series.spans import Spans, first_highest
from estimation.series.zones import NO_ZONE
from estimation.warnings import FitWarning, Remedy, warn

# Rows that are this share of a block apart, on average, are one for each block.
_SPARSE = 0.75
# The first months to try for a year, the commonest first. October begins a water year.
_YEAR_STARTS = (1, 10, 7, 4, 9, 11, 2, 3, 5, 6, 8, 12)
# A gauge seldom fails after this share of its blocks, nor this often. Chance events leave more.
_SHARE_OF_HOLES, _FEWEST_HOLES = 0.2, 3
# A peak stands alone if it is one of so few within this time on either side.
_ALONE, _NEAR = 3, 5 * YEAR


def is_peak_list(series: Series, length: int) -> bool:
    """Whether the series has about one value in each block this long, on no regular step."""
    ticks = series.ticks
    if length < MONTH or len(ticks) < 2 or np.ptp(ticks) / (len(ticks) - 1) < _SPARSE * length:
        return False
    if length == YEAR:
        return len(np.unique(_months(series) % 12)) > 1
    return not clock_of(ticks, series.zone.walls(ticks))[1].is_even


def best_year_start(lists: Sequence[Series]) -> int:
    """Find the first month of the years that merge the fewest peaks."""
    return min(_YEAR_STARTS, key=lambda month: merged_peaks(lists, month))


def merged_peaks(lists: Sequence[Series], year_start: int) -> int:
    years = (_block_starts(each, YEAR, year_start) for each in lists)
    return sum(int(np.count_nonzero(np.diff(each) == 0)) for each in years)


def are_annual_peaks(lists: Sequence[Series]) -> bool:
    """Whether each has one value in most years, and none has two, for some first month."""
    gaps = (np.median(np.diff(each.ticks)) for each in lists)
    are_lists = all(is_peak_list(each, YEAR) for each in lists) and max(gaps) < 1.5 * YEAR
    return are_lists and not merged_peaks(lists, best_year_start(lists))


def one_a_block(
    series: Series, length: int, year_start: int, statistic: str, notes: list[str]
) -> Rows:
    """Make a row of each block that has a value. An extreme draws on that value alone."""
    block = "month" if length < YEAR else f"year from {month_name[year_start]}"
    notes.append(
        f"Each value of ${series.name} was taken to stand for its whole {block}, and one with no "
        "value to be unobserved."
    )
    starts, first = np.unique(_block_starts(series, length, year_start), return_index=True)
    sources = Spans.cut_at(first, len(series.ticks))
    if statistic in EXTREME.values():
        kept = first_highest(series.values if statistic == "max" else -series.values, first)
        sources = Spans(kept, kept + 1)
    column = sources.reduce(series.values, statistic), sources
    return Rows.of(series.ticks[first], NO_ZONE, [column], (starts * MONTH, Step(length, True)))


def about_merged_peaks(lists: Sequence[Series], used: EventsUsed) -> Iterator[FitWarning]:
    """Warn where years that begin in another month would keep more of the peaks."""
    own, shared = used.year_start or 1, best_year_start(lists)
    request = {"events": used.request(year_start=shared)}
    for each in lists:
        best = best_year_start([each])
        if (count := merged_peaks([each], own) - merged_peaks([each], best)) > 0:
            yield warn(
                "merged_peaks",
                f"${each.name} looks like annual peaks of years from {month_name[best]}. Years "
                f"from {month_name[own]} lose {count:,} of them, each in a year with another.",
                value=count,
                remedies=[Remedy(f"Start years in {month_name[shared]}", request)],
            )


def about_empty_blocks(rows: Rows, tails: Sequence[Tail]) -> Iterator[FitWarning]:
    """Warn where a block may lack its peak because that was small, and not for want of a gauge."""
    is_alone = rows.within(np.arange(len(rows)), _NEAR).sizes <= _ALONE
    gauged = np.flatnonzero(~is_alone | (is_alone.mean() > 0.5))
    length = rows.step.length if rows.step.is_even else YEAR
    holes = int(np.count_nonzero(np.diff(rows.clock[gauged]) > 1.5 * length))
    if holes >= max(_FEWEST_HOLES, _SHARE_OF_HOLES * len(gauged)):
        yield warn(
            "many_holes",
            f"Only {len(rows) * length / rows.span:.0%} of the blocks have a value, and the "
            "others count as unobserved. If there is a row only when something happened, they were "
            "observed too, and return periods are too short.",
            value=holes,
            remedies=[LISTED],
        )
        return
    edges = rows.calendar(np.add(rows.clock[gauged[[0, -1]]], [0, length])) - np.array([0, DAY])
    period = Remedy(
        "Use the gauged years", dict(zip(("start", "end"), iso(as_times(edges)), strict=True))
    )
    for name, values, tail in zip("xy", (rows.x, rows.y), tails, strict=True):
        if values is not None:
            at = np.where(is_alone, high := turned(values, tail), -np.inf).argmax()
            if is_alone[at] and high[at] >= bar(high):
                year = iso(as_times(rows.times))[at][:4]
                yield warn(
                    "historic_peaks",
                    f"The peak {values[at]:.6g} of ${name}, in {year}, stands apart "
                    "from the gauged years. If it is known only because it was great, it is no "
                    "ordinary year, and return periods are too short.",
                    name,
                    values[at],
                    [period],
                )


def _months(series: Series) -> Ticks:
    return months_of(series.zone.walls(series.ticks))


def _block_starts(series: Series, length: int, year_start: int) -> Ticks:
    months = _months(series)
    return months - (months - year_start + 1) % (length // MONTH)
