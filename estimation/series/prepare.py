"""From one or two dated series to the pairs of a fit, in order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.errors import InvalidOptionError, TooFewPairsError
from estimation.sample.columns import MIN_PAIRS
from estimation.sample.wandering import wandering_warnings
from estimation.series.clock import DAY, YEAR, as_times, iso
from estimation.series.clusters import cluster_warnings
from estimation.series.dated import Series, in_order
from estimation.series.events import KINDS, Events, cut_events, with_statistics
from estimation.series.events.base import Cuttable
from estimation.series.events.blocks import one_a_block
from estimation.series.join import Joined, alone, join
from estimation.series.lost_rows import coverage_warnings
from estimation.series.options import RUN_STATISTICS, EventOptions, EventsUsed, SeriesOptions, Tail
from estimation.series.rows import Rows
from estimation.series.seasons import in_months, season_share
from estimation.series.timeline import Record, Timeline, outline
from estimation.series.transforms import detrended, with_changes
from estimation.series.trend import detrend_warnings, trend_warnings
from estimation.series.warnings import hole_warnings, lag_warnings, split_warnings, usual_side
from estimation.text import Message, Names
from estimation.warnings import FitWarning

_HIGH_TAILS: tuple[Tail, Tail] = "high", "high"
_CHANGES = {None: "{}", "difference": "change of {}", "log": "log change of {}"}
_STATISTICS = {
    "max": "maximum of {}",
    "min": "minimum of {}",
    "sum": "sum of {}",
    "mean": "mean of {}",
    "duration": "duration of {} (days)",
    "excess": "excess of {} (× days)",
}


class Prepared(NamedTuple):
    """The pairs to fit in time order, and where they came from."""

    x: Floats
    y: Floats
    timeline: Timeline


def prepare(x: Series, y: Series | None, options: SeriesOptions) -> Prepared:
    """Join the series, and give their rows or their events. Row order never changes the result."""
    notes: list[str] = []
    y = _second_series(y, options.events, notes)
    settings = with_statistics(options.events, y is not None) if options.events else None
    joined = _joined(x, y, options, settings, notes)
    rows = _transformed(joined, options, notes)
    season = season_share(rows, settings.months if settings else None)
    years = rows.observed / YEAR / season
    notes += _about_the_record(rows, season, years)
    notes += _about_the_calendar(joined, options)
    tails = (settings.x_tail, settings.y_tail) if settings else _HIGH_TAILS
    warnings = [*_drift_warnings(rows, tails, options), *joined.warnings]
    warnings += detrend_warnings(joined.rows, options)
    if settings is None:
        pairs = _rows_as_pairs(rows, options, warnings)
    else:
        pairs = _events_as_pairs(Cuttable(rows, season, *tails), settings, options, warnings)
    if (per_year := pairs.per_year) is None:
        per_year = len(pairs.x) / years
        warnings += hole_warnings(rows, years, per_year)
    times, shown = as_times(rows.times), outline(rows.times, rows.x, rows.y)
    # The second row keeps the hours of a record that starts and ends at midnight.
    first, _, last = iso(times[[0, 1, -1]], joined.in_utc)
    timeline = Timeline(
        record=Record(first, last, rows.step.days, years, per_year, *joined.unmatched),
        events=pairs.used,
        notes=tuple(map(Message, dict.fromkeys(notes))),
        warnings=tuple(warnings),
        labels=pairs.labels,
        row_labels=_row_labels(options, rows),
        in_utc=joined.in_utc,
        start=times[pairs.first],
        end=times[pairs.last],
        times=times[shown],
        x_rows=rows.x[shown],
        y_rows=None if rows.y is None else rows.y[shown],
    )
    return Prepared(pairs.x, pairs.y, timeline)


class _Pairs(NamedTuple):
    """`first` and `last` are each pair's rows. Only the calendar sets a `per_year`."""

    x: Floats
    y: Floats
    labels: Names
    first: Ints | slice = slice(None)
    last: Ints | slice = slice(None)
    used: EventsUsed | None = None
    per_year: float | None = None


def _rows_as_pairs(rows: Rows, options: SeriesOptions, warnings: list[FitWarning]) -> _Pairs:
    assert rows.y is not None
    warnings += lag_warnings(rows)
    return _Pairs(rows.x, rows.y, _row_labels(options, rows))


def _events_as_pairs(
    source: Cuttable, settings: EventsUsed, options: SeriesOptions, warnings: list[FitWarning]
) -> _Pairs:
    rows = source.rows
    events = _enough(cut_events(source, settings), rows, rows.observed / YEAR / source.season)
    used, spans, (x, y) = events.used, events.spans, _row_labels(options, rows)
    warnings += [*cluster_warnings(source, events), *split_warnings(rows, used)]
    warnings += [*coverage_warnings(events, options), *usual_side(rows.x, used, options.events)]
    names = _STATISTICS[used.x_statistic].format(x), _STATISTICS[used.y_statistic].format(y)
    return _Pairs(events.x, events.y, names, spans.first, spans.last, used, events.per_year)


def _second_series(
    y: Series | None, events: EventOptions | None, notes: list[str]
) -> Series | None:
    """Return y, unless both statistics of the events are of x."""
    if y is None and events is None:
        raise InvalidOptionError(
            Message(
                "$x is one series. Give a second one as y, or give events, such as spells, whose "
                "two statistics are then both of it."
            )
        )
    if y is not None and events and events.y_statistic in RUN_STATISTICS:
        notes.append(f"$y was not used: the {events.y_statistic} is of $x.")
        return None
    return y


def _drift_warnings(
    rows: Rows, tails: tuple[Tail, Tail], options: SeriesOptions
) -> list[FitWarning]:
    """Warn of a column that wanders like a price, or else of its trend."""
    found = [] if options.changes else list(wandering_warnings(rows.x, rows.y, dated=True))
    wandering = {warning.column for warning in found}
    return found + [w for w in trend_warnings(rows, tails, options) if w.column not in wandering]


def _about_the_calendar(joined: Joined, options: SeriesOptions) -> Iterator[str]:
    events = options.events
    by_calendar = options.start or options.end or (events and (events.block or events.months))
    if by_calendar and joined.in_utc and joined.rows.step.length < DAY:
        yield "Days, months and years begin at midnight in UTC."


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


def _transformed(joined: Joined, options: SeriesOptions, notes: list[str]) -> Rows:
    rows = joined.rows
    if options.changes:
        rows = with_changes(rows, options.changes)
    if len(rows) and options.events and options.events.months:
        rows = in_months(rows, options.events.months)
    if len(rows) < MIN_PAIRS:
        raise TooFewPairsError(
            Message(
                f"The record has {len(rows)} rows to use, and a fit needs {MIN_PAIRS} pairs. "
                "{:,} values of $x and {:,} of $y had no partner. ".format(*joined.unmatched)
                + "Use series that overlap for longer, or a wider start, end or months."
            )
        )
    return detrended(rows, options.detrend, notes) if options.detrend else rows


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
            f" $x runs from {rows.x.min():g} to {rows.x.max():g}, and must be "
            f"{'above' if used.x_tail == 'high' else 'below'} {used.threshold:g}."
        )
    raise TooFewPairsError(
        Message(f"{found} {KINDS[used.kind].for_more} or a longer record gives more.")
    )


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


def _row_labels(options: SeriesOptions, rows: Rows) -> Names:
    x, y = (
        _CHANGES[options.changes].format(f"${column}")
        + (" (detrended)" if options.detrend in (column, "both") else "")
        for column in "xy"
    )
    return x, x if rows.y is None else y
