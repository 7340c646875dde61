"""From a column to its `smooth` margin."""

import math

import numpy as np

from estimation.arrays import Floats
from estimation.errors import UnsuitableMarginError
from estimation.margins.options import MarginOptions
from estimation.margins.smooth.bins import Bins, bin_values
from estimation.margins.smooth.body import smooth_counts
from estimation.margins.smooth.margin import SmoothMargin
from estimation.margins.smooth.masses import WithMasses, massive_runs
from estimation.margins.smooth.tails import choose_tail
from estimation.margins.smooth.threshold import with_threshold
from estimation.sample.sorted_column import SortedColumn

FEWEST_DISTINCT = 4
MAX_KNOTS = 1_000
MAX_RISE = 600.0


@np.errstate(all="ignore")
def fit_smooth(column: SortedColumn, options: MarginOptions) -> SmoothMargin | WithMasses | None:
    """None if the column has too few distinct values, masses aside, to show a density."""
    values = column.values
    runs = massive_runs(column)
    sizes = np.delete(column.run_sizes, runs) if column.has_ties else None
    if sizes is not None and len(sizes) < FEWEST_DISTINCT:
        return None
    lower, upper = options.lower, options.upper
    if lower is None:
        lower = 0.0 if values[0] >= 0 else -math.inf
    if upper is None:
        upper = math.inf
    rest = values
    if len(runs):
        starts, ends = column.bounds[runs], column.bounds[runs + 1]
        rest = np.concatenate(np.split(values, np.column_stack([starts, ends]).ravel())[::2])
        # A mass at an end is a floor or a cap, unless the caller has named another.
        lower = float(values[0]) if starts[0] == 0 and options.lower is None else lower
        upper = float(values[-1]) if ends[-1] == column.n and options.upper is None else upper
    copies = 1.0 if sizes is None else float(sizes @ sizes) / len(rest)
    fewest_copies = 1 if sizes is None else int(np.gcd.reduce(sizes))
    bins = bin_values(rest, copies > 1, len(rest) / fewest_copies, lower, upper)
    margin = _from_bins(bins, max(min(_dispersion(bins), copies), fewest_copies), lower, upper)
    if options.threshold is not None:
        margin = with_threshold(margin, rest, options.threshold)
    if not len(runs):
        return margin
    return WithMasses(margin, values[starts], (ends - starts) / column.n)


def _dispersion(bins: Bins) -> float:
    """How much more neighbouring counts differ than Poisson ones, from heaps and repeated rows."""
    widths = np.diff(bins.t)
    if len(widths) < 12:
        return 1.0
    rates = bins.counts / widths
    bend = rates[:-2] - 2 * rates[1:-1] + rates[2:]
    inverse = 1 / widths
    level = (bins.counts[:-2] + bins.counts[1:-1] + bins.counts[2:]) / (bins.t[3:] - bins.t[:-3])
    spread = inverse[:-2] + 4 * inverse[1:-1] + inverse[2:]
    seen = level > 0
    return float(np.mean(bend[seen] ** 2 / (level * spread)[seen]))


def _from_bins(bins: Bins, dispersion: float, lower: float, upper: float) -> SmoothMargin:
    axis, edges, t = bins.axis, bins.edges, bins.t
    if len(edges) < 3 or not (np.isfinite(edges[-1] - edges[0]) and (t[1:] > t[:-1]).all()):
        raise UnsuitableMarginError("its values are too close together or too far apart")
    counts = bins.counts / dispersion
    middles = (t[1:] + t[:-1]) / 2
    on_axis = smooth_counts(t, counts)
    shares = np.exp(on_axis) * (t[1:] - t[:-1])
    at_edges = _interpolate(t, middles, on_axis)
    logs = at_edges + axis.log_slope(t)
    low = choose_tail(-edges[::-1], logs[::-1], counts[::-1], shares[::-1], -lower)
    high = choose_tail(edges, logs, counts, shares, upper)
    first, last = -low.threshold if low else edges[0], high.threshold if high else edges[-1]
    if not first < last:
        raise UnsuitableMarginError("it has too few distinct values")
    start, end = axis.forward(np.array([first, last]))
    inner = _refined(np.concatenate([[start], middles[(middles > start) & (middles < end)], [end]]))
    knots = axis.back(inner)
    knots[0], knots[-1] = first, last
    knots, kept = np.unique(knots.clip(first, last), return_index=True)
    log_densities = (_interpolate(inner, middles, on_axis) + axis.log_slope(inner))[kept]
    if not (np.abs(np.diff(log_densities)) <= MAX_RISE).all():
        raise UnsuitableMarginError("its values are too close together or too far apart")
    return SmoothMargin(knots, log_densities, low and low.form, high and high.form, lower, upper)


def _interpolate(t: Floats, middles: Floats, logs: Floats) -> Floats:
    """Linear between the middles of the bins, and on into the outer halves of the outer bins."""
    first = logs[0] + min(logs[0] - logs[1], 1.0)
    last = logs[-1] + min(logs[-1] - logs[-2], 1.0)
    reach = np.concatenate(
        [[2 * middles[0] - middles[1]], middles, [2 * middles[-1] - middles[-2]]]
    )
    return np.asarray(np.interp(t, reach, np.concatenate([[first], logs, [last]])))


def _refined(t: Floats) -> Floats:
    """More points where the axis bends so much that a line on it is no line in x."""
    parts = np.ceil((t[1:] - t[:-1]) / max(0.25, (t[-1] - t[0]) / (MAX_KNOTS / 2)))
    if parts.max() <= 1:
        return t
    reached = np.concatenate([[0], parts.cumsum()])
    return np.interp(np.arange(reached[-1] + 1), reached, t)
