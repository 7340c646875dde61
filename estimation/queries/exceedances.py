"""How often one, both or either of two thresholds is passed."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import ClassVar

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import Always, GappyFloats, LongList
from estimation.errors import MarginsNeededError
from estimation.joint import MARGINS_REMEDY, Joint
from estimation.options import Scale
from estimation.queries.corner import Corner, either_from, tail_probability
from estimation.queries.counting import Counting
from estimation.queries.observed import Counts, about_counts, about_the_tail, observed_counts
from estimation.queries.points import checked_points
from estimation.queries.request import EXAMPLE_JOINT, RANKS_UNLESS_SAID, Cost, Request
from estimation.queries.warnings import (
    about_event,
    about_precision,
    about_rivals,
    about_values,
)
from estimation.results import Answer, Columns
from estimation.warnings import FitWarning, warn

# Of many points, the rival families are asked about this many and the rarest.
_ASKED_OF_RIVALS = 200


@dataclass(frozen=True, eq=False)
class ReturnPeriods:
    """For each point, 1 / (events_per_year × probability) years. Null where it never happens."""

    x: GappyFloats
    """x passes its threshold."""
    y: GappyFloats
    """y passes its threshold."""
    both: GappyFloats
    """Both do."""
    either: GappyFloats
    """At least one does."""
    kendall: GappyFloats
    """The pair lies beyond the point's isoline of `either`."""


@dataclass(frozen=True, eq=False)
class EventProbabilities:
    """For each point, the probability of each event in one row."""

    x: Floats
    """x passes its threshold."""
    y: Floats
    """y passes its threshold."""
    both: Floats
    """Both do."""
    either: Floats
    """At least one does."""
    kendall: Floats
    """The pair lies beyond the point's isoline of `either`: it is at least as extreme."""
    y_given_x: GappyFloats
    """y passes its threshold, given that x does. Null where x cannot."""


@dataclass(frozen=True, eq=False, repr=False)
class Exceedances(Answer):
    """How often the thresholds are passed."""

    probability: EventProbabilities
    """In one row."""
    return_period: ReturnPeriods | None
    """In years. Null without `events_per_year` or times."""
    observed: Always[Counts | None] = None
    """As counted in the sample. Null for a `model`, which has none."""
    expected: Always[Counts | None] = None
    """The sample's size times each probability. Null for a `model`."""

    def _columns(self) -> Columns:
        columns = [*self._points(self._asked.x, self._asked.y)]
        for measure in ("probability", "return_period", "observed", "expected"):
            if (events := getattr(self, measure)) is not None:
                columns += ((f"{measure}_{event}", each) for event, each in vars(events).items())
        return columns

    def _summary(self) -> Columns:
        x, y, *measures = self._columns()
        shown = ("_both", "return_period_either")
        return [x, y, *(column for column in measures if column[0].endswith(shown))]


@dataclass(frozen=True, kw_only=True)
class ExceedancesRequest(Counting, Request[Exceedances]):
    """Pairs of thresholds, and which side of each is the event."""

    example: ClassVar = {
        "model": EXAMPLE_JOINT,
        "scale": "data",
        "x": [250],
        "y": [70],
        "events_per_year": 1,
    }
    scale: Scale = RANKS_UNLESS_SAID
    x: LongList
    """The threshold of x at each point."""
    y: LongList
    """The threshold of y at each point."""

    def cost(self) -> Cost:
        return Cost(19 * len(self.x), is_slow=len(self.x) > 10, reads="sample")

    def answer(self, joint: Joint) -> Exceedances:
        asked = self.settled(joint)
        corner, rate = Corner.of(joint.copula, asked.x_tail, asked.y_tail), asked.events_per_year
        xs, ys = checked_points(joint, self.x, self.y)
        p, q = own_event(joint, "x", xs, corner.x_high), own_event(joint, "y", ys, corner.y_high)
        probability = event_probabilities(corner, p, q)
        periods = None if rate is None else return_periods(probability, rate)
        warnings = [*about_thresholds(joint, "x", xs, p, corner.x_high)]
        warnings += about_thresholds(joint, "y", ys, q, corner.y_high)
        warnings += asked.warnings(joint, xs)
        if (possible := (p > 0) & (q > 0)).any():
            rarest, deepest = probability.both[possible].min(), np.minimum(p, q)[possible].min()
            warnings += about_event(joint, float(rarest), float(deepest))
        warnings += _about_rivals(joint, corner, (xs, ys), probability, rate)
        observed = expected = None
        if sample := joint.sample:
            observed = observed_counts(joint, sample, corner, xs, ys)
            expected = Counts(
                *(sample.n * getattr(probability, kind.name) for kind in fields(Counts))
            )
            warnings += about_counts(
                joint, {"x": xs, "y": ys}, observed, expected, asked.run_length(joint)
            )
        return Exceedances(probability, periods, observed, expected, warnings=tuple(warnings))


