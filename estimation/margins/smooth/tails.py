"""Choose where a tail begins, and its shape. A lower tail is the upper one of -x."""

import math
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.margins.named.law import shaped_log
from estimation.margins.smooth.margin import TailForm

_SHAPES = np.concatenate(
    [np.linspace(-0.3, 0.7, 21) + 1e-9, [0.8, 0.9, 1, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3]]
)
SIZE = 1.5
SHARE = 0.02
MOST = 100
SD = 0.15
CENTRE = 0.0
MISS = 0.1
MISS0 = 1.5
PAST = 0.5
DF = 4


class Beginning(NamedTuple):
    threshold: float
    log_density: float
    form: TailForm


def choose_tail(
    edges: Floats, logs: Floats, counts: Floats, shares: Floats, bound: float
) -> Beginning | None:
    """A Pareto tail from one of the `edges`, where the body's log-density is `logs`.

    The bins between them hold `counts` values, and `shares` of the body's probability. The
    tail takes over the body's density and probability at its threshold, which fixes its scale.
    The threshold moves outwards while the tail explains the counts clearly worse than the body
    does, as at a sharp edge or before a far cluster. None if the body runs up to the bound.
    """
    if edges[-1] >= bound:
        return None
    n = counts.sum()
    beyond = shares[::-1].cumsum()[::-1] + PAST / n
    wanted = min(max(SIZE / math.sqrt(n), SHARE), 0.25)
    while True:
        first = max(
            int(np.abs(np.log(beyond / wanted)).argmin()),
            (len(edges) + 1) // 2 if len(edges) < 8 else 1,
        )
        first = min(first, len(counts) - 1)
        scale = math.exp(math.log(beyond[first]) - logs[first])
        room = (bound - edges[first]) / scale
        outer = counts[first:]
        size = outer.sum()
        excess = (edges[first:] - edges[first]) / scale
        shape = _shape(excess, outer * min(1, MOST / max(size, 1))) if room > 5 else 0.0
        if shape < 0.05 and room < 1e5:
            shape = -1 / room
        loss = outer @ (np.log(shares[first:] / beyond[first]) - _log_shares(excess, shape))
        if loss <= MISS0 + MISS * size or first == len(counts) - 1 or wanted * n < 1.5:
            return Beginning(float(edges[first]), float(logs[first]), TailForm(scale, float(shape)))
        wanted /= 3


def _log_shares(excess: Floats, shapes: Floats | float) -> Floats:
    survival = np.exp(-shaped_log(excess, shapes))
    return np.asarray(np.log(np.maximum(survival[..., :-1] - survival[..., 1:], 1e-300)))


def _shape(excess: Floats, counts: Floats) -> float:
    """The posterior mean, and at least 0: an end point could be passed by later data."""
    prior = -(DF + 1) / 2 * np.log1p(((_SHAPES - CENTRE) / SD) ** 2 / DF) + np.log(
        np.gradient(_SHAPES)
    )
    heights = _log_shares(excess, _SHAPES[:, None]) @ counts + prior
    weights = np.exp(heights - heights.max())
    return max(float(weights @ _SHAPES / weights.sum()), 0.0)
