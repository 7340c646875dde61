"""The family of Amblard and Girard (2005): C(u, v) = uv + weight ψ(u) ψ(v)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula, within_frechet_bounds

_TABLE_STEPS = 4096
_MAX_ROOT_STEPS = 60
_ROOT_TOLERANCE = 1e-13


class Generator(ABC):
    """A function ψ on [0, 1] with ψ(0) = ψ(1) = 0 and |ψ'| <= 1."""

    @abstractmethod
    def value(self, x: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, x: Floats) -> Floats:
        """ψ'. At a kink, either one-sided slope."""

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

    def cdf(self, u: Floats, v: Floats) -> Floats:
        psi = self.generator.value
        return within_frechet_bounds(u * v + self.weight * psi(u) * psi(v), u, v)

    def pdf(self, u: Floats, v: Floats) -> Floats:
        slope = self.generator.slope
        return np.maximum(1 + self.weight * slope(u) * slope(v), 0)

    def cdf_v_given_u(self, u: Floats, v: Floats) -> Floats:
        return np.clip(v + self.weight * self.generator.slope(u) * self.generator.value(v), 0, 1)

    def cdf_u_given_v(self, u: Floats, v: Floats) -> Floats:
        return self.cdf_v_given_u(v, u)

    def quantile_v_given_u(self, u: Floats, probability: Floats) -> Floats:
        """Solve v + tilt ψ(v) = probability: bisect in a table, then refine by Newton's method."""
        tilt = self.weight * self.generator.slope(u)
        low, high, v = self._bracket(tilt, probability)
        open_ = np.arange(len(v))
        for _ in range(_MAX_ROOT_STEPS):
            guess = v[open_]
            miss = guess + tilt[open_] * self.generator.value(guess) - probability[open_]
            unsolved = np.abs(miss) > _ROOT_TOLERANCE
            if not unsolved.any():
                break
            open_, guess, miss = open_[unsolved], guess[unsolved], miss[unsolved]
            low = np.where(miss < 0, guess, low[unsolved])
            high = np.where(miss > 0, guess, high[unsolved])
            density = np.maximum(1 + tilt[open_] * self.generator.slope(guess), 1e-300)
            newton = guess - miss / density
            v[open_] = np.where((newton > low) & (newton < high), newton, (low + high) / 2)
        return np.where((probability == 0) | (probability == 1), probability, v)

    def quantile_u_given_v(self, v: Floats, probability: Floats) -> Floats:
        return self.quantile_v_given_u(v, probability)

    def cell_probabilities(self, edges: Floats) -> Floats:
        values = self.generator.value(edges)
        widths, rises = edges[1:] - edges[:-1], values[1:] - values[:-1]
        return np.maximum(widths[:, None] * widths + self.weight * rises[:, None] * rises, 0)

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
