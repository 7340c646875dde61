"""The Gaussian copula: C(u, v) = Φ₂(Φ⁻¹(u), Φ⁻¹(v)), where Φ₂ has the correlation r.

It has no tail dependence. Joe (2014), Dependence Modeling with Copulas, chapter 4.
"""

from functools import cache

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Values
from estimation.copulas.families.elliptical import CORRELATION, orthant
from estimation.copulas.families.position import Position, Value

# Student's law is the normal one, to the last digit, with this many degrees of freedom.
_NORMAL = 1e30
# The quick rule errs by about 1e-15 whatever its result, so a smaller one than this is done anew.
_QUICK_FROM = 1e-4
_LEAST_NODES, _NODES_PER_UNIT = 8, 10


class Gaussian(Family):
    name = "gaussian"
    parameters = (CORRELATION,)
    signed = True

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        (r,), x, y = values, u.score, v.score
        rest = (1 - r) * (1 + r)
        return r / (1 + r) * (x * y) - r * r / (2 * rest) * (x - y) ** 2 - np.log(rest) / 2

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return _quadrant(u, v, u.score, v.score, values[0])

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return _quadrant(u, v.flipped, u.score, -v.score, -values[0])

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        return _quadrant(u.flipped, v.flipped, -u.score, -v.score, values[0])

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        (r,) = values
        return Position.at_score((v.score - r * u.score) / np.sqrt((1 - r) * (1 + r)))

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        (r,) = values
        return Position.at_score(r * u.score + level.score * np.sqrt((1 - r) * (1 + r)))

    def near_tau(self, tau: float) -> tuple[float, ...]:
        return (np.sin(np.pi / 2 * tau),)


def _quadrant(u: Position, v: Position, h: Floats, k: Floats, r: Value) -> Floats:
    """C(u, v), where h and k are the scores: uv, plus the integral of the density over r.

    That is Plackett's identity, in atanh r so that one rule serves every correlation.
    """
    if np.ndim(r):
        return orthant(u.tail, v.tail, h, k, r, _NORMAL)
    end = float(np.arctanh(r))
    nodes, weights = _rule(_LEAST_NODES + int(_NODES_PER_UNIT * abs(end)))
    along, across, result = (h + k) ** 2, (h - k) ** 2, u.below * v.below
    for z, weight in zip(end * nodes, end * weights / np.cosh(end * nodes), strict=True):
        result += weight * np.exp(
            along * (-(1 + np.exp(-2 * z)) / 8) - across * ((1 + np.exp(2 * z)) / 8)
        )
    if (small := result < _QUICK_FROM).any():
        p, q, h, k = (np.broadcast_to(x, small.shape)[small] for x in (u.tail, v.tail, h, k))
        result[small] = orthant(p, q, h, k, r, _NORMAL)
    return result


@cache
def _rule(size: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes on [0, 1], and their weights over 2π."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / (4 * np.pi)
