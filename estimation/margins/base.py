"""The one interface that every query in the data's units is written against."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import Options


@dataclass(frozen=True)
class Observed(Options):
    """The sample behind a margin. An answer outside it is extrapolated."""

    n: int
    """The number of values."""
    least: float
    """The least of them."""
    greatest: float
    """The greatest of them."""


class Margin(ABC):
    """A distribution on the line: a density, masses at single values, or both.

    Methods work element by element on arrays of any shape, take any finite value or any
    probability in [0, 1], and never give NaN.
    """

    @abstractmethod
    def cdf(self, x: Floats) -> Floats:
        """P(X <= x), with its relative accuracy in the lower tail."""

    @abstractmethod
    def survival(self, x: Floats) -> Floats:
        """P(X > x), with its relative accuracy in the upper tail."""

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """The least x with P(X <= x) >= probability. 0 and 1 give the ends, perhaps infinite."""

    @abstractmethod
    def upper_quantile(self, probability: Floats) -> Floats:
        """quantile(1 - probability), with its relative accuracy for a small probability."""

    @abstractmethod
    def log_pdf(self, x: Floats) -> Floats:
        """The log of the slope of the cdf, masses aside. It is -inf outside the support."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The `kind`, and all that it needs to be rebuilt, as JSON values."""

    @property
    def has_density(self) -> bool:
        """Whether `log_pdf` may be called, and the tails reach past the sample."""
        return True

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        """The values that have a mass of their own, in rising order, and those masses."""
        return np.empty(0), np.empty(0)

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value of the law, perhaps infinite."""
        first, last = self.quantile(np.array([0.0, 1.0]))
        return float(first), float(last)

    def tail_shape(self, *, high: bool) -> float:
        """ξ where the tail falls as |x|^(-1/ξ), else 0. From 1 up, the tail has no mean."""
        return 0.0

    def mass(self, x: Floats) -> Floats:
        """P(X = x)."""
        values, masses = self.atoms
        if not len(values):
            return np.zeros(np.shape(x))
        index = np.minimum(values.searchsorted(x), len(values) - 1)
        return np.where(values[index] == x, masses[index], 0.0)


class UniformMargin(Margin):
    def cdf(self, x: Floats) -> Floats:
        return np.clip(x, 0, 1)

    def survival(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def quantile(self, probability: Floats) -> Floats:
        return probability

    def upper_quantile(self, probability: Floats) -> Floats:
        return 1 - probability

    def log_pdf(self, x: Floats) -> Floats:
        return np.where((x >= 0) & (x <= 1), 0.0, -np.inf)

    def parameters(self) -> dict[str, Any]:
        return {"kind": "uniform"}