def event_probabilities(corner: Corner, p: Floats, q: Floats) -> EventProbabilities:
    """The joint events, from the probability of each variable's own."""
    both = corner.both(p, q)
    either = either_from(p, q, both)
    y_given_x = np.divide(both, p, out=np.full(len(p), np.nan), where=p > 0)
    return EventProbabilities(
        p, q, both, either, corner.kendall(either).clip(both, either), y_given_x
    )


def return_periods(probability: EventProbabilities, events_per_year: float) -> ReturnPeriods:
    """In years, and infinite for an event that cannot happen."""
    with np.errstate(divide="ignore", over="ignore"):
        return ReturnPeriods(
            *(
                1 / (events_per_year * getattr(probability, kind.name))
                for kind in fields(ReturnPeriods)
            )
        )


def own_event(joint: Joint, name: str, values: Floats, high: bool) -> Floats:
    """Find the probability that one variable passes each of these values."""
    margin = joint.margin(name)
    probabilities = tail_probability(margin, values, high)
    if not margin.has_density and (past := np.flatnonzero(probabilities == 0)).size:
        raise MarginsNeededError(
            f"No value of the sample is {'above' if high else 'at or below'} {name}[{past[0]}], "
            f"and the sample's own margin has no tail to say how often one is. {MARGINS_REMEDY}"
        )
    return probabilities


def _about_rivals(
    joint: Joint,
    corner: Corner,
    points: tuple[Floats, Floats],
    own: EventProbabilities,
    rate: float | None,
) -> Iterator[FitWarning]:
    """About `both`. No two copulas differ by more than a factor of 2 on `either`."""
    if not joint.rivals or not (at := np.flatnonzero((own.x > 0) & (own.y > 0))).size:
        return
    at = np.append(at[:: len(at) // _ASKED_OF_RIVALS + 1], at[own.both[at].argmin()])
    yield from about_rivals(
        joint,
        lambda copula: replace(corner, copula=copula).both(own.x[at], own.y[at]),
        lambda k: f"both $x = {points[0][at[k]]:.6g} and $y = {points[1][at[k]]:.6g}",
        rate,
    )


def about_thresholds(
    joint: Joint, name: str, values: Floats, probabilities: Floats, high: bool
) -> Iterator[FitWarning]:
    """Warn of one variable's thresholds that are past its margin's end, or its sample's."""
    if joint.in_data_units and (impossible := values[probabilities == 0]).size:
        message = (
            f"${name} = {impossible[0]:.6g} is past the end of its margin, so its probability is "
            "0. Unless that end is a bound of the quantity itself, it is only an estimate."
        )
        yield warn("beyond_sample", message, name, float(impossible[0]))
    yield from about_values(joint, "points", {name: values})
    yield from about_precision(joint, {name: values[probabilities < 0.5]})
    yield from about_the_tail(joint, name, high, probabilities.min(initial=1))
