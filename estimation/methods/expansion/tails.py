"""The knots of the fitted copula: the lattice's, then sparser ones far into both tails."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from estimation.arrays import Floats
from estimation.copulas.knots import LEAST_WIDTH

# As narrow as a model document allows, with room for rounding.
_LEAST_STEP = 1.01 * LEAST_WIDTH
# A dependent tail is a ridge of constant width in log u, so the steps are taken in that. They
# grow from the lattice's last step to this many times its step in scores.
_WIDEST_STEP = 6.5
_GROWTH = 1.15
_MOST_STEPS = 30


def with_tails(scores: Floats) -> Floats:
    """Even normal scores, continued on both sides. The first and the last stand for 0 and 1."""
    first, second = log_ndtr(scores[:2])
    distance = first - np.log(2 * _LEAST_STEP)
    steps = (second - first) * _GROWTH ** np.arange(1, _MOST_STEPS + 1)
    widest = max(_WIDEST_STEP * (scores[1] - scores[0]), distance / _MOST_STEPS)
    depths = np.minimum(steps, widest).cumsum()
    depths = depths[: depths.searchsorted(distance) + 1]
    knots = np.exp(first - depths[::-1] * (distance / depths[-1]))
    knots = np.maximum(np.diff(knots, prepend=[0, _LEAST_STEP]), _LEAST_STEP).cumsum()
    tail = ndtri(np.append(_LEAST_STEP / np.e, knots))
    return np.concatenate([tail, scores, -tail[::-1]])
