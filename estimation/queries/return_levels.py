"""The level that each variable passes once in a return period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, cast

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import GappyFloats, Limits, is_between
from estimation.errors import InvalidOptionError, MarginsNeededError
from estimation.joint import MARGINS_REMEDY, Joint
from estimation.margins.base import Margin
from estimation.options import Scale, Years
from estimation.queries.corner import tail_probability
from estimation.queries.counting import Counting
from estimation.queries.observed import about_a_count, about_the_tail, count_beyond
from estimation.queries.request import EXAMPLE_JOINT, Cost, Request
from estimation.queries.warnings import freer_models
from estimation.results import Answer, Columns
from estimation.sample.sorted_column import SortedColumn
from estimation.series.bounds import Bound, kept_within
from estimation.warnings import FitWarning, warn

MAX_PERIODS = 1_000
_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class ReturnLevels(Answer):
    """The level that each variable passes once in each period, on average."""

    return_periods: Floats
    """The periods asked for, in years."""
    x: GappyFloats
    """The levels of x. Null where one is too large for a double, or is past the record of a
    variable whose margin has no tail."""
    y: GappyFloats
    """The levels of y."""

    def _columns(self) -> Columns:
        return [("return_period", self.return_periods), *self._points(self.x, self.y)]


@dataclass(frozen=True, kw_only=True)
class ReturnLevelOptions(Counting):
    """The request of POST /v1/return-levels, less the fit."""

    return_periods: Annotated[Sequence[Years], Limits(min_length=1, max_length=MAX_PERIODS)]
    """Years, such as 10 and 100."""


@dataclass(frozen=True, kw_only=True)
class ReturnLevelsRequest(ReturnLevelOptions, Request[ReturnLevels]):
    """The periods whose levels are wanted."""

    example: ClassVar = {"model": EXAMPLE_JOINT, "return_periods": [10, 100], "events_per_year": 1}
    scale: Scale = "data"
    """Levels are in the data's units."""

    def cost(self) -> Cost:
        return Cost(3 * len(self.return_periods), reads="sample")

    def answer(self, joint: Joint) -> ReturnLevels:
        if not joint.in_data_units:
            raise MarginsNeededError(f"Return levels are in the data's units. {MARGINS_REMEDY}")
        asked = self.settled(joint)
        periods = checked_periods(self.return_periods, asked.events_per_year)[0]
        (x, of_x), (y, of_y) = (levels_of(joint, name, periods, asked) for name in "xy")
        if not (joint.x.has_density or joint.y.has_density) and np.isnan(x).any():
            raise without_a_tail(periods[np.isnan(x)])
        warnings = [*asked.warnings(joint, x), *of_x, *of_y]
        for bound in level_bounds(joint, asked):
            if (broken := (kept := kept_within([bound], "y", y, x)) != y).any(where=~np.isnan(y)):
                message = (
                    f"From {periods[broken].min():.4g} years on, the margins contradict each "
                    f"other: {bound.rule}. The level of $y was moved onto that bound."
                )
                y = kept
                warnings.append(warn("impossible_values", message, "y", periods[broken].min()))
        return ReturnLevels(periods, x, y, warnings=tuple(warnings))


def levels_of(
    joint: Joint, name: str, periods: Floats, asked: Counting
) -> tuple[Floats, list[FitWarning]]:
    """Find one variable's levels, and hold them against its sample."""
    margin, high = joint.margin(name), getattr(asked, f"{name}_tail") == "high"
    probabilities = 1 / (cast(float, asked.events_per_year) * periods)
    levels, seen = level_of(margin, probabilities, high), joint.observed.get(name)
    warnings = [*about_the_tail(joint, name, high, probabilities.min())]
    if joint.sample and margin.has_density:
        column = getattr(joint.sample, name)
        warnings += _about_counts(joint, name, column, levels, high, asked.run_length(joint))
    if seen and seen.least >= 0 > levels.min():
        message = (
            f"The level of ${name} falls to {levels.min():.4g}, and no value seen is under 0. "
            "If the quantity cannot be negative, give its margin a lower bound of 0."
        )
        remedies = freer_models(joint, name, copula=False)
        warnings.append(warn("impossible_values", message, name, levels.min(), remedies))
    if (n := seen.n if seen else joint.n) is None:
        return levels, warnings
    # The allowance keeps a period as long as the record inside it.
    beyond, outcome = probabilities * n < 1 - 1e-9, "are unknown, as its margin has no tail"
    if not margin.has_density:
        levels = np.where(beyond, np.nan, levels)
    else:
        outcome = "are extrapolated. A confidence interval shows how uncertain they are"
        beyond |= seen is not None and (levels < seen.least) | (levels > seen.greatest)
    if beyond.any():
        message = (
            f"The record has {n * probabilities[0] * periods[0]:.4g} years. From "
            f"{periods[beyond].min():.4g} years on, the levels of ${name} {outcome}."
        )
        if joint.sample and margin.has_density:
            passed = count_beyond(getattr(joint.sample, name).values, levels[beyond], high)
            if len(often := periods[beyond][passed > 1]):
                message += f" The record has passed the {often.max():.4g}-year one more than once."
        warnings.append(warn("beyond_sample", message, name, periods[beyond].min()))
    return levels, warnings


def without_a_tail(periods: Floats) -> MarginsNeededError:
    return MarginsNeededError(
        f"A return period of {periods.min():.4g} years is longer than the record, and the "
        f"sample's own margin has no tail to reach it. {MARGINS_REMEDY}"
    )


def level_bounds(joint: Joint, asked: Counting) -> list[Bound]:
    """List the bounds on events that also hold between two levels of one period."""
    is_same_side = asked.x_tail == asked.y_tail
    return [each for each in joint.bounds if (each.of_x * each.of_y < 0) == is_same_side]


def level_of(margin: Margin, probabilities: Floats, high: bool) -> Floats:
    """The inverse of `tail_probability`."""
    return margin.upper_quantile(probabilities) if high else margin.quantile(probabilities)


def checked_periods(periods: Sequence[float], rate: float | None) -> tuple[Floats, Floats]:
    """Return the periods, and the probability that one row passes the level of each."""
    if rate is None:
        raise InvalidOptionError(
            "Return levels need events_per_year, the number of rows in a year: 1 for annual "
            "maxima, 365.25 for days, 8766 for hours."
        )
    longest = 1 / (rate * _LEAST_PROBABILITY)
    for position, period in enumerate(periods):
        if not (is_between(period, 0, longest) and period * rate > 1):
            raise InvalidOptionError(
                f"return_periods[{position}] must be longer than the {1 / rate:.4g} years between "
                f"two rows, and at most {longest:.4g} years."
            )
    years = np.array(periods, float)
    return years, 1 / (rate * years)


def _about_counts(
    joint: Joint, name: str, column: SortedColumn, levels: Floats, high: bool, run_length: float
) -> Iterator[FitWarning]:
    """A rounded value next to a level may have been on either side of it."""
    values, due = column.values, column.n * tail_probability(joint.margin(name), levels, high)
    at = values.searchsorted(levels)
    around = np.nextafter(values[np.maximum(at - 1, 0)], -np.inf), values[at.clip(0, column.n - 1)]
    counts = [
        count_beyond(values, each, high) for each in (around if column.has_ties else [levels])
    ]
    seen = due.clip(np.min(counts, axis=0), np.max(counts, axis=0))
    return about_a_count(
        joint, seen, due, run_length, lambda k: f"the level ${name} = {levels[k]:.6g}", name
    )
