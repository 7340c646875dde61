"""A continuous density: log-linear between knots, with a Pareto tail past each outer knot."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from estimation.arrays import BLOCK, Floats
from estimation.margins.base import Margin
from estimation.margins.smooth.tail import Tail

# The most by which the log-density may change between knots, so that its exponential is finite.
MAX_RISE = 600.0


class TailForm(NamedTuple):
    scale: float
    shape: float


@dataclass(frozen=True, eq=False)
class SmoothMargin(Margin):
    """The density is exp(log_densities) at the knots, times the constant that makes it one.

    A tail starts at the density of its knot, so any values make a continuous density. Without
    a tail, the law ends at the knot. `lower` and `upper` cut the tails off.
    """

    knots: Floats
    log_densities: Floats
    lower_tail: TailForm | None
    upper_tail: TailForm | None
    lower: float = -math.inf
    upper: float = math.inf

    @cached_property
    @np.errstate(all="ignore")
    def _rising(self) -> "_Side":
        knots = self.knots
        low = self.lower_tail and Tail(-knots[0], *self.lower_tail, -self.lower)
        high = self.upper_tail and Tail(knots[-1], *self.upper_tail, self.upper)
        widths, logs = knots[1:] - knots[:-1], self.log_densities
        log_masses = np.concatenate(
            [
                [logs[0] + np.log(low.scale * low.weight) if low else -np.inf],
                log_areas(widths, logs),
                [logs[-1] + np.log(high.scale * high.weight) if high else -np.inf],
            ]
        )
        masses = np.exp(log_masses - (top := log_masses.max()))
        total = masses.sum()
        return _Side(knots, logs - top - np.log(total), masses / total, low, high)

    @cached_property
    def _falling(self) -> "_Side":
        """The law of -x, whose cdf is the survival function."""
        side = self._rising
        return _Side(-side.knots[::-1], side.logs[::-1], side.masses[::-1], side.high, side.low)

    def mirrored(self) -> "SmoothMargin":
        """The law of -x."""
        knots, logs = 0.0 - self.knots[::-1], self.log_densities[::-1]
        lower, upper = 0.0 - self.upper, 0.0 - self.lower
        return SmoothMargin(knots, logs, self.upper_tail, self.lower_tail, lower, upper)

    @property
    def tail_probabilities(self) -> tuple[float, float]:
        return float(self._rising.masses[0]), float(self._rising.masses[-1])

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self._rising.low, self._rising.high
        first, last = -low.end if low else self.knots[0], high.end if high else self.knots[-1]
        return float(first) + 0.0, float(last)

    def cdf(self, x: Floats) -> Floats:
        return _blockwise(self._rising.cdf, x)

    def survival(self, x: Floats) -> Floats:
        return _blockwise(self._falling.cdf, -x)

    def quantile(self, probability: Floats) -> Floats:
        return _blockwise(self._rising.quantile, probability)

    def upper_quantile(self, probability: Floats) -> Floats:
        return 0.0 - _blockwise(self._falling.quantile, probability)

    def log_pdf(self, x: Floats) -> Floats:
        return _blockwise(self._rising.log_pdf, x)

    def tail_shape(self, *, high: bool) -> float:
        tail, bound = (self.upper_tail, self.upper) if high else (self.lower_tail, self.lower)
        return max(tail.shape, 0.0) if tail and math.isinf(bound) else 0.0

    def parameters(self) -> dict[str, Any]:
        tails = {"lower_tail": self.lower_tail, "upper_tail": self.upper_tail}
        bounds = {"lower": self.lower, "upper": self.upper}
        return {
            "kind": "smooth",
            "knots": self.knots.tolist(),
            "log_densities": self.log_densities.tolist(),
            **{name: tail._asdict() for name, tail in tails.items() if tail},
            **{name: bound for name, bound in bounds.items() if math.isfinite(bound)},
        }


def log_areas(widths: Floats, logs: Floats) -> Floats:
    """The log of the area under a log-linear density between each two knots."""
    first, second = logs[:-1], logs[1:]
    return np.asarray(
        np.maximum(first, second) + np.log(widths) + np.log(exprel(-np.abs(second - first)))
    )


@np.errstate(all="ignore")
def _blockwise(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    flat = np.asarray(x, float).ravel()
    result = np.empty(len(flat))
    for start in range(0, len(flat), BLOCK):
        result[start : start + BLOCK] = function(flat[start : start + BLOCK])
    return result.reshape(np.shape(x))


class _Side:
    """The law as seen from below. `masses` are those of the low tail, each piece, and the high."""

    def __init__(
        self, knots: Floats, logs: Floats, masses: Floats, low: Tail | None, high: Tail | None
    ) -> None:
        self.knots, self.logs, self.masses, self.low, self.high = knots, logs, masses, low, high
        self.widths, self.pieces = knots[1:] - knots[:-1], masses[1:-1]
        rises = logs[1:] - logs[:-1]
        self.rises = np.where(np.abs(rises) < 1e-100, 1e-100, rises)
        self.growths = np.expm1(self.rises)
        self.below = np.minimum(masses.cumsum()[:-1], 1)

    def cdf(self, x: Floats) -> Floats:
        piece = self.knots[1:-1].searchsorted(x, side="right")
        along = (x - self.knots[piece]) / self.widths[piece]
        share = np.expm1(self.rises[piece] * along) / self.growths[piece]
        result: Floats = np.minimum(self.below[piece] + self.pieces[piece] * share, 1)
        if (out := x < self.knots[0]).any():
            low = self.low
            result[out] = self.masses[0] / low.weight * low.beyond(-x[out]) if low else 0
        if (out := x >= self.knots[-1]).any():
            high = self.high
            result[out] = 1 - self.masses[-1] / high.weight * high.beyond(x[out]) if high else 1
        return result

    def quantile(self, p: Floats) -> Floats:
        piece = self.below[1:-1].searchsorted(p)
        share = np.fmin(np.fmax((p - self.below[piece]) / self.pieces[piece], 0), 1)
        along = np.minimum(np.log1p(share * self.growths[piece]) / self.rises[piece], 1)
        result: Floats = self.knots[piece] + self.widths[piece] * along
        if self.low and (out := p < self.masses[0]).any():
            result[out] = 0.0 - self.low.at(p[out] / self.masses[0] * self.low.weight)
        if self.high and (out := 1 - p < self.masses[-1]).any():
            result[out] = self.high.at((1 - p[out]) / self.masses[-1] * self.high.weight)
        if not self.high:
            result[p == 1] = self.knots[-1]
        return result if self.high else np.minimum(result, self.knots[-1])

    def log_pdf(self, x: Floats) -> Floats:
        piece = self.knots[1:-1].searchsorted(x, side="right")
        along = (x - self.knots[piece]) / self.widths[piece]
        result: Floats = self.logs[piece] + self.rises[piece] * along
        if (out := x < self.knots[0]).any():
            result[out] = self.logs[0] + self.low.log_fall(-x[out]) if self.low else -np.inf
        if (out := x > self.knots[-1]).any():
            result[out] = self.logs[-1] + self.high.log_fall(x[out]) if self.high else -np.inf
        return result
