"""What each kind of event is given, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.series.clock import DAY
from estimation.series.options import EventsUsed, Statistic, Tail
from estimation.series.rows import Rows
from estimation.series.spans import Flags, Spans

SEPARATION_DAYS = 3.0


@dataclass(frozen=True, eq=False)
class Cuttable:
    """A record to cut, perhaps several times. `season` is the share of a year that it is of."""

    rows: Rows
    season: float
    x_tail: Tail
    y_tail: Tail

    @cached_property
    def turned_x(self) -> Floats:
        """x, with its extremes high."""
        return self.rows.x if self.x_tail == "high" else -self.rows.x

    @cached_property
    def scores(self) -> Floats:
        """The greater of each row's two ranks, each turned toward its own tail."""
        if (y := self.rows.y) is None:
            return self.turned_x
        return np.maximum(_ranks(self.turned_x), _ranks(y if self.y_tail == "high" else -y))


@dataclass(frozen=True, eq=False)
class Cut:
    """The rows of each event, and the settings with the kind's defaults filled in.

    `y_spans` are the rows of the second statistic where they are others. `complete` is None if all
    events count, and `per_year` if their rate is to be measured. `coverage` is the share of each
    block that has rows.
    """

    used: EventsUsed
    spans: Spans
    y_spans: Spans | None = None
    complete: Flags | None = None
    per_year: float | None = None
    coverage: Floats | None = None


@dataclass(frozen=True)
class Kind:
    """A kind of event.

    `x_statistic` is the default where it is not the extreme. With no y, `partner` is the default
    of the second statistic. `for_more` says what gives more events.
    """

    cut: Callable[[Cuttable, EventsUsed], Cut]
    partner: Statistic
    for_more: str
    x_statistic: Statistic | None = None


def or_default(value: float | None, default: float) -> float:
    return default if value is None else value


def ticks(days: float) -> int:
    return round(days * DAY)


def _ranks(values: Floats) -> Floats:
    """Twice the ranks, with ties at their middle."""
    order = np.argsort(values)
    rising = values[order]
    bounds = np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1], [True]]))
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(bounds[:-1] + bounds[1:] + 1.0, np.diff(bounds))
    return ranks
