"""The record against time, with its events."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from estimation.arrays import Floats, Ints
from estimation.joint import Joint
from estimation.queries.counting import Counting
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from estimation.series.clock import DAY, Times, as_times
from estimation.series.timeline import OUTLINE_STRETCHES, Timeline
from estimation.text import Message
from psicopula.plots.axes import Ruler, data_ruler
from psicopula.plots.style import BLUE, GREY, ORANGE, RED

# So many of the events are marked, and so many of those are dated.
_MARKED, _DATED = 80, 5
_HOLE_STEPS = 5


def draw_series(
    fit: Joint, sample: RankedSample, _x: Ruler, _y: Ruler, panels: Sequence[Axes]
) -> Sequence[Artist]:
    timeline = fit.require_timeline("The picture series")
    columns = [rows for rows in (timeline.x_rows, timeline.y_rows) if rows is not None]
    order = _greatest_first(fit, sample)[:_MARKED]
    for position, (axes, rows) in enumerate(zip(panels, columns, strict=True)):
        name = Message(timeline.row_labels[position], fit.series_names)
        lost = (timeline.x_lost, timeline.y_lost)[position]
        ruler = data_ruler(
            name, SortedColumn(np.sort(np.append(rows, [] if lost is None else lost[1])))
        )
        axes.plot(
            *_broken_at_holes(timeline, ruler.scaled(rows)),
            color=BLUE,
            linewidth=0.6,
            label="record",
        )
        ruler.apply(axes, "y")
        axes.set_xlim(*_span(timeline))
        if lost is not None:
            _draw_lost(axes, fit, lost, ruler, "xy"[position])
        axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        if timeline.events:
            _mark(axes, fit, ruler, position, order)
    entries = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    return list({label: handle for each in entries for handle, label in each}.values())


def _span(timeline: Timeline) -> Times:
    """Return the first and last time of the record, with what was left out of it."""
    lost = (each[0, [0, -1]] for each in (timeline.x_lost, timeline.y_lost) if each is not None)
    ticks = np.hstack([timeline.times[[0, -1]].view(np.int64), *lost]).astype(np.int64)
    return as_times(np.array([ticks.min(), ticks.max()]))


def _draw_lost(axes: Axes, fit: Joint, lost: Floats, ruler: Ruler, column: str) -> None:
    """Draw the values that were left out unasked, and mark the one that a warning names."""
    assert fit.timeline is not None
    times, values = as_times(lost[0].astype(np.int64)), ruler.scaled(lost[1])
    axes.scatter(times, values, s=3, color=GREY, linewidths=0, zorder=2.5, label="left out")
    for warning in fit.timeline.warnings:
        if (warning.code, warning.column) == ("extremes_left_out", column):
            at = np.flatnonzero(lost[1] == warning.value)[:1]
            label = "extreme that was left out" if len(at) else "_"
            axes.plot(
                times[at], values[at], "X", color=RED, markersize=8, label=label, clip_on=False
            )


def _greatest_first(fit: Joint, sample: RankedSample) -> Ints:
    """The pairs by the less extreme of their two ranks, so that both are extreme in the first."""
    asked = Counting().settled(fit)
    sides = zip(sample.in_row_order, (asked.x_tail, asked.y_tail), strict=True)
    turned = [values if tail == "high" else -values for values, tail in sides]
    return np.argsort(
        -np.minimum(*(np.sort(each).searchsorted(each) for each in turned)), kind="stable"
    )


def _mark(axes: Axes, fit: Joint, ruler: Ruler, position: int, order: Ints) -> None:
    """A dot where the statistic is a value of the record, and otherwise a band."""
    sample, timeline = fit.require_sample("A mark"), fit.require_timeline("A mark")
    events, n = timeline.events, sample.n
    assert events is not None
    start, end = timeline.start[order], timeline.end[order]
    middles = start + (end - start) / 2
    some = f"the {_MARKED} of {n:,} {events.kind} most extreme" + " in both" * (
        "y" in fit.variables
    )
    label = events.kind if n <= _MARKED else some
    if (events.x_statistic, events.y_statistic)[position] in ("max", "min"):
        values = sample.in_row_order[position][order]
        rows = timeline.x_rows if position == 0 or timeline.y_rows is None else timeline.y_rows
        # The outline may lack the row that has the value, but it has one like it nearby.
        times = timeline.times
        inside = (times >= start[:, None]) & (times <= end[:, None])
        nearest = np.where(inside, abs(rows - values[:, None]), np.inf).argmin(axis=1)
        middles = np.where(inside.any(axis=1), times[nearest], middles)
        values = ruler.scaled(values)
        axes.scatter(
            middles,
            values,
            s=12,
            color=ORANGE,
            edgecolors="black",
            linewidths=0.3,
            zorder=3,
            label=label,
        )
    else:
        for number, span in enumerate(zip(start, end, strict=True)):
            axes.axvspan(
                *span, color=ORANGE, alpha=0.45, linewidth=0.6, label="_" if number else label
            )
    if position == 0 and events.threshold is not None:
        level = float(ruler.scaled(np.array(events.threshold)))
        axes.axhline(level, color=GREY, linestyle="--", linewidth=1, label="threshold")
    # The dates go above the first panel, where they hide nothing. Near ones would overlap.
    room, shown = np.diff(_span(timeline))[0] / 11, list[int]()
    for at in range(min(_DATED, len(order))):
        if all(abs(start[at] - start[other]) > room for other in shown):
            shown.append(at)
            axes.axvline(start[at], color=GREY, linewidth=0.6, zorder=0)
    if position == 0:
        dates = np.datetime_as_string(start[shown], "D").tolist()
        above = axes.secondary_xaxis("top")
        above.set_xticks(start[shown], dates, fontsize=8)
        above.set_xlabel(f"when the greatest {events.kind} began", fontsize=8)


def _broken_at_holes(timeline: Timeline, values: Floats) -> tuple[Times, Floats]:
    times = timeline.times
    ticks = times.view(np.int64)
    stretch = (ticks[-1] - ticks[0]) / OUTLINE_STRETCHES
    longest = _HOLE_STEPS * max(timeline.record.step_days * DAY, DAY, stretch)
    holes = np.flatnonzero(np.diff(ticks) > longest) + 1
    return np.insert(times, holes, times[holes]), np.insert(values, holes, np.nan)
