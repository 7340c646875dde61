"""The one front of the named families: it checks, trims and rotates."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from estimation.arrays import BLOCK, Floats, in_blocks
from estimation.copulas.base import Copula, within_frechet_bounds
from estimation.copulas.families.base import Family, Values
from estimation.copulas.families.position import LEAST_TAIL, Position
from estimation.declarations import is_between
from estimation.errors import InvalidModelError

# For each rotation, whether it reverses u and whether it reverses v.
ROTATIONS = {0: (False, False), 90: (True, False), 180: (True, True), 270: (False, True)}
# A given value stops well short of the other's least tail, so that its law has room on both sides.
_LEAST_GIVEN = 1e-50
_RHO_NODES = 32


@dataclass(frozen=True)
class TailDependence:
    """In each corner, the limit of P(y is in its tail | x is in its tail) as the tails shrink."""

    low_x_low_y: float
    """Both are low."""
    low_x_high_y: float
    """x is low and y is high."""
    high_x_low_y: float
    """x is high and y is low."""
    high_x_high_y: float
    """Both are high."""


@dataclass(frozen=True)
class FamilyCopula(Copula):
    """A family at `values`, in the order of its parameters.

    Where (U, V) follows the family, the rotation 90 is the copula of (1 - U, V), 180 that of
    (1 - U, 1 - V), and 270 that of (U, 1 - V).
    """

    family: Family
    values: tuple[float, ...]
    rotation: int = 0

    def __post_init__(self) -> None:
        if not is_between(self.rotation, 0, 270) or self.rotation not in ROTATIONS:
            raise InvalidModelError("model.rotation must be 0, 90, 180 or 270.")
        for parameter, value in zip(self.family.parameters, self.values, strict=True):
            low, high = parameter.allowed
            if not is_between(value, low, high):
                raise InvalidModelError(
                    f"model.{parameter.name} must be a number from {low:g} to {high:g} for the "
                    f"kind {self.family.name}."
                    + " For negative dependence, use the rotation 90 or 270."
                    * (not self.family.signed and is_between(value, -np.inf, -LEAST_TAIL))
                )
        object.__setattr__(self, "values", tuple(map(float, self.values)))
        object.__setattr__(self, "rotation", int(self.rotation))

    @property
    def named_values(self) -> dict[str, float]:
        return {p.name: value for p, value in zip(self.family.parameters, self.values, strict=True)}

    @property
    def tail_dependence(self) -> TailDependence:
        limits, (flip_u, flip_v) = self.family.tail_limits(self._positive), self._flips
        table = np.array([[limits.low, limits.opposite], [limits.opposite, limits.high]])
        return TailDependence(
            *table[:: -1 if flip_u else 1, :: -1 if flip_v else 1].ravel().tolist()
        )

    @cached_property
    def rho(self) -> float:
        # 12 ∬(C - uv) over the triangles on both sides of the diagonal, along which C bends.
        near, far, weights = _triangle_rule()
        excess = sum(
            weights @ (self.family.both_low(near, far, values) - near.below * far.below)
            for values in (self._positive, self.family.transposed(self._positive))
        )
        return 12 * float(excess) * (1 if self._flips[0] == self._flips[1] else -1) + 0.0

    def _pdf(self, u: Floats, v: Floats) -> Floats:
        first, second = map(_turned, (Position.of(u), Position.of(v)), self._flips)
        return np.exp(self.family.log_density(first, second, self._positive))

    def _corner(self, p: Floats, q: Floats, *, u_high: bool, v_high: bool) -> Floats:
        u_high, v_high = u_high != self._flips[0], v_high != self._flips[1]

        def probability(p: Floats, q: Floats) -> Floats:
            u, v = _turned(Position.of(p), u_high), _turned(Position.of(q), v_high)
            return _bounded(self._quadrant(u, v, u_high, v_high), p, q)

        in_pieces = p.ndim == 1 and p.shape == q.shape and len(p) > BLOCK
        return in_blocks(probability, p, q) if in_pieces else probability(p, q)

    def _quadrant(self, u: Position, v: Position, u_high: bool, v_high: bool) -> Floats:
        family, values = self.family, self._positive
        if u_high == v_high:
            return (family.both_high if u_high else family.both_low)(u, v, values)
        if v_high:
            return family.low_high(u, v, values)
        return family.low_high(v, u, family.transposed(values))

    def _all_at(self, u: Floats, v: Floats) -> tuple[Floats, ...]:
        """Positions keep their scores, which cost more than all else for Student's copula."""
        family, values, (flip_u, flip_v) = self.family, self._positive, self._flips
        first, second = _turned(Position.of(u), flip_u), _turned(Position.of(v), flip_v)
        v_given_u = _inside(_turned(family.conditional(first, second, values), flip_v), v)
        u_given_v = family.conditional(second, first, family.transposed(values))
        conditionals = v_given_u, _inside(_turned(u_given_v, flip_u), u)
        if (ends := np.minimum(first.tail, second.tail) < _LEAST_GIVEN).any():
            conditionals[0][ends] = self._cdf_v_given_u(u[ends], v[ends])
            conditionals[1][ends] = self._cdf_u_given_v(u[ends], v[ends])
        cdf = _bounded(self._quadrant(first, second, flip_u, flip_v), u, v)
        return cdf, np.exp(family.log_density(first, second, values)), *conditionals

    def _cdf_v_given_u(self, u: Floats, v: Floats) -> Floats:
        return self._conditional(u, v, transposed=False, inverse=False)

    def _cdf_u_given_v(self, u: Floats, v: Floats) -> Floats:
        return self._conditional(v, u, transposed=True, inverse=False)

    def _quantile_v_given_u(self, u: Floats, probability: Floats) -> Floats:
        return self._conditional(u, probability, transposed=False, inverse=True)

    def _quantile_u_given_v(self, v: Floats, probability: Floats) -> Floats:
        return self._conditional(v, probability, transposed=True, inverse=True)

    def parameters(self) -> dict[str, Any]:
        return {"kind": self.family.name, "rotation": self.rotation, **self.named_values}

    def _conditional(self, given: Floats, x: Floats, *, transposed: bool, inverse: bool) -> Floats:
        flip_given, flip_other = self._flips[:: -1 if transposed else 1]
        values: Values = self.family.transposed(self._positive) if transposed else self._positive
        result = (self.family.quantile if inverse else self.family.conditional)(
            _turned(Position.of(given, _LEAST_GIVEN), flip_given),
            _turned(Position.of(x), flip_other),
            values,
        )
        return _inside(_turned(result, flip_other), x)

    @cached_property
    def _positive(self) -> tuple[float, ...]:
        return (abs(self.values[0]), *self.values[1:]) if self.family.signed else self.values

    @cached_property
    def _flips(self) -> tuple[bool, bool]:
        flip_u, flip_v = ROTATIONS[self.rotation]
        return flip_u != (self._positive != self.values), flip_v


