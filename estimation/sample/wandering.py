"""Whether a column is a level that wanders, such as a price, and has no distribution to fit."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.warnings import FitWarning, Remedy, warn

_LEAST_ROWS = 50
# n (1 - r) for the lag-1 autocorrelation r is the statistic of Dickey and Fuller (1979). A random
# walk's is under this in 99 of 100 samples. Longer lags, as shares of n, must agree.
_MOST_RETURN, _LAGS = 22.0, (1 / 64, 1 / 32)
# A walk's squared change grows in line with the lag. At this lag, within a tenth of the rows, it
# must reach this share of that (Lo and MacKinlay, 1988). Weather and noise about a curve do not.
_SHORT_LAG, _LEAST_GROWTH = 12, 0.5
# Undated rows are a sorted file if this share of a column's changes have one sign.
_SORTED_SHARE = 0.9
# A cycle comes back: at some lag the mean squared change is this share of that at half the lag.
_CYCLE_DIP = 0.3
# Cycles and sorting are judged on about this many rows, evenly spread.
_CYCLE_POINTS, _SORTED_POINTS = 128, 32
# So many rows, evenly spread, clear most samples: those in which they look independent.
_FIRST_LOOK, _INDEPENDENT = 256, 0.4


def wandering_warnings(x: Floats, y: Floats | None, dated: bool = False) -> Iterator[FitWarning]:
    """For complete rows in their order. With times, a column that only rises wanders too."""
    columns = {"x": x} if y is None else {"x": x, "y": y}
    found = [name for name, values in columns.items() if _wanders(values)]
    if not found or (not dated and any(map(_is_sorted, columns.values()))):
        return
    remedies = [Remedy("Fit the changes", {"changes": "difference"})]
    if all(values.min() > 0 for values in columns.values()):
        remedies.insert(0, Remedy("Fit the log changes (returns)", {"changes": "log"}))
    for name in found:
        yield warn(
            "wandering_levels",
            f"${name} wanders like a price: each value stays near the last, and does not return to "
            "a usual level. Such levels can look strongly related by chance, and their past range "
            "says little of the future. Fit the changes from row to row"
            + ("." if dated else ": set changes, which needs the rows' times."),
            name,
            remedies=remedies * dated,
        )


def _wanders(values: Floats) -> bool:
    n = len(values)
    if n < _LEAST_ROWS:
        return False
    # Overflow gives NaN, which passes no test.
    with np.errstate(all="ignore"):
        few = _thinned(values, _FIRST_LOOK)
        if _return(few, 1) > max(_INDEPENDENT * len(few), _MOST_RETURN):
            return False
        lags = (1, *(max(1, int(share * n)) for share in _LAGS))
        if not all(_return(values, lag) < _MOST_RETURN for lag in lags):
            return False
        short = min(_SHORT_LAG, n // 10)
        persists = _return(values, short) > _LEAST_GROWTH * _return(values, 1)
        return persists and not _cycles(_thinned(values, _CYCLE_POINTS))


def _return(values: Floats, lag: int) -> float:
    """n / lag × (1 - the autocorrelation at that lag)."""
    changes, centred = values[lag:] - values[:-lag], values - values.sum() / len(values)
    return float(len(values) / lag * (changes @ changes) / (2 * (centred @ centred)))


def _cycles(values: Floats) -> bool:
    lags = np.arange(1, len(values) // 2 + 1)
    squares = np.array([np.mean((values[lag:] - values[:-lag]) ** 2) for lag in lags])
    return bool((squares[1::2] < _CYCLE_DIP * squares[: len(squares) // 2]).any())


def _is_sorted(values: Floats) -> bool:
    """Or nearly, as a column is that goes closely with the one that the file is sorted by."""
    few = _thinned(values, _SORTED_POINTS)
    up, down = np.count_nonzero(few[1:] > few[:-1]), np.count_nonzero(few[1:] < few[:-1])
    return bool(max(up, down) >= _SORTED_SHARE * (up + down))


def _thinned(values: Floats, points: int) -> Floats:
    return values[:: max(1, len(values) // points)]
