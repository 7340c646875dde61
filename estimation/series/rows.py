"""The rows of a record, the time that each stands for, and the holes between them.

A record has no one step. Each row's own is the running median of the gaps near it, so a gauge may
go from twice a month to daily. A row stands for the gap after it, or for one step if that gap lacks
rows. A hole is a gap that is long beside that step.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.series.clock import DAY, MONTH, YEAR, Step, Ticks, clock_of, month_starts
from estimation.series.spans import Flags, Spans
from estimation.series.zones import NO_ZONE, Zone

# A hole is a stretch with no complete row that is longer than both, so a weekend is none.
_HOLE_STEPS, _HOLE_DAYS = 5, 5
# A step holds where it is the median of the gaps within this many of a row, or on one side of it.
NEAR_GAPS = 10
# A gap up to this many steps lacks no row.
_UNEVEN = 1.5
# A gap that comes at the same hour on most of these days is part of the day's pattern.
_NEAR_DAYS = np.array([-3, -2, -1, 1, 2, 3]) * DAY
_WEEKS_TO_TELL = 4

Period = tuple[int | None, int | None]


@dataclass(frozen=True, eq=False)
class Rows:
    """Complete rows by rising time. `y` is None for one series.

    `times` are as given, and `clock` is the same on an even clock, whose days begin in `zone`.
    `step` is the commonest one, `steps` each row's own, and `stands_for` its time. `starts` are row
    0 and the rows that follow a hole. `sources` are each row's values in the series of x and of y.
    A list of annual or monthly peaks `is_of_blocks`. A complete list of events has the period in
    which it was `listed`, as far as that is given.
    """

    times: Ticks
    clock: Ticks
    zone: Zone
    step: Step
    steps: Ticks
    stands_for: Ticks
    starts: Ints
    x: Floats
    y: Floats | None
    sources: tuple[Spans, ...]
    is_of_blocks: bool = False
    listed: Period | None = None

    @classmethod
    def of(
        cls,
        times: Ticks,
        zone: Zone,
        columns: Sequence[tuple[Floats, Spans]],
        blocks: tuple[Ticks, Step] | None = None,
    ) -> Self:
        """`columns` hold each variable's values and sources. A list of peaks has its `blocks`."""
        clock, step = blocks or clock_of(times, zone.walls(times))
        gaps = np.diff(clock, append=clock[-1] + step.length)
        steps = np.broadcast_to(step.length, len(gaps)) if blocks else _local_steps(gaps, step)
        stands_for, long = gaps.copy(), np.flatnonzero(gaps > steps)
        usual = np.maximum(steps[long], _daily_pattern(clock, gaps, long, step))
        is_hole = gaps[long] > usual + (
            0 if blocks else np.maximum(_HOLE_STEPS * steps[long], _HOLE_DAYS * DAY)
        )
        lacks_rows = is_hole | (step.is_even & (gaps[long] > _UNEVEN * usual))
        stands_for[long[lacks_rows]], stands_for[-1] = usual[lacks_rows], steps[-1]
        values, sources = zip(*columns, strict=True)
        zone, starts = zone if clock is times else NO_ZONE, np.append(0, long[is_hole] + 1)
        x, y = values[0], values[1] if len(values) > 1 else None
        return cls(
            times,
            clock,
            zone,
            step,
            steps,
            stands_for,
            starts[starts < len(times)],
            x,
            y,
            sources,
            bool(blocks),
        )

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def stretches(self) -> Spans:
        """The parts between holes."""
        return Spans.cut_at(self.starts, len(self))

    @property
    def span(self) -> int:
        return int(self.clock[-1] - self.clock[0] + self.stands_for[-1])

    @cached_property
    def observed(self) -> int:
        """The span less its holes, or the whole period of a list."""
        if self.listed is None:
            return int(self.lengths(self.stretches).sum())
        first, last = self.listed
        if first is not None and last is not None:
            return last + 1 - first
        ends = self.calendar(self.clock[[0, -1]])
        length = int((ends[1] if last is None else last) - (ends[0] if first is None else first))
        # A list begins and ends in quiet time. It is of whole years, if they add no more than its
        # longest quiet stretch.
        gaps = np.diff(self.clock)
        rest = -length % YEAR
        return length + (rest if rest <= gaps.max() else int(gaps.mean()))

    @cached_property
    def share_of_week(self) -> float:
        """The share of weekdays that ever have a row: 5/7 for a market."""
        if self.listed or self.step.length > DAY or self.observed < _WEEKS_TO_TELL * 7 * DAY:
            return 1.0
        first, last = self.calendar(self.clock[[0, -1]]) // DAY
        days = np.arange(first, last + 2)
        has_rows = np.diff(self.clock.searchsorted(self.zone.instants(days * DAY))) > 0
        return len(np.unique(days[:-1][has_rows] % 7)) / 7

    def calendar(self, clock: Ticks) -> Ticks:
        """Return the local times of these places on the clock."""
        return month_starts(clock // MONTH) if self.step.in_months else self.zone.walls(clock)

    def at_months(self, months: Ticks) -> Ticks:
        """Find where these months since January 1970 start on the clock."""
        return months * MONTH if self.step.in_months else self.zone.instants(month_starts(months))

    def lengths(self, spans: Spans) -> Ticks:
        """Measure from each span's first row to the end of what its last row stands for."""
        return self.clock[spans.last] - self.clock[spans.first] + self.stands_for[spans.last]

    def covered(self, spans: Spans) -> Floats:
        """Sum the time that each span's rows stand for, with the weekdays that never have one."""
        sums = np.append(0, self.stands_for.cumsum())
        covered: Floats = (sums[spans.stop] - sums[spans.first]) / self.share_of_week
        return covered

    def follows_closely(self, rows: Ints) -> Flags:
        """Whether the row after each comes with no more than a few steps missing."""
        lacking = self.clock[rows + 1] - self.clock[rows] - self.stands_for[rows]
        return (lacking <= _HOLE_STEPS * self.steps[rows]) & (self.listed is None)

    def stretch_of(self, rows: Ints) -> Ints:
        return self.starts.searchsorted(rows, "right") - 1

    def within(self, rows: Ints, reach: int) -> Spans:
        """The rows no further than `reach` from each of these."""
        centres = self.clock[rows]
        return Spans(
            self.clock.searchsorted(centres - reach),
            self.clock.searchsorted(centres + reach, "right"),
        )

    def as_list(self, period: Period) -> "Rows":
        """Take the rows for all the events of a period, which then has no holes."""
        stands_for = np.minimum(self.stands_for, self.step.length)
        return replace(self, starts=self.starts[:1], stands_for=stands_for, listed=period)

    def only(self, kept: Flags) -> "Rows":
        """Keep some rows. What is dropped becomes a hole, however short."""
        follows_hole = np.append(True, ~kept[:-1])
        follows_hole[self.starts] = True
        arrays = {n: getattr(self, n)[kept] for n in ("times", "clock", "steps", "stands_for", "x")}
        return replace(
            self,
            **arrays,
            starts=np.flatnonzero(follows_hole[kept]),
            y=None if self.y is None else self.y[kept],
            sources=tuple(each[kept] for each in self.sources),
        )


def _local_steps(gaps: Ticks, step: Step) -> Ticks:
    """Find each row's own step. Of its three windows the longest counts, to reach a change."""
    odd, reach = np.flatnonzero(gaps != step.length), NEAR_GAPS
    if not (odd[reach:] - odd[:-reach] <= 2 * reach).any():
        return np.broadcast_to(step.length, len(gaps))
    from scipy.ndimage import median_filter  # Slow to import, and most records have one step.

    medians = np.pad(median_filter(gaps, 2 * reach + 1, mode="mirror"), reach, "edge")
    steps: Ticks = np.maximum.reduce([medians[at : at + len(gaps)] for at in (0, reach, 2 * reach)])
    return steps if step.is_even else np.maximum(steps, step.length)


def _daily_pattern(clock: Ticks, gaps: Ticks, rows: Ints, step: Step) -> Ticks:
    """Find the gap that comes at each row's hour on most days, as at night, or else 0."""
    if step.length >= DAY:
        return np.zeros(len(rows), np.int64)
    places = clock.searchsorted(clock[rows] + step.length // 2 + _NEAR_DAYS[:, None], "right") - 1
    usual: Ticks = np.sort(gaps[places.clip(0)], axis=0)[len(_NEAR_DAYS) // 2 - 1]
    return usual * (usual < DAY)
