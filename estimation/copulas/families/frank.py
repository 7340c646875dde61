"""Frank's copula: C(u, v) = -log(1 + (e^-θu - 1)(e^-θv - 1) / (e^-θ - 1)) / θ.

It has no tail dependence. Frank (1979); Joe (2014), Dependence Modeling with Copulas.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, Values
from estimation.copulas.families.position import Position, Value

# θ = 0 is independence, which the formulas reach only as a limit.
_LEAST_THETA = 1e-30


class Frank(Family):
    name = "frank"
    parameters = (Parameter("theta", (-400.0, 400.0), (0.0, 400.0), "log1p"),)
    signed = True

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        theta = values[0] + _LEAST_THETA
        gap = theta * np.abs(u.below - v.below)
        result: Floats = (
            np.log(-theta * np.expm1(-theta)) - gap - 2 * np.log(_rest(u, v, theta, gap))
        )
        return result

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        theta = values[0] + _LEAST_THETA
        product = np.expm1(-theta * u.below) / np.expm1(-theta) * np.expm1(-theta * v.below)
        rest = _rest(u, v, theta, theta * np.abs(u.below - v.below))
        # Where 1 + product cancels, C is near min(u, v) and is measured from there.
        near = np.minimum(u.below, v.below) - np.log(-rest / np.expm1(-theta)) / theta
        return np.where(product < -0.5, near, -np.log1p(np.maximum(product, -0.5)) / theta)

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        theta = values[0] + _LEAST_THETA
        product = np.expm1(theta * u.below) / np.expm1(theta) * np.expm1(theta * v.above)
        return np.log1p(product) / theta

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        return self.both_low(u.flipped, v.flipped, values)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        theta = values[0] + _LEAST_THETA
        odds = np.expm1(-theta * v.below) / np.expm1(-theta * v.above)
        return Position.at_logit(np.log(odds) + theta * (v.below - u.below))

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        theta = values[0] + _LEAST_THETA
        return Position(_below(u, level, theta), _below(u.flipped, level.flipped, theta))

    def near_tau(self, tau: float) -> tuple[float, ...]:
        # Frank's tau has no inverse in closed form. This has its slope at 0 and its pole at 1.
        return (tau * (9 - 5 * tau) / (1 - tau),)


def _rest(u: Position, v: Position, theta: Value, gap: Floats) -> Floats:
    """(1 - e^-θ) e^(θ (min(u, v) - C)), as a sum of positive terms."""
    larger, smaller = np.maximum(u.below, v.below), np.minimum(u.above, v.above)
    result: Floats = -np.expm1(-theta * larger) - np.exp(-gap) * np.expm1(-theta * smaller)
    return result


def _below(u: Position, level: Position, theta: Value) -> Floats:
    mixed = level.below * np.exp(-theta) + level.above * np.exp(-theta * u.below)
    return np.log1p(-level.below * np.expm1(-theta) / mixed) / theta
