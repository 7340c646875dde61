"""Count the sample's rows that pass each pair of thresholds, and hold the model to those counts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, rel_entr

from estimation.arrays import Floats, Ints
from estimation.joint import Joint
from estimation.margins.goodness import about_the_end
from estimation.queries.corner import Corner, tail_probability
from estimation.queries.counting import Counting
from estimation.queries.warnings import freer_models
from estimation.sample.ranks import RankedSample, rank_pairs
from estimation.series.options import Tail
from estimation.warnings import FitWarning, warn

# The level of each kind's test at one point.
_LEVEL = 0.0125
# A large sample shows up gaps that matter to nobody, so one must be this share of the expected.
_LEAST_GAP = 0.1
_EVENTS = {
    "x": "the threshold $x = {x:.6g}",
    "y": "the threshold $y = {y:.6g}",
    "both": "both $x = {x:.6g} and $y = {y:.6g}",
    "either": "either $x = {x:.6g} or $y = {y:.6g}",
}
# Up to this many points, a pass over the sample for each is quicker than the tree.
_DIRECT_UP_TO = 300
# An answer is in the far tail where the sample has up to this many values beyond it.
_FAR_VALUES = 10
# The level passed once in the sample's size, over its most extreme value. Both are measured from 0,
# or from the sample's other end if that is further.
RECORD_RATIOS = 0.5, 1.7


@dataclass(frozen=True, eq=False)
class Counts:
    """For each point, a number of the fitted sample's rows."""

    x: Floats
    """Those in which x passes its threshold."""
    y: Floats
    """Those in which y passes its threshold."""
    both: Floats
    """Those in which both do."""
    either: Floats
    """Those in which at least one does."""


def observed_counts(
    joint: Joint, sample: RankedSample, corner: Corner, x: Floats, y: Floats
) -> Counts:
    """On the copula scale, tied values are spread evenly over the ranks that they share."""
    n, columns = sample.n, (sample.x.values, sample.y.values)
    if not joint.in_data_units and sample.has_ties:
        sample = rank_pairs(*sample.points)
        columns = sample.x.values, sample.y.values
    elif not joint.in_data_units:
        columns = sample.points[0], sample.points[0]
    of_x, of_y = _at_most(columns[0], x), _at_most(columns[1], y)
    both = count_below(sample.y_position, of_x, of_y)
    if corner.x_high:
        of_x, both = n - of_x, of_y - both
    if corner.y_high:
        of_y, both = n - of_y, of_x - both
    return Counts(*np.array([of_x, of_y, both, of_x + of_y - both], dtype=np.float64))


def count_below(permutation: Ints, lengths: Ints, limits: Ints) -> Ints:
    """For each length and limit, how many of permutation[:length] are less than the limit.

    A wavelet tree, built and left one level at a time, in O((n + points) log n). A node holds a
    range of values in their first order. Each point descends to the node of its limit, and counts
    what it leaves to its left.
    """
    if len(limits) <= _DIRECT_UP_TO:
        each = zip(lengths, limits, strict=True)
        return np.array([np.count_nonzero(permutation[:a] < b) for a, b in each], dtype=np.intp)
    # In order of their limits, the points read each level from its start to its end.
    order = np.argsort(limits)
    within, ends = lengths[order].astype(np.int32), limits[order].astype(np.int32)
    size = 1 << len(permutation).bit_length()
    values, lows = np.arange(size, dtype=np.int32), np.zeros(size + 1, dtype=np.int32)
    values[: len(permutation)] = permutation
    found = np.zeros_like(ends)
    while half := size // 2:
        is_low = values & half == 0
        np.cumsum(is_low, out=lows[1:])
        starts = ends & -size
        # Half of each earlier node is low.
        left = lows.take(starts + within) - (starts >> 1)
        goes_right = ends & half != 0
        found += left * goes_right
        within = np.where(goes_right, within - left, left)
        halves = [values.compress(side).reshape(-1, half) for side in (is_low, ~is_low)]
        values, size = np.hstack(halves).ravel(), half
    counts = np.empty(len(order), dtype=np.intp)
    counts[order] = found
    return counts


def _at_most(values: Floats, thresholds: Floats) -> Ints:
    # A search for sorted thresholds stays in the processor's cache.
    order, counts = np.argsort(thresholds), np.empty(len(thresholds), dtype=np.intp)
    counts[order] = values.searchsorted(thresholds[order], side="right")
    return counts


