"""What a fit keeps of its dated series: when each pair was, and an outline of the record."""

from dataclasses import dataclass, fields, replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.errors import FitWarning
from estimation.margins.options import MarginOptions
from estimation.options import FitOptions, MarginChoice
from estimation.series.clock import Times
from estimation.series.dated import Series
from estimation.series.options import EventsUsed, SeriesOptions
from estimation.series.prepare import Record, prepare

# About two for each pixel of a picture's width.
OUTLINE_STRETCHES = 2_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """`start` and `end` have a time for each pair. `labels` say what its x and y are.

    `times`, `x_rows` and `y_rows` are enough of the record's rows to draw it.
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

    def settle(self, options: FitOptions) -> FitOptions:
        """With what times imply: equal pairs are no copies, and minima are mirrored."""
        margins = options.margins
        if margins and self.events:
            margins = MarginChoice(*map(_facing, (margins.x, margins.y), self.events.tails))
        if self.events and self.events.kind == "storms":
            options = replace(options, extremes=self.events.tails)
        return replace(options, margins=margins, repeated_rows=options.repeated_rows or "keep")


def dated_pairs(
    x: Series, y: Series | None, options: SeriesOptions
) -> tuple[Floats, Floats, Timeline]:
    found = prepare(x, y, options)
    own = {field.name: getattr(found, field.name) for field in fields(Timeline)}
    shown = _outline(found.times, found.x_rows, found.y_rows)
    for name in "times", "x_rows", "y_rows":
        own[name] = None if own[name] is None else own[name][shown]
    return found.x, found.y, Timeline(**own)


def _facing(margin: MarginOptions, tail: str) -> MarginOptions:
    is_open = margin.mirrored is None and margin.parameters is None and margin.kind != "empirical"
    return replace(margin, mirrored=True) if is_open and tail == "low" else margin


def _outline(times: Times, *columns: Floats | None) -> Ints:
    """The rows with each column's least and greatest value in each stretch of time."""
    ticks = times.view(np.int64)
    cuts = np.linspace(ticks[0], ticks[-1], OUTLINE_STRETCHES, endpoint=False).astype(np.int64)
    firsts = np.unique(ticks.searchsorted(cuts))
    sizes, kept = np.diff(firsts, append=len(ticks)), []
    for values in (column for column in columns if column is not None):
        for extreme in np.minimum, np.maximum:
            hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), sizes))
            kept.append(hits[hits.searchsorted(firsts)])
    return np.unique(np.concatenate(kept))
