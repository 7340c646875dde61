"""The gamma law, and its forms in hydrology."""

import math

import numpy as np
from scipy.special import (
    betainc,
    digamma,
    gammainc,
    gammaincc,
    gammainccinv,
    gammaincinv,
    gammaln,
    ndtr,
    ndtri,
    poch,
    xlogy,
    zeta,
)

from estimation.arrays import Floats
from estimation.margins.distributions.law import (
    TINY,
    Estimate,
    Law,
    Shape,
    l_moments,
    mean_and_deviation,
)
from estimation.margins.distributions.normal import LOG_ROOT_TWO_PI

# Under this skewness the incomplete gamma function is less exact than the cube-root normal
# approximation of Wilson and Hilferty (1931).
_NEARLY_NORMAL = 0.004


class Gamma(Law):
    """The density is z^(k-1) exp(-z) / Γ(k). The shape is k; the mean and log k are searched."""

    shapes = (1e-3, 1e6)
    begins_at_location = True
    estimate_is_exact = True
    searched = (-6.9, 13.8)

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        inside = xlogy(shape - 1, np.maximum(z, TINY)) - z - gammaln(shape)
        return np.where(z >= 0, inside, -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(gammainc(shape, np.maximum(z, 0)))

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return np.asarray(gammaincc(shape, np.maximum(z, 0)))

    def quantile(self, p: Floats, shape: float) -> Floats:
        return np.asarray(gammaincinv(shape, p))

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return np.asarray(gammainccinv(shape, p))

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        """Solves log k - ψ(k) = log(mean) - mean(log) by Newton's method in 1/k (Minka 2002)."""
        mean = float(weights @ z)
        gap = max(-float(weights @ np.log(z / mean)), 1e-7)
        k = (3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
        for _ in range(4):
            k = 1 / (1 / k + (math.log(k) - digamma(k) - gap) / (k - k * k * zeta(2, k)))
        return Estimate(0.0, mean, math.log(k))

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        return shape, float(poch(shape, 0.5)) / math.sqrt(math.pi), math.nan

    def from_search(self, scale: Shape, coordinate: Shape) -> tuple[Shape, Shape]:
        return scale / np.exp(coordinate), np.exp(coordinate)


class Pearson3(Law):
    """A gamma law, or its mirror image, by its mean, standard deviation and skewness g.

    With k = 4/g², the variable k (1 + gz/2) is gamma of shape k. At g = 0 it is normal.
    """

    shapes = (-50.0, 50.0)
    # From 2 on, the density at the end point is infinite, and the likelihood has no maximum.
    searched = (-1.9, 1.9)
    irregular = (True, True)
    matched = shapes

    def log_pdf(self, z: Floats, shape: Shape) -> Floats:
        # Stirling's series and that of log(1 + w) - w keep this exact as g falls to 0.
        k, w = 4 / np.maximum(shape * shape, 1e-100), shape * z / 2
        log = np.log1p(w)
        series = -1 / 2 + w * (1 / 3 - w * (1 / 4 - w * (1 / 5 - w / 6)))
        curve = np.where(np.abs(w) < 0.003, series, (log - w) / (w * w))
        stirling = np.where(
            k > 30,
            (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k,
            gammaln(k) - (k - 0.5) * np.log(k) + k - LOG_ROOT_TWO_PI,
        )
        return np.where(w > -1, z * z * curve - log - stirling - LOG_ROOT_TWO_PI, -np.inf)

    def cdf(self, z: Floats, shape: Shape) -> Floats:
        skewness = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
        w, k = np.maximum(skewness * z / 2, -1), 4 / np.maximum(np.abs(shape), _NEARLY_NORMAL) ** 2
        if np.ndim(shape):
            exact = np.where(shape > 0, gammainc(k, k * (1 + w)), gammaincc(k, k * (1 + w)))
        else:
            exact = (gammainc if shape > 0 else gammaincc)(k, k * (1 + w))
        if np.all(np.abs(shape) >= _NEARLY_NORMAL):
            return np.asarray(exact)
        near = ndtr(6 / skewness * np.expm1(np.log1p(w) / 3) + skewness / 6)
        return np.where(np.abs(shape) < _NEARLY_NORMAL, near, exact)

    def survival(self, z: Floats, shape: Shape) -> Floats:
        return self.cdf(-z, -shape)

    def quantile(self, p: Floats, shape: float) -> Floats:
        if abs(shape) < 1e-100:
            return ndtri(p)
        if abs(shape) < _NEARLY_NORMAL:
            root = np.maximum((ndtri(p) - shape / 6) * shape / 6, -1)
            return np.asarray(2 / shape * np.expm1(3 * np.log1p(root)))
        k = 4 / shape**2
        return np.asarray(((gammaincinv if shape > 0 else gammainccinv)(k, p) / k - 1) * 2 / shape)

    def upper_quantile(self, p: Floats, shape: float) -> Floats:
        return -self.quantile(p, -shape)

    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        skewness = min(max(6 * l_moments(z, weights)[2], -1.5), 1.5)
        return Estimate(*mean_and_deviation(z, weights), skewness)

    def l_moments(self, shape: float) -> tuple[float, float, float]:
        # Near the normal law, the L-skewness is proportional to the skewness.
        held = max(abs(shape), _NEARLY_NORMAL)
        k = 4 / held**2
        skewness = float(6 * betainc(k, 2 * k, 1 / 3) - 3) * shape / held
        return 0.0, float(poch(k, 0.5)) / math.sqrt(math.pi * k), skewness


class LogPearson3(Pearson3):
    """log10(x) is Pearson III, and the parameters are its mean, deviation and skewness."""

    of_logarithm = True

    def tail_shape(self, scale: float, shape: float, *, high: bool) -> float:
        return max(math.log(10) * scale * shape / 2, 0.0) if high else 0.0
