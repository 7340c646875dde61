"""From one or two dated series to the pairs of a fit, in order."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.diagnostics.clusters import cluster_warnings
from estimation.diagnostics.event_questions import usual_side
from estimation.diagnostics.gaps import hole_warnings, split_warnings
from estimation.diagnostics.lags import lag_warnings
from estimation.diagnostics.lost_rows import coverage_warnings
from estimation.diagnostics.trend import detrend_warnings, trend_warnings
from estimation.diagnostics.wandering import wandering_warnings
from estimation.errors import FitWarning, InvalidOptionError, TooFewPairsError
from estimation.sample.columns import MIN_PAIRS
from estimation.series.clock import DAY, YEAR, Times, as_times, iso
from estimation.series.dated import Series, in_order
from estimation.series.events import KINDS, Events, cut_events, with_statistics
from estimation.series.events.base import Source
from estimation.series.events.blocks import one_a_block
from estimation.series.join import Joined, alone, join
from estimation.series.options import RUN_STATISTICS, EventsUsed, SeriesOptions, Tail
from estimation.series.rows import Rows
from estimation.series.seasons import in_months, season_share
from estimation.series.transforms import Names, detrended, with_changes

_CHANGES = {None: "{}", "difference": "change of {}", "log": "log change of {}"}
_STATISTICS = {
    "max": "maximum of {}",
    "min": "minimum of {}",
    "sum": "sum of {}",
    "mean": "mean of {}",
    "duration": "duration of {} (days)",
    "excess": "excess of {} (× days)",
}


@dataclass(frozen=True)
class Record:
    """The rows that were used. `years` are observed years, and `per_year` is the pairs in one.

    `unmatched_x` and `unmatched_y` count the values that had no partner at their time.
    """

    first: str
    last: str
    step_days: float
    years: float
    per_year: float
    unmatched_x: int = 0
    unmatched_y: int = 0

    def described(self, events: EventsUsed | None) -> str:
        rate, pairs = f"{self.per_year:.4g}", events.kind if events else "rows"
        return (
            f"{self.first[:10]} to {self.last[:10]}, {self.years:.4g} years observed, "
            f"{rate} {pairs.removesuffix('s') if rate == '1' else pairs} a year"
            + (f", {events.left_out:,} left out" if events and events.left_out else "")
        )


@dataclass(frozen=True, eq=False)
class Prepared:
    """The pairs to fit, in time order, and where they came from.

    `start` and `end` are the times of each pair's first and last row, and `peak` that of a peak.
    `tails` are a question's defaults. `times`, `x_rows` and `y_rows` are the joined rows, after any
    changes and detrending, and `row_labels` name them. With `in_utc`, all times are in UTC.
    """

    x: Floats
    y: Floats
    start: Times
    end: Times
    peak: Times | None
    record: Record
    events: EventsUsed | None
    tails: tuple[Tail, Tail]
    labels: Names
    notes: tuple[str, ...]
    warnings: tuple[FitWarning, ...]
    times: Times
    x_rows: Floats
    y_rows: Floats | None
    row_labels: Names
    in_utc: bool


def prepare(x: Series, y: Series | None, options: SeriesOptions) -> Prepared:
    """Join the series, and give their rows or their events. Row order never changes the result."""
    notes: list[str] = []
    if y is not None and options.events and options.events.y_statistic in RUN_STATISTICS:
        notes.append(f"{y.name} was not used: the {options.events.y_statistic} is of {x.name}.")
        y = None
    if y is None and options.events is None:
        raise InvalidOptionError(
            f"{x.name} is one series. Give a second one as y, or give events, such as spells, "
            "whose two statistics are then both of x."
        )
    names = (x.name, x.name) if y is None else (x.name, "y" if y.name == x.name == "x" else y.name)
    settings = with_statistics(options.events, y is not None) if options.events else None
    joined = _joined(x, y, options, settings, notes)
    rows = _transformed(joined, options, names, notes)
    season = season_share(rows, settings.months if settings else None)
    years = rows.observed / YEAR / season
    notes += _about_the_record(rows, season, years)
    by_calendar = options.start or options.end or (settings and (settings.block or settings.months))
    if by_calendar and joined.in_utc and rows.step.length < DAY:
        notes.append("Days, months and years begin at midnight in UTC.")
    row_labels = _row_labels(names, options, rows)
    tails: tuple[Tail, Tail] = (settings.x_tail, settings.y_tail) if settings else ("high", "high")
    warnings = [] if options.changes else list(wandering_warnings(rows.x, rows.y, dated=True))
    wandering = {warning.column for warning in warnings}
    warnings += (w for w in trend_warnings(rows, tails, options) if w.column not in wandering)
    warnings += [*joined.warnings, *detrend_warnings(joined.rows, options)]
    times, events = as_times(rows.times), None
    if settings:
        source = Source(rows, season, *tails)
        events = _enough(cut_events(source, settings), rows, years)
        warnings += [*cluster_warnings(source, events), *split_warnings(rows, events.used)]
        warnings += [
            *coverage_warnings(events, options),
            *usual_side(rows.x, events.used, options.events),
        ]
    else:
        warnings += lag_warnings(rows)
    pairs = (events.x, events.y) if events else (rows.x, rows.x if rows.y is None else rows.y)
    # The second row keeps the hours of a record that starts and ends at midnight.
    first, _, last = iso(times[[0, 1, -1]], joined.in_utc)
    if (per_year := events.per_year if events else None) is None:
        per_year = len(pairs[0]) / years
        warnings += hole_warnings(rows, years, per_year)
    return Prepared(
        *pairs,
        start=times[events.spans.first] if events else times,
        end=times[events.spans.last] if events else times,
        peak=times[events.peaks] if events and events.peaks is not None else None,
        record=Record(first, last, rows.step.days, years, per_year, *joined.unmatched),
        events=events.used if events else None,
        tails=events.used.tails if events else tails,
        labels=_labels(row_labels, events.used) if events else row_labels,
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(warnings),
        times=times,
        x_rows=rows.x,
        y_rows=rows.y,
        row_labels=row_labels,
        in_utc=joined.in_utc,
    )


def _joined(
    x: Series, y: Series | None, options: SeriesOptions, events: EventsUsed | None, notes: list[str]
) -> Joined:
    if y is None:
        return alone(in_order(x, options, notes))
    one_table = x.times is y.times or np.array_equal(x.ticks, y.ticks)
    x, y = in_order(x, options, notes), in_order(y, options, notes)
    statistics: tuple[str, ...] = (events.x_statistic, events.y_statistic) if events else ()
    if options.changes:
        # Those are of the changes. The levels are joined as they stand at each step's end.
        statistics = "last", "last"
    if events and events.kind == "blocks":
        x = one_a_block(x, events, statistics[0], notes)
        y = one_a_block(y, events, statistics[1], notes)
    return join(x, y, events, statistics, notes, one_table=one_table)


def _transformed(joined: Joined, options: SeriesOptions, names: Names, notes: list[str]) -> Rows:
    rows = joined.rows
    if options.changes:
        rows = with_changes(rows, options.changes, names)
    if len(rows) and options.events and options.events.months:
        rows = in_months(rows, options.events.months)
    if len(rows) < MIN_PAIRS:
        raise TooFewPairsError(
            f"The record has {len(rows)} rows to use, and a fit needs {MIN_PAIRS} pairs. "
            "{:,} values of x and {:,} of y had no partner. ".format(*joined.unmatched)
            + "Use series that overlap for longer, or a wider start, end or months."
        )
    return detrended(rows, options.detrend, names, notes) if options.detrend else rows


def _enough(events: Events, rows: Rows, years: float) -> Events:
    used, count = events.used, len(events.x)
    if count >= MIN_PAIRS:
        return events
    found = f"The record's {years:.3g} years give {count} {used.kind}"
    if used.left_out:
        found += f", after {used.left_out:,} were left out as incomplete"
    found += f". A fit needs {MIN_PAIRS}."
    if used.threshold is not None:
        found += (
            f" x runs from {rows.x.min():g} to {rows.x.max():g}, and must be "
            f"{'above' if used.x_tail == 'high' else 'below'} {used.threshold:g}."
        )
    raise TooFewPairsError(f"{found} {KINDS[used.kind].for_more} or a longer record gives more.")


def _about_the_record(rows: Rows, season: float, years: float) -> Iterator[str]:
    if not rows.step.is_even:
        yield f"The times are uneven. Their usual spacing, {rows.step}, was taken as the step."
    if season < 1:
        yield (
            f"The record is of a season of {season * YEAR / DAY:.0f} days a year. Each season "
            f"counts as a year, which gives {years:.4g} years."
        )
    elif holes := len(rows.starts) - 1:
        span = (rows.clock[-1] - rows.clock[0] + rows.step.length) / YEAR
        yield (
            f"{years:.4g} years were observed in a span of {span:.4g}. The rest is in {holes:,} "
            f"{'hole' if holes == 1 else 'holes'}, and does not count toward the rate."
        )


def _row_labels(names: Names, options: SeriesOptions, rows: Rows) -> Names:
    x, y = (
        _CHANGES[options.changes].format(name)
        + (" (detrended)" if options.detrend in (column, "both") else "")
        for column, name in zip("xy", names, strict=True)
    )
    return x, x if rows.y is None else y


def _labels(names: Names, used: EventsUsed) -> Names:
    return (
        _STATISTICS[used.x_statistic].format(names[0]),
        _STATISTICS[used.y_statistic].format(names[1]),
    )
