"""Calendar years, months, weeks and days."""

from dataclasses import replace

import numpy as np

from estimation.errors import InvalidOptionError
from estimation.series.clock import DAY, MONTH, YEAR, Ticks, months_of
from estimation.series.events.base import Cut, Cuttable, Kind, or_default
from estimation.series.options import LEAST_COVERAGE, Block, EventsUsed
from estimation.series.rows import Rows
from estimation.series.seasons import season_start
from estimation.series.spans import Spans

LENGTHS: dict[Block, int] = {"day": DAY, "week": 7 * DAY, "month": MONTH, "year": YEAR}
_A_MONDAY = 4 * DAY
# A whole block's coverage may fall short of 1 by this.
_ROUNDING = 1e-9


def _cut(source: Cuttable, used: EventsUsed) -> Cut:
    rows, block = source.rows, used.block or "year"
    if (
        rows.step.is_even
        and not rows.listed
        and rows.step.length > LENGTHS[block] + DAY * (block == "year")
    ):
        raise InvalidOptionError(
            f"The record has a step of {rows.step}, which is longer than a {block}. Choose a "
            "longer block, or leave events out."
        )
    year_start = used.year_start
    if block == "year" and year_start is None:
        year_start = season_start(rows) if source.season < 1 or rows.listed else 1
    least = or_default(used.least_coverage, LEAST_COVERAGE)
    edges = _edges(rows, block, year_start or 1)
    bounds = rows.clock.searchsorted(edges)
    spans, lengths = Spans(bounds[:-1], bounds[1:]), np.diff(edges)
    per_year = source.season * YEAR / LENGTHS[block]
    if block == "year" and source.season < 1:
        lengths, per_year = np.floor(source.season * YEAR / DAY + _ROUNDING) * DAY, 1.0
    elif block == "month":
        per_year = max(1.0, round(per_year))
    coverage = rows.covered(spans) / lengths
    if block == "day":
        per_year, coverage = per_year * rows.share_of_week, coverage * rows.share_of_week
    if rows.listed:
        first, last = rows.listed
        walls = rows.calendar(edges)
        inside = np.clip(walls, first, None if last is None else last + 1)
        coverage = np.diff(inside) / np.diff(walls)
        # A block with no event was observed too, and gives no pair.
        is_whole = coverage >= least - _ROUNDING
        per_year *= np.count_nonzero(spans.sizes[is_whole]) / max(1, int(is_whole.sum()))
    has_rows = spans.sizes > 0
    return Cut(
        replace(used, block=block, year_start=year_start, least_coverage=least),
        spans[has_rows],
        complete=coverage[has_rows] >= least - _ROUNDING,
        per_year=float(per_year),
        coverage=coverage[has_rows],
    )


def _edges(rows: Rows, block: Block, year_start: int) -> Ticks:
    """Find the starts of the blocks that the record touches, and the last one's end."""
    own = rows.calendar(rows.clock[[0, -1]]).tolist()
    first, last = (b if a is None else a for a, b in zip(rows.listed or own, own, strict=True))
    if block in ("week", "day"):
        size = LENGTHS[block]
        edges = rows.zone.instants(
            np.arange(first - (first - _A_MONDAY) % size, last + size + 1, size)
        )
    else:
        size, (first, last) = LENGTHS[block] // MONTH, months_of(np.array([first, last]))
        first -= (first - year_start + 1) % size
        edges = rows.at_months(np.arange(first, last + size + 1, size))
    # Offsets that jump by a day can put two midnights at one instant.
    return np.unique(edges)


BLOCKS = Kind(_cut, partner="mean", for_more="A shorter block, a lower least_coverage")
