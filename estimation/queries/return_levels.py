"""The level that each variable passes once in a return period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import GappyFloats, Limits, is_between
from estimation.errors import InvalidOptionError, MarginsNeededError
from estimation.joint import MARGINS_REMEDY, Joint
from estimation.margins.base import Margin
from estimation.options import Scale, Years
from estimation.queries.counting import Counting
from estimation.queries.request import EXAMPLE_JOINT, Cost, Request
from estimation.queries.warnings import freer_models
from estimation.results import Columns, Result
from estimation.warnings import FitWarning, merged, warn

MAX_PERIODS = 1_000
_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class ReturnLevels(Result):
    """The level that each variable passes once in each period, on average."""

    return_periods: Floats
    """The periods asked for, in years."""
    x: GappyFloats
    """The levels of x. Null where one is too large for a double."""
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
        return Cost(3 * len(self.return_periods))

    def answer(self, joint: Joint) -> ReturnLevels:
        if not joint.in_data_units:
            raise MarginsNeededError(f"Return levels are in the data's units. {MARGINS_REMEDY}")
        asked = self.settled(joint)
        periods, probabilities = checked_periods(self.return_periods, asked.events_per_year)
        levels, warnings = [], list[FitWarning]()
        for name, tail in ("x", asked.x_tail), ("y", asked.y_tail):
            levels.append(level_of(joint.margin(name), probabilities, tail == "high"))
            warnings += _about_levels(joint, name, periods, probabilities, levels[-1])
        warnings[:0] = asked.warnings(joint, levels[0])
        return ReturnLevels(periods, levels[0], levels[1], warnings=merged(*warnings))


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


def _about_levels(
    joint: Joint, name: str, periods: Floats, probabilities: Floats, levels: Floats
) -> Iterator[FitWarning]:
    seen = joint.observed.get(name)
    n = seen.n if seen else joint.n
    if n is None:
        return
    # The allowance keeps a period as long as the record inside it.
    beyond = probabilities * n < 1 - 1e-9
    if beyond.any() and not joint.margin(name).has_density:
        raise MarginsNeededError(
            f"A return period of {periods[beyond].min():.4g} years is longer than the record, and "
            f"the sample's own margin of {name} has no tail to reach it. {MARGINS_REMEDY}"
        )
    if seen and seen.least >= 0 > levels.min():
        message = (
            f"The level of ${name} falls to {levels.min():.4g}, and no value seen is under 0. "
            "If the quantity cannot be negative, give its margin a lower bound of 0."
        )
        remedies = freer_models(joint, name, copula=False)
        yield warn("impossible_values", message, name, float(levels.min()), remedies)
    if seen:
        beyond |= (levels < seen.least) | (levels > seen.greatest)
    if beyond.any():
        first = float(periods[beyond].min())
        message = (
            f"From {first:.4g} years on, the levels of ${name} are extrapolated from a record of "
            f"{n * probabilities[0] * periods[0]:.4g} years. A confidence interval shows how "
            "uncertain they are."
        )
        yield warn("beyond_sample", message, name, first)
