"""From a column to its `smooth` margin."""

import math
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.errors import UnsuitableMarginError
from estimation.margins.named.fitting import fit_law
from estimation.margins.named.likelihood import Points
from estimation.margins.options import Estimator, MarginOptions
from estimation.margins.smooth import tails
from estimation.margins.smooth.bins import Bins, bin_values
from estimation.margins.smooth.body import smooth_counts
from estimation.margins.smooth.knots import profile, refined
from estimation.margins.smooth.margin import MAX_RISE, SmoothMargin, TailForm
from estimation.margins.smooth.masses import (
    FEWEST_DISTINCT,
    WithMasses,
    common_counts,
    massive_runs,
)
from estimation.sample.sorted_column import SortedColumn

# Each tail keeps to its own side of the median.
_MOST_IN_TAIL = 0.45
_OUT_OF_RANGE = "its values are too close together or too far apart"
_FEWEST = 5
_BLEND = np.array([3, 2, 1.4, 0.9, 0.5, 0.2])


def fit_smooth(
    column: SortedColumn, options: MarginOptions
) -> tuple[SmoothMargin | WithMasses, Estimator | None] | None:
    """The margin, and the estimator of the tail past a given threshold.

    None if the column has too few distinct values, masses aside, to show a density.
    """
    values, counts = column.values, common_counts(column) if options.threshold is None else 0
    runs = np.union1d(massive_runs(column), np.arange(counts)) if column.has_ties else ()
    if column.has_ties and len(column.run_sizes) - len(runs) < FEWEST_DISTINCT:
        return None
    lower = (0.0 if values[0] >= 0 else -math.inf) if options.lower is None else options.lower
    upper = math.inf if options.upper is None else options.upper
    if not len(runs):
        return fit_density(column, options, lower, upper)
    starts, ends = column.bounds[runs], column.bounds[1:][runs]
    rest = np.concatenate(np.split(values, np.column_stack([starts, ends]).ravel())[::2])
    # A mass at an end is a floor or a cap, unless the caller has named another.
    lower = float(values[0]) if starts[0] == 0 and options.lower is None else lower
    upper = float(values[-1]) if ends[-1] == column.n and options.upper is None else upper
    # A rarer count k is spread from k - 1 to k, so that P(X > k) is right for every whole k.
    rest, first = (rest - 0.5, float(values[starts[counts - 1]])) if counts else (rest, lower)
    margin, estimator = fit_density(SortedColumn(rest), options, first, upper)
    masses = (ends - starts) / column.n
    return WithMasses(replace(margin, lower=lower), values[starts], masses), estimator


@np.errstate(all="ignore")
def fit_density(
    column: SortedColumn, options: MarginOptions, lower: float, upper: float
) -> tuple[SmoothMargin, Estimator | None]:
    """For a column without masses: its ties are rounding, or copies of rows."""
    values, tied = column.values, column.has_ties
    fewest_copies = int(np.gcd.reduce(column.run_sizes)) if tied else 1
    bins = bin_values(values, tied, column.n / fewest_copies, lower, upper)
    most_copies = 1 + 2 * column.tied_pairs / column.n
    copies = max(min(_dispersion(bins), most_copies), fewest_copies) if tied else 1.0
    margin = _from_bins(column, bins, copies, lower, upper)
    if (threshold := options.threshold) is None:
        return margin, None
    if not options.mirrored:
        return with_threshold(margin, values, threshold, options.estimator)
    margin, used = with_threshold(margin.mirrored(), -values[::-1], -threshold, options.estimator)
    return margin.mirrored(), used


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


