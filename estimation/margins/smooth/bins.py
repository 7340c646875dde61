"""Count a sorted column in some dozens of bins, on the axis where it looks most nearly normal."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit

from estimation.arrays import Floats, Ints
from estimation.margins.cells import gaps_before

_QUANTILES = 48
_RAYS = np.sinh(np.linspace(-11, 11, 23))
# The bins reach this many spacings of the outer values past the sample.
_REACH = 1.5
_EVEN_SHARE = 0.3
_END_GROUP = 4
_FEWEST_BINS, _MOST_BINS = 20, 120
# Candidates, in units of the sample's spread. An origin lies this far outside the sample...
_OUTSIDE = np.array([0.03, 0.08, 0.2, 0.4, 0.8, 1.5, 3.0, 6.0])
# ...or at one of these quantiles, with one of these widths.
_INSIDE, _WIDTHS = (
    grid.ravel() for grid in np.meshgrid([0.1, 0.3, 0.5, 0.7, 0.9], [0.03, 0.15, 0.4, 0.8, 1.5])
)
# The log-likelihood that a curved axis must gain for each of its parameters.
_PRICE = 1.0


@dataclass(frozen=True)
class Transform:
    """t = asinh((x - origin) / width), as in Johnson's (1949) S_U laws.

    It is a line if the width is large, a logarithm if the origin is outside the sample, and
    pulls in two heavy tails if the origin is inside.
    """

    origin: float
    width: float

    def forward(self, x: Floats) -> Floats:
        return np.arcsinh((x - self.origin) / self.width)

    def back(self, t: Floats) -> Floats:
        return self.origin + self.width * np.sinh(t)

    def log_slope(self, t: Floats) -> Floats:
        """log dt/dx."""
        return math.log(2) - math.log(self.width) - np.logaddexp(t, -t)


@dataclass(frozen=True, eq=False)
class Bins:
    """`counts` between `edges`, which lie at `t` on the axis."""

    transform: Transform
    edges: Floats
    t: Floats
    counts: Floats


def bin_values(values: Floats, tied: bool, n: float, lower: float, upper: float) -> Bins:
    """Bins from a little under the sample to a little over it. `n` allows for repeated rows."""
    ranks, levels, weights = _ranks(len(values))
    x = values_at(values, ranks, lower, upper) if tied else values[ranks]
    transform = choose_transform(x, levels, weights, n, lower, upper)
    t = transform.forward(x)
    steps = (
        _REACH * (t[2] - t[0]) / (ranks[2] - ranks[0]),
        _REACH * (t[-1] - t[-3]) / (ranks[-1] - ranks[-3]),
    )
    first, last = transform.back(np.array([t[0] - steps[0], t[-1] + steps[1]]))
    if tied:
        ends = values_at(values, np.array([-0.5, len(values) - 0.5]), lower, upper)
        first, last = min(first, ends[0]), max(last, ends[1])
    # A bound within a few more spacings is where the body ends, unless the axis is a log there.
    if transform.origin != lower and first - 3 * (x[0] - first) <= lower:
        first = lower
    if transform.origin != upper and last + 3 * (last - x[-1]) >= upper:
        last = upper
    first, last = max(min(first, values[0]), lower), min(max(last, values[-1]), upper)
    inner = transform.back(_mesh(t, levels, transform.forward(np.array([first, last])), n))
    if tied:
        inner = _off_cells(values, inner)
    edges = np.concatenate([[first], np.sort(inner[(inner > first) & (inner < last)]), [last]])
    at = transform.forward(edges)
    # Edges that were moved to one place, or that rounding errors alone tell apart, are one.
    apart = np.append(at[1:] - at[:-1] > 1e-12 * (at[-1] - at[0]), True)
    edges[apart.argmax()], at[apart.argmax()] = edges[0], at[0]
    edges, at = edges[apart], at[apart]
    below = values.searchsorted(edges)
    below[-1] = len(values)
    return Bins(transform, edges, at, (below[1:] - below[:-1]).astype(float))


@lru_cache(maxsize=32)
def _ranks(n: int) -> tuple[Ints, Floats, Floats]:
    """Some positions, closest at the ends, with their levels and the share that each stands for."""
    ranks = np.arange(n)
    if n > _QUANTILES:
        tails = (n - 1) * expit(np.linspace(-1, 0, _QUANTILES // 4) * math.log(n))
        half = np.concatenate([[0, 1, 2], tails, np.linspace(0, (n - 1) / 2, _QUANTILES // 3)])
        ranks = np.union1d(half.astype(np.intp), n - 1 - half.astype(np.intp))
    borders = np.concatenate([[0], (ranks[1:] + ranks[:-1] + 1) / 2, [n]])
    return ranks, (ranks + 0.5) / n, np.diff(borders) / n


def values_at(values: Floats, ranks: Ints | Floats, lower: float, upper: float) -> Floats:
    """The values at `ranks`, once each run of equal ones is spread evenly over its cell."""
    n = len(values)
    x = values[np.clip(ranks, 0, n - 1).astype(np.intp)]
    starts, ends = values.searchsorted(x), values.searchsorted(x, side="right")
    borders = np.concatenate([np.where(starts > 0, starts, ends), np.where(ends < n, ends, starts)])
    gaps = gaps_before(values, borders)
    # The outer cells are as wide outwards as inwards.
    left = np.where(starts > 0, gaps.right[: len(x)], x - (gaps.left[: len(x)] - x))
    right = np.where(ends < n, gaps.left[len(x) :], x + (x - gaps.right[len(x) :]))
    left, right = np.maximum(left, lower), np.minimum(right, upper)
    return np.asarray(left + (right - left) * ((ranks + 0.5 - starts) / (ends - starts)))


def _mesh(t: Floats, levels: Floats, ends: Floats, n: float) -> Floats:
    """Inner edges: partly even, and partly crowded around some groups of the sample and its ends.

    Around a group they are even in asinh(distance / the group's width). So widths change
    slowly from bin to bin, even beside a narrow cluster that is far from the rest.
    """
    first, last = ends
    groups = int(min(max(1.4 * n ** (1 / 3), 2), 16))
    borders = np.interp((np.arange(2 * groups + 1) + 0.5) / (2 * groups + 1), levels, t)
    inner = np.interp([_END_GROUP / n, 1 - _END_GROUP / n], levels, t)
    centres = np.concatenate([borders[1::2], [t[0], t[-1]]])
    widths = np.concatenate([borders[2::2] - borders[:-2:2], [inner[0] - t[0], t[-1] - inner[1]]])
    widths = np.maximum(widths, 1e-9 * (last - first))
    probes = (centres[:, None] + widths[:, None] * _RAYS).ravel()
    probes = np.concatenate([[first], np.sort(probes[(probes > first) & (probes < last)]), [last]])
    crowded = np.arcsinh((probes[:, None] - centres) / widths) @ ([1.0] * groups + [1.5, 1.5])
    crowded -= crowded[0]
    position = (
        _EVEN_SHARE * (probes - first) / (last - first) + (1 - _EVEN_SHARE) * crowded / crowded[-1]
    )
    count = int(min(max(7 * n ** (1 / 3), 3 * crowded[-1] / groups, _FEWEST_BINS), _MOST_BINS))
    return np.asarray(np.interp(np.arange(1, count) / count, position, probes))


def _off_cells(values: Floats, edges: Floats) -> Floats:
    """Move each edge out of the cell of a rounded value, which no bin may split."""
    starts = values.searchsorted(edges)
    inside = (starts > 0) & (starts < len(values))
    gaps = gaps_before(values, starts[inside])
    moved = edges[inside].clip(gaps.left, gaps.right)
    if values[0] < values[1]:
        moved = np.append(moved, edges[starts == 0])
    if values[-2] < values[-1]:
        moved = np.append(moved, edges[starts == len(values)])
    return moved


def choose_transform(
    x: Floats, levels: Floats, weights: Floats, n: float, lower: float, upper: float
) -> Transform:
    """The candidate of greatest normal likelihood on the quantiles `x`, at `levels`."""
    low, median, high = np.interp([0.16, 0.5, 0.84], levels, x)
    spread = (high - low) / 2 or (x[-1] - x[0]) / 2
    first, last = x[0], x[-1]
    bounds = [bound for bound in (lower, upper) if math.isfinite(bound)]
    # A logarithm from a bound turns into a line nearer to it than any value that is not on it.
    room = [np.abs(x[x != bound] - bound).min() for bound in bounds]
    origins = np.concatenate(
        [
            [median],
            bounds,
            first - spread * _OUTSIDE,
            last + spread * _OUTSIDE,
            np.interp(_INSIDE, levels, x),
        ]
    )
    outside = spread * _OUTSIDE / 10
    widths = np.concatenate(
        [[50 * spread], np.divide(room, 10), outside, outside, spread * _WIDTHS]
    )
    counts = np.repeat([0, 0, 1, 2], [1, len(bounds), 2 * len(_OUTSIDE), len(_WIDTHS)])
    ratio = (x - origins[:, None]) / widths[:, None]
    t = np.arcsinh(ratio)
    variance = (t - (t @ weights)[:, None]) ** 2 @ weights
    height = -np.log(variance) / 2 - np.log(np.cosh(t)) @ weights - np.log(widths / spread)
    score = n * height - _PRICE * counts
    best = np.where(np.isfinite(score), score, -np.inf).argmax()
    return Transform(float(origins[best]), float(widths[best]))
