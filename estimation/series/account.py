"""The account of a record: each value that was read is used, or is left out for a named reason.

Every stage hands its rows to the `Account`, which sees what is gone and keeps those values. So no
stage judges its own losses, and one rule says when they matter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.declarations import Options, Text
from estimation.series.clock import Ticks, as_times, iso
from estimation.series.options import Tail
from estimation.series.spans import Flags, Spans

# Each reason, as it follows a count of values.
REASONS = {
    "bad_time": "with no readable time",
    "outside_period": "outside the period",
    "not_a_number": "in cells of text",
    "repeated_row": "in exact repeats of a row",
    "repeated_time": "averaged with another of the same time",
    "merged_peak": "in one block with another peak",
    "no_partner": "with no partner at the same time",
    "no_previous": "with no earlier value",
    "outside_season": "outside the months",
    "incomplete_event": "in incomplete events",
    "not_used": "not needed by the statistics",
}
# What the caller asked to leave out, and what loses nothing.
_HARMLESS = {"outside_period", "outside_season", "not_used", "repeated_row", "no_previous"}
# A value that is left out is missed if it would rank this high.
TOP = 3


@dataclass(frozen=True)
class LeftOut(Options):
    """The values of one variable that were left out for one reason."""

    column: Text
    """`x` or `y`."""
    reason: Text
    """Such as `outside_period`, `no_partner`, `bad_time` or `incomplete_event`. Later releases may
    add reasons."""
    count: int
    """The number of values."""
    most_extreme: float
    """The most extreme of them, in its events' tail. With none, the furthest from the median."""
    time: Text | None = None
    """Its time, in ISO 8601. Null if it has none."""


class Loss(NamedTuple):
    """Values that were left out. `rows` are theirs in the ordered series, if they reached it."""

    reason: str
    values: Floats
    times: Ticks | None
    size: int
    rows: Ints | None = None


class Account:
    """Follows one variable from the values that were read to those that are used."""

    def __init__(self, column: str, tails: Sequence[Tail], read: int) -> None:
        self.column, self.tails, self.read = column, tails, read
        self.losses: list[Loss] = []
        self.times, self.values = np.empty(0, np.int64), np.empty(0)
        self.is_used: Flags = np.empty(0, bool)
        self.in_utc = False

    def drop(
        self, reason: str, values: Floats, times: Ticks | None, count: int | None = None
    ) -> None:
        """Record a loss from before the series is in order."""
        if count := len(values) if count is None else count:
            self.losses.append(Loss(reason, values, times, int(count)))

    def open(self, times: Ticks, values: Floats) -> None:
        """Take the ordered series, whose rows the later stages refer to."""
        self.times, self.values, self.is_used = times, values, np.ones(len(times), bool)

    def keep(self, sources: Spans, reason: str) -> None:
        """Record as lost what a stage no longer draws on. `sources` do not overlap."""
        if sources.sizes.sum() < self.used:
            self.lose(~sources.covers(len(self.times)), reason)

    def lose(self, is_gone: Flags, reason: str) -> None:
        if len(rows := np.flatnonzero(is_gone & self.is_used)):
            self.losses.append(Loss(reason, self.values[rows], self.times[rows], len(rows), rows))
            self.is_used[rows] = False

    @property
    def used(self) -> int:
        return int(np.count_nonzero(self.is_used))

    @property
    def unasked(self) -> list[Loss]:
        """The losses that can bias a fit."""
        return [loss for loss in self.losses if loss.reason not in _HARMLESS]

    def count(self, reason: str) -> int:
        return sum(loss.size for loss in self.losses if loss.reason == reason)

    def entries(self) -> Iterator[LeftOut]:
        middle = np.median(self.values) if self.losses and len(self.tails) > 1 else 0.0
        for loss in self.losses:
            reach = np.max([turned(loss.values - middle, tail) for tail in self.tails], axis=0)
            at = int(reach.argmax())
            yield LeftOut(
                self.column, loss.reason, loss.size, loss.values[at], self.time_of(loss, at)
            )

    def time_of(self, loss: Loss, position: int) -> str | None:
        if loss.times is None:
            return None
        # With other rows of the series, so that an hour that falls at midnight keeps its form.
        return iso(as_times(np.append(loss.times[position], self.times[:2])), self.in_utc)[0]


def turned(values: Floats, tail: Tail) -> Floats:
    """Return the values with their extremes high."""
    return values if tail == "high" else -values


def bar(values: Floats) -> float:
    """Return what a value must pass to rank among the `TOP` highest of these."""
    return float(np.partition(values, -TOP)[-TOP]) if len(values) >= TOP else -np.inf
