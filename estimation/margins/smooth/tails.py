"""A smooth margin's tail: the GEV curve through the outer values. A lower tail is that of -x.

On Gumbel paper, where t = -log(-log F), a GEV law has the slope dx/dt = exp(a + ξt). The gaps
between values measure that slope, and are nearly independent and exponential. Towards a bound, the
curve is that of -log(bound - x). benchmarks/short_records.py tries other values of the constants.

Many small events can set a ξ that the great ones do not follow, as droughts do. So the curve may
run straight past a break, as a tapered Pareto law does. It is the mean over all breaks and none.
"""

import math
from functools import lru_cache

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.margins.distributions.law import TINY, shaped_exp
from estimation.margins.smooth.bins import values_at
from estimation.margins.smooth.margin import TailForm

# The curve is fitted to the outer OUTER_VALUES √n values, or MOST_SHARE n if that is less. It takes
# fewer while it misses by WORST_DEVIANCE for each group of gaps, as at a cluster.
OUTER_VALUES, MOST_SHARE, WORST_DEVIANCE = 8.0, 0.8, 2.0
# The prior of ξ is Student's with 4 degrees. Its centre is near Gumbel's 0, and follows the skew:
# the log of the ratio in which the last two of _SKEW_LEVELS lie over the first.
PRIOR_SCALE, PRIOR_CENTRE, CENTRE_PER_SKEW = 0.13, 0.05, 0.2
_SKEW_LEVELS, _GUMBEL_SKEW, _MOST_SKEW = np.array([0.05, 0.5, 0.84]), 0.66, 2.5
# The prior chance of a break. From BREAK_VALUES to BREAK_SHARE of the values lie past one.
# A curve through fewer than BREAK_FROM values cannot show one, and would only come out too light.
BREAK_CHANCE, BREAK_VALUES, BREAK_SHARE, BREAK_FROM = 0.2, 5, 0.34, 50
# The curve runs between the places where these shares of its values are left. Its slope starts as
# the body's, and the difference fades by a factor of e over _FADE of t.
FIRST_SHARE, LAST_SHARE, _FADE = 0.35, 0.03, 0.3
# The Pareto tail past it is widened, if needed, until this share of samples reaches the last value.
_LEAST_CHANCE = 0.005
_SHAPES = np.append(np.arange(-1.2, 0.99, 0.04), np.arange(1.0, 4.0, 0.12))
_LOG_STEPS, _GUMBEL = np.log(np.gradient(_SHAPES)), np.abs(_SHAPES).argmin()
_GROUP_RATIO, _FEWEST_GROUPS, _KNOT_STEP, _MOST_KNOTS, _JUMP = 1.4, 4, 0.25, 100, 1e-3
# A bound this many lengths of the curve away only cuts it off. Doubles part knots by _NEAREST.
_FAR_BOUND, _NEAREST = 1e4, 1e-12


def outer_count(n: float) -> float:
    return min(OUTER_VALUES * math.sqrt(n), MOST_SHARE * n)


