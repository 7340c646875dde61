"""Open contours, on which `both` or `either` has one probability, and their design events."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, log_expit, logit, ndtri_exp

from estimation.arrays import Floats, Ints
from estimation.copulas.grid import GridCopula
from estimation.copulas.reflected import unreflected
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.queries.contours.lines import DesignEvent, Line
from estimation.queries.corner import Corner, tail_probability
from estimation.queries.points import Spans, copula_density, value_at_score
from estimation.roots import solve_increasing
from estimation.series.bounds import are_possible

_POINTS_A_SIDE = 150
# An isoline has no ends. It is cut where it is this close to its asymptotes, in probability.
_CUT = 1e-3
_ZOOMS = 3
_ZOOM_POINTS = 21
_LOGIT_REACH = 60.0
_RELATIVE_TOLERANCE = 1e-9
_KENDALL_TOLERANCE = 1e-7
_MOST_AT_MASSES = 20_000
_NUDGE = 1e-6
# In log-density: how far a rival peak may be under the highest, and must be over their valley.
_RIVAL_FALL, _VALLEY = 1.0, 0.1
# An expansion's floor is under half a pair in n, and its correction can lift that several times.
_FLOOR_PAIRS, _HIGHEST_FLOOR = 10, 0.05


@dataclass(frozen=True)
class Isoline:
    """Its points are found on the rays logit(p) - logit(q) = offset, which each cross it once."""

    joint: Joint
    corner: Corner
    event: Literal["both", "either"]
    probability: float

    def trace(self) -> tuple[Line, DesignEvent, DesignEvent] | None:
        """Find the line, its densest possible point or a rival, and its most evenly rare one."""
        reach = -np.log(_CUT) + (max(-logit(self.probability), 0) if self.event == "both" else 0)
        # Under strong dependence the line turns sharply at the diagonal, whose offset is 0.
        steps = np.arange(-_POINTS_A_SIDE, _POINTS_A_SIDE + 1) / _POINTS_A_SIDE
        offsets = np.sinh(steps * np.arcsinh(20 * reach)) / 20
        offsets, x, y = self._points(np.union1d(offsets, self._beside_masses().clip(-reach, reach)))
        if not len(x):
            return None
        line = Line(x[::-1], y[::-1]) if x[0] > x[-1] else Line(x, y)
        middle = np.lexsort((np.abs(offsets), ~are_possible(self.joint.bounds, x, y)))[0]
        balanced = DesignEvent(float(x[middle]), float(y[middle]))
        if (rival := self._rival_peak(x, y)) is not None:
            return line, DesignEvent(float(x[rival]), float(y[rival])), balanced
        for _ in range(_ZOOMS):
            best = self._densest(x, y)
            near = offsets[max(best - 1, 0) : best + 2]
            offsets, x, y = self._points(
                np.union1d(np.linspace(near[0], near[-1], _ZOOM_POINTS), near)
            )
        best = self._densest(x, y)
        return line, DesignEvent(float(x[best]), float(y[best])), balanced

    def share_short_of(self, line: Line, x: Floats, y: Floats) -> float:
        """The share of the points on the ordinary side of the line."""
        x_sign, y_sign = (1 if high else -1 for high in (self.corner.x_high, self.corner.y_high))
        # Turned so that both tails are high, the line falls. One end is flat and one is upright.
        ends = {"right": -np.inf} if self.event == "both" else {"left": np.inf}
        along, across = (x_sign * line.x)[::x_sign], (y_sign * line.y)[::x_sign]
        limits = np.interp(x_sign * x, along, across, ends.get("left"), ends.get("right"))
        short = y_sign * y <= limits
        # The line ends at a mass, so points at or near one are judged by their own events.
        unsure = np.zeros(len(x), dtype=bool)
        for margin, values, traced in (self.joint.x, x, line.x), (self.joint.y, y, line.y):
            if len(margin.atoms[0]):
                unsure |= margin.mass(values) > 0
                unsure |= (values < traced.min()) | (values > traced.max())
        count = float(short[~unsure].sum())
        if (rows := np.flatnonzero(unsure)).size:
            some = rows[:: -(-rows.size // _MOST_AT_MASSES)]
            p = tail_probability(self.joint.x, x[some], self.corner.x_high)
            q = tail_probability(self.joint.y, y[some], self.corner.y_high)
            event = self.corner.both if self.event == "both" else self.corner.either
            count += rows.size * float(np.mean(event(p, q) >= self.probability))
        return count / len(x)

    def _beside_masses(self) -> Floats:
        """The offsets at which a tail just takes in a point mass, or just leaves it out."""
        corner, found = self.corner, [np.empty(0)]
        for sign, margin, high in (
            (1, self.joint.x, corner.x_high),
            (-1, self.joint.y, corner.y_high),
        ):
            values, masses = margin.atoms
            at = tail_probability(margin, values, high)
            # Rounding must not carry a quantile on to the next value.
            tails = np.append(at, at + masses if high else at - masses) * (
                1 + (_NUDGE if high else -_NUDGE)
            )
            reached = tails > self.probability if self.event == "both" else tails < self.probability
            if len(tails := tails[reached & (tails > 0) & (tails < 1)]):
                found.append(sign * (logit(tails) - self._other_logits(tails, of_x=sign > 0)))
        return np.concatenate(found)

    def _other_logits(self, tails: Floats, *, of_x: bool) -> Floats:
        """Of the other variable's tail, where the line has each of these."""

        def equations(logits: Floats, at: Ints) -> tuple[Floats, Floats]:
            pair = (tails[at], expit(logits)) if of_x else (expit(logits), tails[at])
            miss, by_p, by_q = self._miss(*pair)
            return miss, by_q if of_x else by_p

        start = np.full(len(tails), logit(self.probability))
        ends = start - _LOGIT_REACH, start + _LOGIT_REACH
        return solve_increasing(equations, start, *ends, _RELATIVE_TOLERANCE)

    def _miss(self, p: Floats, q: Floats) -> tuple[Floats, Floats, Floats]:
        """The log of the event's probability over the line's, and its slopes in the two logits."""
        corner, both = self.corner, self.event == "both"
        by_p, by_q = corner.q_given_p(p, q), corner.p_given_q(p, q)
        if not both:
            by_p, by_q = 1 - by_p, 1 - by_q
        value = np.maximum(corner.both(p, q) if both else corner.either(p, q), 1e-300)
        return (
            np.log(value / self.probability),
            by_p * p * (1 - p) / value,
            by_q * q * (1 - q) / value,
        )

    def _points(self, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        """The offsets that have a point, and their points. Inside a margin's mass there is none."""
        middles = self._middles(offsets)
        x, x_exact = _threshold(self.joint.x, middles + offsets / 2, self.corner.x_high)
        y, y_exact = _threshold(self.joint.y, middles - offsets / 2, self.corner.y_high)
        kept = np.flatnonzero(x_exact * y_exact)
        return offsets[kept], x[kept], y[kept]

    def _middles(self, offsets: Floats) -> Floats:
        def equations(middles: Floats, at: Ints) -> tuple[Floats, Floats]:
            half = offsets[at] / 2
            miss, by_p, by_q = self._miss(expit(middles + half), expit(middles - half))
            return miss, by_p + by_q

        both = self.event == "both"
        # Under perfect dependence the line is a right angle, which bounds it on one side.
        angle = logit(self.probability) + np.abs(offsets) / (2 if both else -2)
        low, high = (angle, angle + _LOGIT_REACH) if both else (angle - _LOGIT_REACH, angle)
        return solve_increasing(equations, angle, low, high, _RELATIVE_TOLERANCE)

    def _rival_peak(self, x: Floats, y: Floats) -> int | None:
        """Find a second peak that is nearly as dense, where one variable is short of its median.

        The least change of the fit would send the densest point there.
        """
        p = tail_probability(self.joint.x, x, self.corner.x_high)
        q = tail_probability(self.joint.y, y, self.corner.y_high)
        heights, best = self._heights(x, y), self._densest(x, y)
        rival = int(np.where(np.maximum(p, q) > 0.5, heights, -np.inf).argmax())
        valley = heights[min(best, rival) : max(best, rival) + 1].min()
        is_peak = heights[rival] > max(heights[best] - _RIVAL_FALL, valley + _VALLEY)
        return rival if is_peak and max(p[rival], q[rival]) > 0.5 > max(p[best], q[best]) else None

    def _densest(self, x: Floats, y: Floats) -> int:
        return int(np.lexsort((-self._heights(x, y), ~are_possible(self.joint.bounds, x, y)))[0])

    def _heights(self, x: Floats, y: Floats) -> Floats:
        joint = self.joint
        density = copula_density(joint.copula, Spans.of(joint.x, x), Spans.of(joint.y, y))
        if (is_real := density >= _least_real_density(joint)).any():
            density = density * is_real
        margins = _log_likelihoods(joint.x, x) + _log_likelihoods(joint.y, y)
        heights: Floats = np.log(np.maximum(density, 1e-300)) + margins
        return heights


def kendall_level(corner: Corner, probability: float) -> float:
    """The probability of `either` on the isoline that has this probability beyond it."""
    step = 1e-4

    def equations(logits: Floats, _: Ints) -> tuple[Floats, Floats]:
        beyond = corner.kendall(expit(np.concatenate([logits, logits + step])))
        here, further = np.log(np.maximum(beyond, 1e-300) / probability)[:, None]
        return here, (further - here) / step

    least = logit(np.array([probability]))
    found = solve_increasing(equations, least, least, np.array([36.0]), _KENDALL_TOLERANCE)
    return float(expit(found[0]))


def _least_real_density(joint: Joint) -> float:
    """Under this, an expansion's density is only the floor that it keeps for stray pairs."""
    if not (joint.n and isinstance(unreflected(joint.copula), GridCopula)):
        return 0.0
    return min(_FLOOR_PAIRS / joint.n, _HIGHEST_FLOOR)


def _log_likelihoods(margin: Margin, values: Floats) -> Floats:
    """A point mass counts as spread over the step between such masses, as between counts.

    One that stands alone has no step, and beside a density the units would decide: it counts as 0.
    """
    step = np.diff(margin.atoms[0] / 2).min(initial=np.inf)
    with np.errstate(divide="ignore"):
        of_masses = np.log(margin.mass(values) / 2) - np.log(step)
    logs: Floats = np.logaddexp(margin.log_pdf(values).clip(-1e4, 1e4), of_masses)
    return logs


def _threshold(margin: Margin, logits: Floats, high: bool) -> tuple[Floats, Floats]:
    """The value whose tail has each probability, and 1 where one has just that, else 0."""
    scores = ndtri_exp(log_expit(logits))
    values = value_at_score(margin, -scores if high else scores)
    finite = np.isfinite(values)
    reached = tail_probability(margin, np.where(finite, values, 0), high)
    return values, 1.0 * (finite & np.isclose(reached, expit(logits), rtol=2e-4, atol=0))
