"""The `model` document, which is both sent and received."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from estimation.documents import FACTS, check_format_version
from estimation.margins.base import Observed
from estimation.margins.options import FittedKind, GivenMarginParameters
from estimation.options import FamilyName, Orientation
from estimation.sample.runs import Runs
from estimation.series.options import EventsUsed
from estimation.series.timeline import Record
from service.schemas.base import RequestSchema, Text, Whole
from service.schemas.derive import request_schema

Numbers = Annotated[list[float], Field(fail_fast=True)]
GivenParameters: Any = request_schema(GivenMarginParameters)
SavedObserved: Any = request_schema(Observed)
SavedRecord: Any = request_schema(Record)
SavedEvents: Any = request_schema(EventsUsed)
SavedRuns: Any = request_schema(Runs)


class MarginModelTail(RequestSchema):
    """A generalised Pareto tail that starts at an outer knot, at that knot's density."""

    scale: float
    """Positive, in the data's units."""
    shape: float
    """Positive for a heavy tail."""


class SavedMargin(RequestSchema):
    """One variable's distribution in a saved model. Each kind has only the fields it needs."""

    kind: FittedKind
    """A named distribution needs only `parameters`."""
    parameters: GivenParameters | None = None
    """For a named distribution."""
    mirrored: bool | None = None
    """In format version 3: the named distribution is that of -x."""
    lower: float | None = None
    """The law is cut off under this value."""
    upper: float | None = None
    """The law is cut off over this value."""
    knots: Numbers | None = None
    """For `smooth`: rising values, between which the log of the density is linear."""
    log_densities: Numbers | None = None
    """For `smooth`: the log of the density at each knot, up to a constant."""
    lower_tail: MarginModelTail | None = None
    """For `smooth`: the tail under the first knot. Left out, the density ends there."""
    upper_tail: MarginModelTail | None = None
    """For `smooth`: the tail over the last knot. Left out, the density ends there."""
    values: Numbers | None = None
    """Rising. For `smooth`: the values that have a mass. For `empirical`: those of the table."""
    masses: Numbers | None = None
    """For `smooth`: the probability of each of `values`."""
    below: Numbers | None = None
    """For `empirical`: P(X < value) for each of `values`."""
    up_to: Numbers | None = None
    """For `empirical`: P(X <= value) for each of `values`. The cdf is linear between them."""
    observed: SavedObserved | None = None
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


class SavedRival(RequestSchema):
    """A named family that fitted nearly as well as the chosen one."""

    name: FamilyName
    """The family."""
    rotation: Whole
    """Its rotation in degrees."""
    parameters: dict[str, float]
    """Its parameters by name."""
    aic_distance: float
    """How far its AIC is above the chosen family's."""


class ModelDocument(RequestSchema):
    """A copula that can be saved and used anywhere. Each kind has only the fields it needs."""

    format_version: Whole
    """The format's version: 1 for a copula alone, 2 with `margins`, and 3 with any later field."""
    kind: Literal["sine", "spline", "expansion", "power", "fgm", "cubic", FamilyName]
    """`sine`, `spline` and `expansion` come from fits. `power`, `fgm` and `cubic` are known
    generators. The others are the named families, from `parametric` or by hand."""
    orientation: Orientation | None = None
    """`negative` mirrors the copula in v. Left out, it is `positive`."""
    level: Whole | None = None
    """For `sine`: the finest scale of the basis."""
    coefficients: Numbers | None = None
    """For `sine`: the coefficients of ψ. For `spline`: those of ψ'."""
    sign: Whole | None = None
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
    rotation: Whole | None = None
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
    sample_size: Whole | None = None
    """The pairs behind the copula. An event rarer than one of them is flagged as extrapolated. A
    `parametric` fit without margins sets it."""
    margins: SavedMargins | None = None
    """With them, the scale `data` needs no `fit_id`."""
    names: SavedNames | None = None
    """What the variables are called."""
    record: SavedRecord | None = None
    """The dated rows behind the fit, whose `per_year` gives answers in years."""
    events: SavedEvents | None = None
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
