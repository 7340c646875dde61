"""The stretch of the line that a rounded value stands for."""

from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints


class Gaps(NamedTuple):
    """Between two neighbouring distinct values: where the cell of one ends and the next begins."""

    left: Floats
    right: Floats


def gaps_before(values: Floats, starts: Ints) -> Gaps:
    """The gap before each run of equal values, given by its start, which is from 1 to n - 1.

    A value that occurs once is a point. A repeated one was rounded: its cell reaches half way
    to its neighbour, but no further than the gap on its other side is wide. So steps may vary,
    as after a logarithm, and a true gap between clusters stays empty.
    """
    before, after = values[starts - 1], values[starts]
    first, last = values.searchsorted(before), values.searchsorted(after, side="right")
    half = after / 2 - before / 2
    middle = before + half
    back = np.where(first > 0, before - values[first - 1], half)
    forth = np.where(last < len(values), values[last % len(values)] - after, half)
    # A little over the gap, so that a lattice with a hole is not decided by rounding errors.
    back, forth = 1.001 * back * (starts - first > 1), 1.001 * forth * (last - starts > 1)
    return Gaps(
        np.where(back < half, before + back, middle), np.where(forth < half, after - forth, middle)
    )
