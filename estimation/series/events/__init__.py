"""Turn a record into one pair for each event. A kind of event is a file and a line in `KINDS`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError
from estimation.series.clock import DAY
from estimation.series.events.base import Cuttable, Kind
from estimation.series.events.blocks import BLOCKS
from estimation.series.events.peaks import PEAKS
from estimation.series.events.spells import SPELLS
from estimation.series.events.storms import STORMS
from estimation.series.options import EXTREME, EventKind, EventOptions, EventsUsed, Statistic, Tail
from estimation.series.spans import Flags, Spans
from estimation.text import Message

KINDS: Mapping[EventKind, Kind] = {
    "storms": STORMS,
    "blocks": BLOCKS,
    "peaks": PEAKS,
    "spells": SPELLS,
}


@dataclass(frozen=True, eq=False)
class Events:
    """`spans` are rows of the record. Only the calendar sets a `per_year`.

    The events that were left out are `incomplete`, with the statistics of what was seen of them.
    """

    used: EventsUsed
    x: Floats
    y: Floats
    spans: Spans
    per_year: float | None
    coverage: Floats | None
    incomplete: "Events | None" = None


def with_statistics(options: EventOptions, has_y: bool, alone: bool = False) -> EventsUsed:
    """Fill in the tails and the statistics. For one variable `alone`, y repeats x."""
    kind = KINDS[options.kind]
    x_tail = options.x_tail or _implied_tail(options.x_statistic, "high")
    y_tail = options.y_tail or _implied_tail(options.y_statistic, "high" if has_y else x_tail)
    x_statistic = options.x_statistic or kind.x_statistic or EXTREME[x_tail]
    y_statistic = options.y_statistic or EXTREME[y_tail]
    if not has_y and options.y_statistic is None:
        usual = kind.partner if y_tail == x_tail else y_statistic
        y_statistic = usual if usual != x_statistic else EXTREME[x_tail]
    if alone:
        y_statistic = x_statistic
    elif not has_y and x_statistic == y_statistic:
        raise InvalidOptionError(
            Message(
                f"With one series, both statistics are of $x, and both are its {x_statistic}. Give "
                "another x_statistic or y_statistic, or a second series."
            )
        )
    filled = asdict(options)
    filled.update(x_tail=x_tail, y_tail=y_tail, x_statistic=x_statistic, y_statistic=y_statistic)
    return EventsUsed(**filled)


def cut_events(source: Cuttable, settings: EventsUsed) -> Events:
    cut, rows = KINDS[settings.kind].cut(source, settings), source.rows
    kept = np.ones(len(cut.spans), bool) if cut.complete is None else cut.complete
    used = replace(cut.used, left_out=int(np.count_nonzero(~kept)))
    second, y_spans = rows.x if rows.y is None else rows.y, cut.y_spans or cut.spans
    x = _statistic(source, used, used.x_statistic, rows.x, cut.spans)
    y = _statistic(source, used, used.y_statistic, second, y_spans)

    def part(chosen: Flags) -> Events:
        coverage = None if cut.coverage is None else cut.coverage[chosen]
        return Events(used, x[chosen], y[chosen], cut.spans[chosen], cut.per_year, coverage)

    return replace(part(kept), incomplete=part(~kept) if used.left_out else None)


def _implied_tail(statistic: Statistic | None, otherwise: Tail) -> Tail:
    return next((tail for tail, extreme in EXTREME.items() if extreme == statistic), otherwise)


def _statistic(
    source: Cuttable, used: EventsUsed, statistic: Statistic, values: Floats, spans: Spans
) -> Floats:
    if statistic == "duration":
        return source.rows.lengths(spans) / DAY
    if statistic == "excess" and used.threshold is not None:
        members, places = spans.packed()
        past = (source.rows.x[members] - used.threshold) * (1 if used.x_tail == "high" else -1)
        return places.reduce(np.maximum(past, 0) * (source.rows.stands_for[members] / DAY), "sum")
    return spans.reduce(values, statistic)
