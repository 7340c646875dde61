"""What a caller sends to get a fit."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from estimation.margins.options import MarginOptions
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    MAX_LEVEL,
    MAX_SMOOTHING,
    FamilyName,
    FitOptions,
    MarginChoice,
    Method,
    MissingPolicy,
    OrientationChoice,
    RepeatPolicy,
)
from estimation.series.options import SeriesOptions
from psicopula.columns import Columns
from psicopula.tables import parse_times
from service.schemas.base import Alphas, Column, GridSize, Pairs, RequestSchema, Text, TimeTexts
from service.schemas.margins import MarginRequest
from service.schemas.series import EventsRequest, PeriodOptions, SeriesForm, kind_or_json

EXAMPLE_X = [(37 * row) % 61 + 1 for row in range(60)]
EXAMPLE_Y = [x + (row * row * 13) % 83 for row, x in enumerate(EXAMPLE_X)]
# The id of that example's fit where no API key is set. A test keeps it true.
EXAMPLE_FIT_ID = "1618045c7a2c9173f7c65178570c4fbb"

Families = Annotated[list[FamilyName], Field(max_length=100, fail_fast=True)]


class RegionOptions(RequestSchema):
    """Which regions to compute."""

    alphas: Alphas = Field(default=list(DEFAULT_ALPHAS))
    """The probability that each region must hold."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis for the semiparametric regions."""
    nonparametric_grid_size: GridSize | None = None
    """The same for the nonparametric regions. Null gives about 8 points a cell, up to grid_size."""


class MarginsRequest(RequestSchema):
    """Each variable's own distribution. One that is left out is `empirical`."""

    x: MarginRequest | None = None
    """The margin of x."""
    y: MarginRequest | None = None
    """The margin of y."""


class MethodOptions(RequestSchema):
    method: Method = "least_squares"
    """The paper's estimator, a likelihood fit of its family, a sum of several product terms, the
    best of these three by held-out likelihood, or the best named family by AIC."""
    orientation: OrientationChoice = "auto"
    """The direction of the dependence. `auto` takes the sign of the sample's Spearman rho."""
    level: int | None = Field(None, ge=0, le=MAX_LEVEL)
    """The finest scale of the sine basis of `least_squares`. Null is 3."""
    smoothing: float | None = Field(None, ge=0, le=MAX_SMOOTHING)
    """The weight of the roughness penalty; 0 is none. Null chooses it from the data."""
    missing: MissingPolicy = "drop"
    """Whether a pair with a missing value is dropped, with a warning, or is an error."""
    repeated_rows: RepeatPolicy | None = None
    """Whether rows that copy others more often than ties explain are left out of the fit. Null
    drops them, unless they have times or a `smoothing` is in use."""

    def _fit_options(
        self, regions: RegionOptions, margins: object, families: list[FamilyName] | None
    ) -> FitOptions:
        own = {name: getattr(self, name) for name in MethodOptions.model_fields}
        return FitOptions.of(
            margins=margins,
            families=families,
            **own,
            **{name: getattr(regions, name) for name in RegionOptions.model_fields},
        )


