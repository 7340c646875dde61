"""Gumbel's copula: C(u, v) = exp(-(x^θ + y^θ)^(1/θ)), with x = -log u, y = -log v and θ >= 1.

Its high corner has tail dependence. Gumbel (1960); Joe (2014), Dependence Modeling with Copulas.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, TailLimits, Values
from estimation.copulas.families.logs import both_high_from_lift, log_norm, norm_shortfall, softplus
from estimation.copulas.families.position import Position, Value


class Gumbel(Family):
    name = "gumbel"
    parameters = (Parameter("theta", (1.0, 100.0), (1.0, 100.0), "log"),)

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        (theta,) = values
        log_n = log_norm(u.log_depth, v.log_depth, theta)
        norm = np.exp(log_n)
        powers = (theta - 1) * (u.log_depth + v.log_depth - 2 * log_n)
        return u.depth + v.depth - norm + powers + np.log1p((theta - 1) / norm)

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return np.exp(-np.exp(log_norm(u.log_depth, v.log_depth, values[0])))

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return -u.below * np.expm1(-u.depth * np.expm1(_growth(u, v, values[0])))

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        lift = (u.depth + v.depth) * norm_shortfall(u.log_depth, v.log_depth, values[0])
        return both_high_from_lift(u, v, lift)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        (theta,) = values
        growth = _growth(u, v, theta)
        return Position.at_depth(u.depth * np.expm1(growth) + (theta - 1) * growth)

    def near_tau(self, tau: float) -> tuple[float, ...]:
        return (1 / (1 - tau),)

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        return TailLimits(high=2 - 2 ** (1 / values[0]))


def _growth(u: Position, v: Position, theta: Value) -> Floats:
    """log(log C / log u)."""
    return softplus(theta * (v.log_depth - u.log_depth)) / theta
