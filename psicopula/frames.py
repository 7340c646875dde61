"""pandas in and out. It is optional, so a Series is known by what it has."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from estimation.errors import FitWarning, InvalidOptionError

if TYPE_CHECKING:
    from pandas import DataFrame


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


def index_warnings(x: Any, y: Any) -> Iterator[FitWarning]:
    if is_series(x) and is_series(y) and not x.index.equals(y.index):
        yield FitWarning(
            "index_mismatch",
            "x and y have different indexes, and were paired by position. Unless one is lagged on "
            "purpose, align them first.",
        )


def data_frame(columns: Sequence[tuple[str, Any]], index: Any) -> "DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    frame = pd.DataFrame({position: each for position, (_, each) in enumerate(columns)}, index)
    return frame.set_axis([name for name, _ in columns], axis="columns")
