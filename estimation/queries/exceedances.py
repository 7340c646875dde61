"""How often one, both or either of two thresholds is passed."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.diagnostics.count_warnings import about_counts
from estimation.diagnostics.query_warnings import (
    about_event,
    about_precision,
    about_values,
    freer_models,
    merged,
)
from estimation.diagnostics.rival_warnings import about_rivals
from estimation.errors import FitWarning, MarginsNeededError
from estimation.joint import MARGINS_REMEDY, Joint, Subject, as_joint
from estimation.queries.corner import Corner, Tail, either_from, tail_probability
from estimation.queries.counting import USUAL, Counting
from estimation.queries.observed import Counts, observed_counts
from estimation.queries.points import checked_points

# Of many points, the rival families are asked about this many and the rarest.
_ASKED_OF_RIVALS = 200


@dataclass(frozen=True, eq=False)
class Events:
    """One value for each point and kind of event."""

    x: Floats
    y: Floats
    both: Floats
    either: Floats
    kendall: Floats


@dataclass(frozen=True, eq=False)
class EventProbabilities(Events):
    y_given_x: Floats


@dataclass(frozen=True, eq=False)
class Exceedances:
    probability: EventProbabilities
    return_period: Events | None
    warnings: tuple[FitWarning, ...]
    observed: Counts | None = None
    expected: Counts | None = None


def exceedances(
    joint: Subject,
    x: ArrayLike,
    y: ArrayLike,
    *,
    events_per_year: float | None = None,
    x_tail: Tail | None = USUAL,
    y_tail: Tail | None = USUAL,
) -> Exceedances:
    """`Model.exceedances`, of a fit in its units or of a bare copula in ranks."""
    joint = as_joint(joint)
    asked = Counting.of(joint, events_per_year, x_tail, y_tail)
    corner, events_per_year = (
        Corner.of(joint.copula, asked.x_tail, asked.y_tail),
        asked.events_per_year,
    )
    xs, ys = checked_points(joint, x, y)
    p, q = _own_event(joint, "x", xs, corner.x_high), _own_event(joint, "y", ys, corner.y_high)
    probability = event_probabilities(corner, p, q)
    periods = None if events_per_year is None else return_periods(probability, events_per_year)
    warnings = [*_about_end(joint, "x", xs[p == 0]), *_about_end(joint, "y", ys[q == 0])]
    warnings += asked.warnings(joint, xs)
    warnings += about_values(joint, "points", {"x": xs, "y": ys})
    warnings += about_precision(joint, {"x": xs[p < 0.5], "y": ys[q < 0.5]})
    if (possible := (p > 0) & (q > 0)).any():
        rarest, deepest = probability.both[possible].min(), np.minimum(p, q)[possible].min()
        warnings += about_event(joint, float(rarest), float(deepest))
    warnings += _about_rivals(joint, corner, (xs, ys), probability, events_per_year)
    observed = expected = None
    if sample := joint.sample:
        observed = observed_counts(joint, sample, corner, xs, ys)
        expected = Counts(*(sample.n * getattr(probability, kind.name) for kind in fields(Counts)))
        warnings += about_counts(
            joint, {"x": xs, "y": ys}, observed, expected, asked.run_length(joint)
        )
    return Exceedances(probability, periods, merged(*warnings), observed, expected)


def event_probabilities(corner: Corner, p: Floats, q: Floats) -> EventProbabilities:
    """The joint events, from the probability of each variable's own."""
    both = corner.both(p, q)
    either = either_from(p, q, both)
    y_given_x = np.divide(both, p, out=np.full(len(p), np.nan), where=p > 0)
    return EventProbabilities(
        p, q, both, either, corner.kendall(either).clip(both, either), y_given_x
    )


def return_periods(probability: Events, events_per_year: float) -> Events:
    """In years, and infinite for an event that cannot happen."""
    with np.errstate(divide="ignore", over="ignore"):
        return Events(
            *(1 / (events_per_year * getattr(probability, kind.name)) for kind in fields(Events))
        )


def _own_event(joint: Joint, name: str, values: Floats, high: bool) -> Floats:
    margin = joint.margin(name)
    probabilities = tail_probability(margin, values, high)
    if not margin.has_density and (past := np.flatnonzero(probabilities == 0)).size:
        raise MarginsNeededError(
            f"No value of the sample is {'above' if high else 'at or below'} {name}[{past[0]}], "
            f"and the sample's own margin has no tail to say how often one is. {MARGINS_REMEDY}"
        )
    return probabilities


def _about_rivals(
    joint: Joint, corner: Corner, points: tuple[Floats, Floats], own: Events, rate: float | None
) -> Iterator[FitWarning]:
    """About `both`. No two copulas differ by more than a factor of 2 on `either`."""
    if not joint.rivals or not (at := np.flatnonzero((own.x > 0) & (own.y > 0))).size:
        return
    at = np.append(at[:: len(at) // _ASKED_OF_RIVALS + 1], at[own.both[at].argmin()])
    yield from about_rivals(
        joint,
        lambda copula: replace(corner, copula=copula).both(own.x[at], own.y[at]),
        lambda k: f"both x = {points[0][at[k]]:.6g} and y = {points[1][at[k]]:.6g}",
        rate,
    )


def _about_end(joint: Joint, name: str, impossible: Floats) -> Iterator[FitWarning]:
    if joint.in_data_units and impossible.size:
        message = (
            f"{name} = {impossible[0]:.6g} is past the end of its margin, so its probability is 0. "
            "Unless that end is a bound of the quantity itself, it is only an estimate."
        )
        remedies = freer_models(joint, name, copula=False)
        yield FitWarning("beyond_sample", message, name, float(impossible[0]), remedies)
