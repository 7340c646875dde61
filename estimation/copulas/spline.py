"""Generators whose slope ψ' is linear between knots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.knots import Knots
from estimation.copulas.product import Generator


@dataclass(frozen=True, eq=False)
class SplineGenerator(Generator):
    """`coefficients` are ψ' at the knots. They lie in [-1, 1] and integrate to 0."""

    knots: Knots
    coefficients: Floats

    def value(self, x: Floats) -> Floats:
        # The integral up to 1 is 0 only to within rounding.
        return np.where(x < 1, self.knots.integrate(self.coefficients, x), 0.0)

    def slope(self, x: Floats) -> Floats:
        return self.knots.interpolate(self.coefficients, x)

    @property
    def integral(self) -> float:
        # By parts, as ψ is 0 at both ends.
        return 0.0 - float(self.knots.moments @ self.coefficients)

    def parameters(self, weight: float) -> dict[str, Any]:
        return {
            "kind": "spline",
            "sign": int(weight),
            "knots": self.knots.points.tolist(),
            "coefficients": self.coefficients.tolist(),
        }
