"""What a caller should know about the sample, whatever is fitted to it."""

import math
from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.sample.missing_codes import missing_codes
from estimation.sample.ranks import RankedSample
from estimation.warnings import FitWarning, Remedy, warn

SMALL_SAMPLE = 50
# The chance that two rows share their value.
_HEAVY_TIES = 0.05
_TURN = 360
# Each end is judged by this many rows. They lie within an eighth of a turn of it, and are about
# as dense at one end as at the other.
_END_ROWS, _FEWEST_END_ROWS, _ROWS_FOR_EACH = 10, 4, 12
_SECTOR = 45
_DENSITY_FACTOR = 5
# How far apart the other variable's mean ranks at the two ends may be, in standard errors.
_STANDARD_ERRORS = 3


def data_warnings(
    sample: RankedSample,
    n_dropped: int,
    copies: int,
    *,
    drops_copies: bool,
    spreads_ties: bool,
    seeks_codes: bool,
) -> Iterator[FitWarning]:
    """Warn of missing values, few pairs, copies, ties and codes."""
    n = sample.n
    if n_dropped:
        yield warn(
            "rows_dropped",
            f"{n_dropped:,} of {n + n_dropped:,} pairs had a missing value and were left out.",
            value=n_dropped,
        )
    if n <= SMALL_SAMPLE:
        yield warn(
            "small_sample",
            f"With {n} pairs, rho is uncertain by up to ±{1.96 / math.sqrt(n - 1):.2f} and the "
            "regions are rough. Ask for intervals to see by how much.",
            value=n,
        )
    if copies:
        yield _about_copies(copies, n, drops_copies)
    for name, column in ("x", sample.x), ("y", sample.y):
        if column.tied_pairs > _HEAVY_TIES * n * (n - 1) / 2:
            yield _about_ties(name, column.tied_share, spreads_ties)
        yield from missing_codes(name, column.values) if seeks_codes else ()


def _about_copies(copies: int, n: int, dropped: bool) -> FitWarning:
    done = (
        "the copula is fitted without them"
        if dropped
        else 'the fit may be too rough unless repeated_rows is "drop"'
    )
    keep = Remedy("They are separate observations", {"repeated_rows": "keep"})
    return warn(
        "repeated_rows",
        f"About {copies:,} of {n:,} pairs are copies of other rows, beyond what ties explain. "
        f"Duplicated rows make noise look like structure, so {done}. The sample's own n and rho "
        "count them.",
        value=copies,
        remedies=(keep,),
    )


def _about_ties(name: str, share: float, spread: bool) -> FitWarning:
    effect = (
        "This method spreads each tie evenly, which weakens the dependence. expansion does not."
        if spread
        else "The fitted rho rests on the model there, and can be further from 0 than the sample's."
    )
    return warn(
        "heavy_ties",
        f"Many values of ${name} are tied, and the data do not show the dependence among them. "
        + effect,
        name,
        share,
    )


def compass_warnings(sample: RankedSample) -> Iterator[FitWarning]:
    """For a column that spans 0 to 360, or -180 to 180, and whose two ends join."""
    for name, column in ("x", sample.x), ("y", sample.y):
        least, greatest = column.values[0], column.values[-1]
        start = 0 if least >= 0 else -_TURN // 2
        end = start + _TURN
        spans_a_turn = start <= least <= start + _SECTOR and end - _SECTOR <= greatest <= end
        if spans_a_turn and _ends_join(sample, name, column.values, start, end):
            message = (
                f"${name} looks like a compass direction, in which {start} and {end} are the same. "
                "The fit treats it as a line with two extremes, so its tails and contours mislead. "
                "Fit each sector by itself, or fit the east and north components."
            )
            yield warn("compass_direction", message, name)


def _ends_join(sample: RankedSample, name: str, values: Floats, start: int, end: int) -> bool:
    # A value on the seam belongs to neither end, and 0 is often the code for a calm.
    first, last = values.searchsorted(start, side="right"), values.searchsorted(end)
    count = min(_END_ROWS, int(last - first) // _ROWS_FOR_EACH)
    if count < _FEWEST_END_ROWS:
        return False
    edges = values[first + count - 1], values[last - count]
    reaches = edges[0] - start, end - edges[1]
    if max(reaches) > _SECTOR or max(reaches) > _DENSITY_FACTOR * min(reaches):
        return False
    ranks = sample.points[name == "x"]
    own = values if name == "x" else values[sample.y_position]
    low, high = ranks[(own > start) & (own <= edges[0])], ranks[(own >= edges[1]) & (own < end)]
    return bool(abs(low.mean() - high.mean()) <= _STANDARD_ERRORS * np.sqrt(2 / 12 / _END_ROWS))
