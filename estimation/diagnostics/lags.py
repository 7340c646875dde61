"""Whether one series' extremes follow the other's, so that pairs of one time miss the link."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from estimation.arrays import Floats
from estimation.errors import FitWarning, Remedy
from estimation.series.clock import DAY
from estimation.series.rows import Rows
from estimation.series.spans import Flags

# Extremes are this share of the rows. The lags are those that one storm spans.
_SHARE, _LAG_DAYS = 0.05, (1, 2, 3)
# At the lag they must coincide this many times as often, and by so many standard deviations.
_HARMFUL_RATIO, _CLEAR = 1.5, 4.0


def lag_warnings(rows: Rows) -> Iterator[FitWarning]:
    """For a fit to the rows of a daily or finer record."""
    if rows.y is None or rows.step.length > DAY:
        return
    per_day, found = DAY // rows.step.length, []
    for (x_tail, x), (y_tail, y) in product(_extremes(rows.x), _extremes(rows.y)):
        # A corner that the two avoid also fills up at a lag, but only as far as chance.
        level = max(np.count_nonzero(x & y), np.count_nonzero(x) * np.count_nonzero(y) / len(x))
        for days, (order, a, b) in product(_LAG_DAYS, (("xy", x, y), ("yx", y, x))):
            count = np.count_nonzero(a[: -days * per_day] & b[days * per_day :])
            if count > _HARMFUL_RATIO * level and count - level > _CLEAR * math.sqrt(count + level):
                found.append((count, days, order, x_tail, y_tail))
    if found:
        _, days, order, x_tail, y_tail = max(found)
        storms = {"kind": "storms", "x_tail": x_tail, "y_tail": y_tail}
        yield FitWarning(
            "lagged_extremes",
            f"Extremes of {order[1]} tend to come {days} day{'s' * (days > 1)} after those of "
            f"{order[0]}. Pairs of the same time miss that link, and make joint events look rarer "
            "than they are within one storm.",
            order[1],
            float(days),
            (Remedy("Count storms", {"events": storms}),),
        )


def _extremes(values: Floats) -> list[tuple[str, Flags]]:
    low, high = np.quantile(values, [_SHARE, 1 - _SHARE])
    return [("high", values > high), ("low", values < low)]
