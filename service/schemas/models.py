"""The `model` document, which is both sent and received."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from estimation.documents import check_format_version
from estimation.options import FamilyName, Orientation
from estimation.saved_facts import FACTS
from service.schemas.base import RequestSchema, Text
from service.schemas.margins import MarginModel
from service.schemas.series import EventsUsed, Record

Numbers = Annotated[list[float], Field(fail_fast=True)]


class Observed(RequestSchema):
    """The sample behind a margin. An answer outside it is extrapolated."""

    n: int
    """The number of values."""
    least: float
    """The least of them."""
    greatest: float
    """The greatest of them."""


class SavedMargin(MarginModel):
    """One variable's distribution in a saved model. Each kind has only the fields it needs."""

    observed: Observed | None = None
    """The sample behind the margin. Without it, no answer can be flagged as extrapolated."""


class SavedMargins(RequestSchema):
    """What puts a saved copula in the data's units."""

    x: SavedMargin
    """The margin of x."""
    y: SavedMargin
    """The margin of y."""


class SavedNames(RequestSchema):
    """The variables' names in a saved model."""

    x: Text
    """The name of x."""
    y: Text
    """The name of y."""


class SavedRuns(RequestSchema):
    """The mean length in rows of a run of extremes, where it is longer than chance gives."""

    x_high: float | None = None
    """For the high values of x."""
    x_low: float | None = None
    """For its low values."""
    y_high: float | None = None
    """For the high values of y."""
    y_low: float | None = None
    """For its low values."""


class SavedRival(RequestSchema):
    """A named family that fitted nearly as well as the chosen one."""

    name: FamilyName
    """The family."""
    rotation: int
    """Its rotation in degrees."""
    parameters: dict[str, float]
    """Its parameters by name."""
    aic_distance: float
    """How far its AIC is above the chosen family's."""


class Model(RequestSchema):
    """A copula that can be saved and used anywhere. Each kind has only the fields it needs."""

    format_version: int
    """The format's version: 1 for a copula alone, 2 with `margins`, and 3 with any later field."""
    kind: Literal["sine", "spline", "expansion", "power", "fgm", "cubic", FamilyName]
    """`sine`, `spline` and `expansion` come from fits. `power`, `fgm` and `cubic` are known
    generators. The others are the named families, from `parametric` or by hand."""
    orientation: Orientation | None = None
    """`negative` mirrors the copula in v. Left out, it is `positive`."""
    level: int | None = None
    """For `sine`: the finest scale of the basis."""
    coefficients: Numbers | None = None
    """For `sine`: the coefficients of ψ. For `spline`: those of ψ'."""
    sign: int | None = None
    """For `spline`: s, 1 or -1, in uv + s ψ(u) ψ(v)."""
    knots: Numbers | None = None
    """For `spline` and `expansion`: the knots, rising from 0 to 1."""
    density: Annotated[list[Numbers], Field(fail_fast=True)] | None = None
    """For `expansion`: the density at each pair of knots, u by row."""
    k: float | None = None
    """For `power`: k >= 1 in ψ(x) = 1 - (x^k + (1-x)^k)^(1/k)."""
    theta: float | None = None
    """For `fgm` and `cubic`: the weight of the product term, from -1 to 1. For `clayton` and
    `bb1`: above 0. For `gumbel`, `joe` and `tawn`: at least 1. For `frank`: of either sign."""
    rotation: int | None = None
    """For a named family: 0, 90 (x is reversed), 180 (both are) or 270 (y is). Left out, 0."""
    correlation: float | None = None
    """For `gaussian` and `student`: between -1 and 1."""
    degrees: float | None = None
    """For `student`: the degrees of freedom, from 1 to 1,000."""
    delta: float | None = None
    """For `bb1`: at least 1."""
    x_weight: float | None = None
    """For `tawn`: above 0 and at most 1. With both weights at 1 it is `gumbel`."""
    y_weight: float | None = None
    """For `tawn`: the same for y."""
    sample_size: int | None = None
    """The pairs behind the copula. An event rarer than one of them is flagged as extrapolated. A
    `parametric` fit without margins sets it."""
    margins: SavedMargins | None = None
    """With them, the scale `data` needs no `fit_id`."""
    names: SavedNames | None = None
    """What the variables are called."""
    record: Record | None = None
    """The dated rows behind the fit, whose `per_year` gives answers in years."""
    events: EventsUsed | None = None
    """How they were cut into events."""
    runs: SavedRuns | None = None
    """Where extremes come in runs of rows."""
    rivals: Annotated[list[SavedRival], Field(max_length=50, fail_fast=True)] | None = None
    """The named families that fitted nearly as well."""

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        # Checked first: the rest of a newer document would only give misleading errors.
        check_format_version(version)
        return version

    def document(self) -> dict[str, Any]:
        fields = {name: value for name, value in self if value is not None}
        # Not the long lists, which would be copied.
        return fields | self.model_dump(include={"margins", *FACTS}, exclude_none=True)
