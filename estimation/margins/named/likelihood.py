"""The likelihood of a named law, and its maximum."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from estimation.arrays import Floats
from estimation.margins.base import Margin
from estimation.margins.distributions.law import Estimate, Law
from estimation.newton import maximise

_MOST_POINTS = 2_000
# A truncated law can run off to where all its probability is outside the bounds.
_LEAST_FITTED = 1e-6
# For the search. An end of the law can lie very near to a value, and the likelihood is a mean.
_WIDTH, _NEGLIGIBLE = 1e-6, 1e-11


@dataclass(frozen=True, eq=False)
class Points:
    """Sorted values with weights that sum to 1, which stand for the `sample` in a likelihood."""

    values: Floats
    weights: Floats
    sample: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        """The values themselves or, if many, the means of runs that shrink to 1 at each end."""
        n = len(values)
        if n <= _MOST_POINTS:
            return cls(values, np.full(n, 1 / n), values)
        ranks = n * expit(np.linspace(-1, 1, _MOST_POINTS) * math.log(n))
        starts = np.unique(np.append(ranks.astype(np.intp), [0, n - 1]))
        sizes = np.diff(starts, append=n)
        unit = max(-values[0], values[-1])
        sums = np.add.reduceat(values / unit if unit > 1e290 else values, starts)
        means = sums / sizes * (unit if unit > 1e290 else 1)
        return cls(means.clip(values[starts], values[starts + sizes - 1]), sizes / n, values)

    @property
    def n(self) -> int:
        return len(self.sample)

    def mirrored(self) -> "Points":
        return Points(-self.values[::-1], self.weights[::-1], -self.sample[::-1])

    def log_likelihood(self, margin: Margin) -> float:
        return self.n * float(self.weights @ margin.log_pdf(self.values))


def by_likelihood(law: Law, z: Floats, weights: Floats, bounds: Floats) -> Estimate | None:
    """The likeliest law, once it is cut off at `bounds`. None if there is no regular maximum."""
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
    at_limit = np.array([best[0, 2] <= shapes[0], best[0, 2] >= shapes[1]])
    if best[0, 1] <= narrowest or (law.shapes and (at_limit & law.irregular).any()):
        return None
    return Estimate(*(part.item() for part in unpack(best)))
