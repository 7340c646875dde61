"""pandas in and out. It is optional, so a Series is known by what it has."""

import sys
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from estimation.errors import (
    EstimationError,
    InvalidOptionError,
    InvalidValueError,
    LengthMismatchError,
    NoTimeError,
)
from estimation.results import pandas_module
from estimation.series.clock import Times
from estimation.series.options import SeriesOptions
from estimation.warnings import FitWarning, Remedy, warn
from psicopula.tables import FileTimes, parse_times

_YEARS = (1700, 2300)


def is_series(values: object) -> bool:
    return isinstance(values, getattr(sys.modules.get("pandas"), "Series", ()))


def index_of(*columns: Any) -> Any:
    return next((column.index for column in columns if is_series(column)), None)


def name_of(values: Any, otherwise: str) -> str:
    name = getattr(values, "name", None)
    return otherwise if name is None or name == "" else str(name)


def values_of(values: Any) -> Any:
    """pandas' own missing value becomes one that numpy knows."""
    if not is_series(values):
        return values
    if values.dtype.kind in "fiu":
        return values.to_numpy(float, na_value=np.nan)
    return values.to_numpy(object, na_value=None)


def column_of(data: Any, name: Any) -> Any:
    """`data` is a DataFrame, or anything else that gives a column by its name."""
    try:
        return data[name]
    except (LookupError, TypeError, ValueError):
        known = ", ".join(repr(each) for each in list(getattr(data, "columns", data))[:20])
        raise InvalidOptionError(
            f"data has no column {str(name)[:60]!r}. With data, x and y name two of: {known:.400}."
        ) from None


def times_of(name: str, given: Any) -> FileTimes:
    """From ISO 8601 strings, dates, numpy times, or any of pandas' kinds of time."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(given, pandas.Series | pandas.Index):
        given = pandas.Index(given)
        if isinstance(given, pandas.PeriodIndex):
            given = given.to_timestamp()
        if getattr(given, "tz", None) is not None:
            utc = given.tz_convert(None)
            minutes = (given.tz_localize(None) - utc).total_seconds().fillna(0).to_numpy() // 60
            times = utc.to_numpy("datetime64[ms]")
            return FileTimes(times, True, (name,), "", offsets=minutes.astype(np.int64))
        given = (
            given.to_numpy() if given.dtype.kind == "M" else given.to_numpy(object, na_value=None)
        )
    if (array := np.asarray(given)).ndim != 1:
        raise NoTimeError(f'{name} must hold a time for each value, or be "index" for Series.')
    if array.dtype.kind == "M":
        return FileTimes(array.astype("datetime64[ms]"), False, (name,), "")
    texts = (each.isoformat() if isinstance(each, date) else each for each in array.tolist())
    return parse_times([None if each is None else str(each) for each in texts], name)


def own_times(name: str, values: Any, data: Any) -> FileTimes | None:
    """A Series' index of times, else the one column of times in its DataFrame."""
    if not is_series(values):
        return None
    kinds = getattr(data, "dtypes", {})
    others = [data[label] for label, kind in kinds.items() if kind.kind == "M"]
    if values.index.inferred_type in ("datetime64", "datetime", "date", "period"):
        return times_of(name, values.index)
    if len(others) == 1:
        return times_of(name, others[0])
    return _labels_as_times(name, values.index)


def _labels_as_times(name: str, index: Any) -> FileTimes | None:
    """An index of years, or of dates as text. Other whole numbers are row labels."""
    if index.inferred_type == "integer":
        if not (len(index) and _YEARS[0] <= index.min() and index.max() <= _YEARS[1]):
            return None
    elif index.inferred_type != "string":
        return None
    try:
        return times_of(name, index)
    except InvalidValueError:
        return None


def time_index(times: Times, in_utc: bool) -> Any:
    index = pandas_module().DatetimeIndex(times)
    return index.tz_localize("UTC") if in_utc else index


def index_warnings(x: Any, y: Any) -> Iterator[FitWarning]:
    if is_series(x) and is_series(y) and not x.index.equals(y.index):
        dated = _are_dated(x, y)
        yield warn(
            "index_mismatch",
            "$x and $y have different indexes, and were paired by position. Unless one is lagged "
            f"on purpose, {'join them on their times' if dated else 'align them first'}.",
            remedies=(Remedy("Join them on their times", {"time": "index"}),) * dated,
        )


def check_lengths(x: Any, y: Any) -> None:
    """For Series that are to be paired by position."""
    if is_series(x) and is_series(y) and len(x) != len(y) and _are_dated(x, y):
        raise LengthMismatchError(
            f'x has {len(x):,} values and y has {len(y):,}. Set time="index" to join them on '
            "their times."
        )


def _are_dated(*columns: Any) -> bool:
    try:
        return all(own_times("time", each, None) for each in columns)
    except EstimationError:
        return False


def given_times(
    x: Any, y: Any, data: Any, time: Any, y_time: Any, series: SeriesOptions | None
) -> tuple[FileTimes | None, FileTimes | None]:
    """Find the times of x and of y, from the arguments of `fit`."""

    def given(field: str, values: Any, times: Any) -> FileTimes:
        if not isinstance(times, str):
            return times_of(field, times)
        if times not in ("index", "auto") and data is not None:
            return times_of(field, column_of(data, times))
        if times in ("index", "auto") and (own := own_times(field, values, data)):
            return own
        raise NoTimeError(
            f"There are no times for {'x' if field == 'time' else 'y'}. Give Series with a "
            f"DatetimeIndex, or set {field} to an array of times or to a column of data."
        )

    if time is None and series is None:
        return None, None if y_time is None else given("y_time", y, y_time)
    time = "index" if time is None else time
    if y_time is None and is_series(y) and isinstance(time, str) and time in ("index", "auto"):
        y_time = time
    return given("time", x, time), None if y_time is None else given("y_time", y, y_time)
