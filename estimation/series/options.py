"""What a caller asks of a dated series: a period, changes, a trend to remove, and events."""

import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

from estimation.errors import InvalidOptionError
from estimation.margins.options import known_fields
from estimation.options import check_choice, check_integer, is_between
from estimation.series.period import as_text, named_span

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
EXTREME: Mapping[Tail, Statistic] = {"high": "max", "low": "min"}

_OWN_FIELDS: Mapping[EventKind, tuple[str, ...]] = {
    "storms": ("separation_days",),
    "blocks": ("block", "year_start", "least_coverage"),
    "peaks": ("threshold", "quantile", "separation_days", "window_days"),
    "spells": ("threshold", "quantile", "separation_days"),
}
_CHOICES = {
    "block": Block,
    "x_tail": Tail,
    "y_tail": Tail,
    "x_statistic": Statistic,
    "y_statistic": Statistic,
}
_NUMBERS = {
    "separation_days": (0, MAX_DAYS, f"a number from 0 to {MAX_DAYS:,}"),
    "window_days": (0, MAX_DAYS, f"a number from 0 to {MAX_DAYS:,}"),
    "least_coverage": (0, 1, "a number from 0 to 1"),
    "quantile": (sys.float_info.min, 1 - sys.float_info.epsilon, "a number between 0 and 1"),
    "threshold": (-GREATEST, GREATEST, f"a finite number, within ±{GREATEST:g}"),
}


@dataclass(frozen=True)
class _EventFields:
    kind: EventKind
    separation_days: float | None = None
    block: Block | None = None
    year_start: int | None = None
    least_coverage: float | None = None
    threshold: float | None = None
    quantile: float | None = None
    window_days: float | None = None
    months: tuple[int, ...] | None = None
    x_tail: Tail | None = None
    y_tail: Tail | None = None
    x_statistic: Statistic | None = None
    y_statistic: Statistic | None = None

    def request(self, **changed: Any) -> dict[str, Any]:
        """As a request's `events` object, with some fields changed. None leaves a field out."""
        given = {field.name: getattr(self, field.name) for field in fields(_EventFields)}
        if self.quantile is not None:
            given["threshold"] = None
        given["months"] = self.months and list(self.months)
        return {name: value for name, value in (given | changed).items() if value is not None}

    def request_for(self, kind: EventKind, **changed: Any) -> dict[str, Any]:
        """The same for another kind of event, of the same season and tails."""
        shared = {"months", "x_tail", "y_tail"}
        kept = {name: value for name, value in self.request().items() if name in shared}
        return {"kind": kind, **kept, **changed}


@dataclass(frozen=True)
class EventOptions(_EventFields):
    """How to cut a record into events. None is the kind's default."""

    def __post_init__(self) -> None:
        check_choice("events.kind", self.kind, get_args(EventKind))
        self._check_meaning()
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                check_choice(f"events.{name}", value, get_args(choices))
        for name, (low, high, wanted) in _NUMBERS.items():
            if (value := getattr(self, name)) is not None:
                if not is_between(value, low, high):
                    raise InvalidOptionError(f"events.{name} must be {wanted}.")
                # One form for each value, so that equal requests have equal ids.
                object.__setattr__(self, name, float(value) + 0.0)
        if self.year_start is not None:
            check_integer("events.year_start", self.year_start, 1, 12)
            object.__setattr__(self, "year_start", int(self.year_start))
            if self.block not in (None, "year"):
                raise InvalidOptionError(
                    f"events.year_start has no meaning for the block {self.block}. Leave it out."
                )
        if self.months is not None:
            object.__setattr__(self, "months", _season(self.months))

    @classmethod
    def of(cls, value: object) -> "EventOptions | None":
        """From a kind's name, or from a mapping of plain values."""
        if value is None or isinstance(value, EventOptions):
            return value
        given = {"kind": value} if isinstance(value, str) else value
        known = known_fields("events", given, [field.name for field in fields(cls)])
        return cls(known.pop("kind", None), **known)

    def _check_meaning(self) -> None:
        own = _OWN_FIELDS[self.kind]
        for name in (name for names in _OWN_FIELDS.values() for name in names):
            if name not in own and getattr(self, name) is not None:
                kinds = " and ".join(kind for kind, names in _OWN_FIELDS.items() if name in names)
                raise InvalidOptionError(
                    f"events.{name} has no meaning for {self.kind}, only for {kinds}. Leave it "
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
                    f"events.{name} cannot be {statistic} for {self.kind}, which have no "
                    "threshold. Use spells or peaks, or one of max, min, sum and mean."
                )


@dataclass(frozen=True, kw_only=True)
class EventsUsed(_EventFields):
    """The settings as they were used, and how many events were left out as incomplete.

    A field of another kind is None. `EventsUsed(**asdict(used))` restores it, also from JSON.
    """

    x_tail: Tail
    y_tail: Tail
    x_statistic: Statistic
    y_statistic: Statistic
    left_out: int = 0

    def __post_init__(self) -> None:
        if self.months is not None:
            object.__setattr__(self, "months", tuple(self.months))

    @property
    def tails(self) -> tuple[Tail, Tail]:
        """Which way each statistic is extreme: a drought's duration is high, its minimum low."""
        return _tail(self.x_statistic, self.x_tail), _tail(self.y_statistic, self.y_tail)


@dataclass(frozen=True)
class SeriesOptions:
    """`start` and `end` are ISO 8601. `end` includes the whole year, month or day that it names."""

    start: str | None = None
    end: str | None = None
    changes: Changes | None = None
    detrend: Detrend | None = None
    events: EventOptions | None = None

    def __post_init__(self) -> None:
        first, last = self.period
        if first is not None and last is not None and first > last:
            raise InvalidOptionError(f"start, {self.start}, is after end, {self.end}. Swap them.")
        if self.changes is not None:
            check_choice("changes", self.changes, get_args(Changes))
        if self.detrend is not None:
            check_choice("detrend", self.detrend, get_args(Detrend))

    @classmethod
    def of(cls, **options: Any) -> Self:
        """From plain values, as a caller writes them and as JSON holds them."""
        given = known_fields("A series", options, [field.name for field in fields(cls)])
        given |= {name: as_text(given[name]) for name in ("start", "end") if name in given}
        return cls(events=EventOptions.of(given.pop("events", None)), **given)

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


def _season(months: Any) -> tuple[int, ...] | None:
    """One form for each set of months. All twelve are None."""
    if isinstance(months, str | Mapping) or not isinstance(months, Collection) or not len(months):
        raise InvalidOptionError("events.months must be a list of months, such as [6, 7, 8].")
    for position, month in enumerate(months):
        check_integer(f"events.months[{position}]", month, 1, 12)
    chosen = tuple(sorted({int(month) for month in months}))
    return chosen if len(chosen) < 12 else None
