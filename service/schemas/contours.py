"""The request and the answer of contours."""

from typing import Annotated

from pydantic import ConfigDict, Field, field_validator

from estimation.options import MAX_ALPHAS, Scale
from estimation.queries.contours import ContourKind
from service.schemas.base import ResponseSchema, Vector
from service.schemas.copulas import Answer, example
from service.schemas.events import EXAMPLE_JOINT, DataUnitsRequest, EventOptions, Levels

Periods = Annotated[
    list[Annotated[float, Field(gt=0)]], Field(min_length=1, max_length=MAX_ALPHAS, fail_fast=True)
]


class ContourOptions(EventOptions):
    kind: ContourKind = "highest_density"
    """`highest_density` (the smallest region), `isorm` or `iform` for closed rings. `both`,
    `either` or `kendall` for the isoline of that event, to which the tails apply."""
    alphas: Levels | None = None
    """The probability inside a ring, or 1 less that of an isoline's event. With no
    `return_periods` either, 0.5 (not for `iform`), 0.9 and 0.99."""
    return_periods: Periods | None = None
    """Years, in place of `alphas`. They need `events_per_year`."""


class ContourForm(ContourOptions):
    """The same as text, for a picture's query and for the command line."""

    model_config = ConfigDict(strict=False)

    @field_validator("alphas", "return_periods", mode="before")
    @classmethod
    def _split_at_commas(cls, text: str) -> list[str]:
        return [part.strip() for part in text.split(",")]


class ContoursRequest(ContourOptions, DataUnitsRequest):
    """Which contours to trace, by probability or by return period."""

    model_config = example(model=EXAMPLE_JOINT, return_periods=[100], events_per_year=1)
    method = "contours"

    scale: Scale = "data"
    """`data` for the sample's units, which needs margins, or `copula` for the unit square."""


class Line(ResponseSchema):
    """Points to join in order. A ring repeats its first point as its last."""

    x: Vector
    """The first coordinate of each point."""
    y: Vector
    """The second coordinate of each point."""
    hole: bool
    """True for a ring around a hole in the region. A point is inside the contour when an odd number
    of its rings enclose it."""


class DesignEvent(ResponseSchema):
    """A point of an isoline, to design for."""

    x: float
    """Its x."""
    y: float
    """Its y."""


class Contour(ResponseSchema):
    """The lines of one probability."""

    alpha: float
    """The probability inside, or 1 less that of the isoline's event."""
    return_period: float | None
    """1 / (events_per_year × (1 - alpha)) years. Null without `events_per_year`."""
    lines: list[Line]
    """One isoline, or one or more rings."""
    area: float | None
    """The area inside the rings, in the units of x times those of y. Null for an isoline."""
    sample_share: float | None
    """The share of the sample inside the rings, or on an isoline's ordinary side. It should be near
    alpha for `highest_density`, `isorm` and `kendall`. Null without a fit."""
    design_event: DesignEvent | None
    """The point of greatest joint density on an isoline. Null for rings."""
    balanced_event: DesignEvent | None
    """The point of an isoline at which x and y have the same return period. Where tied values allow
    none, it is the nearest, with the warning `unbalanced_event`. Null for rings."""


class Contours(Answer):
    """Contours of one kind."""

    kind: ContourKind
    """The kind asked for."""
    contours: list[Contour]
    """One for each alpha or return period, in the order asked for."""