class Curve:
    """The posterior mean for sorted `values` under `bound`, of which `copies` are worth one."""

    def __init__(self, values: Floats, tied: bool, copies: float, bound: float) -> None:
        n, self.n, self.greatest = len(values), len(values) / copies, values[-1]
        counts, t, tilts = _paper(n, round(copies * outer_count(self.n)))
        x = values_at(values, n - counts, -math.inf, bound) if tied else values[n - counts]
        self.bound = bound if bound - x[0] < _FAR_BOUND * (x[0] - x[-1]) else math.inf
        z = x if math.isinf(self.bound) else -np.log(bound - x)
        slopes = tilts * np.maximum((z[:-1] - z[1:]) / (z[0] - z[-1]), _NEAREST)
        # Column g is the fit to the outer g + 1 groups, with the best slope for each shape.
        sizes, total = (counts[1:] - counts[:-1]) / copies, (counts[1:] - 1) / copies
        best = np.log((slopes * sizes).cumsum(axis=1) / total)
        deviances = 2 * (total * best - (np.log(slopes) * sizes).cumsum(axis=1))
        fits = deviances.min(axis=0) <= WORST_DEVIANCE * np.arange(1, len(counts))
        fits[:_FEWEST_GROUPS] = True
        last = fits.nonzero()[0][-1]
        self.share, used = counts[last + 1] / n, slice(last + 1)
        weighted = slopes[:, used] * sizes[used] * (z[0] - z[-1])
        self._average(weighted, sizes[used], t[: last + 2], _log_prior(values))

    def _average(self, weighted: Floats, sizes: Floats, t: Floats, prior: Floats) -> None:
        """Find the posterior mean of the log of the slope, a + ξ min(t, break).

        `weighted` is each group's size times its slope at t = 0, by shape. `t` holds their edges.
        """
        total, past, shapes = sizes.sum(), sizes.cumsum() - sizes, _SHAPES[:, None]
        # The first has no group past it, and stands for no break.
        most = BREAK_SHARE * total * (total >= BREAK_FROM)
        at = np.flatnonzero((past == 0) | ((past >= BREAK_VALUES) & (past <= most)))
        straight = (weighted[_GUMBEL].cumsum() - weighted[_GUMBEL])[at] * np.exp(-shapes * t[at])
        starts = np.log((straight + weighted[:, ::-1].cumsum(axis=1)[:, ::-1][:, at]) / total)
        reaches = np.minimum((t[:-1] + t[1:]) / 2, t[at, None]) @ sizes
        heights = prior[:, None] - total * starts - shapes * reaches
        odds = np.where(at > 0, BREAK_CHANCE / max(len(at) - 1, 1), 1 - BREAK_CHANCE)
        chances = odds * np.exp(heights - heights.max())
        chances /= chances.sum()
        self._shapes, own = _SHAPES @ chances, chances.sum(axis=0)
        # Each break has the best slope for its mean shape.
        means = self._shapes / np.maximum(own, TINY)
        self._start = own @ [
            np.interp(m, _SHAPES, each) for m, each in zip(means, starts.T, strict=True)
        ]
        self._breaks, self.shape = np.where(at > 0, t[at], np.inf), float(self._shapes[0])

    def _log_slopes(self, t: Floats) -> Floats:
        return np.asarray(self._start + np.minimum.outer(t, self._breaks) @ self._shapes)

    def beyond(self, start: float, left: float, log_pdf: float) -> tuple[Floats, Floats, TailForm]:
        """Knots, log-densities and a Pareto tail, from where the body has this probability `left`.

        A light tail turns exponential, as later data could pass a fitted end, or ends at its bound.
        """
        bounded = math.isfinite(room := self.bound - start)
        first, last = _reduced(np.array([left, min(LAST_SHARE * self.share, left / 3)]))
        bend = abs(self._shapes.sum()) + (np.exp(self._log_slopes(last)) if bounded else 0)
        steps = 1 + int(np.fmin((last - first) * max(bend, 1) / _KNOT_STEP, _MOST_KNOTS))
        t = first + np.arange(steps + 1) * ((last - first) / steps)
        slopes, on_paper = self._log_slopes(t), -t - np.exp(-t)
        of_body = on_paper[0] - log_pdf - (np.log(room) if bounded else 0)
        slopes += min(max(of_body - slopes[0], -1), 1) * np.exp((first - t) / _FADE)
        # Where the two slopes are too far apart to meet, the density jumps.
        jump = _JUMP * np.exp(min(of_body, slopes[0]))
        z = np.concatenate(
            [[jump], np.exp((slopes[1:] + slopes[:-1]) / 2) * (t[1] - t[0])]
        ).cumsum()
        logs, scale = on_paper - slopes, np.exp(slopes[-1])
        reach = np.log(room / (self.bound - self.greatest)) if bounded else self.greatest - start
        hazard, heavy = np.log(self.n / _LEAST_CHANCE) - last, max(self.shape, 0.0)
        if (needed := (reach - z[-1]) / shaped_exp(hazard, 0 if bounded else heavy)) > scale:
            z = np.append(z, z[-1] + _JUMP * scale)
            logs, scale = np.append(logs, logs[-1] + np.log(scale / needed)), needed
        if not bounded:
            return start + z, logs, TailForm(float(scale), heavy)
        rooms = room * np.exp(-z)
        kept = max(int((rooms > _NEAREST * abs(self.bound) + 1e-305).sum()), 1)
        form = TailForm(float(scale * rooms[kept - 1]), float(heavy * (heavy > scale) - scale))
        return self.bound - rooms[:kept], (logs + z - np.log(room))[:kept], form


def _log_prior(values: Floats) -> Floats:
    foot, median, high = values[(_SKEW_LEVELS * len(values)).astype(np.intp)]
    skew = np.log((high - foot) / (median - foot)) if median > foot else _GUMBEL_SKEW
    centre = PRIOR_CENTRE + CENTRE_PER_SKEW * (min(skew, _MOST_SKEW) - _GUMBEL_SKEW)
    return np.asarray(_LOG_STEPS - 2.5 * np.log1p(((_SHAPES - centre) / PRIOR_SCALE) ** 2 / 4))


def _reduced(beyond: Floats) -> Floats:
    return -np.log(-np.log1p(-beyond))


@lru_cache(maxsize=32)
def _paper(n: int, outer: int) -> tuple[Ints, Floats, Floats]:
    """Find growing ranks from the top, their t, and each gap's factor for each shape's slope."""
    steps = np.geomspace(1, outer, 2 + int(math.log(outer, _GROUP_RATIO)))
    counts = np.unique(steps.round().astype(np.intp))
    t = _reduced((counts - 0.44) / (n + 0.12))  # Gringorten's plotting positions.
    return counts, t, np.exp(-_SHAPES[:, None] * (t[:-1] + t[1:]) / 2) / (t[:-1] - t[1:])
