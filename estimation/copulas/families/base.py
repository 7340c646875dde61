"""What a named family supplies: formulas alone, for positive dependence and no rotation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.copulas.families.position import LEAST_TAIL, Position, Value
from estimation.options import FamilyName
from estimation.roots import solve_increasing

Values = tuple[Value, ...]

_LOGIT_REACH = float(-np.log(LEAST_TAIL))
_LOGIT_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Parameter:
    """A parameter's name, the range that a model may hold, and the range that a fit searches.

    The likelihood is nearly a parabola in the `scale` of the value.
    """

    name: str
    allowed: tuple[float, float]
    searched: tuple[float, float]
    scale: Literal["atanh", "log", "log1p", "inverse"]


@dataclass(frozen=True)
class TailLimits:
    """The limit of P(both in their tails of size q) / q, as q falls to 0."""

    low: float = 0.0
    high: float = 0.0
    opposite: float = 0.0


class Family(ABC):
    """`values` follow `parameters`, are not checked, and broadcast with the points.

    Every probability keeps its relative accuracy. A `signed` family is radially symmetric and
    needs no rotations: a negative first parameter stands for its mirror image.
    """

    name: FamilyName
    parameters: tuple[Parameter, ...]
    signed = False

    @abstractmethod
    def log_density(self, u: Position, v: Position, values: Values) -> Floats: ...

    @abstractmethod
    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        """C(u, v)."""

    @abstractmethod
    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        """P(U <= u, V > v)."""

    @abstractmethod
    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        """P(U > u, V > v)."""

    @abstractmethod
    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        """P(V <= v | U = u)."""

    @abstractmethod
    def near_tau(self, tau: float) -> tuple[float, ...]:
        """Values whose Kendall's tau is about `tau`, in (0, 1): where a search starts."""

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        return TailLimits()

    def transposed(self, values: Values) -> Values:
        """The values that give the copula of (V, U)."""
        return values

    def quantile(self, u: Position, level: Position, values: Values) -> Position:
        """Invert `conditional` for vectors, between logits, where both tails are nearly lines."""

        def equations(logit: Floats, rows: Ints) -> tuple[Floats, Floats]:
            given, v = u.take(rows), Position.at_logit(logit)
            reached = self.conditional(given, v, values)
            density = np.exp(self.log_density(given, v, values))
            # A probability that underflows has an infinite logit, and the solver then bisects.
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                slope = density * v.below * v.above / (reached.below * reached.above)
                return reached.logit - level.logit[rows], slope

        reach = np.full(len(u.below), _LOGIT_REACH)
        start = (u.logit + level.logit) / 2
        return Position.at_logit(
            solve_increasing(equations, start, -reach, reach, _LOGIT_TOLERANCE)
        )
