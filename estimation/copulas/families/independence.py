"""Independence: C(u, v) = uv."""

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Values
from estimation.copulas.families.position import Position


class Independence(Family):
    name = "independence"
    parameters = ()

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        return 0 * u.below * v.below

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return u.below * v.below

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return u.below * v.above

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        return u.above * v.above

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        return v

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        return level

    def near_tau(self, tau: float) -> tuple[float, ...]:
        return ()
