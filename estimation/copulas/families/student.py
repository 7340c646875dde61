"""Student's copula: C(u, v) = T₂(T⁻¹(u), T⁻¹(v)), with ν degrees of freedom and correlation r.

Given X = x, Y is rx plus a t of ν + 1 degrees times sqrt((1 - r²)(ν + x²) / (ν + 1)). All four
corners have tail dependence. Demarta and McNeil (2005), The t copula and related copulas.
"""

import numpy as np
from scipy.special import gammaln, stdtr

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, TailLimits, Values
from estimation.copulas.families.elliptical import CORRELATION, orthant
from estimation.copulas.families.position import Position, Value


class Student(Family):
    name = "student"
    parameters = (CORRELATION, Parameter("degrees", (1.0, 1000.0), (2.0, 50.0), "inverse"))
    signed = True

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        r, nu = values
        x, y, rest = u.t_score(nu), v.t_score(nu), (1 - r) * (1 + r)
        constant = gammaln(nu / 2 + 1) + gammaln(nu / 2) - 2 * gammaln((nu + 1) / 2)
        margins = np.log1p(x * x / nu) + np.log1p(y * y / nu)
        joint = np.log(1 + (x - y) ** 2 / (nu * rest) + x * y * (2 / (nu * (1 + r))))
        result: Floats = constant - np.log(rest) / 2 + (nu + 1) / 2 * margins - (nu / 2 + 1) * joint
        return result

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        r, nu = values
        return orthant(u.tail, v.tail, u.t_score(nu), v.t_score(nu), r, nu)

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        r, nu = values
        return orthant(u.tail, v.tail, u.t_score(nu), -v.t_score(nu), -r, nu)

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        r, nu = values
        return orthant(u.tail, v.tail, -u.t_score(nu), -v.t_score(nu), r, nu)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        r, nu = values
        x = u.t_score(nu)
        return _position((v.t_score(nu) - r * x) / _spread(x, r, nu), nu + 1)

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        r, nu = values
        x = u.t_score(nu)
        return _position(r * x + level.t_score(nu + 1) * _spread(x, r, nu), nu)

    def near_tau(self, tau: float) -> tuple[float, ...]:
        return np.sin(np.pi / 2 * tau), 8.0

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        r, nu = values
        along, across = (
            2 * float(stdtr(nu + 1, -np.sqrt((nu + 1) * (1 - each) / (1 + each))))
            for each in (r, -r)
        )
        return TailLimits(along, along, across)


def _spread(x: Floats, r: Value, nu: Value) -> Floats:
    return np.sqrt((nu + x * x) * ((1 - r) * (1 + r) / (nu + 1)))


def _position(score: Floats, degrees: Value) -> Position:
    return Position.in_tail(np.asarray(stdtr(degrees, -np.abs(score)), np.float64), score)
