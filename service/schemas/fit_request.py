"""What a caller sends to get a fit."""

from typing import Annotated, Any, Self

import orjson
from pydantic import ConfigDict, Field, field_validator, model_validator

from estimation.errors import InvalidOptionError
from estimation.margins.options import MarginOptions
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    Alphas,
    FamilyName,
    FitOptions,
    GridSize,
    MarginChoice,
    MethodOptions,
    RegionOptions,
    Rotations,
)
from estimation.series.options import EventFields, EventOptions, SeriesOptions
from psicopula.columns import Columns, series_options
from psicopula.tables import parse_times
from service.errors import ServiceError
from service.schemas.base import Column, Pairs, RequestSchema, Text, TimeTexts
from service.schemas.derive import in_request, request_schema

EXAMPLE_X = [(37 * row) % 61 + 1 for row in range(60)]
EXAMPLE_Y = [x + (row * row * 13) % 83 for row, x in enumerate(EXAMPLE_X)]
# The id of that example's fit where no API key is set. A test keeps it true.
EXAMPLE_FIT_ID = "9b7dc4438234825151274660d32155a0"

Families = Annotated[list[FamilyName], Field(max_length=100, fail_fast=True)]
RegionFields: Any = request_schema(RegionOptions)
MethodFields: Any = request_schema(MethodOptions)
MarginFields: Any = request_schema(MarginOptions)
PeriodFields: Any = request_schema(SeriesOptions)
_Alphas: Any = in_request(Alphas)
_Rotations: Any = in_request(Rotations)
_GridSize: Any = in_request(GridSize)
EventSettings: Any = request_schema(EventFields)
EventsRequest: Any = request_schema(EventOptions)


class MarginsRequest(RequestSchema):
    """Each variable's own distribution. One that is left out is `empirical`."""

    x: MarginFields | None = None
    """The margin of x."""
    y: MarginFields | None = None
    """The margin of y."""


class FitRequest(PeriodFields, MethodFields):  # type: ignore[misc]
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
    regions: RegionFields = Field(default_factory=RegionFields)
    """Which regions to compute."""
    margins: MarginsRequest | None = None
    """Margins with a density and tails, for contours, outliers and rare events in the data's units.
    Null keeps the sample's own."""
    families: Annotated[Families, Field(min_length=1)] | None = None
    """For `parametric`: the families to choose among, each with its rotations. Null is all."""
    rotations: _Rotations | None = None
    """For `parametric`: only these of 0, 90, 180 and 270 degrees. With [0], `gumbel` is the
    Gumbel-Hougaard copula. Null is those that suit the sign of the dependence."""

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
        own = self.only(MethodFields) | self.regions.sent()
        own |= {"families": self.families, "rotations": self.rotations}
        return FitOptions.of(margins=self.margins and self.margins.sent(), **own)

    def series_options(self) -> SeriesOptions | None:
        return series_options(events=self.events and self.events.sent(), **self.only(PeriodFields))

    def columns(self) -> Columns:
        x, y = (self.x, self.y) if self.pairs is None else self.pairs.reshape(-1, 2).T.copy()
        times = {"time": self.time, "y_time": self.y_time}.items()
        own, y_own = (None if each is None else parse_times(each, name) for name, each in times)
        return Columns(x, y, own, y_own)


class SeriesForm(PeriodFields, EventSettings):  # type: ignore[misc]
    """The same as flat text: `events` is the kind, and its fields stand beside it."""

    events: Text | None = None
    """Fit one pair an event: `storms` (for two hazards), `blocks` (as for annual maxima), `peaks`
    or `spells`. JSON with the kind and its fields does too."""
    months: list[Annotated[int, Field(ge=1, le=12)]] = Field(default_factory=list, max_length=100)
    """Use this season only, such as 6,7,8. Repeat the field, or separate them by commas."""

    @field_validator("months", mode="before")
    @classmethod
    def _split_months(cls, values: list[str]) -> list[str]:
        return split_at_commas(values)

    def series_options(self) -> SeriesOptions | None:
        fields = self.only(EventSettings)
        if self.events is None and fields:
            raise ServiceError(
                "invalid_request",
                f"{next(iter(fields))} is a setting of events. Choose their kind with events.",
            )
        events = kind_or_json("events", self.events)
        # JSON is whole, as a remedy gives it, and so stands in place of the other fields.
        events = {"kind": events, **fields} if isinstance(events, str) else events
        return series_options(events=events, **self.only(PeriodFields))


class FitForm(SeriesForm, MethodFields):  # type: ignore[misc]
    """The same options as flat text, for a form and for the command line."""

    model_config = ConfigDict(strict=False)

    x: Text | None = None
    """The first column's name, else its position from 1. Leave it out where the file leaves no
    choice."""
    y: Text | None = None
    """The second column's name, else its position from 1. With `events`, x alone is one series."""
    alphas: _Alphas = Field(default=list(DEFAULT_ALPHAS))
    """The probability that each region must hold. Repeat the field, or separate them by commas."""
    grid_size: _GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis for the semiparametric regions."""
    nonparametric_grid_size: _GridSize | None = None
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
    rotations: list[Annotated[int, Field(ge=0, le=270)]] = Field(
        default_factory=list, max_length=20
    )
    """For `parametric`: only these of 0, 90, 180 and 270 degrees. Repeat the field, or separate
    them by commas. Left out, those that suit the sign of the dependence."""

    @field_validator("alphas", "families", "rotations", mode="before")
    @classmethod
    def _split_lists(cls, values: list[str]) -> list[str]:
        return split_at_commas(values)

    @model_validator(mode="after")
    def _regions_once(self) -> Self:
        if self.regions is not None and self.model_fields_set & set(RegionFields.model_fields):
            raise ValueError("Send regions, or alphas and the grid sizes, but not both.")
        return self

    def fit_options(self, regions: RequestSchema | None = None) -> FitOptions:
        """Build the options. `regions` is the field of that name, parsed."""
        own = self.only(MethodFields) | (regions.sent() if regions else self.only(RegionFields))
        own |= {"method": self.method, "families": self.families or None}
        own["rotations"] = self.rotations or None
        return FitOptions.of(margins=self._margins(), **own)

    def _margins(self) -> MarginChoice | None:
        both = MarginChoice.of(kind_or_json("margins", self.margins))
        own = {
            name: MarginOptions.from_field(f"{name}_margin", kind_or_json(f"{name}_margin", text))
            for name, text in (("x", self.x_margin), ("y", self.y_margin))
            if text is not None
        }
        return MarginChoice.of((vars(both) if both else {}) | own) if own else both


def split_at_commas(values: list[str]) -> list[str]:
    return [part.strip().strip('"') for value in values for part in value.strip("[]").split(",")]


def kind_or_json(name: str, text: str | None) -> object:
    try:
        return orjson.loads(text) if text and text.lstrip().startswith("{") else text
    except orjson.JSONDecodeError as error:
        raise InvalidOptionError(f"{name} is not valid JSON: {error.msg}.") from None
