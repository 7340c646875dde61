"""An upper tail from the caller's threshold."""

import math
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.errors import UnsuitableMarginError
from estimation.margins.named.fitting import fit_law
from estimation.margins.named.likelihood import Points
from estimation.margins.options import Estimator, MarginOptions
from estimation.margins.smooth.margin import SmoothMargin, TailForm

_FEWEST = 5
_BLEND = np.array([3, 2, 1.4, 0.9, 0.5, 0.2])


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
