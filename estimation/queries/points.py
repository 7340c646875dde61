"""Between a caller's values and the copula's ranks.

A value with a mass, such as a tied one, spans an interval of ranks. What holds at that value is
the average over the interval, which is a difference of the copula's integrals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from estimation.arrays import Floats, Ints, in_blocks
from estimation.copulas.base import Copula
from estimation.declarations import is_scalar
from estimation.errors import InvalidValueError
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.roots import solve_increasing
from estimation.sample.columns import as_points, as_probabilities, check_same_length

# Over a narrower interval a difference is mostly rounding, and the middle is as good.
_LEAST_MASS = 1e-6
_ROOT_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Spans:
    """For each value, P(X < x) and P(X <= x)."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, margin: Margin, values: Floats) -> "Spans":
        high, masses = margin.cdf(values), margin.mass(values)
        # One array for both ends spares most calls the work below.
        return cls(np.maximum(high - masses, 0) if masses.any() else high, high)

    @cached_property
    def middle(self) -> Floats:
        return self.high if self.low is self.high else (self.low + self.high) / 2

    @cached_property
    def width(self) -> Floats:
        return self.high - self.low

    @cached_property
    def wide(self) -> NDArray[np.bool_]:
        if self.low is self.high:
            return np.zeros(self.high.shape, dtype=bool)
        return self.width > _LEAST_MASS

    def __getitem__(self, at: Ints | NDArray[np.bool_]) -> "Spans":
        return Spans(self.low[at], self.high[at])


def checked_values(joint: Joint, name: str, values: ArrayLike) -> Floats:
    if joint.in_data_units:
        return as_points(name, values)
    return as_probabilities(name, values, " For values in the data's units, use the data scale.")


def checked_points(joint: Joint, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    xs, ys = checked_values(joint, "x", x), checked_values(joint, "y", y)
    if is_scalar(x) != is_scalar(y):
        xs, ys = map(np.array, np.broadcast_arrays(xs, ys))
    check_same_length(xs, ys)
    return xs, ys


def checked_finite(name: str, values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise InvalidValueError(
            f"The answer for {name} is infinite: its margin has no end there, or passes the "
            "largest double. Ask for a probability further from 0 and 1."
        )
    return values


@dataclass(frozen=True)
class Conditional:
    """The law of one variable's rank, given the other's value."""

    copula: Copula
    given: str

    def cdf(self, known: Spans, ranks: Floats) -> Floats:
        copula = self.copula
        if self.given == "x":
            result = in_blocks(copula.cdf_v_given_u, known.middle, ranks)
        else:
            result = in_blocks(copula.cdf_u_given_v, ranks, known.middle)
        result[known.wide] = self._mean_cdf(known[known.wide], ranks[known.wide])
        return result

    def quantile(self, known: Spans, probabilities: Floats) -> Floats:
        copula = self.copula
        invert = copula.quantile_v_given_u if self.given == "x" else copula.quantile_u_given_v
        result = in_blocks(invert, known.middle, probabilities)
        wide = known.wide & (probabilities > 0) & (probabilities < 1)
        spans, targets = known[wide], probabilities[wide]

        def equations(ranks: Floats, at: Ints) -> tuple[Floats, Floats]:
            some = spans[at]
            return self._mean_cdf(some, ranks) - targets[at], self.mean_density(some, ranks)

        ends = np.zeros_like(targets), np.ones_like(targets)
        tolerance = _ROOT_TOLERANCE * np.maximum(np.minimum(targets, 1 - targets), 1e-4)
        result[wide] = solve_increasing(equations, result[wide], *ends, tolerance / spans.width)
        return result

    def mean_density(self, known: Spans, ranks: Floats) -> Floats:
        """The density at `ranks`, averaged over spans that are wide."""

        def up_to(ends: Floats) -> Floats:
            if self.given == "x":
                return in_blocks(self.copula.cdf_u_given_v, ends, ranks)
            return in_blocks(self.copula.cdf_v_given_u, ranks, ends)

        return np.maximum(up_to(known.high) - up_to(known.low), 0) / known.width

    def _mean_cdf(self, known: Spans, ranks: Floats) -> Floats:
        def up_to(ends: Floats) -> Floats:
            pair = (ends, ranks) if self.given == "x" else (ranks, ends)
            return in_blocks(self.copula.cdf, *pair)

        return np.clip((up_to(known.high) - up_to(known.low)) / known.width, 0, 1)


def copula_density(copula: Copula, u: Spans, v: Spans) -> Floats:
    """The density at each point, averaged over the ranks that its values span."""
    density = in_blocks(copula.pdf, u.middle, v.middle)
    if not (u.wide.any() or v.wide.any()):
        return density
    given_x, given_y = Conditional(copula, "x"), Conditional(copula, "y")
    for conditional, known, other in (given_x, u, v), (given_y, v, u):
        only = known.wide & ~other.wide
        density[only] = conditional.mean_density(known[only], other.middle[only])
    both = u.wide & v.wide
    rows, columns = u[both], v[both]
    rise = given_x.cdf(rows, columns.high) - given_x.cdf(rows, columns.low)
    density[both] = np.maximum(rise, 0) / columns.width
    return density


def log_height(margin: Margin, values: Floats) -> Floats:
    """The log-density, or at a value with a mass, the log of that mass."""
    heights, masses = margin.log_pdf(values), margin.mass(values)
    at_mass = masses > 0
    heights[at_mass] = np.log(masses[at_mass])
    # A density can be infinite at its bound, and must not meet a zero as inf - inf.
    return np.minimum(heights, 1e4)


def value_at_score(margin: Margin, scores: Floats) -> Floats:
    """The quantile at Φ(score), accurate in both tails."""
    tails, values = ndtr(-np.abs(scores)), np.empty(len(scores))
    values[scores <= 0] = margin.quantile(tails[scores <= 0])
    values[scores > 0] = margin.upper_quantile(tails[scores > 0])
    return values
