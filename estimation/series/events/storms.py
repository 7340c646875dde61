"""The whole record, cut at its lulls."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.series.events.base import SEPARATION_DAYS, Cut, Cuttable, Kind, or_default, ticks
from estimation.series.options import EventsUsed
from estimation.series.rows import Rows
from estimation.series.spans import Spans, first_highest


def _cut(source: Cuttable, used: EventsUsed) -> Cut:
    """A storm starts after a hole, or at the first lowest score between two neighbouring peaks."""
    rows, days = source.rows, or_default(used.separation_days, SEPARATION_DAYS)
    peaks = _peaks(rows, source.scores, ticks(days))
    # Each piece runs from the row after a peak to the next peak.
    lulls = first_highest(-source.scores[: peaks[-1] + 1], np.append(0, peaks[:-1] + 1))[1:]
    unbroken = np.diff(rows.stretch_of(peaks)) == 0
    first = np.sort(np.concatenate([rows.starts, lulls[unbroken]]))
    return Cut(replace(used, separation_days=days), Spans.cut_at(first, len(rows)))


def _peaks(rows: Rows, scores: Floats, reach: int) -> Ints:
    """The rows that are the highest within `reach` on both sides. Of equals, the first is."""
    # Only the highest of a cell as long as the reach can be one, which keeps the work linear.
    cells = rows.clock // max(reach, 1)
    tried = first_highest(scores, np.flatnonzero(np.append(True, cells[1:] != cells[:-1])))
    near = rows.within(tried, reach)
    before = Spans(near.first, tried).reduce(scores, "max")
    after = Spans(tried, near.stop).reduce(scores, "max")
    own = scores[tried]
    peaks: Ints = tried[((near.first == tried) | (own > before)) & (own >= after)]
    return peaks


STORMS = Kind(_cut, partner="sum", for_more="A shorter separation_days")