def about_counts(
    joint: Joint,
    points: Mapping[str, Floats],
    observed: Counts,
    expected: Counts,
    run_length: float,
) -> Iterator[FitWarning]:
    """Warn of each kind of event whose count at some point is far from the model's."""
    assert joint.sample is not None
    testable = joint.in_data_units or _between_ties(joint.sample, points)
    for kind, event in _EVENTS.items():
        due, column = getattr(expected, kind), kind if kind in points else None
        yield from about_a_count(
            joint,
            np.where(testable, getattr(observed, kind), due),
            due,
            run_length,
            lambda at, event=event: event.format(x=points["x"][at], y=points["y"][at]),  # type: ignore[misc]
            column,
        )


def about_a_count(
    joint: Joint,
    seen: Floats,
    due: Floats,
    run_length: float,
    event: Callable[[int], str],
    column: str | None,
) -> Iterator[FitWarning]:
    """Make an exact binomial test of the widest gap between counts. `event` names each by number.

    Runs of geometric length with the mean r multiply a count's variance by 2r - 1. The counts of m
    points overlap, and are allowed for as √m tests.
    """
    n, inflation = joint.require_sample("A count").n, 2 * run_length - 1
    if not (wide := np.flatnonzero(abs(seen - due) > _LEAST_GAP * np.minimum(due, n - due))).size:
        return
    at = wide[(rel_entr(seen[wide], due[wide]) + rel_entr(n - seen[wide], n - due[wide])).argmax()]
    chance = 2 * _binomial_tail(seen[at] / inflation, n / inflation, due[at] / n)
    if chance * min(len(seen), n) ** 0.5 <= _LEVEL:
        message = (
            f"{seen[at]:,.0f} of the {n:,} {joint.events.kind if joint.events else 'rows'} pass "
            f"{event(at)}, where the model expects "
            f"{due[at]:{',.0f' if due[at] >= 100 else '.3g'}}. "
            "Chance does not explain the gap, so do not trust the answer there."
        )
        remedies = freer_models(joint, column or "xy", copula=column is None)
        yield warn("counts_disagree", message, column, float(seen[at]), remedies)


def about_the_tail(joint: Joint, name: str, high: bool, probability: float) -> Iterator[FitWarning]:
    """Hold a margin against its sample's most extreme value, for an answer that is this far out."""
    margin, seen = joint.margin(name), joint.observed.get(name)
    if not (seen and margin.has_density) or probability * seen.n > _FAR_VALUES:
        return
    if options := joint.options.margins:
        yield from about_the_end(name, margin, seen, getattr(options, name), high)
    once = np.array(1 / seen.n)
    level = float(margin.upper_quantile(once) if high else margin.quantile(once))
    extreme, origin = (
        (seen.greatest, min(seen.least, 0)) if high else (seen.least, max(seen.greatest, 0))
    )
    ratio = (level / 2 - origin / 2) / (extreme / 2 - origin / 2 or np.nan)
    if ratio < RECORD_RATIOS[0] or ratio > RECORD_RATIOS[1]:
        message = (
            f"The margin of ${name} passes {level:.4g} once in {seen.n:,} values, and the most "
            f"extreme of the sample's {seen.n:,} is {extreme:.6g}. So its tail is probably too "
            f"{'heavy' if ratio > 1 else 'light, unless that value is a mistake'}. Compare other "
            "margins, and read the interval."
        )
        yield warn("poor_margin_fit", message, name, ratio)
    if joint.sample:
        # A tied extreme may have been rounded from beyond.
        outer = getattr(joint.sample, name).values[[-1, -2] if high else [0, 1]]
        due = seen.n * (
            tail_probability(margin, outer[:1], high) - margin.mass(outer[:1]) * (not high)
        )
        side: Tail = "high" if high else "low"
        runs = Counting(x_tail=side, y_tail=side).run_length(joint)
        yield from about_a_count(
            joint,
            0 * due,
            due * (outer[0] != outer[1]),
            runs,
            lambda _: f"${name} = {extreme:.6g}",
            name,
        )


def count_beyond(rising: Floats, levels: Floats, high: bool) -> Floats:
    """Count the values above each level, or for a low tail those at or below it."""
    below = rising.searchsorted(levels, side="right").astype(np.float64)
    return len(rising) - below if high else below


def _binomial_tail(count: float, n: float, probability: float) -> float:
    """The chance of a count that is at least as far out on its side. Counts need not be whole."""
    if count > n * probability:
        return float(betainc(count, n - count + 1, probability))
    return float(betainc(n - count, count + 1, 1 - probability))


def _between_ties(sample: RankedSample, ranks: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """The sample cannot say which of a run of tied values lie above a rank inside that run."""
    clear = np.ones(len(ranks["x"]), dtype=bool)
    for name, column in ("x", sample.x), ("y", sample.y):
        if column.has_ties:
            at = (ranks[name] * sample.n).astype(np.intp).clip(0, sample.n - 1)
            run = column.high[at] - column.low[at]
            clear &= run <= _LEAST_GAP * np.minimum(at, sample.n - at) + 1
    return clear
