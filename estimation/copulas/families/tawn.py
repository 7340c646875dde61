"""Tawn's copula: C(u, v) = exp(-(1 - a) x - (1 - b) y - N), with N = ((ax)^θ + (by)^θ)^(1/θ).

x = -log u, y = -log v, θ >= 1, and the weights a and b are at most 1. It is Gumbel's at a = b = 1,
and not exchangeable where they differ. Tawn (1988), Bivariate extreme value theory: models and
estimation, where it is the asymmetric logistic model.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, TailLimits, Values
from estimation.copulas.families.logs import both_high_from_lift, log_norm, norm_shortfall, softplus
from estimation.copulas.families.position import Position

_LEAST_FACTOR = 1e-300


class Tawn(Family):
    name = "tawn"
    # The search leaves out the smallest weights, with which a spike can sit on a few pairs.
    parameters = (
        Parameter("theta", (1.0, 100.0), (1.0, 60.0), "log"),
        Parameter("x_weight", (1e-10, 1.0), (0.1, 1.0), "log"),
        Parameter("y_weight", (1e-10, 1.0), (0.1, 1.0), "log"),
    )

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        theta, a, b = values
        log_s, log_t = np.log(a) + u.log_depth, np.log(b) + v.log_depth
        log_n = log_norm(log_s, log_t, theta)
        norm = np.exp(log_n)
        p, q = a * np.exp((theta - 1) * (log_s - log_n)), b * np.exp((theta - 1) * (log_t - log_n))
        factor = (1 - a + p) * (1 - b + q) + (theta - 1) * p * q / norm
        return a * u.depth + b * v.depth - norm + np.log(factor + _LEAST_FACTOR)

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return u.below * np.exp(-_drop_and_growth(u, v, values)[0])

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return -u.below * np.expm1(-_drop_and_growth(u, v, values)[0])

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        theta, a, b = values
        shortfall = norm_shortfall(np.log(a) + u.log_depth, np.log(b) + v.log_depth, theta)
        return both_high_from_lift(u, v, (a * u.depth + b * v.depth) * shortfall)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        theta, a, _ = values
        drop, growth = _drop_and_growth(u, v, values)
        ratio, power = Position.at_depth(drop), Position.at_depth((theta - 1) * growth)
        below = ratio.below * (1 - a + a * power.below)
        return Position(below, ratio.above + ratio.below * a * power.above)

    def near_tau(self, tau: float) -> tuple[float, ...]:
        weight = (3 + tau) / 4
        return 1 / (1 - tau / weight), weight, weight

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        theta, a, b = values
        return TailLimits(high=(a + b) * float(norm_shortfall(np.log(a), np.log(b), theta)))

    def transposed(self, values: Values) -> Values:
        theta, a, b = values
        return theta, b, a


def _drop_and_growth(u: Position, v: Position, values: Values) -> tuple[Floats, Floats]:
    """log(u / C) and log(N / ax)."""
    theta, a, b = values
    growth = softplus(theta * (np.log(b / a) + v.log_depth - u.log_depth)) / theta
    return (1 - b) * v.depth + a * u.depth * np.expm1(growth), growth
