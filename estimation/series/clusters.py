"""Whether extreme events still come in runs, so that one storm or drought counts as several."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from estimation.sample.columns import MIN_PAIRS
from estimation.series.clock import DAY, YEAR
from estimation.series.events import Events, cut_events
from estimation.series.events.base import Cuttable, ticks
from estimation.series.events.blocks import LENGTHS
from estimation.series.options import EventsUsed
from estimation.warnings import FitWarning, Remedy, warn

# The extreme events are the greatest one a year on average, and at least this many.
_LEAST_EXTREMES = 20
# An event follows another within this many separations, or within three weeks if that is longer.
_SEPARATIONS, _LEAST_REACH = 3, 21 * DAY
# Runs count if they are this many times as long as chance gives, and chance is this unlikely.
_HARMFUL_RATIO, _LEVEL = 1.3, 0.01
_LONGER_DAYS = (3.0, 7.0, 14.0, 30.0, 60.0, 120.0, 240.0)
# Longer storms would last for months, and pair extremes that have nothing to do with each other.
_LONGEST_FOR_STORMS = 7.0


def cluster_warnings(source: Cuttable, events: Events) -> Iterator[FitWarning]:
    lengths = _run_lengths(source, events)
    if not lengths:
        return
    remedies = _remedies(source, events.used)
    outcome = (
        "So one long event is cut into several, and each is counted."
        if remedies
        else "No fair separation ends that, as when they have a season or a trend. A return period "
        "counts each of them, so the years that have one are rarer than it says."
    )
    # Two statistics of one series have the same events.
    for column, length in list(lengths.items())[: 1 if source.rows.y is None else 2]:
        message = (
            f"The {events.used.kind} that are extreme in ${column} come in runs of {length:.1f} on "
            f"average. {outcome}"
        )
        yield warn(
            "events_cluster", message, column, length, remedies, None if remedies else "note"
        )


def _run_lengths(source: Cuttable, events: Events) -> dict[str, float]:
    """The mean run of extreme events, for each column in which it is clearly above chance."""
    rows, used, n = source.rows, events.used, len(events.x)
    if used.block == "year":
        return {}
    reach = max(_SEPARATIONS * ticks(used.separation_days or 0), _LEAST_REACH, rows.step.length)
    wanted = max(round(rows.observed / YEAR / source.season), _LEAST_EXTREMES)
    # Events past a threshold are all extreme. Of the others, most are not.
    wanted = min(wanted, n if used.threshold is not None else n // 4)
    found = {}
    for column, values, tail in zip("xy", (events.x, events.y), used.tails, strict=True):
        turned = values if tail == "high" else -values
        spans = events.spans[turned >= np.partition(turned, n - wanted)[n - wanted]]
        gaps = rows.clock[spans.first[1:]] - rows.clock[spans.last[:-1]]
        count, followers = len(gaps), int(np.count_nonzero(gaps <= reach))
        taken = (rows.lengths(spans).sum() + reach * len(spans)) / rows.observed
        alone = math.exp(-taken) if used.threshold is not None else max(0.0, 1 - taken)
        if (
            1 + count * alone >= _HARMFUL_RATIO * (1 + count - followers)
            and special.bdtrc(followers - 1, count, 1 - alone) < _LEVEL
        ):
            found[column] = len(spans) / (len(spans) - followers)
    return found


def _remedies(source: Cuttable, used: EventsUsed) -> list[Remedy]:
    """Find the least longer separation or block that ends the runs."""
    for name, change in _coarser(used, is_alone=source.rows.y is None):
        events = cut_events(source, replace(used, **change))
        if len(events.x) < MIN_PAIRS:
            break
        if not _run_lengths(source, events):
            return [Remedy(f"Use {name}", {"events": used.request(**change)})]
    return []


def _coarser(used: EventsUsed, *, is_alone: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    if used.block is not None:
        for block, length in LENGTHS.items():
            if length > LENGTHS[used.block]:
                yield f"blocks of a {block}", {"block": block}
        return
    longest = _LONGEST_FOR_STORMS if used.kind == "storms" else math.inf
    for days in _LONGER_DAYS:
        if (used.separation_days or 0) < days <= longest:
            yield f"a separation of {days:g} days", {"separation_days": days}
    if used.kind == "storms" and is_alone:
        yield "blocks of a year", {"kind": "blocks", "separation_days": None}
