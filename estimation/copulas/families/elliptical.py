"""The cdf of a bivariate normal or Student law, to a relative accuracy however small it is.

After whitening, a quadrant is a wedge. The ray from the origin through its vertex splits it in
two, as in Owen's T function (Owen 1956). Each piece is one integral of G(R²), the probability
beyond the radius R: (1 + R²/ν)^(-ν/2), which tends to the normal's exp(-R²/2).
"""

from collections.abc import Callable

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Parameter
from estimation.copulas.families.position import Value

CORRELATION = Parameter("correlation", (-0.999999, 0.999999), (0.0, 0.9999), "atanh")

_NODES = 14
_LAGUERRE = np.polynomial.laguerre.laggauss(_NODES)
# The integrand is even, so half of a rule twice as long will do.
_LEGENDRE = tuple(part[_NODES:] for part in np.polynomial.legendre.leggauss(2 * _NODES))
# Laguerre's rule converges once the integrand's branch point is this far from its origin.
_FAR = 4.0
_NEAR_CENTRE = 0.03
_LEAST_SCORE = 1e-30
# A rule's tables have a row for each node. With this many points they stay in the cache.
_PIECE = 2048


def orthant(
    u_tail: Floats, v_tail: Floats, h: Floats, k: Floats, correlation: Value, degrees: Value
) -> Floats:
    """P(X <= h, Y <= k), given the probability beyond each of h and k."""
    h, k = (np.where(score == 0, -_LEAST_SCORE, score) for score in (h, k))
    spread = np.sqrt((1 - correlation) * (1 + correlation))
    first = _wedge(np.abs(h), (correlation * h - k) / spread, u_tail, degrees)
    second = _wedge(np.abs(k), (correlation * k - h) / spread, v_tail, degrees)
    total: Floats = ((h > 0) & (k > 0)) - np.sign(h) * first - np.sign(k) * second
    return np.maximum(total, 0)


def _wedge(h: Floats, m: Floats, tail: Floats, degrees: Value) -> Floats:
    """The integral of h G(h² + z²) / (2π (h² + z²)) over z > m. Over all z it is `tail`."""
    h, m, tail, nu = np.broadcast_arrays(h, m, tail, degrees)
    far = (nu + 1) / 2 * np.log1p(m * m / (nu + h * h)) > _FAR
    near, beyond = ~far, np.empty(m.shape)
    beyond[far] = _in_pieces(_from_far, h[far], m[far], nu[far])
    beyond[near] = tail[near] / 2 - _in_pieces(_up_to, h[near], np.abs(m[near]), nu[near])
    return np.where(m < 0, tail - beyond, beyond)


def _in_pieces(rule: Callable[..., Floats], h: Floats, m: Floats, nu: Floats) -> Floats:
    result = np.empty(len(h))
    for start in range(0, len(h), _PIECE):
        piece = slice(start, start + _PIECE)
        result[piece] = rule(h[piece], m[piece], nu[piece])
    return result


def _from_far(h: Floats, m: Floats, nu: Floats) -> Floats:
    """Over z > |m|, with ν + h² + z² = (ν + h² + m²) exp(2t / (ν + 1))."""
    nodes, weights = _LAGUERRE
    radius2 = h * h + m * m
    scale = nu + radius2
    growth = np.expm1(nodes[:, None] * (2 / (nu + 1)))
    ratio = 1 + growth
    terms = ratio / (radius2 / scale + growth) * np.sqrt(ratio / (m * m / scale + growth))
    outside = np.exp(_log_outside(radius2, nu))
    total: Floats = outside * (h / np.sqrt(scale) / (2 * np.pi * (nu + 1)) * (weights @ terms))
    return total


def _up_to(h: Floats, m: Floats, nu: Floats) -> Floats:
    """Over 0 < z < m, with z = sqrt(ν + h²) sinh w. A small h's pole is integrated exactly."""
    nodes, weights = _LEGENDRE
    scale = np.sqrt(nu + h * h)
    reach = np.arcsinh(m / scale)
    sinh2 = np.sinh(nodes[:, None] * reach) ** 2
    log_first = _log_outside(h * h, nu)
    central = log_first > np.log(_NEAR_CENTRE)
    terms = np.exp(log_first - nu / 2 * np.log1p(sinh2))
    terms -= central.astype(np.float64)
    terms *= np.sqrt(1 + sinh2)
    terms /= sinh2 + (h / scale) ** 2
    total: Floats = reach * h / scale * (weights @ terms) + central * np.arctan2(m, h)
    return total / (2 * np.pi)


def _log_outside(radius2: Floats, nu: Floats) -> Floats:
    return -nu / 2 * np.log1p(radius2 / nu)
