"""Requests and answers of the routes that compute with a copula."""

from typing import Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, ValidationInfo, model_validator

from estimation.options import DEFAULT_ALPHAS, DEFAULT_GRID_SIZE, Scale
from estimation.queries.scores import ScoreKind
from service.errors import ServiceError
from service.schemas.base import (
    Alphas,
    Flags,
    GridSize,
    Identifier,
    Matrix,
    Parsing,
    Points,
    RequestSchema,
    ResponseSchema,
    Seed,
    Vector,
)
from service.schemas.fits import FitWarning
from service.schemas.models import Model


def example(**fields: Any) -> ConfigDict:
    model: dict[str, Any] = {"format_version": 1, "kind": "power", "k": 4}
    return ConfigDict(json_schema_extra={"examples": [{"model": model, **fields}]})


class CopulaRequest(RequestSchema):
    # The method of `psicopula.Model` that answers it.
    method: ClassVar[str]
    # Whether it holds values that its default scale reads as ranks.
    takes_values: ClassVar[bool] = False

    fit_id: Identifier | None = None
    """The id of a cached fit. Send this or `model`."""
    model: Model | None = None
    """A fit's saved model, or a known generator. Send this or `fit_id`."""
    scale: Scale = "copula"
    """`copula` for values in [0, 1], or `data` for the sample's units. That needs a `fit_id`, or
    a `model` with margins."""

    @property
    def needs_margins(self) -> bool:
        """Whether the question is one that the sample's own margins may be unable to answer."""
        return False

    def arguments(self) -> dict[str, Any]:
        """Those of the `method`. A scale that the caller did not name for its values is None."""
        # A tail that is left out is that of the fit's events.
        unsaid = {"x_tail", "y_tail"} - self.model_fields_set
        own = {name: value for name, value in self if name not in ("fit_id", "model", *unsaid)}
        is_unnamed = self.takes_values and "scale" not in self.model_fields_set
        return own | {"scale": None} if is_unnamed else own

    @model_validator(mode="after")
    def _one_copula(self) -> Self:
        if (self.fit_id is None) == (self.model is None):
            raise ValueError("Send exactly one of fit_id and model.")
        bare = self.model is not None and self.model.margins is None
        if self.scale == "data" and bare and not self.needs_margins:
            raise ValueError('The scale "data" needs a fit_id, or the model of a fit with margins.')
        return self


class Answer(ResponseSchema):
    warnings: list[FitWarning]
    """What to know before trusting the answer, such as that it is extrapolated."""


class EvaluateRequest(CopulaRequest):
    """Points at which to evaluate a copula."""

    model_config = example(x=[0.1, 0.5, 0.9], y=[0.2, 0.5, 0.3])
    method = "evaluate"
    takes_values = True

    x: Points
    """The first coordinate of each point."""
    y: Points
    """The second coordinate of each point."""


class Evaluation(Answer):
    """One value of each function for each point."""

    cdf: Vector
    """P(X <= x, Y <= y)."""
    pdf: Vector
    """The copula's density, on either scale. Independence gives 1."""
    cdf_y_given_x: Vector
    """P(Y <= y | X = x)."""
    cdf_x_given_y: Vector
    """P(X <= x | Y = y)."""
    joint_pdf: Vector | None
    """The density in the data's units. Null on the copula scale, and without margins. At a value
    with a mass, the mass stands in for its margin's density."""


class QuantilesRequest(CopulaRequest):
    """Values of one variable, and probabilities for the other."""

    model_config = example(given="x", values=[0.1, 0.9], probabilities=[0.05, 0.5, 0.95])
    method = "quantiles"
    takes_values = True

    given: Literal["x", "y"] = "x"
    """The variable whose values are known."""
    values: Points
    """Its values."""
    probabilities: Points
    """Probabilities in [0, 1]."""

    @model_validator(mode="after")
    def _answer_within_limit(self, info: ValidationInfo) -> Self:
        assert isinstance(info.context, Parsing)
        count = len(self.values) * len(self.probabilities)
        info.context.check_count("values times probabilities", count)
        return self


class Quantiles(Answer):
    """Conditional quantiles."""

    quantiles: Matrix
    """quantiles[i][j] is the other variable's quantile at probabilities[j], given values[i]."""


class SamplesRequest(CopulaRequest):
    """How many pairs to draw, and how."""

    model_config = example(n=5, seed=1)
    method = "draw"

    n: int = Field(ge=1)
    """The number of pairs."""
    seed: Seed | None = None
    """The same seed gives the same pairs. Without one, each call differs."""
    quasi_random: bool = False
    """Use scrambled Sobol points, which cover the square more evenly. Best with n a power of 2."""

    @model_validator(mode="after")
    def _answer_within_limit(self, info: ValidationInfo) -> Self:
        assert isinstance(info.context, Parsing)
        info.context.check_count("n", self.n)
        return self


class Samples(Answer):
    """Pairs drawn from a copula."""

    x: Vector
    """The first variable."""
    y: Vector
    """The second variable."""
    seed: Seed
    """The seed that was used."""


class RegionsRequest(CopulaRequest):
    """Which regions of a copula to compute. The answer is the same on either scale."""

    model_config = example(alphas=[0.5, 0.9], grid_size=10)

    alphas: Alphas = Field(default=list(DEFAULT_ALPHAS))
    """The probability that each region must hold."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis."""


class ScoresRequest(CopulaRequest):
    """Points to score by how unusual they are."""

    model_config = example(x=[0.1, 0.5, 0.9], y=[0.2, 0.5, 0.3])
    method = "scores"
    takes_values = True

    x: Points | None = None
    """The first coordinate of each point. Without x and y, the pairs of the `fit_id` are scored,
    in the data's units."""
    y: Points | None = None
    """The second coordinate of each point."""
    kind: ScoreKind = "pairing"
    """`pairing` ranks by the copula's density, and so ignores how extreme each value is. `joint`
    ranks by the density in the data's units: it finds outliers, and needs margins."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """For `pairing`: cells along each axis."""

    @property
    def needs_margins(self) -> bool:
        return self.kind == "joint"

    @model_validator(mode="after")
    def _points_or_a_fit(self) -> Self:
        if self.x is None and self.y is None and self.fit_id is not None:
            self.scale = self.scale if "scale" in self.model_fields_set else "data"
        elif self.x is None or self.y is None:
            raise ServiceError("missing_field", f"{'x' if self.x is None else 'y'} is required.")
        return self


class Scores(Answer):
    """One score for each point."""

    alpha: Vector
    """The probability of the smallest region that holds the point. Near 1 is unusual."""
    outside_sample: Flags | None
    """Whether either value lies outside its sample's range. Null on the copula scale, and for a
    model that does not record its sample."""
    x: Vector | None = None
    """For the fitted pairs, each one's x; otherwise null."""
    y: Vector | None = None
    """Each one's y."""
    start: list[str] | None = None
    """For the pairs of a fit with times, when each began, in ISO 8601; otherwise null."""
    end: list[str] | None = None
    """The time of each one's last row."""
