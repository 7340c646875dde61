"""Records of a part of each year. Each season counts as a year."""

import numpy as np

from estimation.arrays import Ints
from estimation.series.clock import DAY, MONTH, YEAR, Ticks, months_of
from estimation.series.rows import Rows

# A record is of a season if it has nothing, in any year, for this many days in a row, and this
# many of its holes are that long.
_LEAST_OFF_DAYS, _LEAST_OFF_SEASONS = 28, 2
_MONTH_DAYS = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH_OF_DATE = np.repeat(np.arange(1, 13), _MONTH_DAYS)
_LEAP_DATE = 59


def in_months(rows: Rows, months: tuple[int, ...]) -> Rows:
    """Keep the rows of these months, 1 to 12."""
    if rows.step.length >= YEAR:
        return rows.only(np.isin(months_of(rows.times) % 12 + 1, months))
    names, counts = _rows_by_month(rows)
    return rows.only(np.repeat(np.isin(names, months), counts))


def season_start(rows: Rows) -> int:
    """The month in which to start a year of a seasonal record: January, unless that cuts it."""
    names, counts = _rows_by_month(rows)
    held = set(names[counts > 0].tolist())
    starts = [month for month in range(2, 13) if month in held and month - 1 not in held]
    return starts[-1] if starts and {1, 12} <= held else 1


def season_share(rows: Rows, months: tuple[int, ...] | None) -> float:
    """The share of a year that a whole season takes: 1 for a record of all the year.

    The season is `months`. Where holes come at the same dates of every year, it is the dates that
    at least half of the seasons hold.
    """
    holes = rows.clock[rows.starts[1:]] - rows.clock[rows.starts[1:] - 1] - rows.step.length
    has_breaks = np.count_nonzero(holes >= _LEAST_OFF_DAYS * DAY) >= _LEAST_OFF_SEASONS
    has_breaks &= rows.lengths(rows.stretches).max() < YEAR
    if not (months or has_breaks) or rows.step.length >= YEAR or rows.listed:
        return 1.0
    if rows.step.in_months:
        seen = len(np.unique(rows.clock // MONTH % 12))
        return min(1.0, seen * rows.step.length / YEAR)
    season = np.isin(_MONTH_OF_DATE, months or range(1, 13))
    if has_breaks:
        held = _years_holding_each_date(rows)
        unseen = np.tile(season & (held == 0), 2)
        if np.convolve(unseen, np.ones(_LEAST_OFF_DAYS)).max() >= _LEAST_OFF_DAYS:
            season &= 2 * held >= held.max()
            season[_LEAP_DATE] = season[_LEAP_DATE - 1]
    return float((season.sum() - 0.75 * season[_LEAP_DATE]) * DAY / YEAR)


def _rows_by_month(rows: Rows) -> tuple[Ticks, Ints]:
    """Each month of the span, as 1 to 12, and its number of rows."""
    first, last = months_of(rows.calendar(rows.clock[[0, -1]]))
    every = np.arange(first, last + 2)
    return every[:-1] % 12 + 1, np.diff(rows.clock.searchsorted(rows.at_months(every)))


def _years_holding_each_date(rows: Rows) -> Ticks:
    """For each of a leap year's 366 dates, how often it is outside the holes."""
    first = rows.clock[rows.starts] // DAY
    stop = (rows.clock[rows.starts] + rows.lengths(rows.stretches) - 1) // DAY + 1
    days = np.arange(first[0], stop[-1])
    days = days[days < stop[first.searchsorted(days, "right") - 1]].astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    before = (np.cumsum(_MONTH_DAYS) - _MONTH_DAYS)[months.view(np.int64) % 12]
    return np.bincount(before + (days - months).view(np.int64), minlength=366)
