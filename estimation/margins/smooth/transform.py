"""The transform to the axis on which a column looks most nearly normal."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats

# Candidates, in units of the sample's spread. An origin lies this far outside the sample...
_OUTSIDE = np.array([0.03, 0.08, 0.2, 0.4, 0.8, 1.5, 3.0, 6.0])
# ...or at one of these quantiles, with one of these widths.
_INSIDE, _WIDTHS = (
    grid.ravel() for grid in np.meshgrid([0.1, 0.3, 0.5, 0.7, 0.9], [0.03, 0.15, 0.4, 0.8, 1.5])
)
# The log-likelihood that a curved axis must gain for each of its parameters.
_PRICE = 1.0


@dataclass(frozen=True)
class Transform:
    """t = asinh((x - origin) / width), as in Johnson's (1949) S_U laws.

    It is a line if the width is large, a logarithm if the origin is outside the sample, and
    pulls in two heavy tails if the origin is inside.
    """

    origin: float
    width: float

    def forward(self, x: Floats) -> Floats:
        return np.arcsinh((x - self.origin) / self.width)

    def back(self, t: Floats) -> Floats:
        return self.origin + self.width * np.sinh(t)

    def log_slope(self, t: Floats) -> Floats:
        """log dt/dx."""
        return math.log(2) - math.log(self.width) - np.logaddexp(t, -t)


def choose_transform(
    x: Floats, levels: Floats, weights: Floats, n: float, lower: float, upper: float
) -> Transform:
    """The candidate of greatest normal likelihood on the quantiles `x`, at `levels`."""
    low, median, high = np.interp([0.16, 0.5, 0.84], levels, x)
    spread = (high - low) / 2 or (x[-1] - x[0]) / 2
    first, last = x[0], x[-1]
    bounds = [bound for bound in (lower, upper) if math.isfinite(bound)]
    # A logarithm from a bound turns into a line nearer to it than any value that is not on it.
    room = [np.abs(x[x != bound] - bound).min() for bound in bounds]
    origins = np.concatenate(
        [
            [median],
            bounds,
            first - spread * _OUTSIDE,
            last + spread * _OUTSIDE,
            np.interp(_INSIDE, levels, x),
        ]
    )
    outside = spread * _OUTSIDE / 10
    widths = np.concatenate(
        [[50 * spread], np.divide(room, 10), outside, outside, spread * _WIDTHS]
    )
    counts = np.repeat([0, 0, 1, 2], [1, len(bounds), 2 * len(_OUTSIDE), len(_WIDTHS)])
    ratio = (x - origins[:, None]) / widths[:, None]
    t = np.arcsinh(ratio)
    variance = (t - (t @ weights)[:, None]) ** 2 @ weights
    height = -np.log(variance) / 2 - np.log(np.cosh(t)) @ weights - np.log(widths / spread)
    score = n * height - _PRICE * counts
    best = np.where(np.isfinite(score), score, -np.inf).argmax()
    return Transform(float(origins[best]), float(widths[best]))
