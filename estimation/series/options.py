"""What a caller asks of a dated series: a period, changes, a trend to remove, and events."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, Self

from estimation.declarations import Limits, Options, PythonOnly, Text, known_fields
from estimation.errors import InvalidOptionError
from estimation.options import Probability
from estimation.series.period import as_text, named_span
from estimation.series.zones import zone_rules

EventKind = Literal["storms", "blocks", "peaks", "spells"]
Block = Literal["year", "month", "week", "day"]
Tail = Literal["high", "low"]
Statistic = Literal["max", "min", "sum", "mean", "duration", "excess"]
Changes = Literal["difference", "log"]
Detrend = Literal["x", "y", "both"]

MAX_DAYS = 36_525
# Sums and squares of values up to here cannot overflow.
GREATEST = 1e100
LEAST_COVERAGE = 0.8
# These measure a run past the threshold, and so are always of x.
RUN_STATISTICS: tuple[Statistic, ...] = ("duration", "excess")
# The fields of events that are about a second variable.
OF_Y = ("y_tail", "y_statistic", "window_days")
EXTREME: Mapping[Tail, Statistic] = {"high": "max", "low": "min"}

_OWN_FIELDS: Mapping[EventKind, tuple[str, ...]] = {
    "storms": ("separation_days",),
    "blocks": ("block", "year_start", "least_coverage"),
    "peaks": ("threshold", "quantile", "separation_days", "window_days"),
    "spells": ("threshold", "quantile", "separation_days"),
}


Days = Annotated[float, Limits(0, MAX_DAYS)]
Month = Annotated[int, Limits(1, 12)]
Months = Annotated[tuple[Month, ...], Limits(max_length=100)]


@dataclass(frozen=True, kw_only=True)
class EventFields(Options):
    """The settings of events, besides their kind."""

    separation_days: Days | None = None
    """For `storms`, `peaks` and `spells`: extremes that are this close are one event. Left out, 3
    days, or for `spells` one step."""
    threshold: float | None = None
    """For `peaks` and `spells`: the value that x must pass."""
    quantile: Probability | None = None
    """The threshold as a quantile of x, such as 0.97, or 0.1 for a low tail."""
    window_days: Days | None = None
    """For `peaks`: y is taken within this many days on either side of the peak. Left out, 0."""
    block: Block | None = None
    """For `blocks`: the calendar unit. Left out, `year`."""
    year_start: Month | None = None
    """For annual blocks: their first month, such as 10 for water years. Left out, 1."""
    least_coverage: Annotated[float, Limits(0, 1)] | None = None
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


@dataclass(frozen=True)
class _OfAKind(EventFields):
    kind: EventKind
    """`storms` cuts the whole record at its lulls, and is the one for two hazards. `blocks` are
    calendar years, months, weeks or days. `peaks` and `spells` are where x passes a threshold."""

    def request(self, **changed: Any) -> dict[str, Any]:
        """Return a request's `events` object with some fields changed. None leaves a field out."""
        given = {"kind": self.kind} | {f.name: getattr(self, f.name) for f in fields(EventFields)}
        if self.quantile is not None:
            given["threshold"] = None
        given["months"] = self.months and list(self.months)
        return {name: value for name, value in (given | changed).items() if value is not None}

    def request_for(self, kind: EventKind, **changed: Any) -> dict[str, Any]:
        """Return the same for another kind of event, of the same season and tails."""
        shared = {"months", "x_tail", "y_tail"}
        kept = {name: value for name, value in self.request().items() if name in shared}
        return {"kind": kind, **kept, **changed}


