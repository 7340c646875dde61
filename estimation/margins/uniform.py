"""The margin of the copula scale."""

from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.margins.base import Margin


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
