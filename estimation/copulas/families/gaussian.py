"""The Gaussian copula: C(u, v) = Φ₂(Φ⁻¹(u), Φ⁻¹(v)), where Φ₂ has the correlation r.

It has no tail dependence. Joe (2014), Dependence Modeling with Copulas, chapter 4.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Values
from estimation.copulas.families.elliptical import CORRELATION, orthant
from estimation.copulas.families.position import Position

# Student's law is the normal one, to the last digit, with this many degrees of freedom.
_NORMAL = 1e30


class Gaussian(Family):
    name = "gaussian"
    parameters = (CORRELATION,)
    signed = True

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        (r,), x, y = values, u.score, v.score
        rest = (1 - r) * (1 + r)
        return r / (1 + r) * (x * y) - r * r / (2 * rest) * (x - y) ** 2 - np.log(rest) / 2

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return orthant(u, v, u.score, v.score, values[0], _NORMAL)

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return orthant(u, v, u.score, -v.score, -values[0], _NORMAL)

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        return orthant(u, v, -u.score, -v.score, values[0], _NORMAL)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        (r,) = values
        return Position.at_score((v.score - r * u.score) / np.sqrt((1 - r) * (1 + r)))

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        (r,) = values
        return Position.at_score(r * u.score + level.score * np.sqrt((1 - r) * (1 + r)))

    def near_tau(self, tau: float) -> tuple[float, ...]:
        return (np.sin(np.pi / 2 * tau),)
