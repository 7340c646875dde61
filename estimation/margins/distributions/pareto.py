"""The laws of excesses over a threshold."""

import numpy as np

from estimation.arrays import Floats
from estimation.margins.distributions.law import (
    Estimate,
    Law,
    Shape,
    l_moments,
    shaped_exp,
    shaped_log,
)


class GeneralizedPareto(Law):
    """1 - F = (1 + ξz)^(-1/ξ) from z = 0, as in Coles (2001): a positive ξ is a heavy tail."""

    shapes = (-10.0, 10.0)
    begins_at_location = True
    holds_its_beginning = True
    # From -1 down, the likelihood has no maximum.
    searched = (-0.9, 10.0)
    irregular = (True, True)
    matched = (-10.0, 0.99)

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        y = shaped_log(z, shape)
        return np.where((z >= 0) & np.isfinite(y), -(1 + shape) * y, -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return -np.expm1(-shaped_log(np.maximum(z, 0), shape))

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return np.exp(-shaped_log(np.maximum(z, 0), shape))

    def quantile(self, p: Floats, shape: float) -> Floats:
        return shaped_exp(-np.log1p(-p), shape)

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return shaped_exp(-np.log(p), shape)

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        """The shape by L-moments (Hosking and Wallis 1987), and the scale by the median."""
        mean, l_scale, _ = l_moments(z, weights)
        shape = max(2 - mean / l_scale, self.searched[0], -0.5)
        median = z[weights.cumsum().searchsorted(0.4999)] or mean
        return Estimate(0.0, median / float(shaped_exp(np.log(np.array(2.0)), shape)), shape)

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        return 1 / (1 - shape), 1 / ((1 - shape) * (2 - shape)), (1 + shape) / (3 - shape)

    def tail_shape(self, scale: float, shape: float, *, high: bool) -> float:
        return max(shape, 0.0) if high else 0.0


class Lomax(GeneralizedPareto):
    """1 - F = (1 + z)^(-α). The shape is α. It is searched for as a Pareto law with ξ = 1/α."""

    shapes = (0.1, 1e9)
    searched = (1e-3, 10.0)
    irregular = (False, True)
    matched = (1e-3, 0.99)

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        return np.where(z >= 0, np.log(shape) - (shape + 1) * np.log1p(z), -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return super().cdf(z * shape, 1 / shape)

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return super().survival(z * shape, 1 / shape)

    def quantile(self, p: Floats, shape: float) -> Floats:
        return super().quantile(p, 1 / shape) / shape

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return super().upper_quantile(p, 1 / shape) / shape

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        mean, l_scale, skewness = super().l_moments(1 / shape)
        return mean / shape, l_scale / shape, skewness

    def from_search(self, scale: Shape, coordinate: Shape) -> tuple[Shape, Shape]:
        return scale / coordinate, 1 / coordinate

    def tail_shape(self, scale: float, shape: float, *, high: bool) -> float:
        return 1 / shape if high else 0.0
