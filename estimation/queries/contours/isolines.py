"""Open contours, on which `both` or `either` has one probability, and their design events."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, log_expit, logit, ndtri_exp

from estimation.arrays import Floats, Ints
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.queries.contours.lines import DesignEvent, Line
from estimation.queries.corner import Corner, tail_probability
from estimation.queries.points import Spans, copula_density, value_at_score
from estimation.roots import solve_increasing

_POINTS = 301
# An isoline has no ends. It is cut where it is this close to its asymptotes, in probability.
_CUT = 1e-3
_ZOOMS = 3
_ZOOM_POINTS = 21
_LOGIT_REACH = 60.0
_RELATIVE_TOLERANCE = 1e-9
_KENDALL_TOLERANCE = 1e-7
_MOST_AT_MASSES = 20_000


@dataclass(frozen=True)
class Isoline:
    """Its points are found on the rays logit(p) - logit(q) = offset, which each cross it once."""

    joint: Joint
    corner: Corner
    event: Literal["both", "either"]
    probability: float

    def trace(self) -> tuple[tuple[Line, ...], DesignEvent | None]:
        reach = -np.log(_CUT) + (max(-logit(self.probability), 0) if self.event == "both" else 0)
        # Under strong dependence the line turns sharply at the diagonal.
        offsets = np.sinh(np.linspace(-1, 1, _POINTS) * np.arcsinh(20 * reach)) / 20
        offsets, x, y = self._points(self._up_to_masses(offsets))
        if len(x) < 2:
            return (), None
        line = Line(x[::-1], y[::-1]) if x[0] > x[-1] else Line(x, y)
        for _ in range(_ZOOMS):
            best = self._densest(x, y)
            near = offsets[max(best - 1, 0) : best + 2]
            offsets, x, y = self._points(
                np.union1d(np.linspace(near[0], near[-1], _ZOOM_POINTS), near)
            )
        best = self._densest(x, y)
        return (line,), DesignEvent(float(x[best]), float(y[best]))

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

    def _up_to_masses(self, offsets: Floats) -> Floats:
        """With offsets added that carry each end of the line right up to a mass that cuts it."""
        if not self.joint.has_masses:
            return offsets
        for _ in range(_ZOOMS):
            if not len(kept := offsets.searchsorted(self._points(offsets)[0])):
                break
            gaps = offsets[
                np.clip([[kept[0] - 1, kept[0]], [kept[-1], kept[-1] + 1]], 0, len(offsets) - 1)
            ]
            offsets = np.union1d(offsets, np.linspace(gaps[:, 0], gaps[:, 1], _ZOOM_POINTS))
        return offsets

    def _points(self, offsets: Floats) -> tuple[Floats, Floats, Floats]:
        """The offsets that have a point, and their points. Inside a margin's mass there is none."""
        middles = self._middles(offsets)
        x, x_exact = _threshold(self.joint.x, middles + offsets / 2, self.corner.x_high)
        y, y_exact = _threshold(self.joint.y, middles - offsets / 2, self.corner.y_high)
        kept = np.flatnonzero(x_exact * y_exact)
        return offsets[kept], x[kept], y[kept]

    def _middles(self, offsets: Floats) -> Floats:
        corner, both = self.corner, self.event == "both"

        def equations(middles: Floats, at: Ints) -> tuple[Floats, Floats]:
            p, q = expit(middles + offsets[at] / 2), expit(middles - offsets[at] / 2)
            by_p, by_q = corner.q_given_p(p, q), corner.p_given_q(p, q)
            if not both:
                by_p, by_q = 1 - by_p, 1 - by_q
            value = np.maximum(corner.both(p, q) if both else corner.either(p, q), 1e-300)
            return np.log(value / self.probability), (
                by_p * p * (1 - p) + by_q * q * (1 - q)
            ) / value

        # Under perfect dependence the line is a right angle, which bounds it on one side.
        angle = logit(self.probability) + np.abs(offsets) / (2 if both else -2)
        low, high = (angle, angle + _LOGIT_REACH) if both else (angle - _LOGIT_REACH, angle)
        return solve_increasing(equations, angle, low, high, _RELATIVE_TOLERANCE)

    def _densest(self, x: Floats, y: Floats) -> int:
        joint = self.joint
        density = copula_density(joint.copula, Spans.of(joint.x, x), Spans.of(joint.y, y))
        # A mass is no density: beside one, the choice would depend on the units.
        margins = joint.x.log_pdf(x).clip(-1e4, 1e4) + joint.y.log_pdf(y).clip(-1e4, 1e4)
        return int((np.log(np.maximum(density, 1e-300)) + margins).argmax())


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


def _threshold(margin: Margin, logits: Floats, high: bool) -> tuple[Floats, Floats]:
    """The value whose tail has each probability, and 1 where one has just that, else 0."""
    scores = ndtri_exp(log_expit(logits))
    values = value_at_score(margin, -scores if high else scores)
    finite = np.isfinite(values)
    reached = tail_probability(margin, np.where(finite, values, 0), high)
    return values, 1.0 * (finite & np.isclose(reached, expit(logits), rtol=2e-4, atol=0))
