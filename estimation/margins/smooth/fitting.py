"""From a column to its `smooth` margin."""

import math

import numpy as np

from estimation.errors import UnsuitableMarginError
from estimation.margins.options import Estimator, MarginOptions
from estimation.margins.smooth.bins import Bins, bin_values
from estimation.margins.smooth.body import smooth_counts
from estimation.margins.smooth.knots import profile, refined
from estimation.margins.smooth.margin import MAX_RISE, SmoothMargin
from estimation.margins.smooth.masses import WithMasses, massive_runs
from estimation.margins.smooth.tails import choose_tail
from estimation.margins.smooth.threshold import with_threshold
from estimation.sample.sorted_column import SortedColumn

_FEWEST_DISTINCT = 4
_OUT_OF_RANGE = "its values are too close together or too far apart"


@np.errstate(all="ignore")
def fit_smooth(
    column: SortedColumn, options: MarginOptions
) -> tuple[SmoothMargin | WithMasses, Estimator | None] | None:
    """The margin, and the estimator of the tail past a given threshold.

    None if the column has too few distinct values, masses aside, to show a density.
    """
    values = column.values
    runs = massive_runs(column)
    sizes = np.delete(column.run_sizes, runs) if column.has_ties else None
    if sizes is not None and len(sizes) < _FEWEST_DISTINCT:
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
    dispersion = max(min(_dispersion(bins), copies), fewest_copies) if copies > 1 else 1
    margin = _from_bins(bins, dispersion, lower, upper)
    used = None
    if (threshold := options.threshold) is not None and options.mirrored:
        margin, used = with_threshold(margin.mirrored(), -rest[::-1], -threshold, options.estimator)
        margin = margin.mirrored()
    elif threshold is not None:
        margin, used = with_threshold(margin, rest, threshold, options.estimator)
    if not len(runs):
        return margin, used
    return WithMasses(margin, values[starts], (ends - starts) / column.n), used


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
    scores = bend[level > 0] / np.sqrt(level * spread)[level > 0]
    # Neighbouring bends of noise have the correlation -2/3. Those of a true curve share a sign.
    return float(-1.5 * np.mean(scores[1:] * scores[:-1]))


def _from_bins(bins: Bins, dispersion: float, lower: float, upper: float) -> SmoothMargin:
    transform, edges, t = bins.transform, bins.edges, bins.t
    widths, counts = t[1:] - t[:-1], bins.counts / dispersion
    if len(edges) < 3 or not (np.isfinite(edges[-1] - edges[0]) and widths.min() > 0):
        raise UnsuitableMarginError(_OUT_OF_RANGE)
    on_axis = smooth_counts(t, counts)
    points, heights = profile(t, on_axis)
    logs, shares = np.interp(t, points, heights) + transform.log_slope(t), np.exp(on_axis) * widths
    if not np.isfinite(logs).all():
        raise UnsuitableMarginError(_OUT_OF_RANGE)
    low = choose_tail(
        transform.mirrored(), -edges[::-1], logs[::-1], counts[::-1], shares[::-1], -lower
    )
    high = choose_tail(transform, edges, logs, counts, shares, upper)
    first, last = -low.threshold if low else edges[0], high.threshold if high else edges[-1]
    start, end = transform.forward(np.array([first, last]))
    at = refined(np.concatenate([[start], points[(points > start) & (points < end)], [end]]))
    knots = transform.back(at)
    knots[0], knots[-1] = first, last
    log_densities = np.interp(at, points, heights) + transform.log_slope(at)
    if not (knots[1:] > knots[:-1]).all():
        knots, kept = np.unique(knots.clip(first, last), return_index=True)
        log_densities = log_densities[kept]
    forms = [tail.form if tail else None for tail in (low, high)]
    sound = all(0 < form.scale < math.inf and abs(form.shape) < math.inf for form in forms if form)
    if not (sound and first < last and (np.abs(np.diff(log_densities)) <= MAX_RISE).all()):
        raise UnsuitableMarginError(_OUT_OF_RANGE)
    return SmoothMargin(knots, log_densities, forms[0], forms[1], lower, upper)
