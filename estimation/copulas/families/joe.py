"""Joe's copula: C(u, v) = 1 - S^(1/θ), with S = p^θ + q^θ - (pq)^θ, p = 1 - u and q = 1 - v.

θ >= 1. Its high corner has tail dependence. Joe (2014), Dependence Modeling with Copulas.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, TailLimits, Values
from estimation.copulas.families.logs import (
    log_complement,
    log_expm1,
    log_norm,
    norm_shortfall,
    softplus,
)
from estimation.copulas.families.position import Position, Value


class Joe(Family):
    name = "joe"
    parameters = (Parameter("theta", (1.0, 200.0), (1.0, 200.0), "log"),)

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        (theta,), x, y = values, u.flipped.depth, v.flipped.depth
        log_s = _log_s(x, y, theta)
        return (1 - theta) * (x + y) + (1 / theta - 2) * log_s + np.log(theta - 1 + np.exp(log_s))

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        (theta,), x, y = values, u.flipped.depth, v.flipped.depth
        product = np.expm1(-theta * x) * np.expm1(-theta * y)
        log_s = np.where(product < 0.5, np.log1p(-np.minimum(product, 0.5)), _log_s(x, y, theta))
        return -np.expm1(log_s / theta)

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return u.above * np.expm1(_growth(u, v, values[0]))

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        (theta,), log_p, log_q = values, -u.flipped.depth, -v.flipped.depth
        # p + q - S^(1/θ), in two steps: down to N = (p^θ + q^θ)^(1/θ), and on from there.
        log_n = log_norm(log_p, log_q, theta)
        further = -np.expm1(np.log1p(-np.exp(theta * (log_p + log_q - log_n))) / theta)
        result: Floats = (u.above + v.above) * norm_shortfall(log_p, log_q, theta) + np.exp(
            log_n
        ) * further
        return result

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        (theta,) = values
        depth = (theta - 1) * _growth(u, v, theta) - log_complement(theta * v.flipped.depth)
        return Position.at_depth(depth)

    def near_tau(self, tau: float) -> tuple[float, ...]:
        # Joe's tau has no inverse in closed form. This has its slope at 0 and its pole at 1.
        return (1 + tau * (1.72 + 0.28 * tau) / (1 - tau),)

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        return TailLimits(high=2 - 2 ** (1 / values[0]))


def _log_s(x: Floats, y: Floats, theta: Value) -> Floats:
    """log S, from x = -log p and y = -log q."""
    larger = -theta * np.minimum(x, y)
    result: Floats = larger + np.log1p(-np.exp(-theta * np.abs(x - y)) * np.expm1(larger))
    return result


def _growth(u: Position, v: Position, theta: Value) -> Floats:
    """log(S^(1/θ) / p)."""
    return softplus(log_expm1(theta * u.flipped.depth) - theta * v.flipped.depth) / theta