def _from_bins(
    column: SortedColumn, bins: Bins, copies: float, lower: float, upper: float
) -> SmoothMargin:
    transform, edges, t = bins.transform, bins.edges, bins.t
    widths = t[1:] - t[:-1]
    if len(edges) < 3 or not (np.isfinite(edges[-1] - edges[0]) and widths.min() > 0):
        raise UnsuitableMarginError(_OUT_OF_RANGE)
    on_axis = smooth_counts(t, bins.counts / copies)
    points, heights = profile(t, on_axis)
    logs, shares = np.interp(t, points, heights) + transform.log_slope(t), np.exp(on_axis) * widths
    if not np.isfinite(logs).all():
        raise UnsuitableMarginError(_OUT_OF_RANGE)

    def side(sign: int, bound: float) -> tuple[float, Floats, Floats, TailForm | None]:
        """The edge at which the body ends, and the knots, logs and tail past it."""
        outwards = sign * edges[::sign]
        if outwards[-1] >= bound:
            return sign * outwards[-1], edges[:0], logs[:0], None
        curve = tails.Curve(sign * column.values[::sign], column.has_ties, copies, bound)
        left = shares[::-sign].cumsum()[::-1]
        inner = min(max(np.count_nonzero(left > _MOST_IN_TAIL), 1), len(left) - 1)
        at = inner + np.abs(np.log(left[inner:] / (tails.FIRST_SHARE * curve.share))).argmin()
        knots, outer, form = curve.beyond(outwards[at], left[at], logs[::sign][at])
        return sign * outwards[at], sign * knots[::sign] + 0.0, outer[::sign], form

    first, low_knots, low_logs, low = side(-1, -lower)
    last, high_knots, high_logs, high = side(1, upper)
    start, end = transform.forward(np.array([first, last]))
    at = refined(np.concatenate([[start], points[(points > start) & (points < end)], [end]]))
    body = [[first], transform.back(at[1:-1]).clip(first, last), [last]]
    knots = np.concatenate([low_knots, *body, high_knots])
    logs = np.interp(at, points, heights) + transform.log_slope(at)
    logs = np.concatenate([low_logs, logs, high_logs])
    if not (knots[1:] > knots[:-1]).all():
        knots, kept = np.unique(knots, return_index=True)
        logs = logs[kept]
    forms = (form for form in (low, high) if form)
    sound = all(0 < form.scale < math.inf and abs(form.shape) < math.inf for form in forms)
    sound &= bool(
        0 < knots[-1] - knots[0] < math.inf and (abs(logs[1:] - logs[:-1]) <= MAX_RISE).all()
    )
    if not sound:
        raise UnsuitableMarginError(_OUT_OF_RANGE)
    return SmoothMargin(knots, logs, low, high, lower, upper)


def with_threshold(
    margin: SmoothMargin, values: Floats, threshold: float, estimator: Estimator | None
) -> tuple[SmoothMargin, Estimator]:
    """`margin` up to the threshold, then the Pareto law of the values above it, with their share.

    The body is bent, over a short stretch, to meet the tail's density.
    """
    below = int(values.searchsorted(threshold, side="right"))
    above = len(values) - below
    if min(above, below) < _FEWEST or values[below] == values[-1] or threshold <= values[0]:
        raise UnsuitableMarginError(
            f"the threshold needs {_FEWEST} values on each side, point masses aside, and not all "
            f"equal. It has {above:,} past it and {below:,} others"
        )
    upper = margin.upper if math.isfinite(margin.upper) else None
    options = MarginOptions("generalized_pareto", None, upper, threshold, estimator=estimator)
    law, used, _ = fit_law(options.kind, Points.of(values[below:]), options)
    form, share = TailForm(law.scale, law.shape), above / len(values)
    kept = 1 - float(law.survival(np.array(margin.upper)))
    target = math.log(share / kept) - math.log(law.scale)

    # The body must start under the threshold, even if that lies in its own lower tail.
    start = min(margin.knots[0], values[0] / 2 + threshold / 2)
    length = min(law.scale * min((1 - share) / share, 1), threshold - start) / 4
    reach = np.linspace(margin.knots[-1], threshold, 30)
    knots = np.concatenate([[start], margin.knots, reach, threshold - length * _BLEND])
    knots = np.append(np.unique(knots[(knots >= start) & (knots < threshold)]), threshold)
    logs, blend = margin.log_pdf(knots), np.exp((knots - threshold) / length)
    lower_tail = margin.lower_tail
    if lower_tail and start < margin.knots[0]:
        scale = lower_tail.scale + lower_tail.shape * (margin.knots[0] - start)
        lower_tail = TailForm(float(scale), lower_tail.shape)
    for _ in range(50):
        bent = logs + (target - logs[-1]) * blend
        joined = replace(
            margin, knots=knots, log_densities=bent, lower_tail=lower_tail, upper_tail=form
        )
        got = joined.tail_probabilities[1]
        miss = math.log(got / (1 - got) * (1 - share) / share)
        if abs(miss) < 1e-12:
            break
        logs = logs + miss
    return joined, used
