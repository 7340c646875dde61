"""The tails of a smooth margin. A lower tail is the upper one of -x.

On Gumbel paper, where t = -log(-log F), a GEV distribution has the slope dx/dt = exp(a + ξt). The
gaps between the outer values measure that slope, and are nearly independent and exponential. So a
tail is the GEV curve that fits those gaps, with a prior on the shape ξ. A short record gives most
of its values to the curve, and a long one a small share. Towards a bound, the curve is that of
-log(bound - x). `benchmarks.short_records constants` tries other values of the constants.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.margins.named.law import shaped_exp
from estimation.margins.smooth.bins import values_at
from estimation.margins.smooth.margin import TailForm

# Of n values, the curve is fitted to the outer OUTER_VALUES √n, or MOST_SHARE n if that is less.
OUTER_VALUES, MOST_SHARE = 8.0, 0.8
# It takes fewer while it misses by this deviance for each group of gaps, as at a cluster.
WORST_DEVIANCE = 2.0
# The shape's prior is a Student law with 4 degrees of freedom. Its centre is near Gumbel's 0, and
# moves with the skew of the bulk as the shapes of the lognormal and gamma laws do, but by less.
PRIOR_SCALE, PRIOR_CENTRE, CENTRE_PER_SKEW = 0.13, 0.05, 0.2
# The curve runs from where these shares of its values are left, to where a Pareto tail goes on.
FIRST_SHARE, LAST_SHARE = 0.35, 0.03

# The skew is the log of the ratio in which the last two of these quantiles lie over the first.
_SKEW_LEVELS = np.array([0.05, 0.5, 0.84])
_GUMBEL_SKEW, _MOST_SKEW = 0.66, 2.5
_SHAPES = np.append(np.arange(-1.2, 0.99, 0.04), np.arange(1.0, 4.0, 0.12))
_LOG_STEPS = np.log(np.gradient(_SHAPES))
_GROUP_RATIO, _FEWEST_GROUPS = 1.4, 4
# The slope starts as the body's, and the difference fades by a factor of e over this much of t.
_FADE = 0.3
_KNOT_STEP, _MOST_KNOTS = 0.25, 100
# The Pareto tail is widened, if need be, until this share of samples would reach the last value.
_LEAST_CHANCE = 0.005
# Further off than this many lengths of the outer values, a bound only cuts the tail off.
_FAR_BOUND = 1e4
# Nearer than this share of a bound's size, doubles are too coarse for knots.
_NEAREST = 1e-12


class Outer(NamedTuple):
    """Knots with their log-densities, and the Pareto tail past the last."""

    knots: Floats
    logs: Floats
    form: TailForm | None


@dataclass(frozen=True, eq=False)
class Curve:
    """The slope exp(log_slope + shape t) of x, or of -log(bound - x) if `bound` is finite.

    It was fitted to a `share` of the values, up to the `greatest`.
    """

    log_slope: float
    shape: float
    share: float
    bound: float
    greatest: float

    @classmethod
    def of(cls, values: Floats, tied: bool, copies: float, bound: float) -> Self:
        """The posterior mean, from sorted values under `bound`, of which `copies` are worth one."""
        n = len(values)
        counts, t = _paper(n, round(copies * outer_count(n / copies)))
        x = values_at(values, n - counts, -math.inf, bound) if tied else values[n - counts]
        bound = bound if bound - x[0] < _FAR_BOUND * (x[0] - x[-1]) else math.inf
        z = x if math.isinf(bound) else -np.log(bound - x)
        gaps, sizes = np.maximum(z[:-1] - z[1:], 1e-12 * (z[0] - z[-1])), np.diff(counts) / copies
        logs = np.log(gaps / (t[:-1] - t[1:])) - _SHAPES[:, None] * (t[:-1] + t[1:]) / 2
        # Column g is the fit to the outer g + 1 groups, with the best slope for each shape.
        total, top = sizes.cumsum(), logs[:, :1]
        log_slopes = top + np.log((np.exp(logs - top) * sizes).cumsum(axis=1) / total)
        deviances = 2 * (total * log_slopes - (logs * sizes).cumsum(axis=1))
        groups = np.arange(1, len(total) + 1)
        fits = (deviances.min(axis=0) <= WORST_DEVIANCE * groups) | (groups <= _FEWEST_GROUPS)
        last = np.flatnonzero(fits)[-1]
        heights = _log_prior(values) - deviances[:, last] / 2
        chances = np.exp(heights - heights.max())
        shape = float(chances @ _SHAPES / chances.sum())
        log_slope = float(np.interp(shape, _SHAPES, log_slopes[:, last]))
        return cls(log_slope, shape, counts[last + 1] / n, bound, x[0])

    def beyond(self, start: float, left: float, log_density: float, n: float) -> Outer:
        """Go on from the body, which at `start` has this density and this probability `left`.

        In the end a heavy tail goes on as it is. A light one turns exponential, as later data
        could pass a fitted end, or else ends exactly at its bound.
        """
        room = self.bound - start
        unit = room if (bounded := math.isfinite(room)) else 1.0
        first, last = _reduced(np.array([left, min(LAST_SHARE * self.share, left / 3)]))
        bend = abs(self.shape) + (np.exp(self.log_slope + self.shape * last) if bounded else 0)
        steps = np.fmin((last - first) * max(bend, 1) / _KNOT_STEP, _MOST_KNOTS)
        t = np.linspace(first, last, 2 + int(steps))
        slopes, on_paper = self.log_slope + self.shape * t, -t - np.exp(-t)
        of_body = on_paper[0] - log_density - np.log(unit)
        slopes += np.clip(of_body - slopes[0], -1, 1) * np.exp((first - t) / _FADE)
        z = np.exp((slopes[1:] + slopes[:-1]) / 2).cumsum() * (t[1] - t[0])
        logs, scale = (on_paper - slopes)[1:], np.exp(slopes[-1])

        reach = np.log(room / (self.bound - self.greatest)) if bounded else self.greatest - start
        hazard = np.log(n / _LEAST_CHANCE) - last
        needed = (reach - z[-1]) / shaped_exp(hazard, 0 if bounded else max(self.shape, 0))
        if needed > scale:
            z = np.append(z, z[-1] + scale / 100)
            logs, scale = np.append(logs, logs[-1] + np.log(scale / needed)), needed
        if not bounded:
            return Outer(start + z, logs, TailForm(float(scale), max(self.shape, 0.0)))
        rooms = room * np.exp(-z)
        kept = max(int((rooms > _NEAREST * abs(self.bound) + 1e-300).sum()), 1)
        shape = self.shape - scale if self.shape > scale else -scale
        form = TailForm(float(scale * rooms[kept - 1]), float(shape))
        return Outer(self.bound - rooms[:kept], (logs + z - np.log(room))[:kept], form)


def outer_count(n: float) -> float:
    """How many of n independent values a curve is fitted to, at most."""
    return min(OUTER_VALUES * math.sqrt(n), MOST_SHARE * n)


def _log_prior(values: Floats) -> Floats:
    foot, median, high = values[(_SKEW_LEVELS * len(values)).astype(np.intp)]
    skew = np.log((high - foot) / (median - foot)) if median > foot else _GUMBEL_SKEW
    centre = PRIOR_CENTRE + CENTRE_PER_SKEW * (min(skew, _MOST_SKEW) - _GUMBEL_SKEW)
    return np.asarray(_LOG_STEPS - 2.5 * np.log1p(((_SHAPES - centre) / PRIOR_SCALE) ** 2 / 4))


def _reduced(beyond: Floats) -> Floats:
    return -np.log(-np.log1p(-beyond))


@lru_cache(maxsize=32)
def _paper(n: int, outer: int) -> tuple[Ints, Floats]:
    """Ranks from the top in growing steps, and their places on the paper (Gringorten 1963)."""
    steps = np.geomspace(1, outer, 2 + int(math.log(outer, _GROUP_RATIO)))
    counts = np.unique(steps.round().astype(np.intp))
    return counts, _reduced((counts - 0.44) / (n + 0.12))
