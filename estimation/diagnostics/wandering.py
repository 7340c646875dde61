"""Whether a column is a level that wanders, such as a price, and has no distribution to fit."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.errors import FitWarning, Remedy

_LEAST_ROWS = 50
# n (1 - r) for the lag-1 autocorrelation r is the statistic of Dickey and Fuller (1979). A random
# walk's is under this in 99 of 100 samples. Longer lags, as shares of n, must agree.
_MOST_RETURN, _LAGS = 22.0, (1 / 64, 1 / 32)
# A smooth curve plus noise, as in a file sorted by another column, has changes with an
# autocorrelation of -1/2.
_LEAST_PERSISTENCE = -0.3
# A cycle comes back: at some lag the mean squared change is this share of that at half the lag.
_CYCLE_DIP, _CYCLE_POINTS = 0.3, 128
# The first rows clear most samples.
_FIRST_LOOK = 256


def wandering_warnings(x: Floats, y: Floats | None, dated: bool = False) -> Iterator[FitWarning]:
    """For complete rows in their order. Without times, a column that only rises is a sorted one."""
    columns = {"x": x} if y is None else {"x": x, "y": y}
    found = [name for name, values in columns.items() if _wanders(values)]
    if not found or (not dated and any(map(_is_sorted, columns.values()))):
        return
    remedies = [Remedy("Fit the changes", {"changes": "difference"})]
    if all(values.min() > 0 for values in columns.values()):
        remedies.insert(0, Remedy("Fit the log changes (returns)", {"changes": "log"}))
    for name in found:
        yield FitWarning(
            "wandering_levels",
            f"{name} wanders like a price: each value stays near the last, and does not return to "
            "a usual level. Such levels can look strongly related by chance, and their past range "
            "says little of the future. Fit the changes from row to row.",
            name,
            remedies=tuple(remedies),
        )


def _wanders(values: Floats) -> bool:
    n = len(values)
    if n < _LEAST_ROWS:
        return False
    # Overflow gives NaN, which passes no test.
    with np.errstate(all="ignore"):
        if n > _FIRST_LOOK and _return(values[:_FIRST_LOOK], 1) > _FIRST_LOOK * 0.6:
            return False
        lags = (1, *(max(1, int(share * n)) for share in _LAGS))
        if not all(_return(values, lag) < _MOST_RETURN for lag in lags):
            return False
        changes = np.diff(values)
        persists = changes[1:] @ changes[:-1] > _LEAST_PERSISTENCE * (changes @ changes)
        return bool(persists) and not _cycles(values[:: max(1, n // _CYCLE_POINTS)])


def _return(values: Floats, lag: int) -> float:
    """n / lag × (1 - the autocorrelation at that lag)."""
    changes, centred = values[lag:] - values[:-lag], values - values.sum() / len(values)
    return float(len(values) / lag * (changes @ changes) / (2 * (centred @ centred)))


def _cycles(values: Floats) -> bool:
    lags = np.arange(1, len(values) // 2 + 1)
    squares = np.array([np.mean((values[lag:] - values[:-lag]) ** 2) for lag in lags])
    return bool((squares[1::2] < _CYCLE_DIP * squares[: len(squares) // 2]).any())


def _is_sorted(values: Floats) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())
