"""The normal law and its relatives."""

import math

import numpy as np
from scipy.special import betaln, ndtr, ndtri, stdtr, stdtrit

from estimation.arrays import Floats
from estimation.margins.distributions.law import Estimate, Law, Shape, mean_and_deviation

LOG_ROOT_TWO_PI = float(np.log(2 * np.pi) / 2)
# The trapezoid rule in asinh(log z), for integrals over z > 0.
_NODES = np.exp(np.sinh(_STEPS := np.linspace(-4, 5.8, 197)))
_WEIGHTS = _NODES * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])


class Normal(Law):
    """The location is the mean, and the scale the standard deviation."""

    estimate_is_exact = True

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        return -z * z / 2 - LOG_ROOT_TWO_PI

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return ndtr(z)

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return ndtr(-z)

    def quantile(self, p: Floats, shape: float) -> Floats:
        return ndtri(p)

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return -ndtri(p)

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        return Estimate(*mean_and_deviation(z, weights))

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        return 0.0, 1 / math.sqrt(math.pi), 0.0


class Student(Law):
    """The density is proportional to (1 + z²/ν)^(-(ν+1)/2). The shape is ν; 1/ν is searched."""

    shapes = (0.1, 1e6)
    searched = (1e-3, 2.0)
    irregular = (False, True)
    matched = (1e-3, 0.9)
    symmetric = True

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        constant = betaln(shape / 2, 0.5) + np.log(shape) / 2
        result: Floats = -(shape + 1) / 2 * np.log1p(z * z / shape) - constant
        return result

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(stdtr(shape, z))

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return self.cdf(-z, shape)

    def quantile(self, p: Floats, shape: float) -> Floats:
        # Far out, stdtrit loses the sign.
        size = np.abs(stdtrit(shape, np.minimum(p, 1 - p)))
        return np.copysign(np.where(np.isnan(size), np.inf, size), p - 0.5)

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return -self.quantile(p, shape)

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        low, median, high = z[weights.cumsum().searchsorted([0.2499, 0.4999, 0.7499])]
        return Estimate(median, (high - low) / 1.45 or mean_and_deviation(z, weights)[1], 0.2)

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        """The second is the integral of w = F (1 - F), and the fourth that of w (1 - 5w)."""
        beyond = stdtr(shape, -_NODES)
        w = beyond * (1 - beyond)
        return 0.0, float(2 * w @ _WEIGHTS), float(1 - 5 * (w * w) @ _WEIGHTS / (w @ _WEIGHTS))

    def from_search(self, scale: Shape, coordinate: Shape) -> tuple[Shape, Shape]:
        return scale, 1 / coordinate

    def tail_shape(self, scale: float, shape: float, *, high: bool) -> float:
        return 1 / shape


class Lognormal(Law):
    """log z is normal with mean 0. The shape is its standard deviation; the scale, the median."""

    shapes = (1e-12, 1e3)
    begins_at_location = True
    estimate_is_exact = True
    searched = (-27.0, 6.9)
    matched = (-27.0, 2.5)

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        log = np.log(z)
        inside = -((log / shape) ** 2) / 2 - log - np.log(shape) - LOG_ROOT_TWO_PI
        return np.where(z > 0, inside, -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(ndtr(np.log(np.maximum(z, 0)) / shape))

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(ndtr(-np.log(np.maximum(z, 0)) / shape))

    def quantile(self, p: Floats, shape: float) -> Floats:
        return np.exp(shape * ndtri(p))

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return np.exp(-shape * ndtri(p))

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        mean, deviation = mean_and_deviation(np.log(z), weights)
        return Estimate(0.0, np.exp(mean), np.log(deviation))

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        mean = math.exp(shape * shape / 2)
        return mean, mean * math.erf(shape / 2), math.nan

    def from_search(self, scale: Shape, coordinate: Shape) -> tuple[Shape, Shape]:
        return scale, np.exp(coordinate)
