"""Turn a caller's columns into checked float arrays."""

from numbers import Number
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.declarations import listed
from estimation.errors import (
    ConstantColumnError,
    InvalidValueError,
    LengthMismatchError,
    MissingValueError,
    TooFewPairsError,
)
from estimation.text import Message

MissingPolicy = Literal["drop", "reject"]
MIN_PAIRS = 10


def complete_pairs(
    x: ArrayLike, y: ArrayLike, missing: MissingPolicy = "drop"
) -> tuple[Floats, Floats, int]:
    """Return the complete pairs of a sample that can be fitted, and how many were dropped."""
    xs, ys = as_column("x", x), as_column("y", y)
    check_same_length(xs, ys)
    if missing == "reject":
        for name, column in (("x", xs), ("y", ys)):
            _refuse_missing(name, column, 'Remove that row, or set missing to "drop".')
    incomplete = np.isnan(xs) | np.isnan(ys)
    dropped = int(np.count_nonzero(incomplete))
    if dropped:
        xs, ys = xs[~incomplete], ys[~incomplete]
    if len(xs) < MIN_PAIRS:
        after = f" after dropping {dropped:,} with a missing value" if dropped else ""
        raise TooFewPairsError(
            Message(f"$x and $y hold {len(xs)} complete pairs{after}. Send at least {MIN_PAIRS}.")
        )
    for name, column in (("x", xs), ("y", ys)):
        if column.min() == column.max():
            raise ConstantColumnError(
                Message(
                    f"${name} is constant over the complete rows, so nothing can be fitted. "
                    "Send a column with at least two different values."
                )
            )
    return xs, ys, dropped


def as_column(name: str, values: ArrayLike) -> Floats:
    """A vector of finite floats, with NaN for None, NaN and masked entries."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim != 1:
        raise InvalidValueError(Message(f"${name} must be a flat sequence of numbers."))
    if array.dtype.kind not in "fiu":
        for position, value in enumerate(np.asarray(values, dtype=object)):
            if value is not None and (
                isinstance(value, bool | complex) or not isinstance(value, Number)
            ):
                raise InvalidValueError(
                    Message(
                        f"${name}[{position}] is not a real number. Use None or NaN for a missing "
                        "value."
                    )
                )
    try:
        column = array.astype(np.float64, copy=False)
    except OverflowError:
        raise InvalidValueError(
            Message(f"${name} holds an integer too large for a float.")
        ) from None
    if isinstance(values, np.ma.MaskedArray):
        column = np.where(np.ma.getmaskarray(values), np.nan, column)
    infinite = np.isinf(column)
    if infinite.any():
        raise InvalidValueError(
            Message(f"${name}[{infinite.argmax()}] is infinite. Send a finite number in its place.")
        )
    return column


def as_points(name: str, values: ArrayLike) -> Floats:
    """A vector of finite floats with nothing missing. One number is a vector of one."""
    column = as_column(name, listed(values))
    _refuse_missing(name, column, "Send a number for every point.")
    return column


def as_probabilities(name: str, values: ArrayLike, remedy: str = "") -> Floats:
    column = as_points(name, values)
    outside = (column < 0) | (column > 1)
    if outside.any():
        raise InvalidValueError(f"{name}[{outside.argmax()}] must lie in [0, 1].{remedy}")
    return column


def check_same_length(x: Floats, y: Floats) -> None:
    if len(x) != len(y):
        raise LengthMismatchError(
            Message(
                f"$x has {len(x):,} values and $y has {len(y):,}. Send two columns of equal length."
            )
        )


def _refuse_missing(name: str, column: Floats, remedy: str) -> None:
    absent = np.isnan(column)
    if absent.any():
        raise MissingValueError(Message(f"${name}[{absent.argmax()}] is missing. {remedy}"))
