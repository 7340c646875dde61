"""Requests and answers of the routes that compute with a copula."""

from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationInfo, model_validator

from estimation.options import DEFAULT_ALPHAS, DEFAULT_GRID_SIZE
from service.schemas.base import (
    Alphas,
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
from service.schemas.models import Model

Scale = Literal["copula", "data"]


def _example(**fields: Any) -> ConfigDict:
    model: dict[str, Any] = {"format_version": 1, "kind": "power", "k": 4}
    return ConfigDict(json_schema_extra={"examples": [{"model": model, **fields}]})


class CopulaRequest(RequestSchema):
    fit_id: Identifier | None = None
    """The id of a cached fit. Send this or `model`."""
    model: Model | None = None
    """A fit's saved model, or a known generator. Send this or `fit_id`."""
    scale: Scale = "copula"
    """`copula` for values in [0, 1], or `data` for the units of the sample behind `fit_id`."""

    @model_validator(mode="after")
    def _one_copula(self) -> Self:
        if (self.fit_id is None) == (self.model is None):
            raise ValueError("Send exactly one of fit_id and model.")
        if self.scale == "data" and self.fit_id is None:
            raise ValueError('The scale "data" needs a fit_id: a model holds no margins.')
        return self


class EvaluateRequest(CopulaRequest):
    """Points at which to evaluate a copula."""

    model_config = _example(x=[0.1, 0.5, 0.9], y=[0.2, 0.5, 0.3])

    x: Points
    """The first coordinate of each point."""
    y: Points
    """The second coordinate of each point."""


class Evaluation(ResponseSchema):
    """One value of each function for each point."""

    cdf: Vector
    """P(X <= x, Y <= y)."""
    pdf: Vector
    """The copula's density, on either scale. Independence gives 1."""
    cdf_y_given_x: Vector
    """P(Y <= y | X = x)."""
    cdf_x_given_y: Vector
    """P(X <= x | Y = y)."""


class QuantilesRequest(CopulaRequest):
    """Values of one variable, and probabilities for the other."""

    model_config = _example(given="x", values=[0.1, 0.9], probabilities=[0.05, 0.5, 0.95])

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


class Quantiles(ResponseSchema):
    """Conditional quantiles."""

    quantiles: Matrix
    """quantiles[i][j] is the other variable's quantile at probabilities[j], given values[i]."""


class SamplesRequest(CopulaRequest):
    """How many pairs to draw, and how."""

    model_config = _example(n=5, seed=1)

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


class Samples(ResponseSchema):
    """Pairs drawn from a copula."""

    x: Vector
    """The first variable."""
    y: Vector
    """The second variable."""
    seed: Seed
    """The seed that was used."""


class RegionsRequest(CopulaRequest):
    """Which regions of a copula to compute. The answer is the same on either scale."""

    model_config = _example(alphas=[0.5, 0.9], grid_size=10)

    alphas: Alphas = Field(default=list(DEFAULT_ALPHAS))
    """The probability that each region must hold."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis."""


class ScoresRequest(EvaluateRequest):
    """Points to score by how unusual their pairing is."""

    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis."""


class Scores(ResponseSchema):
    """One score for each point."""

    alpha: Vector
    """The probability of the smallest region that holds the point. Near 1 is an unusual pairing."""
