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
from estimation.options import PAPERS_FAMILY
from estimation.sample.ranks import RankedSample

_NEAR_CEILING = 0.5
_LARGEST_FACTOR = 50.0
_KNOTS = Knots(PSI_GRID)


def null_model(fit: Estimate, sample: RankedSample, rho_np: float) -> Copula:
    """The fit itself, or the fit steepened until its replicates have the sample's rho_NP.

    Near the family's ceiling noise can only pull a fit's rho down, and on a two-valued column a
    smooth fit rounds off the one corner that counts. Replicates of such a fit are easier to fit
    than the sample was, so true models would be rejected too often.
    """
    rho, two_valued = fit.copula.rho, min(len(m.run_sizes) for m in (sample.x, sample.y)) == 2
    if (
        fit.method not in PAPERS_FAMILY
        or rho * rho_np <= 0
        or not (two_valued or abs(rho) >= _NEAR_CEILING)
    ):
        return fit.copula

    def falls_short(copula: Copula) -> bool:
        return abs(_rho_with_ties(copula, sample) if two_valued else copula.rho) < abs(rho_np)

    def steepened(factor: float) -> Copula:
        generator = SplineGenerator(_KNOTS, _valid_slopes(factor * fit.psi.slopes))
        frame = ProductCopula(generator, fit.psi.sign)
        return oriented(frame, "negative" if fit.psi.mirrored else "positive")

    if not falls_short(fit.copula):
        return fit.copula
    return steepened(_bisect(lambda factor: falls_short(steepened(factor)), 1, _LARGEST_FACTOR, 14))


def _rho_with_ties(copula: Copula, sample: RankedSample) -> float:
    """12 ∬C - 3 with C bilinear between the ends of the runs of ties, of which 200 are enough."""
    u, v = (
        np.append(margin.bounds[: -1 : 1 + len(margin.bounds) // 200], margin.n) / margin.n
        for margin in (sample.x, sample.y)
    )
    return float(12 * Knots(u).weights @ copula.cdf(u[:, None], v) @ Knots(v).weights - 3)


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
