"""Negative dependence, as the mirror image of a positively dependent copula."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula, within_frechet_bounds
from estimation.options import Orientation

_ROUNDING = 1e-15


@dataclass(frozen=True)
class Reflected(Copula):
    """The copula of (U, 1 - V), where (U, V) follows `base`: u - C(u, 1 - v)."""

    base: Copula

    @property
    def rho(self) -> float:
        return 0.0 - self.base.rho

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        return within_frechet_bounds(u - self.base.cdf(u, 1 - v), u, v)

    def _pdf(self, u: Floats, v: Floats) -> Floats:
        return self.base.pdf(u, 1 - v)

    def _corner(self, p: Floats, q: Floats, *, u_high: bool, v_high: bool) -> Floats:
        return self.base.corner(p, q, u_high=u_high, v_high=not v_high)

    def _cdf_v_given_u(self, u: Floats, v: Floats) -> Floats:
        return 1 - self.base.cdf_v_given_u(u, 1 - v)

    def _cdf_u_given_v(self, u: Floats, v: Floats) -> Floats:
        return self.base.cdf_u_given_v(u, 1 - v)

    def _quantile_v_given_u(self, u: Floats, probability: Floats) -> Floats:
        return 1 - self.base.quantile_v_given_u(u, 1 - probability)

    def _quantile_u_given_v(self, v: Floats, probability: Floats) -> Floats:
        return self.base.quantile_u_given_v(1 - v, probability)

    def _cells(self, edges: Floats) -> Floats:
        if np.abs(edges + edges[::-1] - 1).max() > _ROUNDING:
            return super()._cells(edges)
        return np.ascontiguousarray(self.base._cells(edges)[:, ::-1])

    def parameters(self) -> dict[str, Any]:
        return {**self.base.parameters(), "orientation": "negative"}


def oriented(copula: Copula, orientation: Orientation) -> Copula:
    return Reflected(copula) if orientation == "negative" else copula


def unreflected(copula: Copula) -> Copula:
    return copula.base if isinstance(copula, Reflected) else copula
