"""Calendar years, months, weeks and days."""

from dataclasses import replace

import numpy as np

from estimation.errors import InvalidOptionError
from estimation.series.clock import DAY, MONTH, YEAR, Ticks, as_times, clock_of, months_of
from estimation.series.dated import Series
from estimation.series.events.base import Cut, Cuttable, Kind, or_default
from estimation.series.options import LEAST_COVERAGE, Block, EventsUsed
from estimation.series.rows import Rows
from estimation.series.seasons import season_start
from estimation.series.spans import Spans

LENGTHS: dict[Block, int] = {"day": DAY, "week": 7 * DAY, "month": MONTH, "year": YEAR}
_A_MONDAY = 4 * DAY
# A whole block's coverage may fall short of 1 by this.
_ROUNDING = 1e-9
# Uneven rows that are this share of a block apart, on average, are one for each block.
_SPARSE = 0.75


def _cut(source: Cuttable, used: EventsUsed) -> Cut:
    rows, block = source.rows, used.block or "year"
    if rows.step.is_even and rows.step.length > LENGTHS[block] + DAY * (block == "year"):
        raise InvalidOptionError(
            f"The record has a step of {rows.step}, which is longer than a {block}. Choose a "
            "longer block, or leave events out."
        )
    year_start = used.year_start
    if block == "year" and year_start is None:
        year_start = season_start(rows) if source.season < 1 else 1
    least = or_default(used.least_coverage, LEAST_COVERAGE)
    edges = _edges(rows, block, year_start or 1)
    bounds = rows.clock.searchsorted(edges)
    has_rows = np.diff(bounds) > 0
    spans = Spans(bounds[:-1], bounds[1:])[has_rows]
    days = np.diff(edges)[has_rows] / DAY
    per_year = source.season * YEAR / LENGTHS[block]
    if block == "year" and source.season < 1:
        days, per_year = np.floor(source.season * YEAR / DAY + _ROUNDING), 1.0
    elif block == "month":
        per_year = max(1.0, round(per_year))
    if block == "day":
        per_year *= rows.share_of_week
    else:
        days = days * rows.share_of_week
    coverage = rows.days_covered(spans) / days
    return Cut(
        replace(used, block=block, year_start=year_start, least_coverage=least),
        spans,
        complete=coverage >= least - _ROUNDING,
        per_year=float(per_year),
        coverage=coverage,
    )


def _edges(rows: Rows, block: Block, year_start: int) -> Ticks:
    """The starts of the blocks that the record touches, and the last one's end."""
    first, last = int(rows.clock[0]), int(rows.clock[-1])
    if block in ("week", "day"):
        size = LENGTHS[block]
        return np.arange(first - (first - _A_MONDAY) % size, last + size + 1, size)
    size, first, last = LENGTHS[block] // MONTH, rows.step.month_of(first), rows.step.month_of(last)
    first -= (first - year_start + 1) % size
    return rows.step.at_months(np.arange(first, last + size + 1, size))


def one_a_block(series: Series, used: EventsUsed, statistic: str, notes: list[str]) -> Series:
    """A list of annual or monthly peaks, moved from their dates to the starts of their blocks."""
    length, ticks = LENGTHS[used.block or "year"], series.ticks
    if length < MONTH or len(ticks) < 2 or np.ptp(ticks) / (len(ticks) - 1) < _SPARSE * length:
        return series
    if (step := clock_of(ticks, series.to_dates)[1]).is_even:
        return series
    notes.append(
        f"Each value of ${series.name} was taken to stand for its whole {used.block or 'year'}, "
        "and one with no value to be unobserved."
    )
    months = months_of(ticks + series.to_dates)
    months -= (months - (used.year_start or 1) + 1) % (length // MONTH)
    starts, first = np.unique(months, return_index=True)
    values = Spans.cut_at(first, len(ticks)).reduce(series.values, statistic)
    return Series(as_times(step.at_months(starts)), values, series.name)


BLOCKS = Kind(_cut, partner="mean", for_more="A shorter block, a lower least_coverage")
