"""Turns a column's fields into instants, settling what only the whole column can tell."""

from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.series.clock import DAY
from psicopula.tables.cells.time_formats import COUNTS, DECIMAL_YEARS, UNIX, Format
from psicopula.tables.errors import is_pattern
from psicopula.tables.times.fields import IN_WEEKS, NO_CENTURY, NO_OFFSET, Fields

Whole = NDArray[np.int64]

_YEARS = 10_000
_SPREADSHEET_EPOCH_DAYS = -25_569
# Steps are even where this share is near their median. A working week has 0.8, less holidays.
_EVEN_SHARE, _NEAR = 0.7, 0.15
_STEPS_IN_A_HOLE = 5
# In minutes. Anything greater is the end of a range, as in 15:00-16:00.
_GREATEST_OFFSET = 14 * 60
# Twelve days of two months have one hole. Read as two days of twelve months, they have eleven.
_TIMES_AS_MANY_HOLES = 12


def readings(fields: Fields, format: Format) -> dict[str, Floats]:
    """Milliseconds since 1970, NaN in a bad cell, for each order that the format leaves open."""
    if format.pattern in COUNTS:
        return {"dmy": _from_counts(fields.value, format.pattern)}
    return {order: _from_calendar(each) for order, each in _in_each_order(fields, format).items()}


def is_vague(fields: Fields, format: Format) -> NDArray[np.bool_]:
    """Mark the dates with 00 for an unknown day or month. Round numbers alone are not dates."""
    has_zero: NDArray[np.bool_] = fields.day * fields.month == 0
    could_be = {"Y", "d"} <= set(format.regex.groupindex) and fields.month.max(initial=0) > 0
    return has_zero if could_be else np.zeros_like(has_zero)


def from_360_days(fields: Fields, format: Format, order: str) -> Floats | None:
    """Put a calendar of 30-day months on the real one, or return None if it is not such a one.

    Its first quarter fits into the real one day by day, so no date moves by more than a day.
    """
    own = _in_each_order(fields, format)[order]
    if own.day.max() != 30 or not {29, 30} <= set(own.day[own.month == 2].tolist()):
        return None
    is_early = (own.month == 2) | (own.month == 3)
    times = _from_calendar(own._replace(month=np.where(is_early, 1, own.month)))
    times += is_early * (own.month - 1.0) * 30 * DAY
    return times


def _in_each_order(fields: Fields, format: Format) -> dict[str, Fields]:
    orders = {"dmy": fields}
    if format.is_open:
        orders["mdy"] = fields._replace(month=fields.day, day=fields.month)
    if format.is_open and "%y" in format.pattern:
        year, day = fields.day - NO_CENTURY, fields.year + NO_CENTURY
        orders["ymd"] = fields._replace(year=year, day=day)
    if is_vague(fields, format).any():
        return {order: _in_known_period(each) for order, each in orders.items()}
    return orders


def _in_known_period(fields: Fields) -> Fields:
    """An unknown day is the 15th. 1 July is in both the calendar and the October water year."""
    day = np.where(fields.day == 0, np.where(fields.month == 0, 1, 15), fields.day)
    month = np.where((fields.day == 0) & (fields.month == 0), 7, fields.month)
    return fields._replace(month=month, day=day.astype(np.int16))


def likeliest(found: dict[str, Floats]) -> list[str]:
    """The orders that remain after all cells, and then the steps, have had their say."""
    if len(found) == 1:
        return list(found)
    bad = {order: int(np.isnan(times).sum()) for order, times in found.items()}
    fewest = min(bad["dmy"], bad["mdy"])
    orders = [order for order in found if bad[order] <= fewest]
    # Nearly any date passes for one with the year first, so a misprint is no evidence for that.
    if "ymd" in orders and is_pattern(fewest - bad["ymd"], len(found["ymd"])):
        return ["ymd"]
    if np.array_equal(found["dmy"], found["mdy"], equal_nan=True):
        orders.remove("mdy")
    steps = {order: _evenness(found[order]) for order in orders} if orders[1:] else {}
    least = min((holes for even, holes in steps.values() if even), default=np.inf)
    orders = [o for o in orders if o not in steps or steps[o][1] <= _TIMES_AS_MANY_HOLES * least]
    if orders[1:] and "ymd" in orders and not is_in_order(found["ymd"]):
        orders.remove("ymd")
    return orders


def is_even(times: Floats) -> bool:
    return _evenness(times)[0]


def _evenness(times: Floats) -> tuple[bool, int]:
    """Whether the steps are even, and the number of holes, or else of odd steps."""
    steps = np.diff(np.unique(times[~np.isnan(times)]))
    usual = np.median(steps) if len(steps) > 1 else np.nan
    near = int(np.count_nonzero(abs(steps - usual) <= _NEAR * usual))
    if near <= _EVEN_SHARE * len(steps):
        return False, len(steps) - near
    return True, int(np.count_nonzero(steps > _STEPS_IN_A_HOLE * usual))


