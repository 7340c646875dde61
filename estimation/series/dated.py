"""One variable with its times, and how it is put in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.errors import (
    InvalidValueError,
    LengthMismatchError,
    RepeatedTimesError,
    TooFewPairsError,
)
from estimation.sample.columns import as_column
from estimation.series.account import Account
from estimation.series.clock import DAY, HOUR, MINUTE, Ticks, Times, as_times, iso, on_the_grid
from estimation.series.options import GREATEST, SeriesOptions, Tail
from estimation.series.period import has_offset, named_span
from estimation.series.spans import Flags
from estimation.series.zones import NO_ZONE, Zone, are_eastern_midnights
from estimation.text import Message, verbatim

# Values of one time are averaged while the extra ones are this share of all times, or this number
# if it is greater. Daylight saving doubles one hour in 8,766.
_FEW_REPEATS_SHARE, _FEW_REPEATS = 0.005, 3
_NO_TIME = np.iinfo(np.int64).min
_EARLIEST, _LATEST = named_span("", "0001")[0], named_span("", "9999")[1]
# Every offset is a multiple of this.
_OFFSET_UNIT = 15 * MINUTE
# Midnight comes up to this long before UTC's, as in New Zealand's summer.
_FURTHEST_EAST = 13 * HOUR
# Monday to Friday. 1 January 1970 was a Thursday.
_WORKING_WEEK = [0, 1, 4, 5, 6]


@dataclass(frozen=True, eq=False)
class Series:
    """Values with their times, in any order. NaN and NaT mean missing.

    With `has_offsets` the times are in UTC, and `offsets` are the minutes that each was written
    with. `repeats_differ_by` names the column of the source that tells rows of one time apart.
    `abbreviation` names a clock with no offsets. `zone` turns the times of a series in order into
    local ones. Dates are local already, and `days_zone` is where they begin, if that is given.
    """

    times: Times
    values: Floats
    name: str = "x"
    has_offsets: bool = False
    repeats_differ_by: str | None = None
    offsets: Ticks | None = None
    abbreviation: str | None = None
    zone: Zone = NO_ZONE
    days_zone: Zone = NO_ZONE
    # The milliseconds of a list's times tell its events apart, and are no drift.
    is_list: bool = False
    # Daily times that keep their dates in UTC, but would be the next midnights at this offset.
    doubtful_offset: str | None = None
    # The numbers that a file has in cells of text, such as >160, and their times.
    in_text: tuple[Floats, Ticks] | None = None

    @cached_property
    def ticks(self) -> Ticks:
        return np.asarray(self.times, "datetime64[ms]").view(np.int64)

    @cached_property
    def is_of_dates(self) -> bool:
        """Whether a row of a series in order stands for a day or more, and not for an instant."""
        gaps = np.diff(self.ticks)
        return bool(2 * np.count_nonzero(gaps > DAY // 2) > np.count_nonzero(gaps))

    @property
    def span(self) -> str:
        """For a series in order."""
        first, last = iso(as_times(self.ticks[[0, -1]]), self.has_offsets)
        return f"${self.name} runs from {first} to {last}"

    @property
    def is_placed(self) -> bool:
        """Whether the caller or the offsets say where the days of a series in order begin."""
        return self.zone is not NO_ZONE or self.days_zone is not NO_ZONE

    def rows(self, chosen: Flags | Ints | slice) -> "Series":
        offsets = None if self.offsets is None else self.offsets[chosen]
        return replace(self, times=self.times[chosen], values=self.values[chosen], offsets=offsets)


def in_order(
    series: Series, zone: str | None, tails: Sequence[Tail], notes: list[str]
) -> tuple[Series, Account]:
    """Sort the values that have a time, find their zone, and open their account."""
    values = as_column(series.name, series.values)
    if series.ticks.shape != values.shape:
        raise LengthMismatchError(
            Message(
                f"${series.name} has {len(values):,} values and {series.ticks.size:,} times. Give "
                "a time for each value."
            )
        )
    is_read, is_undated = ~np.isnan(values), series.ticks == _NO_TIME
    series = replace(series, times=as_times(series.ticks), values=values)
    account = Account(series.name, tails, int(np.count_nonzero(is_read)))
    account.drop("bad_time", values[is_read & is_undated], None)
    if lost := account.count("bad_time"):
        notes.append(f"Values of ${series.name} that have no time were left out: {lost:,}.")
    if not (kept := is_read & ~is_undated).all():
        series = series.rows(kept)
    series = _sorted(series)
    _check_range(series)
    if not series.is_list:
        series = replace(series, times=as_times(on_the_grid(series.ticks)))
    series = _with_zone(series, zone, notes)
    account.in_utc = series.has_offsets
    return series, account


def on_one_calendar(series: list[Series]) -> list[Series]:
    """Give hours and midnights in UTC the zone of x, so that both series have the same days."""
    x = series[0]
    zone = x.zone if x.days_zone is NO_ZONE else x.days_zone
    if x.is_of_dates and zone is NO_ZONE:
        return series
    return [
        replace(s, zone=zone, doubtful_offset=None)
        if s.has_offsets
        and (not s.is_of_dates or (s.doubtful_offset and not (zone.walls(s.ticks) % DAY).any()))
        else s
        for s in series
    ]


def in_period(series: Series, options: SeriesOptions, account: Account, notes: list[str]) -> Series:
    """Keep the values of the period, one for each time. A year, a month or a date is local."""
    if options.start is not None or options.end is not None:
        kept = _is_in_period(series.ticks, series.zone, options)
        if not kept.any():
            raise TooFewPairsError(
                Message(f"No value is in the period: {series.span}. Change start or end.")
            )
        account.drop("outside_period", series.values[~kept], series.ticks[~kept])
        series = series.rows(kept)
    if series.in_text is not None:
        values, ticks = series.in_text
        kept = _is_in_period(ticks, series.zone, options)
        account.read += int(kept.sum())
        account.drop("not_a_number", values[kept], ticks[kept])
    series = _without_repeats(series, account, notes)
    account.open(series.ticks, series.values)
    return series


def _is_in_period(ticks: Ticks, zone: Zone, options: SeriesOptions) -> Flags:
    walls, (first, last) = zone.walls(ticks), options.period
    start, end = (ticks if has_offset(text) else walls for text in (options.start, options.end))
    return (start >= (_EARLIEST - DAY if first is None else first)) & (
        end <= (_LATEST + DAY if last is None else last)
    )


def told_apart(x: Series, y: Series) -> tuple[Series, Series]:
    """Give the events of a list that share a time a millisecond each, so that none is a repeat."""
    if not x.ticks.shape == np.shape(x.values) == np.shape(y.values):
        return x, y
    order = np.lexsort((y.values, x.values, x.ticks))
    rising, ticks = x.ticks[order], x.ticks.copy()
    ticks[order] += (np.arange(len(order)) - rising.searchsorted(rising)) * (rising != _NO_TIME)
    x, y = (replace(each, times=as_times(ticks), is_list=True) for each in (x, y))
    return x, y


def _sorted(series: Series) -> Series:
    if (series.ticks[1:] >= series.ticks[:-1]).all():
        return series
    return series.rows(np.argsort(series.ticks, kind="stable"))


def _check_range(series: Series) -> None:
    name, ticks, values = f"${series.name}", series.ticks, series.values
    if not len(ticks):
        raise TooFewPairsError(Message(f"{name} has no value with a time. Check its columns."))
    if ticks[0] < _EARLIEST or ticks[-1] > _LATEST:
        raise InvalidValueError(Message(f"The times of {name} must be in the years 1 to 9999."))
    if values.max() > GREATEST or values.min() < -GREATEST:
        remedy = "Mark them as missing, or use a larger unit."
        raise InvalidValueError(Message(f"{name} has values beyond ±{GREATEST:g}. {remedy}"))


def _with_zone(series: Series, name: str | None, notes: list[str]) -> Series:
    """Add the zone that is named, or else the one that the times show."""
    ticks = series.ticks
    if name is not None:
        zone = Zone.named(name, ticks)
        if series.has_offsets:
            return replace(series, zone=zone)
        if series.is_of_dates:
            return replace(series, days_zone=zone)
        # When clocks go back, the second row of a time is an hour later.
        is_second = np.append(False, ticks[1:] == ticks[:-1])
        ticks = np.where(is_second, zone.instants(ticks, later=True), zone.instants(ticks))
        return _sorted(replace(series, times=as_times(ticks), has_offsets=True, zone=zone))
    if series.offsets is not None and series.offsets.any():
        return replace(series, zone=Zone.as_written(ticks, series.offsets * MINUTE))
    return _at_midnight(series, notes) if series.has_offsets and series.is_of_dates else series


def _at_midnight(series: Series, notes: list[str]) -> Series:
    """Take daily times in UTC that share an hour or two for local midnights.

    Readings and a market's close share one too. So a time moves to the next date only on evidence:
    a working week, or the changes of a zone's clocks.
    """
    ticks = series.ticks
    offsets = _FURTHEST_EAST - (ticks + _FURTHEST_EAST) % DAY
    if not offsets.any() or np.ptp(offsets) > 2 * HOUR or (offsets % _OFFSET_UNIT).any():
        return series
    own, moved = (np.unique(each // DAY % 7).tolist() for each in (ticks, ticks + offsets))
    if own == _WORKING_WEEK != moved:
        return series
    if offsets.min() > 0 and moved != _WORKING_WEEK and not are_eastern_midnights(ticks):
        offset = "+{:02}:{:02}".format(*divmod(offsets.max() // MINUTE, 60))
        return replace(series, doubtful_offset=offset)
    first = iso(as_times(ticks[:1]), True)[0], iso(as_times(ticks[:1] + offsets[0]))[0]
    notes.append(
        f"The times of ${series.name} were taken for local midnights, so that {first[0]} "
        f"stands for {first[1]}. If it does not, set the time zone."
    )
    return replace(series, zone=Zone.as_written(ticks, offsets))


def _without_repeats(series: Series, account: Account, notes: list[str]) -> Series:
    ticks, values = series.ticks, series.values
    again = ticks[1:] == ticks[:-1]
    if not again.any():
        return series
    values = values.copy()
    # Sorted within each time, so that copies are neighbours and a mean has one rounding.
    shared = np.flatnonzero(np.append(again, False) | np.append(False, again))
    values[shared] = values[shared][np.lexsort((values[shared], ticks[shared]))]
    kept = np.append(True, ~again | (values[1:] != values[:-1]))
    account.drop("repeated_row", values[~kept], ticks[~kept])
    if copies := account.count("repeated_row"):
        notes.append(f"Exact repeats of a row of ${series.name} were counted once: {copies:,}.")
    ticks, values = ticks[kept], values[kept]
    firsts = np.flatnonzero(np.append(True, ticks[1:] != ticks[:-1]))
    counts = np.diff(firsts, append=len(ticks))
    if len(several := firsts[counts > 1]):
        example = iso(as_times(ticks[several[:1]]), series.has_offsets)[0]
        found = (
            f"${series.name} has different values at {len(several):,} of its {len(firsts):,} "
            f"times, first at {example}."
        )
        if len(ticks) - len(firsts) > max(_FEW_REPEATS, _FEW_REPEATS_SHARE * len(firsts)):
            remedy = verbatim(_repeats_remedy(series.repeats_differ_by))
            raise RepeatedTimesError(Message(f"{found} {remedy}"))
        notes.append(f"{found} They were averaged.")
        is_shared = np.repeat(counts > 1, counts)
        account.drop("repeated_time", values[is_shared], ticks[is_shared], len(ticks) - len(firsts))
    means = np.add.reduceat(values / np.repeat(counts, counts), firsts)
    return replace(series, times=as_times(ticks[firsts]), values=means, offsets=None)


def _repeats_remedy(column: str | None) -> str:
    if column is not None:
        return f"The column {column} tells them apart: choose one with where, as {column}=VALUE."
    return (
        "If the rows stack stations or variables, choose one with where, as COLUMN=VALUE. If the "
        "times lack a part, such as the hour, name all of their columns in time. If each row is an "
        "event, set listed."
    )
