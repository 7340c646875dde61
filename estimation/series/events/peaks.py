"""Peaks of x over a threshold, one for each run, with y in a window around each."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.errors import InvalidOptionError
from estimation.series.events.base import SEPARATION_DAYS, Cut, Cuttable, Kind, or_default, ticks
from estimation.series.events.spells import FOR_MORE, are_complete, is_whole, runs_past
from estimation.series.options import RUN_STATISTICS, EventsUsed
from estimation.series.rows import Rows
from estimation.series.spans import Flags, Spans, first_highest

# Windows may overlap. This bounds the work, in times that the average row is read.
_MOST_OVERLAP = 1_000


def _cut(source: Cuttable, used: EventsUsed) -> Cut:
    rows, window = source.rows, or_default(used.window_days, 0.0)
    used, runs = runs_past(source, used, or_default(used.separation_days, SEPARATION_DAYS))
    peaks = _highest(source.turned_x, runs)
    windows, whole_y = runs, (whole := is_whole(rows, runs))
    # With one series and no window, the second statistic is of the run too.
    if used.y_statistic not in RUN_STATISTICS and (rows.y is not None or window):
        windows, whole_y = rows.within(peaks, ticks(window)), _seen(rows, peaks, ticks(window))
        if windows.sizes.sum() > _MOST_OVERLAP * len(rows):
            raise InvalidOptionError(
                f"A window of {window:g} days holds over {_MOST_OVERLAP:,} other peaks. Give a "
                "shorter window_days."
            )
    complete = are_complete(rows, used, whole, whole_y)
    return Cut(replace(used, window_days=window), runs, windows, complete)


def _highest(values: Floats, runs: Spans) -> Ints:
    if not len(runs):
        return runs.first
    members, places = runs.packed()
    peaks: Ints = members[first_highest(values[members], places.first)]
    return peaks


def _seen(rows: Rows, peaks: Ints, reach: int) -> Flags:
    """Whether each window lacks no row for a hole or an end of the record."""
    around, times = rows.stretches[rows.stretch_of(peaks)], rows.clock[peaks]
    room = np.minimum(times - rows.clock[around.first], rows.clock[around.last] - times)
    seen: Flags = (room + rows.step.length > reach) | (rows.listed is not None)
    return seen


PEAKS = Kind(_cut, partner="excess", for_more=FOR_MORE)
