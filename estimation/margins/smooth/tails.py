"""Choose where a tail begins, and its shape. A lower tail is the upper one of -x."""

import math
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.margins.named.law import shaped_log
from estimation.margins.smooth.margin import TailForm
from estimation.margins.smooth.transform import Transform

_SHAPES = np.append(np.linspace(-0.3, 0.7, 21), [0.8, 0.9, 1, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3])
_LOG_STEPS = np.log(np.gradient(_SHAPES))
# A tail first takes √n values, but at least this share: the top of a long series is a few storms.
_LEAST_SHARE = 0.01
# For the same reason, values past this many count for less and less in a tail's shape.
_TRUSTED = 50
# The probability past the bins, in values.
_PAST = 0.5
# A bound nearer than this many scales sets the tail's shape.
_NEAR_BOUND = 5


class Beginning(NamedTuple):
    threshold: float
    form: TailForm


def choose_tail(
    transform: Transform, edges: Floats, logs: Floats, counts: Floats, shares: Floats, bound: float
) -> Beginning | None:
    """A Pareto tail from one of the `edges`, where the body's log-density is `logs`.

    The bins between them hold `counts` values, and `shares` of the body's probability. The
    tail takes over the body's density and probability at its threshold, which fixes its scale.
    Its shape is at least 0, as later data could pass a fitted end, but a light tail towards a
    bound ends exactly there. None if the body runs up to the bound.

    The threshold moves outwards while the tail explains the counts clearly worse than the body
    does, as at a sharp edge or before a far cluster, or while they ask for a lighter tail.
    """
    if edges[-1] >= bound:
        return None
    n = counts.sum()
    beyond = shares[::-1].cumsum()[::-1] + _PAST / n
    wanted = min(max(1 / math.sqrt(n), _LEAST_SHARE), 0.25)
    fewest = max(5 / n, wanted / 20)
    # Each tail keeps to its own side of the median.
    innermost = max(int((beyond > 0.45).sum()), 1)
    misses = True
    while True:
        first = min(max(int(np.abs(np.log(beyond / wanted)).argmin()), innermost), len(counts) - 1)
        threshold, scale = float(edges[first]), float(np.exp(np.log(beyond[first]) - logs[first]))
        excess, outer = (edges[first:] - threshold) / scale, counts[first:]
        room, size = (bound - edges[first]) / scale, outer.sum()
        bend = scale * transform.bend(threshold)
        seen = _shape(excess, outer, bend) if room > _NEAR_BOUND else -1 / room
        shape = float(-1 / room if seen < 0.05 and room < 1e5 else max(seen, 0.0))
        loss = outer @ (np.log(shares[first:] / beyond[first]) - _log_shares(excess, shape))
        # Once a tail has fitted, a miss further out is chance, or one storm in a series.
        misses = misses and loss > 1.5 + 0.1 * size and wanted * n > 1.5
        too_heavy = seen < shape - 0.08 and wanted > fewest
        at_last_bin = first == len(counts) - 1
        if misses and at_last_bin:
            past = float(np.exp(np.log(_PAST / n) - logs[-1]))
            return _from_edge(float(edges[-1]), min(max(past, scale / 10), scale), bound)
        if at_last_bin or not (misses or too_heavy):
            return Beginning(threshold, TailForm(scale, shape))
        wanted /= 3


def _from_edge(threshold: float, scale: float, bound: float) -> Beginning:
    """The sample stops short within its last bin, so the tail holds only what lies past that."""
    room = (bound - threshold) / scale if scale > 0 else math.inf
    return Beginning(threshold, TailForm(scale, -1 / room if room < 1e5 else 0.0))


def _log_shares(excess: Floats, shapes: Floats | float) -> Floats:
    survival = np.exp(-shaped_log(excess, shapes))
    return np.asarray(np.log(np.maximum(survival[..., :-1] - survival[..., 1:], 1e-300)))


def _shape(excess: Floats, counts: Floats, bend: float) -> float:
    """The shape that the counts ask for, each weighing less if they are many or fit no shape."""
    size = counts.sum()
    if size <= _TRUSTED:
        return _posterior_mean(excess, counts, bend)
    trusted = counts * (_TRUSTED / size) ** (2 / 3)
    shape = max(_posterior_mean(excess, trusted, bend), 0.0)
    # Pearson's dispersion, over groups that each halve the survival function. It is near 1 for
    # independent values from a Pareto law, and large for storms or a mixture.
    survival = np.maximum(np.exp(-shaped_log(excess[:-1], shape)), 1e-300)
    group = np.fmin(-np.log2(survival), math.log2(size / 3)).astype(np.intp)
    seen = np.bincount(group, counts)
    expected = size * np.bincount(group, survival - np.append(survival[1:], 0))
    dispersion = ((seen - expected) ** 2 / np.maximum(expected, 1)).sum() / max(len(seen) - 2, 1)
    return _posterior_mean(excess, trusted / max(dispersion, 1), bend)


def _posterior_mean(excess: Floats, counts: Floats, bend: float) -> float:
    """The mean of the shape, given the counts in bins whose edges are `excess` scales out.

    `bend` is the shape of a tail that is exponential on the axis. One that is normal there is
    somewhat lighter, and that is the centre of the prior, a Student law with 4 degrees.
    """
    centre = (0.6 + 0.3 * min(abs(bend), 1)) * bend - 0.07
    spread = 0.12 + 0.35 * abs(centre)
    prior = _LOG_STEPS - 2.5 * np.log1p(((_SHAPES - centre) / spread) ** 2 / 4)
    heights = _log_shares(excess, _SHAPES[:, None]) @ counts + prior
    weights = np.exp(heights - heights.max())
    return float(weights @ _SHAPES / weights.sum())
