"""The joined rows of a record, with its step and its holes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.series.clock import DAY, Step, Ticks, clock_of
from estimation.series.spans import Flags, Spans

# A hole is a stretch with no complete row that is longer than both, so a weekend is none.
_HOLE_STEPS, _HOLE_DAYS = 5, 5
_WEEKS_TO_TELL = 4


@dataclass(frozen=True, eq=False)
class Rows:
    """Complete rows by rising time. `y` is None for one series.

    `times` are as given, and `clock` is the same on an even clock. `starts` are row 0 and the rows
    that follow a hole. `gaps` are the time before each row and after the last: one step at a hole
    or an end.
    """

    times: Ticks
    clock: Ticks
    step: Step
    starts: Ints
    gaps: Ticks
    x: Floats
    y: Floats | None

    @classmethod
    def of(cls, times: Ticks, x: Floats, y: Floats | None, to_dates: int = 0) -> "Rows":
        clock, step = clock_of(times, to_dates)
        longest = max(_HOLE_STEPS * step.length, _HOLE_DAYS * DAY) + step.length
        gaps = np.empty(len(clock) + 1, np.int64)
        np.subtract(clock[1:], clock[:-1], out=gaps[1:-1])
        starts = np.append(0, np.flatnonzero(gaps[1:-1] > longest) + 1)
        gaps[starts] = gaps[-1] = step.length
        return cls(times, clock, step, starts, gaps, x, y)

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def stretches(self) -> Spans:
        """The parts between holes."""
        return Spans.cut_at(self.starts, len(self))

    @cached_property
    def observed(self) -> int:
        """The span plus one step, less the holes."""
        return int(self.lengths(self.stretches).sum())

    @cached_property
    def share_of_week(self) -> float:
        """The share of weekdays that ever have a row: 5/7 for a market."""
        if self.step.length > DAY or self.observed < _WEEKS_TO_TELL * 7 * DAY:
            return 1.0
        days = np.arange(self.clock[0] // DAY, self.clock[-1] // DAY + 2)
        has_rows = np.diff(self.clock.searchsorted(days * DAY)) > 0
        return len(np.unique(days[:-1][has_rows] % 7)) / 7

    def lengths(self, spans: Spans) -> Ticks:
        """From the first row to the last, plus one step."""
        return self.clock[spans.last] - self.clock[spans.first] + self.step.length

    def days_of(self, rows: Ints | slice) -> Floats:
        """The days that these rows stand for: each the shorter of the gaps beside it.

        That is one step beside a missing row, and follows a record whose step changes. Where times
        are uneven, it is the mean of the two gaps.
        """
        before, after = self.gaps[:-1][rows], self.gaps[1:][rows]
        return (np.minimum(before, after) if self.step.is_even else (before + after) / 2) / DAY

    def days_covered(self, spans: Spans) -> Floats:
        """No row of an even series covers more than a step."""
        most = self.step.days if self.step.is_even else np.inf
        return spans.reduce(np.minimum(self.days_of(slice(None)), most), "sum")

    def stretch_of(self, rows: Ints) -> Ints:
        return self.starts.searchsorted(rows, "right") - 1

    def within(self, rows: Ints, reach: int) -> Spans:
        """The rows no further than `reach` from each of these."""
        centres = self.clock[rows]
        return Spans(
            self.clock.searchsorted(centres - reach),
            self.clock.searchsorted(centres + reach, "right"),
        )

    def only(self, kept: Flags) -> "Rows":
        """What is dropped becomes a hole, however short."""
        follows_hole = np.append(True, ~kept[:-1])
        follows_hole[self.starts] = True
        gaps = np.where(follows_hole, self.step.length, self.gaps[:-1])
        return replace(
            self,
            times=self.times[kept],
            clock=self.clock[kept],
            starts=np.flatnonzero(follows_hole[kept]),
            gaps=np.append(gaps[kept], self.step.length),
            x=self.x[kept],
            y=None if self.y is None else self.y[kept],
        )
