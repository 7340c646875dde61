"""One variable with its times, and how it is put in order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.errors import (
    InvalidValueError,
    LengthMismatchError,
    RepeatedTimesError,
    TooFewPairsError,
)
from estimation.sample.columns import as_column
from estimation.series.clock import DAY, Ticks, Times, as_times, iso
from estimation.series.options import GREATEST, SeriesOptions
from estimation.series.period import is_calendar, named_span
from estimation.text import Message, verbatim

# Values of one time are averaged while the extra ones are this share of all times, or this number
# if it is greater. Daylight saving doubles one hour in 8,766.
_FEW_REPEATS_SHARE, _FEW_REPEATS = 0.005, 3
_NO_TIME = np.iinfo(np.int64).min
_EARLIEST, _LATEST = named_span("", "0001")[0], named_span("", "9999")[1]


@dataclass(frozen=True, eq=False)
class Series:
    """Values with their times, in any order. NaN and NaT mean missing.

    With `has_offsets` the times are in UTC, and `offset_minutes` is the greatest offset that they
    were written with: it tells which date a daily row stands for. `repeats_differ_by` names the
    column of the source that tells rows of one time apart. `zone` names a clock with no offsets.
    """

    times: Times
    values: Floats
    name: str = "x"
    has_offsets: bool = False
    repeats_differ_by: str | None = None
    offset_minutes: int | None = None
    zone: str | None = None

    @cached_property
    def ticks(self) -> Ticks:
        return np.asarray(self.times, "datetime64[ms]").view(np.int64)

    @property
    def to_dates(self) -> int:
        """What moves a daily row into its date. With no offset known, the nearest midnight's."""
        if not self.has_offsets:
            return 0
        return DAY // 2 - 1 if self.offset_minutes is None else self.offset_minutes * 60_000

    @property
    def span(self) -> str:
        """For a series in order."""
        first, last = iso(as_times(self.ticks[[0, -1]]), self.has_offsets)
        return f"${self.name} runs from {first} to {last}"


def in_order(series: Series, options: SeriesOptions, notes: list[str]) -> Series:
    """The values of the period, one for each time, by rising time."""
    ticks, values = series.ticks, as_column(series.name, series.values)
    if ticks.shape != values.shape:
        raise LengthMismatchError(
            Message(
                f"${series.name} has {len(values):,} values and {ticks.size:,} times. Give a time "
                "for each value."
            )
        )
    if (missing := np.isnan(values)).any():
        ticks, values = ticks[~missing], values[~missing]
    if lost := np.count_nonzero(undated := ticks == _NO_TIME):
        notes.append(f"Values of ${series.name} that have no time were left out: {lost:,}.")
        ticks, values = ticks[~undated], values[~undated]
    if not len(ticks):
        raise TooFewPairsError(
            Message(f"${series.name} has no value with a time. Check its columns.")
        )
    if not (is_rising := (ticks[1:] > ticks[:-1]).all()):
        order = np.argsort(ticks, kind="stable")
        ticks, values = ticks[order], values[order]
    if ticks[0] < _EARLIEST or ticks[-1] > _LATEST:
        raise InvalidValueError(
            Message(f"The times of ${series.name} must be in the years 1 to 9999.")
        )
    if values.max() > GREATEST or values.min() < -GREATEST:
        raise InvalidValueError(
            Message(
                f"${series.name} has values beyond ±{GREATEST:g}. Mark them as missing, or use a "
                "larger unit."
            )
        )
    series = _in_period(replace(series, times=as_times(ticks), values=values), options)
    return series if is_rising else _without_repeats(series, notes)


def _in_period(series: Series, options: SeriesOptions) -> Series:
    first, last = options.period
    if first is None and last is None:
        return series
    dates = series.ticks
    if series.has_offsets and len(dates) > 1 and np.median(np.diff(dates)) > DAY / 2:
        # A row stands for its local date, which may begin on the day before in UTC.
        dates = dates + series.to_dates
    start, end = (
        dates if is_calendar(text) else series.ticks for text in (options.start, options.end)
    )
    rows = slice(
        None if first is None else start.searchsorted(first),
        None if last is None else end.searchsorted(last, "right"),
    )
    if not len(series.times[rows]):
        raise TooFewPairsError(
            Message(f"No value is in the period: {series.span}. Change start or end.")
        )
    return replace(series, times=series.times[rows], values=series.values[rows])


def _without_repeats(series: Series, notes: list[str]) -> Series:
    ticks, values = series.ticks, series.values.copy()
    again = ticks[1:] == ticks[:-1]
    if not again.any():
        return series
    # Sorted within each time, so that copies are neighbours and a mean has one rounding.
    shared = np.flatnonzero(np.append(again, False) | np.append(False, again))
    values[shared] = values[shared][np.lexsort((values[shared], ticks[shared]))]
    kept = np.append(True, ~again | (values[1:] != values[:-1]))
    if copies := len(kept) - np.count_nonzero(kept):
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
    means = np.add.reduceat(values / np.repeat(counts, counts), firsts)
    return replace(series, times=as_times(ticks[firsts]), values=means)


def _repeats_remedy(column: str | None) -> str:
    if column is not None:
        return f"The column {column} tells them apart: choose one with where, as {column}=VALUE."
    return (
        "If the rows stack stations or variables, choose one with where, as COLUMN=VALUE. If the "
        "times lack a part, such as the hour, name all of their columns."
    )
