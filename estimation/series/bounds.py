"""The bounds that two statistics of one series set each other, such as a mean under a maximum."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.sample.ranks import RankedSample
from estimation.series.spans import Flags
from estimation.series.timeline import Timeline

_ROUNDING = 1e-9


class Bound(NamedTuple):
    """Every event has of_x × x + of_y × y <= limit. `rule` says so in words."""

    of_x: float
    of_y: float
    limit: float
    rule: str

    def allows(self, x: Floats, y: Floats) -> Flags:
        left, right = self.of_x * x, self.limit - self.of_y * y
        return np.asarray(left <= right + _ROUNDING * (np.abs(right) + abs(self.limit)))


def bounds_of(timeline: Timeline | None, sample: RankedSample) -> tuple[Bound, ...]:
    """Find the bounds of these events' statistics. A changing step can undo one."""
    if not (timeline and (events := timeline.events)) or timeline.y_rows is not None:
        return ()
    own = events.x_statistic, events.y_statistic
    bounds = (
        Bound(weights[own[0]], weights[own[1]], limit, rule)
        for weights, limit, rule in _rules(timeline)
        if weights.keys() == set(own)
    )
    return tuple(each for each in bounds if each.allows(*sample.in_row_order).all())


def _rules(timeline: Timeline) -> Iterator[tuple[dict[str, float], float, str]]:
    # As for a margin, a series with no negative value is taken to have none.
    events, is_positive = timeline.events, timeline.x_rows.min() >= 0
    rising = ["min", "mean", "max", "sum"][: 3 + int(is_positive)]
    for position, greater in enumerate(rising):
        for lesser in rising[:position]:
            yield {lesser: 1, greater: -1}, 0, f"an event's {lesser} is at most its {greater}"
    if events and (threshold := events.threshold) is not None:
        extreme, sign = ("max", 1) if events.x_tail == "high" else ("min", -1)
        weights = {extreme: sign, "excess": -1 / timeline.record.step_days}
        yield (
            weights,
            sign * threshold,
            f"an event's excess is at least that of its {extreme} alone",
        )
        if is_positive and sign < 0:
            rule = f"an event's excess is at most its duration times {threshold:g}"
            yield {"excess": 1, "duration": -threshold}, 0, rule


def are_possible(bounds: Iterable[Bound], x: Floats, y: Floats) -> Flags:
    return np.asarray(np.all([np.ones(len(x), bool), *(each.allows(x, y) for each in bounds)], 0))


def kept_within(bounds: Iterable[Bound], name: str, values: Floats, others: Floats) -> Floats:
    """Move the values of the variable `name` onto any bound that the other's values set them."""
    for of_x, of_y, limit, _ in bounds:
        own, other = (of_x, of_y) if name == "x" else (of_y, of_x)
        edge = (limit - other * others) / own
        values = np.where(values > edge if own > 0 else values < edge, edge, values)
    return values
