"""Whether the pairs were made from much less than the series hold."""

from collections.abc import Iterator

import numpy as np

from estimation.series.clock import Ticks
from estimation.series.events import Events
from estimation.series.options import EventsUsed, SeriesOptions
from estimation.series.rows import Rows
from estimation.warnings import FitWarning, Remedy, warn

# Two markets' holidays cost each of them about 3% of its rows.
_HARMFUL_LOSS = 0.1
# Rows that lose more on both sides were paired by coincidence.
_COINCIDENCE = 0.5
_MANY_LEFT_OUT = 0.2
# A sum is too low by about the share of its rows that are missing.
_WHOLE_SUM = 0.95


def partner_warnings(rows: Rows, x: Ticks, y: Ticks, *, has_events: bool) -> Iterator[FitWarning]:
    """By the share of each series' times that found no partner, outside the record's holes."""
    first, last = rows.times[rows.stretches.first], rows.times[rows.stretches.last]
    held = [(each.searchsorted(last, "right") - each.searchsorted(first)).sum() for each in (x, y)]
    losses = [1 - len(rows) / max(int(count), len(rows)) for count in held]
    if has_events:
        for name, other, loss in zip("xy", "yx", losses, strict=True):
            if loss > _HARMFUL_LOSS:
                yield warn(
                    "incomplete_events",
                    f"{loss:.0%} of the values of ${name} have no ${other} at their time, and were "
                    f"dropped before the events were found. So the events miss peaks of ${name}, "
                    f"and its sums are too low. Fill the gaps of ${other}, or fit ${name} alone.",
                    name,
                    loss,
                )
    elif min(losses) > _COINCIDENCE:
        yield warn(
            "uncertain_join",
            f"Only {1 - min(losses):.0%} of the values have a partner at the same time, and such "
            "coincidences may not be typical. Annual peaks should be paired by their year.",
            value=min(losses),
            remedies=(Remedy("Pair them by year", {"events": {"kind": "blocks"}}),),
        )


def coverage_warnings(events: Events, options: SeriesOptions) -> Iterator[FitWarning]:
    used, found = events.used, len(events.x) + events.used.left_out
    if used.left_out > _MANY_LEFT_OUT * found:
        yield warn(
            "incomplete_events",
            f"{used.left_out:,} of {found:,} {used.kind} were left out as incomplete, so the rest "
            "may not be typical. Look for holes in the record, or for a change of its step.",
            value=float(used.left_out),
            remedies=_with_coverage(used, 0.0, "Keep the incomplete blocks"),
        )
    # A change spans the rows that are missing, so a sum of changes lacks nothing.
    has_sums = "sum" in (used.x_statistic, used.y_statistic) and not options.changes
    if has_sums and events.coverage is not None and events.coverage.min() < _WHOLE_SUM:
        yield warn(
            "incomplete_events",
            f"{np.count_nonzero(events.coverage < _WHOLE_SUM):,} of the blocks lack rows, up to "
            f"{1 - events.coverage.min():.0%} of them, so their sums are too low. A mean is not.",
            value=float(events.coverage.min()),
            remedies=_with_coverage(used, _WHOLE_SUM, "Leave those blocks out"),
        )


def _with_coverage(used: EventsUsed, least: float, label: str) -> tuple[Remedy, ...]:
    if used.kind != "blocks":
        return ()
    return (Remedy(label, {"events": used.request(least_coverage=least)}),)
