"""Generators in closed form."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.product import Generator


@dataclass(frozen=True)
class PowerGenerator(Generator):
    """The paper's ψ_k(x) = 1 - (x^k + (1-x)^k)^(1/k), k >= 1: independence at 1, rho 3/4 at ∞."""

    k: float

    def value(self, x: Floats) -> Floats:
        larger, ratio = self._larger_and_ratio(x)
        return np.maximum(1 - larger * (1 + ratio**self.k) ** (1 / self.k), 0)

    def slope(self, x: Floats) -> Floats:
        _, ratio = self._larger_and_ratio(x)
        steepness = (1 - ratio ** (self.k - 1)) * (1 + ratio**self.k) ** (1 / self.k - 1)
        return np.where(x < 0.5, steepness, -steepness)

    @cached_property
    def integral(self) -> float:
        # Gauss-Legendre on one half. Its nodes crowd at 0 and 1/2, where ψ_k bends.
        nodes, weights = np.polynomial.legendre.leggauss(200)
        return float(weights @ self.value((nodes + 1) / 4)) / 2

    def parameters(self, weight: float) -> dict[str, Any]:
        return {"kind": "power", "k": self.k}

    @staticmethod
    def _larger_and_ratio(x: Floats) -> tuple[Floats, Floats]:
        """Factor out max(x, 1-x), or both powers underflow to 0 for large k."""
        larger = np.maximum(x, 1 - x)
        return larger, np.minimum(x, 1 - x) / larger


class FgmGenerator(Generator):
    """x(1-x), which gives the Farlie-Gumbel-Morgenstern family."""

    def value(self, x: Floats) -> Floats:
        return x * (1 - x)

    def slope(self, x: Floats) -> Floats:
        return 1 - 2 * x

    @property
    def integral(self) -> float:
        return 1 / 6

    def parameters(self, weight: float) -> dict[str, Any]:
        return {"kind": "fgm", "theta": weight}


class CubicGenerator(Generator):
    """x(1-x)(1-2x), which gives dependence with a rho of 0."""

    def value(self, x: Floats) -> Floats:
        return x * (1 - x) * (1 - 2 * x)

    def slope(self, x: Floats) -> Floats:
        return 1 - 6 * x * (1 - x)

    @property
    def integral(self) -> float:
        return 0.0

    def parameters(self, weight: float) -> dict[str, Any]:
        return {"kind": "cubic", "theta": weight}
