"""What a caller sends for a frequency analysis, as JSON or with a file."""

from copy import copy
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, create_model, field_validator

from estimation.frequency import FrequencyOptions
from estimation.queries.return_levels import MAX_PERIODS
from estimation.series.options import OF_Y, OneSeriesOptions, SeriesOptions
from psicopula.columns import Columns, series_options
from psicopula.tables import parse_times
from service.schemas.base import Column, RequestSchema, Text, TimeTexts, Whole
from service.schemas.derive import request_schema
from service.schemas.files import EXAMPLE_FILE, MOST_RESAMPLES, FileForm
from service.schemas.fit_request import (
    EXAMPLE_Y,
    EventsRequest,
    SeriesForm,
    kind_or_json,
    split_at_commas,
)

_Numbers = Annotated[list[float], Field(max_length=MAX_PERIODS, fail_fast=True)]


def _less_y(name: str, schema: type[BaseModel]) -> Any:
    """Make a schema of another's fields, less those about a second variable."""
    kept = (each for each in schema.model_fields.items() if each[0] not in (*OF_Y, "y_time_zone"))
    fields: dict[str, Any] = {name: (field.annotation, copy(field)) for name, field in kept}
    return create_model(
        name, __base__=RequestSchema, __doc__=schema.__doc__, __module__=__name__, **fields
    )


FrequencyEvents: Any = _less_y("FrequencyEvents", EventsRequest)
OneSeriesForm: Any = _less_y("OneSeriesForm", SeriesForm)
_Period: Any = request_schema(OneSeriesOptions)


class FrequencyFields(request_schema(FrequencyOptions)):  # type: ignore[misc]
    n_resamples: Whole = Field(FrequencyOptions.n_resamples, ge=1, le=MOST_RESAMPLES)
    """The number of replicates behind the intervals."""


class FrequencyRequest(_Period, FrequencyFields):  # type: ignore[misc]
    """One variable with at least 10 values, and what to ask of it."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"x": [*EXAMPLE_Y], "events_per_year": 1, "seed": 1}]}
    )

    x: Column
    """The values. Null is a missing one."""
    time: TimeTexts | None = None
    """The time of each value in ISO 8601. Without it, give `events_per_year`."""
    events: FrequencyEvents | None = None
    """Fit one value an event, such as each year's maximum, in place of each row."""

    def options(self) -> FrequencyOptions:
        sent = self.sent()
        return FrequencyOptions(**{name: sent[name] for name in self.only(FrequencyFields)})

    def series_options(self) -> SeriesOptions | None:
        return series_options(events=self.events and self.events.sent(), **self.only(_Period))

    def columns(self) -> Columns:
        times = None if self.time is None else parse_times(self.time, "time")
        return Columns(self.x, None, times, None, ("x", "x"))


class FrequencyForm(OneSeriesForm, FrequencyFields, FileForm):  # type: ignore[misc]
    """A file, its column, what to ask of it, and overrides for reading."""

    model_config = ConfigDict(
        strict=False,
        json_schema_extra={"examples": [{"file": EXAMPLE_FILE, "x": "b", "events_per_year": 1}]},
    )

    x: Text | None = None
    """The column's name, else its position from 1. Leave it out where the file leaves no choice."""
    margin: Text | None = None
    """The distribution: a kind such as `gev`, or JSON such as {"kind": "gev", "estimator":
    "l_moments"}. Left out, `smooth`."""
    return_periods: _Numbers = Field(default_factory=list)
    """Years, whose levels are wanted. Repeat the field, or separate them by commas. Left out, 2, 5,
    10, 25, 50 and 100."""
    values: _Numbers = Field(default_factory=list)
    """Values, whose return periods are wanted. Repeat the field, or separate them by commas."""

    @field_validator("return_periods", "values", "months", mode="before")
    @classmethod
    def _split_lists(cls, values: list[str]) -> list[str]:
        return split_at_commas(values)

    def options(self) -> FrequencyOptions:
        margin = kind_or_json("margin", self.margin)
        return FrequencyOptions(**self.only(FrequencyFields) | {"margin": margin})

    def series_options(self) -> SeriesOptions | None:
        own = SeriesForm.model_construct(**self.only(OneSeriesForm))
        series: SeriesOptions | None = own.series_options()
        return series
