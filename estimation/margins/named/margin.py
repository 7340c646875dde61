"""A named law in the data's units, and one that is cut off at the quantity's bounds."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.margins.base import Margin
from estimation.margins.distributions import LAWS
from estimation.margins.distributions.law import Law
from estimation.margins.options import MarginParameters

# Less probability between the bounds leaves too few digits to tell its parts apart.
LEAST_KEPT = 1e-9


@dataclass(frozen=True)
class NamedMargin(Margin):
    """If `mirrored`, the law and its parameters are those of -x."""

    kind: str
    location: float
    scale: float
    shape: float = 0.0
    mirrored: bool = False

    @property
    def law(self) -> Law:
        return LAWS[self.kind]

    @property
    def named_parameters(self) -> MarginParameters:
        return MarginParameters(self.location, self.scale, self.shape if self.law.shapes else None)

    @np.errstate(all="ignore")
    def cdf(self, x: Floats) -> Floats:
        return (self.law.survival if self.mirrored else self.law.cdf)(self._standard(x), self.shape)

    @np.errstate(all="ignore")
    def survival(self, x: Floats) -> Floats:
        return (self.law.cdf if self.mirrored else self.law.survival)(self._standard(x), self.shape)

    @np.errstate(all="ignore")
    def quantile(self, probability: Floats) -> Floats:
        inverse = self.law.upper_quantile if self.mirrored else self.law.quantile
        return self._in_units(inverse(probability, self.shape))

    @np.errstate(all="ignore")
    def upper_quantile(self, probability: Floats) -> Floats:
        inverse = self.law.quantile if self.mirrored else self.law.upper_quantile
        return self._in_units(inverse(probability, self.shape))

    @np.errstate(all="ignore")
    def log_pdf(self, x: Floats) -> Floats:
        result = self.law.log_pdf(self._standard(x), self.shape) - math.log(self.scale)
        if self.law.of_logarithm:
            result = result - np.log(np.abs(x)) - math.log(math.log(10))
        # NaN is inf - inf, far out in a tail.
        return np.where(result < np.inf, result, -np.inf)

    def tail_shape(self, *, high: bool) -> float:
        return self.law.tail_shape(self.scale, self.shape, high=high != self.mirrored)

    def parameters(self) -> dict[str, Any]:
        given = {name: v for name, v in vars(self.named_parameters).items() if v is not None}
        return {
            "kind": self.kind,
            "parameters": given,
            **({"mirrored": True} if self.mirrored else {}),
        }

    def _standard(self, x: Floats) -> Floats:
        x = -x if self.mirrored else x
        if self.law.of_logarithm:
            x = np.log10(np.maximum(x, 0))
        return (x - self.location) / self.scale

    def _in_units(self, z: Floats) -> Floats:
        x = self.location + self.scale * z
        x = 10**x if self.law.of_logarithm else x
        return 0.0 - x if self.mirrored else x


@dataclass(frozen=True)
class TruncatedMargin(Margin):
    """The law of X given lower <= X <= upper. One of the two may be infinite."""

    whole: NamedMargin
    lower: float
    upper: float

    @cached_property
    def _below(self) -> Floats:
        return self.whole.cdf(np.array([self.lower, self.upper]))

    @cached_property
    def _above(self) -> Floats:
        return self.whole.survival(np.array([self.lower, self.upper]))

    @cached_property
    def kept(self) -> float:
        """The probability that the whole law puts between the bounds."""
        below, above = self._below, self._above
        return float(below[1] - below[0] if below[0] < 0.5 else above[0] - above[1])

    def cdf(self, x: Floats) -> Floats:
        if self._below[0] < 0.5:
            part = self.whole.cdf(x) - self._below[0]
        else:
            part = self._above[0] - self.whole.survival(x)
        return np.where(x >= self.upper, 1.0, np.clip(part / self.kept, 0, 1))

    def survival(self, x: Floats) -> Floats:
        if self._above[1] < 0.5:
            part = self.whole.survival(x) - self._above[1]
        else:
            part = self._below[1] - self.whole.cdf(x)
        return np.where(x <= self.lower, 1.0, np.clip(part / self.kept, 0, 1))

    def quantile(self, probability: Floats) -> Floats:
        return self._at(probability, 1 - probability)

    def upper_quantile(self, probability: Floats) -> Floats:
        return self._at(1 - probability, probability)

    def log_pdf(self, x: Floats) -> Floats:
        inside = (x >= self.lower) & (x <= self.upper)
        return np.where(inside, self.whole.log_pdf(x) - math.log(self.kept), -np.inf)

    def tail_shape(self, *, high: bool) -> float:
        bounded = math.isfinite(self.upper if high else self.lower)
        return 0.0 if bounded else self.whole.tail_shape(high=high)

    def parameters(self) -> dict[str, Any]:
        bounds = {"lower": self.lower, "upper": self.upper}
        return self.whole.parameters() | {k: v for k, v in bounds.items() if math.isfinite(v)}

    def _at(self, under: Floats, over: Floats) -> Floats:
        below = np.asarray(self._below[0] + under * self.kept)
        above = np.asarray(self._above[1] + over * self.kept)
        x, low = np.empty(below.shape), below < above
        x[low], x[~low] = self.whole.quantile(below[low]), self.whole.upper_quantile(above[~low])
        if self._below[0] > 0:
            x[under == 0] = self.lower
        if self._above[1] > 0:
            x[over == 0] = self.upper
        return x.clip(self.lower, self.upper)


def named_margin(kind: str, given: MarginParameters, mirrored: bool | None) -> NamedMargin:
    location, scale, shape = given.location or 0.0, given.scale or 1.0, given.shape or 0.0
    return NamedMargin(kind, location, scale, shape, bool(mirrored))


def within(
    margin: NamedMargin, lower: float | None, upper: float | None
) -> NamedMargin | TruncatedMargin:
    """`margin`, cut off at each bound that it passes."""
    if lower is None and upper is None:
        return margin
    first, last = margin.ends
    low = lower if lower is not None and lower > first else -math.inf
    high = upper if upper is not None and upper < last else math.inf
    return margin if (low, high) == (-math.inf, math.inf) else TruncatedMargin(margin, low, high)