@dataclass(frozen=True)
class EventOptions(_OfAKind):
    """How to cut the series into one pair an event."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_meaning()
        if abs(self.threshold or 0) > GREATEST:
            raise InvalidOptionError(f"threshold must be a finite number, within ±{GREATEST:g}.")
        if self.year_start is not None and self.block not in (None, "year"):
            raise InvalidOptionError(
                f"year_start has no meaning for the block {self.block}. Leave it out."
            )
        if self.months == ():
            raise InvalidOptionError("months must be a list of months, such as [6, 7, 8].")
        # One form for each set of months, so that equal requests have equal ids.
        season = tuple(sorted(set(self.months or ())))
        object.__setattr__(self, "months", season if 0 < len(season) < 12 else None)

    @property
    def has_second_statistic(self) -> bool:
        """Whether one series is meant to give two variables, as a spell's duration and excess."""
        return self.kind == "spells" or any(getattr(self, name) is not None for name in OF_Y)

    def _check_meaning(self) -> None:
        own = _OWN_FIELDS[self.kind]
        for name in (name for names in _OWN_FIELDS.values() for name in names):
            if name not in own and getattr(self, name) is not None:
                kinds = " and ".join(kind for kind, names in _OWN_FIELDS.items() if name in names)
                raise InvalidOptionError(
                    f"{name} has no meaning for {self.kind}, only for {kinds}. Leave it "
                    "out, or change the kind."
                )
        if "threshold" in own and (self.threshold is None) == (self.quantile is None):
            raise InvalidOptionError(
                f"For {self.kind}, give one of events.threshold, in the units of x, and "
                "events.quantile, such as 0.97 for a high tail or 0.1 for a low one."
            )
        for name in "x_statistic", "y_statistic":
            if "threshold" not in own and (statistic := getattr(self, name)) in RUN_STATISTICS:
                raise InvalidOptionError(
                    f"{name} cannot be {statistic} for {self.kind}, which have no "
                    "threshold. Use spells or peaks, or one of max, min, sum and mean."
                )


@dataclass(frozen=True, kw_only=True)
class EventsUsed(_OfAKind):
    """The events' settings as they were used. Those of another kind are left out or null."""

    x_tail: Tail
    y_tail: Tail
    x_statistic: Statistic
    y_statistic: Statistic
    left_out: int = 0
    """The events that were left out as incomplete."""

    @property
    def tails(self) -> tuple[Tail, Tail]:
        """Which way each statistic is extreme: a drought's duration is high, its minimum low."""
        return _tail(self.x_statistic, self.x_tail), _tail(self.y_statistic, self.y_tail)


@dataclass(frozen=True)
class OneSeriesOptions(Options):
    """What to make of a dated series before the fit."""

    start: Text | None = None
    """Use the record from this year, month, date or time on, such as 1990 or 1990-06-15."""
    end: Text | None = None
    """Use it up to the end of this one."""
    changes: Changes | None = None
    """Fit the changes from one joined row to the next, as for prices. `log` gives returns."""
    detrend: Detrend | None = None
    """Remove a linear trend, to the level at the record's end."""
    listed: bool | None = None
    """True if the rows are a complete list of events, such as floods or claims, so that quiet
    stretches are observed time. `start` and `end` then give the period observed."""
    time_zone: Text | None = None
    """The zone of times that have none, as an IANA name or an offset. Days, months and years are
    those of x's zone: left out, of its offsets as written."""


@dataclass(frozen=True)
class SeriesOptions(OneSeriesOptions):
    """What to make of dated series before the fit."""

    y_time_zone: Text | None = None
    """The same for y, where it has times of its own. Left out, times with no zone have x's."""
    events: PythonOnly[EventOptions | None] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "time_zone", "y_time_zone":
            if (zone := getattr(self, name)) is not None:
                zone_rules(name, zone)
        first, last = self.period
        if first is not None and last is not None and first > last:
            raise InvalidOptionError(f"start, {self.start}, is after end, {self.end}. Swap them.")

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Build the options from plain values, as a caller writes them and JSON holds them."""
        given = known_fields("A series", options, [field.name for field in fields(cls)])
        given |= {name: as_text(given[name]) for name in ("start", "end") if name in given}
        if "events" in given:
            given["events"] = EventOptions.from_field("events", given["events"])
        return cls(**given)

    @property
    def period(self) -> tuple[int | None, int | None]:
        """The first and last millisecond since 1970 to use."""
        return (
            None if self.start is None else named_span("start", self.start)[0],
            None if self.end is None else named_span("end", self.end)[1],
        )


def _tail(statistic: Statistic, own: Tail) -> Tail:
    if statistic in ("sum", "mean"):
        return own
    return "low" if statistic == "min" else "high"
