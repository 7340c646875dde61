"""The level that each variable passes once in a return period."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.diagnostics.query_warnings import freer_models, merged
from estimation.errors import FitWarning, InvalidOptionError, MarginsNeededError
from estimation.joint import MARGINS_REMEDY, Joint, Subject, as_joint
from estimation.margins.base import Margin
from estimation.options import check_rate, is_between
from estimation.queries.corner import Tail
from estimation.queries.counting import USUAL, Counting

MAX_PERIODS = 1_000
_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True, eq=False)
class ReturnLevels:
    """Each variable's own level for each of `return_periods`, which are in years."""

    return_periods: Floats
    x: Floats
    y: Floats
    warnings: tuple[FitWarning, ...]


def return_levels(
    joint: Subject,
    return_periods: ArrayLike,
    *,
    events_per_year: float | None = None,
    x_tail: Tail | None = USUAL,
    y_tail: Tail | None = USUAL,
) -> ReturnLevels:
    """The levels that are passed, on average, once in each period: `exceedances` in reverse."""
    joint = as_joint(joint)
    if not joint.in_data_units:
        raise MarginsNeededError(f"Return levels are in the data's units. {MARGINS_REMEDY}")
    asked = Counting.of(joint, events_per_year, x_tail, y_tail)
    periods, probabilities = checked_periods(return_periods, asked.events_per_year)
    levels, warnings = [], list[FitWarning]()
    for name, tail in ("x", asked.x_tail), ("y", asked.y_tail):
        levels.append(level_of(joint.margin(name), probabilities, tail == "high"))
        warnings += _about_levels(joint, name, periods, probabilities, levels[-1])
    return ReturnLevels(
        periods, levels[0], levels[1], merged(*asked.warnings(joint, levels[0]), *warnings)
    )


def level_of(margin: Margin, probabilities: Floats, high: bool) -> Floats:
    """The inverse of `tail_probability`."""
    return margin.upper_quantile(probabilities) if high else margin.quantile(probabilities)


def checked_periods(periods: ArrayLike, rate: float | None) -> tuple[Floats, Floats]:
    """The periods, and the probability that one row passes the level of each."""
    check_rate(rate)
    if rate is None:
        raise InvalidOptionError(
            "Return levels need events_per_year, the number of rows in a year: 1 for annual "
            "maxima, 365.25 for days, 8766 for hours."
        )
    given = np.atleast_1d(np.asarray(periods, object))
    if given.ndim > 1 or not 1 <= len(given) <= MAX_PERIODS:
        raise InvalidOptionError(f"return_periods must be a list of 1 to {MAX_PERIODS:,} numbers.")
    longest = 1 / (rate * _LEAST_PROBABILITY)
    for position, period in enumerate(given):
        if not (is_between(period, 0, longest) and period * rate > 1):
            raise InvalidOptionError(
                f"return_periods[{position}] must be longer than the {1 / rate:.4g} years between "
                f"two rows, and at most {longest:.4g} years."
            )
    years = given.astype(float)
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
            f"The level of {name} falls to {levels.min():.4g}, and no value seen is under 0. "
            "If the quantity cannot be negative, give its margin a lower bound of 0."
        )
        remedies = freer_models(joint, name, copula=False)
        yield FitWarning("impossible_values", message, name, float(levels.min()), remedies)
    if seen:
        beyond |= (levels < seen.least) | (levels > seen.greatest)
    if beyond.any():
        first = float(periods[beyond].min())
        message = (
            f"From {first:.4g} years on, the levels of {name} are extrapolated from a record of "
            f"{n * probabilities[0] * periods[0]:.4g} years. A confidence interval shows how "
            "uncertain they are."
        )
        yield FitWarning("beyond_sample", message, name, first)
