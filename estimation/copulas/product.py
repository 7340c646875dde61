"""The family of Amblard and Girard (2005): C(u, v) = uv + weight ψ(u) ψ(v)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula, within_frechet_bounds
from estimation.roots import solve_increasing

_TABLE_STEPS = 4096
_ROOT_TOLERANCE = 1e-13
_TINY_TAIL = 1e-8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Generator(ABC):
    """A function ψ on [0, 1] with ψ(0) = ψ(1) = 0 and |ψ'| <= 1."""

    @abstractmethod
    def value(self, x: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, x: Floats) -> Floats:
        """ψ'. At a kink, either one-sided slope."""

    def rises(self, edges: Floats) -> Floats:
        """What ψ gains from each edge to the next."""
        values = self.value(edges)
        return values[1:] - values[:-1]

    @property
    @abstractmethod
    def integral(self) -> float: ...

    @abstractmethod
    def parameters(self, weight: float) -> dict[str, Any]:
        """The saved parameters of the copula with this generator and weight."""


@dataclass(frozen=True, eq=False)
class ProductCopula(Copula):
    """A copula for every generator and every weight in [-1, 1] (the paper's Lemma 1)."""

    generator: Generator
    weight: float = 1.0

    @property
    def rho(self) -> float:
        return 12 * self.weight * self.generator.integral**2

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        psi = self.generator.value
        return within_frechet_bounds(u * v + self.weight * psi(u) * psi(v), u, v)

    def _pdf(self, u: Floats, v: Floats) -> Floats:
        slope = self.generator.slope
        return np.maximum(1 + self.weight * slope(u) * slope(v), 0)

    def _corner(self, p: Floats, q: Floats, *, u_high: bool, v_high: bool) -> Floats:
        excess = self.weight * self._over_tail(p, u_high) * self._over_tail(q, v_high)
        return within_frechet_bounds(p * q + excess, p, q)

    def _over_tail(self, size: Floats, high: bool) -> Floats:
        """The integral of ψ' over a tail."""
        psi, slope = self.generator.value, self.generator.slope
        rise = np.array(-psi(1 - size) if high else psi(size))
        # ψ is exact only to about 1e-16, which is much of a tiny tail.
        if (tiny := size < _TINY_TAIL).any():
            depths = size[tiny][:, None] * (_NODES + 1) / 2
            rise[tiny] = size[tiny] * (slope(1 - depths if high else depths) @ _WEIGHTS) / 2
        return rise

    def _cdf_v_given_u(self, u: Floats, v: Floats) -> Floats:
        return np.clip(v + self.weight * self.generator.slope(u) * self.generator.value(v), 0, 1)

    def _cdf_u_given_v(self, u: Floats, v: Floats) -> Floats:
        return self._cdf_v_given_u(v, u)

    def _quantile_v_given_u(self, u: Floats, probability: Floats) -> Floats:
        """Solve v + tilt ψ(v) = probability: bisect in a table, then refine by Newton's method."""
        tilt = self.weight * self.generator.slope(u)
        low, high, v = self._bracket(tilt, probability)

        def equations(guess: Floats, at: Ints) -> tuple[Floats, Floats]:
            miss = guess + tilt[at] * self.generator.value(guess) - probability[at]
            return miss, 1 + tilt[at] * self.generator.slope(guess)

        v = solve_increasing(equations, v, low, high, _ROOT_TOLERANCE)
        return np.where((probability == 0) | (probability == 1), probability, v)

    def _quantile_u_given_v(self, v: Floats, probability: Floats) -> Floats:
        return self._quantile_v_given_u(v, probability)

    def _cells(self, edges: Floats) -> Floats:
        widths, rises = edges[1:] - edges[:-1], self.generator.rises(edges)
        return widths[:, None] * widths + self.weight * rises[:, None] * rises

    def parameters(self) -> dict[str, Any]:
        return self.generator.parameters(self.weight)

    @cached_property
    def _table(self) -> Floats:
        return self.generator.value(np.arange(_TABLE_STEPS + 1) / _TABLE_STEPS)

    def _bracket(self, tilt: Floats, probability: Floats) -> tuple[Floats, Floats, Floats]:
        """The table's step that holds each root, and the secant's root inside it."""
        index = np.zeros(len(tilt), dtype=np.intp)
        stride = _TABLE_STEPS
        while stride := stride // 2:
            probe = index + stride
            index += stride * (probe / _TABLE_STEPS + tilt * self._table[probe] <= probability)
        low, high = index / _TABLE_STEPS, (index + 1) / _TABLE_STEPS
        start = low + tilt * self._table[index]
        rise = np.maximum(high + tilt * self._table[index + 1] - start, 1e-300)
        return low, high, low + np.clip((probability - start) / rise, 0, 1) / _TABLE_STEPS
