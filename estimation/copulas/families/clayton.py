"""Clayton's copula: C(u, v) = (u^-θ + v^-θ - 1)^(-1/θ), with θ > 0.

Its low corner has tail dependence. Clayton (1978); Joe (2014), Dependence Modeling with Copulas.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, TailLimits, Values
from estimation.copulas.families.logs import both_high_from_lift, log_expm1, softplus
from estimation.copulas.families.position import Position, Value


class Clayton(Family):
    name = "clayton"
    parameters = (Parameter("theta", (1e-10, 200.0), (1e-6, 200.0), "log1p"),)

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        (theta,) = values
        deep, shallow = np.maximum(u.depth, v.depth), np.minimum(u.depth, v.depth)
        gap = theta * (shallow - deep)
        rest = np.log1p(-np.exp(gap) * np.expm1(-theta * shallow))
        result: Floats = np.log1p(theta) + shallow + gap - (2 + 1 / theta) * rest
        return result

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return u.below * np.exp(-_drop(u, v, values[0]))

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return -u.below * np.expm1(-_drop(u, v, values[0]))

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        (theta,) = values
        x, y = theta * u.depth, theta * v.depth
        # (C / uv)^θ = 1 + st / (1 + s + t), with s = u^-θ - 1 and t = v^-θ - 1.
        lift = softplus(log_expm1(x) + log_expm1(y) - x - theta * _drop(u, v, theta)) / theta
        return both_high_from_lift(u, v, lift)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        (theta,) = values
        return Position.at_depth((1 + theta) * _drop(u, v, theta))

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        (theta,) = values
        log_t = theta * u.depth + log_expm1(level.depth * theta / (1 + theta))
        return Position.at_depth(softplus(log_t) / theta)

    def near_tau(self, tau: float) -> tuple[float, ...]:
        return (2 * tau / (1 - tau),)

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        return TailLimits(low=2 ** (-1 / values[0]))


def _drop(u: Position, v: Position, theta: Value) -> Floats:
    """log(u / C)."""
    return softplus(log_expm1(theta * v.depth) - theta * u.depth) / theta
