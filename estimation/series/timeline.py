"""What a fit keeps of its dated series: when each pair was, and an outline of the record."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.declarations import Options, Text
from estimation.margins.options import MarginOptions
from estimation.options import FitOptions, MarginChoice
from estimation.series.account import REASONS, LeftOut
from estimation.series.clock import Ticks, Times, iso
from estimation.series.options import EventsUsed
from estimation.text import Message, Names, plain
from estimation.warnings import FitWarning, with_names

# About two for each pixel of a picture's width.
OUTLINE_STRETCHES = 2_000


@dataclass(frozen=True)
class Record(Options):
    """The dated rows behind a fit."""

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
    values_x: int | None = None
    """The values of x that were read: `used_x`, and those in `left_out`. A `model` has no account,
    and neither has a fit that an earlier release made."""
    values_y: int | None = None
    """The same for y. It is 0 for one series."""
    used_x: int | None = None
    """The values of x that reached the fit, or the record that its events were cut from."""
    used_y: int | None = None
    """The same for y."""
    left_out: Sequence[LeftOut] = ()
    """What became of the others, for each variable and reason."""

    def described(self, events: EventsUsed | None) -> str:
        rate, pairs = f"{self.per_year:.4g}", events.kind if events else "rows"
        return (
            f"{self.first[:10]} to {self.last[:10]}, {self.years:.4g} years observed, "
            f"{rate} {pairs.removesuffix('s') if rate == '1' else pairs} a year"
            + (f", {events.left_out:,} left out" if events and events.left_out else "")
        )


def without_account(record: Record) -> Record:
    """Return what a `model` keeps of a record."""
    return replace(record, values_x=None, values_y=None, used_x=None, used_y=None, left_out=())


def account_lines(record: Record | None, names: Names) -> Iterator[str]:
    """Say what became of each variable's values."""
    for column, name in zip("xy", names, strict=True):
        if record and (read := getattr(record, f"values_{column}")):
            used = getattr(record, f"used_{column}")
            losses = [
                f"{each.count:,} {REASONS[each.reason]} (most extreme {each.most_extreme:.6g}"
                f"{f' at {each.time}' if each.time else ''})"
                for each in record.left_out
                if each.column == column
            ]
            share = f"all {read:,}" if used == read else f"{used:,} of {read:,}"
            yield f"{plain(name)}: {share} used" + f". Left out: {'; '.join(losses)}" * bool(losses)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Where a fit's pairs came from. With `in_utc`, all times are in UTC.

    `start` and `end` are the times of each pair's first and last row. `times`, `x_rows` and
    `y_rows` are enough of the joined rows to draw them, after any changes and detrending. `labels`
    say what a pair's x and y are, and `row_labels` a row's, as templates of a `Message`.
    `x_lost` and `y_lost` outline what was left out unasked, as a row of times and one of values.
    """

    record: Record
    events: EventsUsed | None
    notes: tuple[str, ...]
    warnings: tuple[FitWarning, ...]
    labels: tuple[str, str]
    row_labels: tuple[str, str]
    in_utc: bool
    start: Times
    end: Times
    times: Times
    x_rows: Floats
    y_rows: Floats | None
    x_lost: Floats | None = None
    y_lost: Floats | None = None
    # One series, whose second statistic is there only because a fit needs two.
    is_one_variable: bool = False

    def adapted(self, options: FitOptions) -> FitOptions:
        """Add what times imply to a fit's options: no pair is a copy, and minima are mirrored."""
        margins = options.margins
        if margins and self.events:
            margins = MarginChoice(*map(facing, (margins.x, margins.y), self.events.tails))
        if self.events and self.events.kind == "storms":
            options = replace(options, extremes=self.events.tails)
        return replace(options, margins=margins, repeated_rows=options.repeated_rows or "keep")

    def spans(self) -> tuple[list[str], list[str]]:
        """Return when each pair starts and ends, in ISO 8601."""
        # The record's rows too, so that hours which all fall at midnight keep their form.
        texts, n = (
            iso(np.concatenate([self.start, self.end, self.times]), self.in_utc),
            len(self.start),
        )
        return texts[:n], texts[n : 2 * n]


def labels(names: Names, timeline: Timeline | None) -> Names:
    """Say what the pairs' x and y are, such as "maximum of rain"."""
    x, y = (str(Message(each, names)) for each in timeline.labels) if timeline else names
    return x, y


def named_warnings(
    warnings: Iterable[FitWarning], names: Names, timeline: Timeline | None
) -> tuple[FitWarning, ...]:
    """Fill the caller's names into a fit's warnings. Two statistics of one series get labels."""
    shown = names if names[0] != names[1] else labels(names, timeline)
    of_series = {each.code for each in timeline.warnings} if timeline else ()
    return tuple(with_names([w], names if w.code in of_series else shown)[0] for w in warnings)


def facing(margin: MarginOptions, tail: str) -> MarginOptions:
    """Mirror a margin for a low tail, unless its options have settled that."""
    is_open = margin.mirrored is None and margin.parameters is None and margin.kind != "empirical"
    return replace(margin, mirrored=True) if is_open and tail == "low" else margin


def outline(ticks: Ticks, *columns: Floats | None) -> Ints:
    """Find the rows with each column's least and greatest value in each stretch of time."""
    cuts = np.linspace(ticks[0], ticks[-1], OUTLINE_STRETCHES, endpoint=False).astype(np.int64)
    firsts = np.unique(ticks.searchsorted(cuts))
    sizes, kept = np.diff(firsts, append=len(ticks)), []
    for values in (column for column in columns if column is not None):
        for extreme in np.minimum, np.maximum:
            hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), sizes))
            kept.append(hits[hits.searchsorted(firsts)])
    return np.unique(np.concatenate(kept))
