"""The laws of maxima and minima."""

import math

import numpy as np
from scipy.special import exprel, xlogy

from estimation.arrays import Floats
from estimation.margins.distributions.law import (
    TINY,
    Estimate,
    Law,
    Shape,
    l_moments,
    mean_and_deviation,
    shaped_exp,
    shaped_log,
)


class Gev(Law):
    """F = exp(-(1 + ξz)^(-1/ξ)), as in Coles (2001): a positive shape ξ is a heavy tail."""

    shapes: tuple[float, float] | None = (-10.0, 10.0)
    # From -1 down, the likelihood has no maximum.
    searched = (-0.9, 3.0)
    irregular = (True, True)
    matched = (-5.0, 0.99)

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        y = shaped_log(z, shape)
        return np.where(np.isfinite(y), -(1 + shape) * y - np.exp(-y), -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return np.exp(-np.exp(-shaped_log(z, shape)))

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return -np.expm1(-np.exp(-shaped_log(z, shape)))

    def quantile(self, p: Floats, shape: float) -> Floats:
        return shaped_exp(-np.log(-np.log(p)), shape)

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return shaped_exp(-np.log(-np.log1p(-p)), shape)

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        """By L-moments, with the approximation of Hosking, Wallis and Wood (1985)."""
        mean, l_scale, l_skewness = l_moments(z, weights)
        c = 2 / (3 + l_skewness) - math.log(2) / math.log(3)
        k = min(max(7.859 * c + 2.9554 * c * c, -0.9), 0.8) or 1e-6
        scale = l_scale * k / ((1 - 2**-k) * math.gamma(1 + k))
        return Estimate(mean - scale * (1 - math.gamma(1 + k)) / k, scale, -k)

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        twice, thrice = (math.log(k) * float(exprel(shape * math.log(k))) for k in (2, 3))
        gamma = math.gamma(1 - shape)
        mean = (gamma - 1) / shape if abs(shape) > 1e-8 else np.euler_gamma
        return mean, gamma * twice, 2 * thrice / twice - 3

    def tail_shape(self, scale: float, shape: float, *, high: bool) -> float:
        return max(shape, 0.0) if high else 0.0


class Gumbel(Gev):
    """F = exp(-exp(-z)): the GEV of shape 0."""

    shapes = None

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        scale = l_moments(z, weights)[1] / math.log(2)
        # The best location for that scale, which no low outlier can overflow.
        return Estimate(z[0] - scale * np.log(weights @ np.exp((z[0] - z) / scale)), scale)


class Weibull(Law):
    """F = 1 - exp(-z^k). The shape is k."""

    shapes = (1e-3, 1e9)
    begins_at_location = True
    searched = (-6.9, 20.0)
    matched = (-3.0, 20.0)

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        held = np.maximum(z, TINY)
        return np.where(z >= 0, np.log(shape) + xlogy(shape - 1, held) - held**shape, -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(-np.expm1(-(np.maximum(z, 0) ** shape)))

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(np.exp(-(np.maximum(z, 0) ** shape)))

    def quantile(self, p: Floats, shape: float) -> Floats:
        return (-np.log1p(-p)) ** (1 / shape)

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return (-np.log(p)) ** (1 / shape)

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        shape = math.pi / math.sqrt(6) / mean_and_deviation(np.log(z), weights)[1]
        scale = z[-1] * (weights @ (z / z[-1]) ** shape) ** (1 / shape)
        return Estimate(0.0, scale, math.log(shape))

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        mean = math.gamma(1 + 1 / shape)
        return mean, -mean * math.expm1(-math.log(2) / shape), math.nan

    def from_search(self, scale: Shape, coordinate: Shape) -> tuple[Shape, Shape]:
        return scale, np.exp(coordinate)
