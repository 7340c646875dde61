"""Requests and answers about rare events: exceedances and sums."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, model_validator

from estimation.options import MAX_ALPHAS, RATE_RANGE, Scale
from estimation.queries.corner import Tail
from estimation.queries.sums import DEFAULT_SUM_DRAWS, LEAST_SUM_DRAWS
from service.schemas.base import (
    GappyVector,
    Parsing,
    Points,
    RequestSchema,
    ResponseSchema,
    Seed,
    Vector,
)
from service.schemas.copulas import Answer, CopulaRequest, example

Levels = Annotated[
    list[Annotated[float, Field(gt=0, lt=1)]],
    Field(min_length=1, max_length=MAX_ALPHAS, fail_fast=True),
]
FewPoints = Annotated[list[float], Field(min_length=1, max_length=100, fail_fast=True)]

EXAMPLE_JOINT = {
    "format_version": 2,
    "kind": "gumbel",
    "theta": 2,
    "margins": {
        "x": {"kind": "gev", "parameters": {"location": 100, "scale": 30, "shape": 0.1}},
        "y": {"kind": "normal", "parameters": {"location": 50, "scale": 10}},
    },
}


class EventOptions(RequestSchema):
    events_per_year: float | None = Field(default=None, ge=RATE_RANGE[0], le=RATE_RANGE[1])
    """Rows of the sample in a year: 1 for annual maxima, 365.25 for days, 8766 for hours. It turns
    probabilities into return periods. Left out, a fit with times uses its record's."""
    x_tail: Tail = "high"
    """`high` for the event X > x, or `low` for X <= x. A fit to events that is asked without it
    takes the side on which they are extreme."""
    y_tail: Tail = "high"
    """The same for y."""


class DataUnitsRequest(CopulaRequest):
    @property
    def needs_margins(self) -> bool:
        return True


class ExceedancesRequest(EventOptions, DataUnitsRequest):
    """Pairs of thresholds, and which side of each is the event."""

    model_config = example(model=EXAMPLE_JOINT, scale="data", x=[250], y=[70], events_per_year=1)
    method = "exceedances"
    takes_values = True

    x: Points
    """The threshold of x at each point."""
    y: Points
    """The threshold of y at each point."""


class ExceedancePoints(EventOptions):
    """The request of POST /v1/exceedances, less the fit, with up to 100 points."""

    scale: Scale = "copula"
    """`copula` for thresholds in [0, 1], or `data` for the sample's units."""
    x: FewPoints
    """The threshold of x at each point."""
    y: FewPoints
    """The threshold of y at each point."""


class EventProbabilities(ResponseSchema):
    """For each point, the probability of each event in one row."""

    x: Vector
    """x passes its threshold."""
    y: Vector
    """y passes its threshold."""
    both: Vector
    """Both do."""
    either: Vector
    """At least one does."""
    kendall: Vector
    """The pair lies beyond the point's isoline of `either`: it is at least as extreme."""
    y_given_x: GappyVector
    """y passes its threshold, given that x does. Null where x cannot."""


class ReturnPeriods(ResponseSchema):
    """For each point, 1 / (events_per_year × probability) years. Null where it never happens."""

    x: GappyVector
    """x passes its threshold."""
    y: GappyVector
    """y passes its threshold."""
    both: GappyVector
    """Both do."""
    either: GappyVector
    """At least one does."""
    kendall: GappyVector
    """The pair lies beyond the point's isoline of `either`."""


class Counts(ResponseSchema):
    """For each point, a number of the fitted sample's rows."""

    x: Vector
    """Those in which x passes its threshold."""
    y: Vector
    """Those in which y passes its threshold."""
    both: Vector
    """Those in which both do."""
    either: Vector
    """Those in which at least one does."""


class Exceedances(Answer):
    """How often the thresholds are passed."""

    probability: EventProbabilities
    """In one row."""
    return_period: ReturnPeriods | None
    """In years. Null without `events_per_year` or times."""
    observed: Counts | None
    """As counted in the sample. Null for a `model`, which has none."""
    expected: Counts | None
    """The sample's size times each probability. Null for a `model`."""


class Weights(RequestSchema):
    """What each variable is multiplied by."""

    x: float = 1
    """The weight of x, of any sign."""
    y: float = 1
    """The weight of y, of any sign."""


class SumsRequest(DataUnitsRequest):
    """A weighted sum of the two variables, and the probabilities at which to read it."""

    model_config = example(model=EXAMPLE_JOINT, probabilities=[0.995], seed=1)
    method = "sums"

    scale: Scale = "data"
    """A sum is in the data's units, and needs margins."""
    weights: Weights = Field(default_factory=Weights)
    """What each variable is multiplied by."""
    probabilities: Levels
    """P(sum <= quantile) for each quantile, with either tail: 0.995, or 0.005."""
    tail: Tail = "high"
    """`high` for the sum's mean above each quantile, or `low` for its mean below."""
    n: int = Field(DEFAULT_SUM_DRAWS, ge=LEAST_SUM_DRAWS)
    """The number of draws."""
    seed: Seed | None = None
    """The same seed gives the same answer. Without one, each call differs."""

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"weights": vars(self.weights)}

    @model_validator(mode="after")
    def _draws_within_limit(self, info: ValidationInfo) -> Self:
        assert isinstance(info.context, Parsing)
        if self.n > DEFAULT_SUM_DRAWS:
            info.context.check_count("n", self.n)
        return self


class Sums(Answer):
    """One value for each probability. Standard errors are those of the simulation, not the fit."""

    probabilities: Vector
    """The probabilities asked for."""
    quantiles: Vector
    """The sum's quantiles: its value at risk."""
    quantile_standard_errors: Vector
    """Their standard errors."""
    expected_shortfalls: GappyVector
    """The sum's mean beyond each quantile. Null where that is infinite."""
    expected_shortfall_standard_errors: GappyVector
    """Their standard errors."""
    n: int
    """The number of draws that were made."""
    seed: Seed
    """The seed that was used."""
