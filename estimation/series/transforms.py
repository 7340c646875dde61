"""Changes from row to row, and levels without their trend."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError, InvalidValueError
from estimation.series.clock import YEAR, Ticks, as_times, iso
from estimation.series.options import Changes, Detrend
from estimation.series.rows import Rows
from estimation.text import Message


def with_changes(rows: Rows, kind: Changes) -> Rows:
    """Each row's change from the one before. None is taken across a hole."""
    x = _changes(rows.x, kind, "x", rows.times)
    y = None if rows.y is None else _changes(rows.y, kind, "y", rows.times)
    kept = np.ones(len(rows), bool)
    kept[rows.starts] = False
    return replace(rows, x=x, y=y).only(kept)


def detrended(rows: Rows, which: Detrend, notes: list[str]) -> Rows:
    """Remove the least-squares line in time, to its level at the last row."""
    if which == "y" and rows.y is None:
        raise InvalidOptionError("detrend is y, but only the series x is used. Set it to x.")
    years = (rows.clock - rows.clock[-1]) / YEAR
    centred = years - years.mean()
    columns = {}
    for column, values in ("x", rows.x), ("y", rows.y):
        if which in (column, "both") and values is not None:
            slope = float((centred / (centred @ centred)) @ (values - values[0]))
            columns[column] = values - slope * years
            notes.append(
                f"A linear trend of {slope:+.3g} a year was removed from ${column}, to its level "
                "at the record's end."
            )
    return replace(rows, x=columns.get("x", rows.x), y=columns.get("y", rows.y))


def _changes(values: Floats, kind: Changes, name: str, times: Ticks) -> Floats:
    if kind == "log":
        if len(wrong := np.flatnonzero(values <= 0)):
            where = iso(as_times(times[wrong[:1]]))[0]
            raise InvalidValueError(
                Message(
                    f"Log changes need values above 0, and ${name} is {values[wrong[0]]:g} at "
                    f"{where}. Set changes to difference, or mark such values as missing."
                )
            )
        values = np.log(values)
    with np.errstate(over="ignore"):
        return np.diff(values, prepend=np.nan)