class FitRequest(PeriodOptions, MethodOptions):
    """A sample, as `x` and `y` or as `pairs`, with at least 10 complete pairs."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"x": [*EXAMPLE_X], "y": [*EXAMPLE_Y]}]}
    )

    x: Column | None = None
    """The first variable. Null is a missing value."""
    y: Column | None = None
    """The second variable, as long as the first or as `y_time`. `events` can do without it."""
    pairs: Pairs | None = None
    """[[x, y], ...], in place of `x` and `y`."""
    time: TimeTexts | None = None
    """The time of each x in ISO 8601, for `events`, `changes`, `detrend`, `start` and `end`."""
    y_time: TimeTexts | None = None
    """The time of each y, where y has times of its own. The two series are joined on them."""
    events: EventsRequest | None = None
    """Fit one pair an event, in place of each row."""
    regions: RegionOptions = Field(default_factory=RegionOptions)
    """Which regions to compute."""
    margins: MarginsRequest | None = None
    """Margins with a density and tails, for contours, outliers and rare events in the data's units.
    Null keeps the sample's own."""
    families: Annotated[Families, Field(min_length=1)] | None = None
    """For `parametric`: the families to choose among, each with its rotations. Null is all."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.pairs is not None and (self.x is not None or self.y is not None):
            raise ValueError("Send either x and y, or pairs, but not both.")
        if self.pairs is None and (self.x is None or (self.y is None and self.events is None)):
            raise ValueError(
                f"{'x' if self.x is None else 'y'} is missing. Send x and y, or pairs."
            )
        return self

    def fit_options(self) -> FitOptions:
        return self._fit_options(
            self.regions, self.margins and self.margins.model_dump(), self.families
        )

    def series_options(self) -> SeriesOptions | None:
        return self._series_options(self.events and self.events.model_dump())

    def columns(self) -> Columns:
        x, y = (self.x, self.y) if self.pairs is None else self.pairs.reshape(-1, 2).T.copy()
        times = {"time": self.time, "y_time": self.y_time}.items()
        return Columns(
            x, y, *(None if each is None else parse_times(each, name) for name, each in times)
        )


class FitForm(SeriesForm, MethodOptions):
    """The same options as flat text, for a form and for the command line."""

    model_config = ConfigDict(strict=False)

    x: Text | None = None
    """The first column's name, else its position from 1. Leave it out where the file leaves no
    choice."""
    y: Text | None = None
    """The second column's name, else its position from 1. With `events`, x alone is one series."""
    alphas: Alphas = Field(default=list(DEFAULT_ALPHAS))
    """The probability that each region must hold. Repeat the field, or separate them by commas."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis for the semiparametric regions."""
    nonparametric_grid_size: GridSize | None = None
    """The same for the nonparametric regions. Left out, about 8 points a cell."""
    regions: Text | None = None
    """The three fields above as the JSON object of POST /v1/fits, in their place."""
    margins: Text | None = None
    """The kind of both margins, such as `smooth`, `parametric` or `gev`, or JSON with a margin for
    x and one for y. Contours, outliers and rare events need it. Left out, the sample's own."""
    x_margin: Text | None = None
    """The margin of x alone: a kind, or JSON such as {"kind": "smooth", "lower": 0}."""
    y_margin: Text | None = None
    """The margin of y alone."""
    families: Families = Field(default_factory=list)
    """For `parametric`: the families to choose among, such as `gumbel`. Repeat the field, or
    separate them by commas. Left out, all."""

    @field_validator("alphas", "families", mode="before")
    @classmethod
    def _split_at_commas(cls, values: list[str]) -> list[str]:
        return [
            part.strip().strip('"') for value in values for part in value.strip("[]").split(",")
        ]

    @model_validator(mode="after")
    def _regions_once(self) -> Self:
        if self.regions is not None and self.model_fields_set & set(RegionOptions.model_fields):
            raise ValueError("Send regions, or alphas and the grid sizes, but not both.")
        return self

    def fit_options(self, regions: RegionOptions | None = None) -> FitOptions:
        """`regions` is the field of that name, parsed."""
        flat = self.model_dump(include=set(RegionOptions.model_fields))
        return self._fit_options(
            regions or RegionOptions(**flat), self._margins(), self.families or None
        )

    def _margins(self) -> MarginChoice | None:
        both = MarginChoice.of(kind_or_json("margins", self.margins))
        own = {
            name: MarginOptions.of(f"{name}_margin", kind_or_json(f"{name}_margin", text))
            for name, text in (("x", self.x_margin), ("y", self.y_margin))
            if text is not None
        }
        return MarginChoice.of((vars(both) if both else {}) | own) if own else both
