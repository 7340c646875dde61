"""Whether a column is a compass direction, whose two ends are the same place."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.errors import FitWarning
from estimation.sample.ranks import RankedSample

_TURN = 360
# Each end is judged by this many rows. They lie within an eighth of a turn of it, and are about
# as dense at one end as at the other.
_END_ROWS, _FEWEST_END_ROWS, _ROWS_FOR_EACH = 10, 4, 12
_SECTOR = 45
_DENSITY_FACTOR = 5
# How far apart the other variable's mean ranks at the two ends may be, in standard errors.
_STANDARD_ERRORS = 3


def compass_warnings(sample: RankedSample) -> Iterator[FitWarning]:
    """For a column that spans 0 to 360, or -180 to 180, and whose two ends join."""
    for name, column in ("x", sample.x), ("y", sample.y):
        least, greatest = column.values[0], column.values[-1]
        start = 0 if least >= 0 else -_TURN // 2
        end = start + _TURN
        spans_a_turn = start <= least <= start + _SECTOR and end - _SECTOR <= greatest <= end
        if spans_a_turn and _ends_join(sample, name, column.values, start, end):
            message = (
                f"{name} looks like a compass direction, in which {start} and {end} are the same. "
                "The fit treats it as a line with two extremes, so its tails and contours mislead. "
                "Fit each sector by itself, or fit the east and north components."
            )
            yield FitWarning("compass_direction", message, name)


def _ends_join(sample: RankedSample, name: str, values: Floats, start: int, end: int) -> bool:
    # A value on the seam belongs to neither end, and 0 is often the code for a calm.
    first, last = values.searchsorted(start, side="right"), values.searchsorted(end)
    count = min(_END_ROWS, int(last - first) // _ROWS_FOR_EACH)
    if count < _FEWEST_END_ROWS:
        return False
    edges = values[first + count - 1], values[last - count]
    reaches = edges[0] - start, end - edges[1]
    if max(reaches) > _SECTOR or max(reaches) > _DENSITY_FACTOR * min(reaches):
        return False
    ranks = sample.points[name == "x"]
    own = values if name == "x" else values[sample.y_position]
    low, high = ranks[(own > start) & (own <= edges[0])], ranks[(own >= edges[1]) & (own < end)]
    return bool(abs(low.mean() - high.mean()) <= _STANDARD_ERRORS * np.sqrt(2 / 12 / _END_ROWS))
