"""Times and events: what a caller asks of dated series, and what is said of them."""

from typing import Annotated, Any, Self

import orjson
from pydantic import ConfigDict, Field, field_validator, model_validator

from estimation.errors import InvalidOptionError
from estimation.series.options import (
    MAX_DAYS,
    Block,
    Changes,
    Detrend,
    EventKind,
    SeriesOptions,
    Statistic,
    Tail,
)
from psicopula.columns import series_options
from service.schemas.base import RequestSchema, ResponseSchema, Text, Vector

Days = Annotated[float, Field(ge=0, le=MAX_DAYS)]
Month = Annotated[int, Field(ge=1, le=12)]
Months = Annotated[list[Month], Field(max_length=100, fail_fast=True)]


class EventFields(RequestSchema):
    separation_days: Days | None = None
    """For `storms`, `peaks` and `spells`: extremes that are this close are one event. Left out, 3
    days, or for `spells` one step."""
    threshold: float | None = None
    """For `peaks` and `spells`: the value that x must pass."""
    quantile: float | None = Field(None, gt=0, lt=1)
    """The threshold as a quantile of x, such as 0.97, or 0.1 for a low tail."""
    window_days: Days | None = None
    """For `peaks`: y is taken within this many days on either side of the peak. Left out, 0."""
    block: Block | None = None
    """For `blocks`: the calendar unit. Left out, `year`."""
    year_start: Month | None = None
    """For annual blocks: their first month, such as 10 for water years. Left out, 1."""
    least_coverage: float | None = Field(None, ge=0, le=1)
    """For `blocks`: the share of a block that its rows must cover. Left out, 0.8."""
    months: Months | None = None
    """Use this season only, such as 6, 7 and 8."""
    x_tail: Tail | None = None
    """Which way x is extreme. Left out, `high`."""
    y_tail: Tail | None = None
    """The same for y."""
    x_statistic: Statistic | None = None
    """What x is for each event. `duration` (days) and `excess` (the summed distance past the
    threshold, times days) need a threshold. Left out, its extreme, or for `spells` `duration`."""
    y_statistic: Statistic | None = None
    """The same for y. With no y it is a second statistic of x, for `spells` its `excess`."""


class EventsRequest(EventFields):
    """How to cut the series into one pair an event."""

    kind: EventKind
    """`storms` cuts the whole record at its lulls, and is the one for two hazards. `blocks` are
    calendar years, months, weeks or days. `peaks` and `spells` are where x passes a threshold."""


class EventsUsed(EventsRequest):
    """The events' settings as they were used. Those of another kind are left out or null."""

    model_config = ConfigDict(from_attributes=True)

    left_out: int = 0
    """The events that were left out as incomplete."""

    @field_validator("months", mode="before")
    @classmethod
    def _as_list(cls, months: object) -> object:
        return list(months) if isinstance(months, tuple) else months


class Record(RequestSchema):
    """The dated rows behind a fit."""

    model_config = ConfigDict(from_attributes=True)

    first: Text
    """The first row's time, in ISO 8601."""
    last: Text
    """The last row's time."""
    step_days: float
    """The commonest difference between times."""
    years: float
    """The years observed: the span less its holes. A season counts as a year."""
    per_year: float
    """The fitted pairs in a year, and so a query's `events_per_year` unless it gives one."""
    unmatched_x: int = 0
    """The values of x that had no y at their time."""
    unmatched_y: int = 0
    """The values of y that had no x at their time."""


class PeriodOptions(RequestSchema):
    start: Text | None = None
    """Use the record from this year, month, date or time on, such as 1990 or 1990-06-15."""
    end: Text | None = None
    """Use it up to the end of this one."""
    changes: Changes | None = None
    """Fit the changes from one joined row to the next, as for prices. `log` gives returns."""
    detrend: Detrend | None = None
    """Remove a linear trend, to the level at the record's end."""

    def _series_options(self, events: object) -> SeriesOptions | None:
        return series_options(
            events=events, **self.model_dump(include=set(PeriodOptions.model_fields))
        )


class SeriesForm(PeriodOptions, EventFields):
    """The same as flat text: `events` is the kind, and its fields stand beside it."""

    events: Text | None = None
    """Fit one pair an event: `storms` (for two hazards), `blocks` (as for annual maxima), `peaks`
    or `spells`. JSON with the kind and its fields does too."""
    months: Months = Field(default_factory=list)
    """Use this season only, such as 6,7,8. Repeat the field, or separate them by commas."""

    @field_validator("months", mode="before")
    @classmethod
    def _split_months(cls, values: list[str]) -> list[str]:
        return [part.strip() for value in values for part in value.strip("[]").split(",")]

    @model_validator(mode="after")
    def _fields_have_events(self) -> Self:
        if self.events is None and (idle := self._event_fields()):
            raise ValueError(
                f"{next(iter(idle))} is a setting of events. Choose their kind with events."
            )
        return self

    def series_options(self) -> SeriesOptions | None:
        events = kind_or_json("events", self.events)
        if events is None:
            return self._series_options(None)
        # JSON is whole, as a remedy gives it, and so stands in place of the other fields.
        return self._series_options(
            {"kind": events, **self._event_fields()} if isinstance(events, str) else events
        )

    def _event_fields(self) -> dict[str, Any]:
        return self.model_dump(include=set(EventFields.model_fields), exclude_unset=True)


class EventList(ResponseSchema):
    """The fitted pairs in time order: events, or rows."""

    start: list[str]
    """When each began, in ISO 8601."""
    end: list[str]
    """The time of its last row."""
    x: Vector
    """Its x."""
    y: Vector
    """Its y."""


def kind_or_json(name: str, text: str | None) -> object:
    try:
        return orjson.loads(text) if text and text.lstrip().startswith("{") else text
    except orjson.JSONDecodeError as error:
        raise InvalidOptionError(f"{name} is not valid JSON: {error.msg}.") from None
