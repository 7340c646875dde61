"""Fit a named law by maximum likelihood."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from estimation.arrays import Floats
from estimation.errors import UnsuitableMarginError
from estimation.margins.base import Margin
from estimation.margins.named import LAWS
from estimation.margins.named.law import Estimate, Law
from estimation.margins.named.margin import NamedMargin
from estimation.margins.named.pearson import Pearson3
from estimation.methods.parametric.newton import maximise

_MOST_POINTS = 2_000
# A truncated law can run off to where all its probability is outside the bounds.
_LEAST_FITTED = 1e-6
# For the search. An end of the law can lie very near to a value, and the likelihood is a mean.
_WIDTH, _NEGLIGIBLE = 1e-6, 1e-11


@dataclass(frozen=True, eq=False)
class Points:
    """Sorted values with weights that sum to 1, which stand for n values in a likelihood."""

    values: Floats
    weights: Floats
    n: int

    @classmethod
    def of(cls, values: Floats) -> Self:
        """The values themselves or, if many, the means of runs that shrink to 1 at each end."""
        n = len(values)
        if n <= _MOST_POINTS:
            return cls(values, np.full(n, 1 / n), n)
        ranks = n * expit(np.linspace(-1, 1, _MOST_POINTS) * math.log(n))
        starts = np.unique(np.append(ranks.astype(np.intp), [0, n - 1]))
        sizes = np.diff(starts, append=n)
        unit = max(-values[0], values[-1])
        sums = np.add.reduceat(values / unit if unit > 1e290 else values, starts)
        means = sums / sizes * (unit if unit > 1e290 else 1)
        return cls(means.clip(values[starts], values[starts + sizes - 1]), sizes / n, n)

    def log_likelihood(self, margin: Margin) -> float:
        return self.n * float(self.weights @ margin.log_pdf(self.values))


@np.errstate(all="ignore")
def fit_law(
    kind: str, points: Points, beginning: float, lower: float | None, upper: float | None
) -> NamedMargin:
    """The law of greatest likelihood, once it is cut off at `lower` and `upper`.

    `beginning` is the location of a law that begins there. Other laws fit their own.
    """
    law, x = LAWS[kind], points.values
    bounds = np.array([-np.inf if lower is None else lower, np.inf if upper is None else upper])
    if law.of_logarithm:
        x, bounds = np.log10(x), np.log10(np.maximum(bounds, 0))
    origin = beginning if law.begins_at_location else float(x[len(x) // 2])
    unit = max(origin - x[0], x[-1] - origin)
    z, bounds = (x - origin) / unit, (bounds - origin) / unit
    if law.begins_at_location and bounds[0] <= 0:
        bounds[0] = -np.inf
    if not (z[0] < z[-1] and (z[0] > 0 or law.holds_its_beginning or not law.begins_at_location)):
        raise UnsuitableMarginError("its values are too close together or too far apart")
    location, scale, shape = _maximum(law, z, points.weights, bounds)
    if isinstance(law, Pearson3) and abs(shape) >= law.searched[1] and np.isinf(bounds).all():
        location, scale, shape = _j_shaped(z, points, math.copysign(1, shape))
    margin = NamedMargin(kind, float(origin + unit * location), float(unit * scale), float(shape))
    if not (math.isfinite(margin.location + margin.shape) and 0 < margin.scale < math.inf):
        raise UnsuitableMarginError("its likelihood has no maximum")
    return margin


def _maximum(law: Law, z: Floats, weights: Floats, bounds: Floats) -> Estimate:
    first = law.estimate(z, weights)
    coordinate = min(max(first.shape, law.searched[0]), law.searched[1]) if law.shapes else 0.0
    truncated = bool(np.isfinite(bounds).any())
    if law.estimate_is_exact and not truncated:
        return Estimate(first.location, *law.from_search(first.scale, coordinate))

    def unpack(trials: Floats) -> tuple[Floats, Floats, Floats]:
        """From the location's move in first scales, the log of the scale's, and the shape."""
        scale, shape = law.from_search(first.scale * np.exp(trials[..., 1:2]), trials[..., 2:])
        return first.location + first.scale * trials[..., :1] * moves, scale, shape

    def objective(trials: Floats, _: object = None) -> Floats:
        location, scale, shape = unpack(trials)
        height = law.log_pdf((z - location) / scale, shape) @ weights - np.log(scale[..., 0])
        if not truncated:
            return np.asarray(height)
        kept = np.diff(law.cdf((bounds - location) / scale, shape))[..., 0]
        return np.where(kept > _LEAST_FITTED, height - np.log(kept), -np.inf)

    moves = not law.begins_at_location
    shapes = law.searched if law.shapes else (0.0, 0.0)
    # Moments can put an end of the law inside the sample. A milder shape moves it out.
    starts = np.outer([1, 0.7, 0.4, 0.1, 0], [0, 0, coordinate])
    inset = (shapes[1] - shapes[0]) / 1_000
    starts[:, 2] = starts[:, 2].clip(shapes[0] + inset, shapes[1] - inset)
    start = starts[np.nan_to_num(objective(starts), nan=-np.inf).argmax()]
    gaps = np.diff(z)
    # On tied values a law can shrink to a spike of unbounded likelihood.
    narrowest = np.log(gaps[gaps > 0].min() / first.scale / 5) if (gaps == 0).any() else -np.inf
    narrowest, reach = min(narrowest, -1.0), np.inf if moves else 0.0
    low, high = np.array([[[-reach, narrowest, shapes[0]]], [[reach, 50, shapes[1]]]])
    best = maximise(objective, start[None], low, high, width=_WIDTH, negligible=_NEGLIGIBLE).points
    if best[0, 1] <= narrowest:
        raise UnsuitableMarginError("it would shrink to a spike on a value that is repeated")
    return Estimate(*(part.item() for part in unpack(best)))


def _j_shaped(z: Floats, points: Points, sign: float) -> Estimate:
    """A Pearson III law whose density is greatest at its end point.

    The end is put one mean spacing of the outer values past the sample, and the rest is the
    likelihood's maximum given it, much as Smith (1985) proposes for such laws.
    """
    rising, weights = (z, points.weights) if sign > 0 else (-z[::-1], points.weights[::-1])
    distinct = np.unique(rising)[:3]
    gap = (distinct[-1] - distinct[0]) / (len(distinct) - 1)
    end = rising[0] - max(gap, 1e-9)
    _, mean, log_shape = LAWS["gamma"].estimate(rising - end, weights)
    root = math.exp(log_shape / 2)
    return Estimate(sign * (end + mean), mean / root, sign * 2 / root)
