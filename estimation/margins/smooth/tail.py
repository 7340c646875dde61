"""One generalised Pareto tail."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.margins.distributions.law import TINY, shaped_exp, shaped_log


@dataclass(frozen=True)
class Tail:
    """An upper tail from `threshold`, cut off at `bound`. A lower tail is one of -x.

    Its weight beyond x is (1 + shape (x - threshold) / scale)^(-1/shape), less that beyond the
    bound. The caller silences floating-point warnings.
    """

    threshold: float
    scale: float
    shape: float
    bound: float = math.inf

    @cached_property
    def _own_end(self) -> float:
        if self.shape > -1e-6:
            return math.inf
        length = self.scale / -self.shape
        meets_bound = abs(self.bound - self.threshold - length) <= 1e-9 * length
        return self.bound if meets_bound else self.threshold + length

    @cached_property
    def _cut(self) -> float:
        if self.bound >= self._own_end:
            return 0.0
        return float(np.exp(-self._hazard(np.array(self.bound))))

    @property
    def end(self) -> float:
        return min(self._own_end, self.bound)

    @property
    def weight(self) -> float:
        return 1 - self._cut

    def beyond(self, x: Floats) -> Floats:
        return np.maximum(np.exp(-self._hazard(x)) - self._cut, 0) * (x < self.bound)

    def at(self, beyond: Floats) -> Floats:
        """The inverse of `beyond`."""
        hazard = -np.log(np.minimum(beyond + self._cut, 1))
        x = self.threshold + self.scale * shaped_exp(hazard, self.shape)
        if math.isfinite(end := self._own_end):
            left = np.exp(self.shape * hazard)
            x = np.where(left < 0.5, end - (end - self.threshold) * left, x)
        return np.where(beyond > 0, np.minimum(x, self.bound), self.end)

    def log_fall(self, x: Floats) -> Floats:
        """The log of the density over that at the threshold."""
        hazard = self._hazard(x)
        if self.shape < 0:
            # Keeps the density at the very end finite.
            hazard = np.minimum(hazard, math.log(TINY) / self.shape)
        inside = (x <= self.end) & np.isfinite(hazard)
        return np.where(inside, -(1 + self.shape) * hazard, -np.inf)

    def _hazard(self, x: Floats) -> Floats:
        hazard = shaped_log((x - self.threshold) / self.scale, self.shape)
        if math.isfinite(end := self._own_end):
            # Measured from the end, a value just short of it keeps its digits.
            left = np.maximum(end - x, 0) / (end - self.threshold)
            return np.where(left < 0.5, np.log(left) / self.shape, hazard)
        return hazard
