"""Intervals for the probabilities and return periods of `exceedances`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.errors import FitWarning, InvalidOptionError, UnsuitableMarginError
from estimation.inference.margin_errors import MarginErrors
from estimation.inference.percentiles import Interval, percentiles
from estimation.inference.resampling import Fitted
from estimation.joint import Joint
from estimation.margins.options import MarginOptions, known_fields
from estimation.options import PAPERS_FAMILY, MarginChoice, check_choice
from estimation.queries.corner import Corner, Tail
from estimation.queries.exceedances import Exceedances, event_probabilities, exceedances
from estimation.queries.points import checked_points
from estimation.sample.ranks import RankedSample

Scale = Literal["copula", "data"]

MAX_POINTS = 100
_OWN_MARGINS = MarginChoice(MarginOptions("empirical"), MarginOptions("empirical"))


@dataclass(frozen=True, eq=False)
class Question:
    """The arguments of `exceedances`, and the `scale` of the thresholds."""

    x: ArrayLike
    y: ArrayLike
    scale: Scale = "copula"
    events_per_year: float | None = None
    x_tail: Tail = "high"
    y_tail: Tail = "high"

    @classmethod
    def of(cls, value: Mapping[str, Any]) -> Self:
        given = known_fields("exceedances", value, [field.name for field in fields(cls)])
        if not {"x", "y"} <= set(given):
            raise InvalidOptionError("exceedances needs the thresholds x and y.")
        question = cls(**given)
        check_choice("exceedances.scale", question.scale, get_args(Scale))
        return question

    def answer(self, fit: Fitted) -> tuple[tuple[Floats, Floats], Exceedances]:
        """The thresholds and the fit's own answer, or the error that says what is wrong."""
        joint = fit.joint
        if self.scale == "copula":
            joint = Joint.on_copula_scale(fit.copula, fit.sample.n)
        x, y = checked_points(joint, self.x, self.y)
        if not 1 <= len(x) <= MAX_POINTS:
            raise InvalidOptionError(f"exceedances must have 1 to {MAX_POINTS} points.")
        tails = {"x_tail": self.x_tail, "y_tail": self.y_tail}
        return (x, y), exceedances(joint, x, y, events_per_year=self.events_per_year, **tails)


@dataclass(frozen=True)
class EventIntervals:
    """An interval for each point and kind of event."""

    x: tuple[Interval, ...]
    y: tuple[Interval, ...]
    both: tuple[Interval, ...]
    either: tuple[Interval, ...]
    kendall: tuple[Interval, ...]


@dataclass(frozen=True)
class ProbabilityIntervals(EventIntervals):
    y_given_x: tuple[Interval, ...]


@dataclass(frozen=True)
class ExceedanceIntervals:
    """`n_resamples` counts the replicates that the margins could hold."""

    probability: ProbabilityIntervals
    return_period: EventIntervals | None
    warnings: tuple[FitWarning, ...]
    n_resamples: int


class EventReplicates:
    """Joins each refitted copula with the margins' errors in the same resample."""

    def __init__(
        self, fit: Fitted, sample: RankedSample, question: Question, rng: np.random.Generator
    ) -> None:
        self._fit, self._sample, self._question, self._rng = fit, sample, question, rng
        (x, y), self._answer = question.answer(fit)
        choice = fit.options.margins or _OWN_MARGINS
        self._margins = (
            MarginErrors(fit.joint.x, choice.x, sample.x, x, question.x_tail == "high"),
            MarginErrors(fit.joint.y, choice.y, sample.y, y, question.y_tail == "high"),
        )
        self._replicates: list[list[Floats]] = []
        self._refusals: list[str] = []

    def add(self, pairs: Ints, copula: Copula) -> None:
        p, q = self._answer.probability.x, self._answer.probability.y
        if self._question.scale == "data":
            try:
                p = self._margins[0].replicate(pairs, self._rng)
                q = self._margins[1].replicate(self._sample.y_position[pairs], self._rng)
            except UnsuitableMarginError as refusal:
                self._refusals.append(str(refusal))
                return
        corner = Corner.of(copula, self._question.x_tail, self._question.y_tail)
        self._replicates.append(list(vars(event_probabilities(corner, p, q)).values()))

    def intervals(self, tail: float) -> ExceedanceIntervals:
        if len(self._refusals) > len(self._replicates):
            raise UnsuitableMarginError(f"Most resamples cannot be refitted. {self._refusals[0]}")
        estimates = np.array(list(vars(self._answer.probability).values()))
        low, high = percentiles(np.array(self._replicates), tail)
        low, high = np.fmin(low, estimates), np.fmax(high, estimates)
        periods = None
        if (rate := self._question.events_per_year) is not None:
            with np.errstate(divide="ignore", over="ignore"):
                periods = EventIntervals(*_table(1 / (rate * high[:-1]), 1 / (rate * low[:-1])))
        probability = ProbabilityIntervals(*_table(low, high))
        return ExceedanceIntervals(
            probability, periods, self._answer.warnings, len(self._replicates)
        )

    def notes(self, result: ExceedanceIntervals) -> Iterator[str]:
        redone = "the choice of family" if self._fit.method == "parametric" else "the copula"
        if self._question.scale == "data":
            yield (
                f"The intervals of the exceedances refit the margins and {redone}. Past the sample "
                "they cover the truth only where the margins' tails and the copula's keep the "
                "form that was fitted."
            )
        else:
            yield f"The intervals of the exceedances refit {redone}, and take the ranks as exact."
        if self._fit.method in PAPERS_FAMILY:
            yield "No refit of this family has tail dependence, so they do not allow for any."
        if refused := len(self._refusals):
            yield (
                f"{refused:,} resamples were left out of them, as a margin could not hold those, "
                f"so they may be too narrow. {self._refusals[0]}"
            )
        if any(interval.high == 0 for interval in result.probability.both):
            yield (
                "An interval from 0 to 0 means that the event is out of reach of nearly every "
                "refit, which does not prove that it cannot happen. Its return period is endless "
                "(null in JSON)."
            )
        if any(interval.low == 0 < interval.high for interval in result.probability.both):
            yield (
                "Where an interval reaches down to a probability of 0, the data allow a law that "
                "ends before the threshold, and the return period's upper end is endless (null in "
                "JSON)."
            )


def _table(low: Floats, high: Floats) -> list[tuple[Interval, ...]]:
    return [tuple(map(Interval, *ends)) for ends in zip(low.tolist(), high.tolist(), strict=True)]
