"""What a named distribution defines: its formulas at location 0 and scale 1."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Floats

TINY = float(np.finfo(float).tiny)
# A float, or in `log_pdf`, `cdf` and `survival` a column of them that broadcasts against z.
Shape = Any


class Estimate(NamedTuple):
    location: float
    scale: float
    shape: float = 0.0


class Law(ABC):
    """Formulas in z = (x - location) / scale. The caller silences floating-point warnings."""

    # The shapes that may be given, or None for a law without one.
    shapes: tuple[float, float] | None = None
    # The location is where the law begins. It is not searched for.
    begins_at_location = False
    # The density at that beginning is finite and positive, so a value may lie there.
    holds_its_beginning = False
    # The law is that of log10(x).
    of_logarithm = False
    # `estimate` is the maximum of the likelihood already.
    estimate_is_exact = False
    # The range of the coordinate by which the shape is searched for.
    searched: tuple[float, float] = (0.0, 0.0)
    # At each end of that range, whether the likelihood has no maximum if it rises up to there.
    irregular = (False, False)
    # The range for L-moments, if it is another.
    matched: tuple[float, float] | None = None
    symmetric = False

    @abstractmethod
    def log_pdf(self, z: Floats, shape: Shape) -> Floats: ...

    @abstractmethod
    def cdf(self, z: Floats, shape: Shape) -> Floats: ...

    @abstractmethod
    def survival(self, z: Floats, shape: Shape) -> Floats: ...

    @abstractmethod
    def quantile(self, p: Floats, shape: float) -> Floats: ...

    @abstractmethod
    def upper_quantile(self, p: Floats, shape: float) -> Floats: ...

    @abstractmethod
    def estimate(self, z: Floats, weights: Floats) -> Estimate:
        """Where the search starts, in its coordinates. z is sorted, and the weights sum to 1."""

    @abstractmethod
    def l_moments(self, shape: float) -> tuple[float, float, float]:
        """The mean, the L-scale, and the L-skewness or, if `symmetric`, the L-kurtosis.

        The last is NaN for a law whose location is never fitted along with its shape.
        """

    def from_search(self, scale: Shape, coordinate: Shape) -> tuple[Shape, Shape]:
        """The scale and shape at a point of the search, whose axes avoid long ridges."""
        return scale, coordinate

    def tail_shape(self, scale: float, shape: float, *, high: bool) -> float:
        return 0.0


def mean_and_deviation(z: Floats, weights: Floats) -> tuple[float, float]:
    mean = float(weights @ z)
    largest = float(np.abs(z - mean).max())
    return mean, largest * float(np.sqrt(weights @ ((z - mean) / largest) ** 2))


def l_moments(z: Floats, weights: Floats) -> tuple[float, float, float]:
    """The mean, the L-scale and the L-skewness of sorted values (Hosking 1990)."""
    u = weights.cumsum() - weights / 2
    mean = float(weights @ z)
    weighted = weights * (z - mean)
    scale = float(weighted @ (2 * u - 1))
    return mean, scale, float(weighted @ (6 * u * (u - 1) + 1)) / scale


def shaped_log(z: Floats, shape: Shape) -> Floats:
    """log(1 + shape z) / shape, which is z at shape 0, and infinite past the law's end."""
    shape = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
    result: Floats = np.log1p(np.maximum(shape * z, -1)) / shape
    return result


def shaped_exp(y: Floats, shape: float) -> Floats:
    """The inverse of `shaped_log`."""
    return y if abs(shape) < 1e-100 else np.expm1(shape * y) / shape