def is_in_order(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


@cache
def _month_starts() -> NDArray[np.int32]:
    """The days since 1970 at which each month starts, from the year 0 on."""
    months = np.arange(12 * _YEARS + 13) - 12 * 1970
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)


def _from_calendar(fields: Fields) -> Floats:
    year, month, day, offset, value = fields
    starts, is_read = _month_starts(), ~np.isnan(value)
    if year.min(initial=0) < 0:
        year = np.zeros_like(year)
        year[is_read] = _with_century(fields.year[is_read] + NO_CENTURY)
    january = np.multiply(year, 12, dtype=np.intp)
    if (counting := month[is_read.argmax()]) < 0 and (month[is_read] == counting).all():
        days, end = starts[january] + day - 1, starts[january + 12]
        if counting == IN_WEEKS:  # The first week holds 4 January, and 1970 began on a Thursday.
            days = starts[january] + 3 - (starts[january] + 6) % 7 + 7 * (day - 1)
    else:
        is_read &= (month >= 1) & (month <= 12)
        index = np.add(january, month - 1, out=january)
        days, end = starts.take(index, mode="clip") + (day - 1), starts[1:].take(index, mode="clip")
    times: Floats = days * float(DAY)
    times += value
    if (has_offset := is_read & (offset != NO_OFFSET)).any():
        # A time with no offset among those with one could be in any zone.
        times -= has_offset * 60_000.0 * offset
        is_read &= has_offset & (abs(offset) <= _GREATEST_OFFSET)
    times[~is_read | (day < 1) | (days >= end) | (year < 1)] = np.nan
    return times


def _with_century(years: NDArray[np.int16]) -> Whole:
    """The latest past centuries that keep the rows in order, or else closest together."""
    unwrapped = np.unwrap(years.astype(float), period=100)
    if not is_in_order(unwrapped):
        distinct = np.unique(years)
        last = distinct[np.diff(distinct, append=distinct[0] + 100).argmax()]
        unwrapped = years - 100.0 * (years > last)
    shift = (date.today().year - unwrapped.max(initial=-_YEARS)) // 100 * 100
    return np.asarray(np.maximum(unwrapped + shift, 0), np.int64)


def _from_counts(counts: Floats, kind: str) -> Floats:
    if kind == DECIMAL_YEARS:
        return _from_decimal_years(np.where((counts >= 1) & (counts < _YEARS), counts, np.nan))
    if kind == UNIX:
        # Seconds reach 1e10 in the year 2286, and milliseconds in 1970. Finer units go likewise.
        size = np.median(abs(counts[~np.isnan(counts)])) if np.isfinite(counts).any() else 0
        unit = 1_000 / 1_000 ** sum(size > bound for bound in (1e10, 1e13, 1e16))
        times: Floats = np.round(counts * float(unit))
        if size * unit > 1e11 and not (abs(abs(times) - 3e10) < 2e10).any():
            times[abs(times) < 1e10] = np.nan  # No run-up to 1970, so these are in another unit.
    else:
        times = np.round((counts + _SPREADSHEET_EPOCH_DAYS) * 86_400) * 1_000
    first, last = _month_starts()[[12, 12 * _YEARS]] * float(DAY)
    return np.where((times >= first) & (times < last), times, np.nan)


def _from_decimal_years(years: Floats) -> Floats:
    """Rows a year, some months or a day apart stand at the start of theirs, as dates would."""
    known, times = ~np.isnan(years), years.copy()
    steps = np.diff(np.unique(years[known]))
    step = np.median(steps) if len(steps) else 0
    fraction, whole = np.modf(years[known])
    starts, january = _month_starts(), 12 * whole.astype(np.intp)
    days = starts[january] + fraction * (starts[january + 12] - starts[january])
    if set(np.unique(np.round(100 * fraction, 6))) <= set(range(1, 13)) and step < 0.02:
        days = starts[january + np.round(100 * fraction).astype(np.intp) - 1]  # 1990.1 is October.
    elif len(steps) and (abs(steps - np.round(steps)) < 0.01).all() and step > 0.5:
        days = starts[january]
    elif min(abs(12 * step / months - 1) for months in (1, 2, 3, 6)) < _NEAR:
        days = starts[january + (12 * fraction + 0.1).astype(np.intp)]  # 1990.08 is February.
    elif abs(365 * step - 1) < _NEAR:
        days = np.floor(days + 0.25)
    times[known] = np.round(days * 1_440.0) * 60_000
    return times