def _turned(position: Position, flip: bool) -> Position:
    return position.flipped if flip else position


def _inside(result: Position, x: Floats) -> Floats:
    """A conditional probability or quantile at x, which is x itself at 0 and 1."""
    # The smaller side has all the digits.
    inside = np.where(result.below < 0.5, result.below, 1 - result.above)
    return np.where((x > 0) & (x < 1), inside, x)


def _bounded(corner: Floats, p: Floats, q: Floats) -> Floats:
    # p + q - 1 rounds to more than a small corner holds, so it bounds none of those.
    least = np.minimum(p, q)
    return np.where(least < 0.5, np.minimum(corner, least), within_frechet_bounds(corner, p, q))


@cache
def _triangle_rule() -> tuple[Position, Position, Floats]:
    """Gauss-Legendre points (u, v) with u < v, and their weights."""
    nodes, weights = np.polynomial.legendre.leggauss(_RHO_NODES)
    nodes, weights = (nodes + 1) / 2, weights / 2
    u, v = np.outer(nodes, nodes).ravel(), nodes.repeat(_RHO_NODES)
    return Position.of(u), Position.of(v), v * np.outer(weights, weights).ravel()


@dataclass(frozen=True)
class Rival:
    """A family that fits nearly as well: its AIC is `aic_distance` above the chosen one's."""

    copula: FamilyCopula
    aic_distance: float
