"""Lists of annual or monthly peaks on their own dates, in which a value stands for its block."""

from calendar import month_name
from collections.abc import Iterator, Sequence

import numpy as np

from estimation.series.clock import MONTH, YEAR, Step, Ticks, clock_of, months_of
from estimation.series.dated import Series
from estimation.series.options import EventsUsed
from estimation.series.rows import Rows
from estimation.series.spans import Spans
from estimation.series.zones import NO_ZONE
from estimation.warnings import FitWarning, Remedy, warn

# Rows that are this share of a block apart, on average, are one for each block.
_SPARSE = 0.75
# The first months to try for a year, the commonest first. October begins a water year.
_YEAR_STARTS = (1, 10, 7, 4, 9, 11, 2, 3, 5, 6, 8, 12)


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
    """Make a row of each block that has a value."""
    block = "month" if length < YEAR else f"year from {month_name[year_start]}"
    notes.append(
        f"Each value of ${series.name} was taken to stand for its whole {block}, and one with no "
        "value to be unobserved."
    )
    starts, first = np.unique(_block_starts(series, length, year_start), return_index=True)
    sources = Spans.cut_at(first, len(series.ticks))
    column = sources.reduce(series.values, statistic), sources
    return Rows.of(series.ticks[first], NO_ZONE, [column], (starts * MONTH, Step(length, True)))


def about_merged_peaks(lists: Sequence[Series], used: EventsUsed) -> Iterator[FitWarning]:
    """Warn where years that begin in another month would keep more of the peaks."""
    own, best = used.year_start or 1, best_year_start(lists)
    if (count := max(merged_peaks([s], own) - merged_peaks([s], best) for s in lists)) > 0:
        yield warn(
            "merged_peaks",
            f"The rows look like annual peaks of years from {month_name[best]}. Years from "
            f"{month_name[own]} put {count:,} of them in a year with another, so those are lost.",
            value=count,
            remedies=[
                Remedy(
                    f"Start years in {month_name[best]}", {"events": used.request(year_start=best)}
                )
            ],
        )


def _months(series: Series) -> Ticks:
    return months_of(series.zone.walls(series.ticks))


def _block_starts(series: Series, length: int, year_start: int) -> Ticks:
    months = _months(series)
    return months - (months - year_start + 1) % (length // MONTH)
