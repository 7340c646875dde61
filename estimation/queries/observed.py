"""How many of the sample's rows pass each pair of thresholds."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.joint import Joint
from estimation.queries.corner import Corner
from estimation.sample.ranks import RankedSample, rank_pairs

# Up to this many points, a pass over the sample for each is quicker than the tree.
_DIRECT_UP_TO = 300


@dataclass(frozen=True, eq=False)
class Counts:
    """Rows of the sample, for each point and kind of event."""

    x: Floats
    y: Floats
    both: Floats
    either: Floats


def observed_counts(
    joint: Joint, sample: RankedSample, corner: Corner, x: Floats, y: Floats
) -> Counts:
    """On the copula scale, tied values are spread evenly over the ranks that they share."""
    n, columns = sample.n, (sample.x.values, sample.y.values)
    if not joint.in_data_units and sample.has_ties:
        sample = rank_pairs(*sample.points)
        columns = sample.x.values, sample.y.values
    elif not joint.in_data_units:
        columns = sample.points[0], sample.points[0]
    of_x, of_y = _at_most(columns[0], x), _at_most(columns[1], y)
    both = count_below(sample.y_position, of_x, of_y)
    if corner.x_high:
        of_x, both = n - of_x, of_y - both
    if corner.y_high:
        of_y, both = n - of_y, of_x - both
    return Counts(*np.array([of_x, of_y, both, of_x + of_y - both], dtype=np.float64))


def count_below(permutation: Ints, lengths: Ints, limits: Ints) -> Ints:
    """For each length and limit, how many of permutation[:length] are less than the limit.

    A wavelet tree, built and left one level at a time, in O((n + points) log n). A node holds a
    range of values in their first order. Each point descends to the node of its limit, and counts
    what it leaves to its left.
    """
    if len(limits) <= _DIRECT_UP_TO:
        each = zip(lengths, limits, strict=True)
        return np.array([np.count_nonzero(permutation[:a] < b) for a, b in each], dtype=np.intp)
    # In order of their limits, the points read each level from its start to its end.
    order = np.argsort(limits)
    within, ends = lengths[order].astype(np.int32), limits[order].astype(np.int32)
    size = 1 << len(permutation).bit_length()
    values, lows = np.arange(size, dtype=np.int32), np.zeros(size + 1, dtype=np.int32)
    values[: len(permutation)] = permutation
    found = np.zeros_like(ends)
    while half := size // 2:
        is_low = values & half == 0
        np.cumsum(is_low, out=lows[1:])
        starts = ends & -size
        # Half of each earlier node is low.
        left = lows.take(starts + within) - (starts >> 1)
        goes_right = ends & half != 0
        found += left * goes_right
        within = np.where(goes_right, within - left, left)
        halves = [values.compress(side).reshape(-1, half) for side in (is_low, ~is_low)]
        values, size = np.hstack(halves).ravel(), half
    counts = np.empty(len(order), dtype=np.intp)
    counts[order] = found
    return counts


def _at_most(values: Floats, thresholds: Floats) -> Ints:
    # A search for sorted thresholds stays in the processor's cache.
    order, counts = np.argsort(thresholds), np.empty(len(thresholds), dtype=np.intp)
    counts[order] = values.searchsorted(thresholds[order], side="right")
    return counts
