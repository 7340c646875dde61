"""From one or two dated series to the pairs of a fit, in order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError, TooFewPairsError
from estimation.sample.columns import MIN_PAIRS
from estimation.sample.missing_codes import missing_codes
from estimation.sample.wandering import wandering_warnings
from estimation.series.account import Account
from estimation.series.clock import DAY, YEAR, as_times, iso
from estimation.series.clusters import cluster_warnings
from estimation.series.dated import Series, in_order, in_period, on_one_calendar, told_apart
from estimation.series.events import KINDS, Events, cut_events, with_statistics
from estimation.series.events.base import Cuttable
from estimation.series.events.blocks import LENGTHS
from estimation.series.events.spells import is_whole
from estimation.series.join import Joined, Side, join
from estimation.series.losses import Losses
from estimation.series.options import RUN_STATISTICS, SeriesOptions, Tail
from estimation.series.peak_lists import (
    about_empty_blocks,
    about_merged_peaks,
    are_annual_peaks,
    best_year_start,
    is_peak_list,
    one_a_block,
)
from estimation.series.remedies import with_working_remedies
from estimation.series.rows import Rows
from estimation.series.seasons import in_months, season_share
from estimation.series.spans import Spans
from estimation.series.timeline import Record, Timeline, outline
from estimation.series.transforms import detrended, with_changes
from estimation.series.trend import detrend_warnings, trend_warnings
from estimation.series.warnings import (
    hole_warnings,
    lag_warnings,
    step_warnings,
    sum_warnings,
    usual_side,
)
from estimation.text import Message, Names
from estimation.warnings import FitWarning, merged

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


def prepare(x: Series, y: Series | None, options: SeriesOptions, alone: bool = False) -> Prepared:
    """Join the series, and give their rows or their events. Row order never changes the result.

    One variable `alone` needs no second statistic, and its y has no meaning.
    """
    if y is None and options.events is None and not alone:
        raise InvalidOptionError(
            Message(
                "$x is one series. Give a second one as y, or give events, such as spells, whose "
                "two statistics are then both of it."
            )
        )

    def under(asked: SeriesOptions) -> Prepared:
        return _Preparation(x, y, asked, alone).finish()

    timeline = (found := under(options)).timeline
    kept = with_working_remedies(timeline.warnings, options, lambda o: under(o).timeline.warnings)
    return found._replace(timeline=replace(timeline, warnings=tuple(kept)))


class _Preparation:
    """The stages in their order, and the notes, warnings and accounts that they add to."""

    def __init__(self, x: Series, y: Series | None, options: SeriesOptions, alone: bool) -> None:
        self.options, self.notes, self.warnings = options, list[str](), list[FitWarning]()
        asked = options.events
        uses_y = y is not None and not (asked and asked.y_statistic in RUN_STATISTICS)
        self.settings = with_statistics(asked, uses_y, alone) if asked else None
        self.is_one_variable = y is None and (alone or not (asked and asked.has_second_statistic))
        self.one_table = y is None or x.times is y.times or np.array_equal(x.ticks, y.ticks)
        series, self.accounts = self._in_order(x, y, uses_y)
        if asked and y is not None and not uses_y:
            self.notes.append(f"$y was not used: the {asked.y_statistic} is of $x.")
            self.accounts[1].lose(self.accounts[1].is_used, "not_used")
        self.sides = self._sides(series[: 1 + uses_y])

    def finish(self) -> Prepared:
        joined = self._joined()
        rows = self._transformed(joined.rows)
        season = season_share(rows, self.settings.months if self.settings else None)
        years = rows.observed / YEAR / season
        self.notes += _about_the_record(rows, season, years)
        self.warnings += _drift_warnings(rows, self._tails(), self.options)
        self.warnings += [*joined.warnings, *detrend_warnings(joined.rows, self.options)]
        events = self._events(Cuttable(rows, season, *self._tails()), years)
        self.warnings += step_warnings(rows, events.used if events else None, self.notes)
        if not rows.listed and (rows.is_of_blocks or (events and rows.step.days >= 365)):
            # Years that merge peaks leave others empty.
            if all(each.code != "merged_peaks" for each in self.warnings):
                self.warnings += about_empty_blocks(rows, self._tails())
        elif not (events and events.per_year and rows.step.is_even):
            self.warnings += hole_warnings(rows, years)
        losses = Losses(self.sides, self.accounts, joined.rows, rows, events, self.options)
        self.warnings[:0] = merged(*losses.warnings())
        x, y = (events.x, events.y) if events else (rows.x, cast(Floats, rows.y))
        per_year = (events.per_year if events else None) or len(x) / years
        return Prepared(x, y, self._timeline(losses, joined.in_utc, years, per_year))

    def _tails(self) -> tuple[Tail, Tail]:
        return (self.settings.x_tail, self.settings.y_tail) if self.settings else ("high", "high")

    def _in_order(
        self, x: Series, y: Series | None, uses_y: bool
    ) -> tuple[list[Series], list[Account]]:
        """Put each series in order, on the calendar of x, and keep the period."""
        options, (x_tail, y_tail) = self.options, self._tails()
        if options.listed and self.one_table:
            x, second = told_apart(x, y or x)
            y = y and second
        # Either tail may be asked about, unless events choose one.
        both: list[Tail] = [] if self.settings else ["low"]
        x_tails = list(dict.fromkeys([x_tail, *both, *[y_tail] * (not uses_y)]))
        found = [in_order(replace(x, name="x"), options.time_zone, x_tails, self.notes)]
        if y is not None:
            shares_zone = self.one_table or not (
                y.has_offsets or y.abbreviation not in (None, x.abbreviation)
            )
            zone = options.y_time_zone or (options.time_zone if shares_zone else None)
            found.append(in_order(replace(y, name="y"), zone, [y_tail, *both], self.notes))
        accounts = [account for _, account in found]
        series = on_one_calendar([each for each, _ in found])
        return [
            in_period(s, options, a, self.notes) for s, a in zip(series, accounts, strict=True)
        ], accounts

    def _statistics(self) -> tuple[str, ...]:
        """Name what is taken of a finer series. Changes are of the levels at each step's end."""
        if self.options.changes or not self.settings:
            return "last", "last"
        return self.settings.x_statistic, self.settings.y_statistic

    def _sides(self, series: list[Series]) -> list[Side]:
        """Make each series' own rows. A list of peaks has one for each year or month."""
        for each in series:
            self.warnings += missing_codes(each.name, each.values)
        used, length = self.settings, YEAR
        if used and used.kind == "blocks":
            length = LENGTHS[used.block or "year"]
            lists = [each for each in series if is_peak_list(each, length)]
        else:
            lists = series if are_annual_peaks(series) else []
        lists = [] if self.options.listed else lists
        year_start = (used.year_start if used else None) or (best_year_start(lists) if lists else 1)
        if used and used.kind == "blocks" and lists and length == YEAR:
            self.settings = replace(used, year_start=year_start)
            self.warnings += about_merged_peaks(lists, self.settings)
        sides = []
        for each, statistic, account in zip(
            series, self._statistics(), self.accounts, strict=False
        ):
            if each in lists:
                statistic = "last" if statistic in RUN_STATISTICS else statistic
                rows = one_a_block(each, length, year_start, statistic, self.notes)
                account.keep(rows.sources[0], "merged_peak")
            else:
                rows = Rows.of(
                    each.ticks, each.zone, [(each.values, Spans.of_rows(len(each.ticks)))]
                )
            sides.append(Side(each, rows))
        return sides

    def _joined(self) -> Joined:
        x, *others = self.sides
        found = Joined(x.rows, x.series.has_offsets)
        if others:
            found = join(
                x,
                others[0],
                self.settings,
                self._statistics(),
                self.notes,
                one_table=self.one_table,
            )
        rows = self._kept(found.rows, "no_partner")
        options, used = self.options, self.settings
        by_calendar = (
            options.start or options.end or (used and (used.kind == "blocks" or used.months))
        )
        if by_calendar and found.in_utc and rows.step.length < DAY and not x.series.is_placed:
            self.notes.append(
                "Days, months and years begin at midnight in UTC. time_zone sets another."
            )
        return found._replace(rows=rows.as_list(options.period)) if options.listed else found

    def _kept(self, rows: Rows, reason: str) -> Rows:
        """Tell the accounts what a stage has left, and why the rest is gone."""
        for account, sources in zip(self.accounts, rows.sources, strict=False):
            account.keep(sources, reason)
        return rows

    def _transformed(self, rows: Rows) -> Rows:
        options = self.options
        if options.changes:
            rows = self._kept(with_changes(rows, options.changes), "no_previous")
        if len(rows) and options.events and options.events.months:
            rows = self._kept(in_months(rows, options.events.months), "outside_season")
        if len(rows) < MIN_PAIRS:
            lost = [*(account.count("no_partner") for account in self.accounts), 0]
            raise TooFewPairsError(
                Message(
                    f"The record has {len(rows)} rows to use, and a fit needs {MIN_PAIRS} pairs. "
                    f"{lost[0]:,} values of $x and {lost[1]:,} of $y had no partner. Use series "
                    "that overlap for longer, or a wider start, end or months."
                )
            )
        return detrended(rows, options.detrend, self.notes) if options.detrend else rows

    def _events(self, source: Cuttable, years: float) -> Events | None:
        rows, options = source.rows, self.options
        if self.settings is None:
            self.warnings += lag_warnings(rows)
            return None
        events = _enough(cut_events(source, self.settings), rows, years)
        if events.incomplete:
            for account, sources in zip(self.accounts, rows.sources, strict=False):
                gone = sources.joined(events.incomplete.spans).covers(len(account.times))
                account.lose(gone, "incomplete_event")
        if events.used.threshold is not None and (
            cut := np.count_nonzero(~is_whole(rows, events.spans))
        ):
            self.notes.append(
                f"{cut:,} of the {events.used.kind} touch a hole or an end of the record. They "
                "were kept with what was seen of them, and may have been greater."
            )
        self.warnings += [*cluster_warnings(source, events), *sum_warnings(events, options)]
        self.warnings += usual_side(rows, events.used, options.events)
        return events

    def _timeline(self, losses: Losses, in_utc: bool, years: float, per_year: float) -> Timeline:
        rows, events, accounts = losses.rows, losses.events, self.accounts
        # Without the milliseconds that tell a list's events apart.
        times = as_times(rows.times // 1000 * 1000 if rows.listed else rows.times)
        # The second row keeps the hours of a record that starts and ends at midnight.
        first, _, last = iso(times[[0, 1, -1]], in_utc)
        counts: dict[str, Any] = {"values_y": 0, "used_y": 0}
        for each in accounts:
            counts |= {f"values_{each.column}": each.read, f"used_{each.column}": each.used}
            counts[f"unmatched_{each.column}"] = each.count("no_partner")
        left_out = tuple(entry for each in accounts for entry in each.entries())
        labels = row_labels = _row_labels(self.options, rows)
        if used := events.used if events else None:
            labels = (
                _STATISTICS[used.x_statistic].format(labels[0]),
                _STATISTICS[used.y_statistic].format(labels[1]),
            )
        shown = outline(rows.times, rows.x, rows.y)
        return Timeline(
            record=Record(
                first, last, rows.step.days, years, per_year, left_out=left_out, **counts
            ),
            events=used,
            notes=tuple(map(Message, dict.fromkeys(self.notes))),
            warnings=tuple(self.warnings),
            labels=labels,
            row_labels=row_labels,
            in_utc=in_utc,
            start=times[events.spans.first] if events else times,
            end=times[events.spans.last] if events else times,
            times=times[shown],
            x_rows=rows.x[shown],
            y_rows=None if rows.y is None else rows.y[shown],
            x_lost=losses.outline(0),
            y_lost=None if rows.y is None else losses.outline(1),
            is_one_variable=self.is_one_variable,
        )


def _drift_warnings(
    rows: Rows, tails: tuple[Tail, Tail], options: SeriesOptions
) -> list[FitWarning]:
    """Warn of a column that wanders like a price, or else of its trend."""
    found = [] if options.changes else list(wandering_warnings(rows.x, rows.y, dated=True))
    wandering = {warning.column for warning in found}
    return found + [w for w in trend_warnings(rows, tails, options) if w.column not in wandering]


def _enough(events: Events, rows: Rows, years: float) -> Events:
    used, count = events.used, len(events.x)
    if count >= MIN_PAIRS:
        return events
    found = f"The record's {years:.3g} years give {count} {used.kind}"
    if used.left_out:
        found += f", after {used.left_out:,} were left out as incomplete"
    found += f". A fit needs {MIN_PAIRS}."
    if used.left_out > count and not rows.listed:
        found += " If the rows are a complete list of events, set listed."
    if used.threshold is not None:
        found += (
            f" $x runs from {rows.x.min():g} to {rows.x.max():g}, and must be "
            f"{'above' if used.x_tail == 'high' else 'below'} {used.threshold:g}."
        )
    raise TooFewPairsError(
        Message(f"{found} {KINDS[used.kind].for_more} or a longer record gives more.")
    )


def _about_the_record(rows: Rows, season: float, years: float) -> Iterator[str]:
    if rows.listed:
        given = None not in rows.listed
        yield (
            f"The rows were taken as all the events of {years:.4g} years."
            + " Set start and end to give the period." * (not given)
        )
        return
    if not rows.step.is_even:
        yield f"The times are uneven. Their usual spacing, {rows.step}, was taken as the step."
    if season < 1:
        yield (
            f"The record is of a season of {season * YEAR / DAY:.0f} days a year. Each season "
            f"counts as a year, which gives {years:.4g} years."
        )
    elif holes := len(rows.starts) - 1:
        span = rows.span / YEAR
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
