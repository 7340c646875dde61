"""The copula that the goodness-of-fit tests draw their replicates from."""

from collections.abc import Callable

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.knots import Knots
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.spline import SplineGenerator
from estimation.methods.base import PSI_GRID, Estimate

_NEAR_CEILING = 0.5
_LARGEST_FACTOR = 50.0
_KNOTS = Knots(PSI_GRID)


def null_model(fit: Estimate, rho_np: float) -> Copula:
    """The fit itself, or near the family's ceiling the fit steepened until its rho is rho_NP.

    There, noise can only pull a fit's rho down, and the further down, the larger both statistics.
    Replicates of such a fit meet the ceiling less than the sample did, so true models would be
    rejected too often. Inside the family, rho_NP has no such bias.
    """
    rho = fit.copula.rho
    if fit.method == "expansion" or abs(rho) < _NEAR_CEILING or rho_np / rho <= 1:
        return fit.copula

    def steepened(factor: float) -> Copula:
        generator = SplineGenerator(_KNOTS, _valid_slopes(factor * fit.psi.slopes))
        frame = ProductCopula(generator, fit.psi.sign)
        return oriented(frame, "negative" if fit.psi.mirrored else "positive")

    return steepened(_bisect(lambda f: abs(steepened(f).rho) < abs(rho_np), 1, _LARGEST_FACTOR, 14))


def _valid_slopes(slopes: Floats) -> Floats:
    """Shift and clip, so that the slopes lie in [-1, 1] and integrate to 0."""
    ends = slopes.min(), slopes.max()
    shift = _bisect(lambda by: _KNOTS.weights @ (slopes - by).clip(-1, 1) > 0, *ends, 50)
    return np.clip(slopes - shift, -1, 1)


def _bisect(is_below: Callable[[float], object], low: float, high: float, steps: int) -> float:
    # scipy.optimize would add a second to the first job's start.
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return (low + high) / 2
