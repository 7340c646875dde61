"""Warnings of a margin whose far levels can be wrong though it passes near all the values."""

import math
from collections.abc import Iterator

import numpy as np

from estimation.errors import FitWarning, Remedy
from estimation.margins.base import Margin
from estimation.margins.named import LAWS
from estimation.margins.named.moments import sample_l_moments
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn

# A record is short if the level that one value in this many passes is extrapolated.
_RARE = 100
# A tail is long if it reaches this many times as far from the least value as the bulk does.
_LONG_TAIL, _BULK = 5.0, 0.85
# A lognormal law reaches (bulk / median) ** _LOGNORMAL_POWER times as far as its bulk.
_LOGNORMAL_POWER = 1.24
# Distributions that lean one way, whatever their parameters.
_SKEWED = ("gumbel", "lognormal", "gamma", "lomax")
# Times 1/√n: about two standard errors of an L-skewness.
_SKEW_LIMIT = 1.05
_MOST_PROBES = 1_000


def about_the_estimator(name: str, kind: str, options: MarginOptions) -> FitWarning:
    """For a fit by L-moments where the likelihood was asked for."""
    law = kind if kind in LAWS else "Pareto"
    message = (
        f"The {law} likelihood of {name} has no regular maximum, as happens on short or tied "
        "records. L-moments were used instead, with a milder shape if that kept a value possible."
    )
    remedy = options.remedy("Fit by L-moments", name, estimator="l_moments")
    return FitWarning("irregular_likelihood", message, name, remedies=(remedy,))


@np.errstate(all="ignore")
def about_a_long_tail(
    name: str, margin: Margin, column: SortedColumn, low: bool, remedies: tuple[Remedy, ...]
) -> Iterator[FitWarning]:
    """On a short record: a fit, an outlier or a spread that reaches far past most of the values."""
    if column.n >= _RARE:
        return
    rare, sign = np.array(1 / _RARE), -1 if low else 1
    level = float(margin.quantile(rare) if low else margin.upper_quantile(rare))
    # Distinct values, as a point mass says nothing of the spread.
    values = sign * column.values[column.bounds[:-1]][::sign]
    median, bulk, last = values[(np.array([0.5, _BULK, 1]) * (len(values) - 1)).astype(int)]
    median, bulk, last, reach = np.array([median, bulk, last, sign * level]) - values[0]
    if median <= 0 or not math.isfinite(level):
        return
    if last > _LONG_TAIL * bulk:
        cause = f"The value {sign * values[-1]:g} lies far from the rest, and pulls it: check it."
    elif reach > _LONG_TAIL * bulk:
        cause = "It lies far past most of the values, and rests on a few of them."
    elif (bulk / median) ** _LOGNORMAL_POWER > _LONG_TAIL:
        cause = "The values are so skewed that their tail may be far longer than they show."
    else:
        return
    message = (
        f"From {column.n} values, the level that {name} passes once in {_RARE}, {level:.4g}, may "
        f"be several times off. {cause}"
    )
    yield FitWarning("uncertain_tail", message, name, level, remedies)


@np.errstate(all="ignore")
def about_the_skew(
    name: str, kind: str, margin: Margin, column: SortedColumn, options: MarginOptions
) -> Iterator[FitWarning]:
    """For a law that leans one way where the sample clearly leans the other, as minima do."""
    if kind not in _SKEWED or options.kind != kind:
        return
    size = min(column.n, _MOST_PROBES)
    levels = (np.arange(size) + 0.5) / size
    seen = sample_l_moments(column.values[(levels * column.n).astype(np.intp)])[2]
    own = sample_l_moments(margin.quantile(levels))[2]
    if seen * own < 0 and abs(seen - own) > _SKEW_LIMIT / math.sqrt(size):
        longer, shorter = ("low", "high") if seen < 0 else ("high", "low")
        message = (
            f"{name} has its longer tail on the {longer} side, and its {kind} margin on the "
            f"{shorter} side. So the margin makes {longer} values far too rare."
        )
        remedies = [options.remedy("Use a smooth margin", name, kind="smooth")]
        if kind == "gumbel" and options.parameters is None:
            label = "Mirror it, as for minima" if seen < 0 else "Do not mirror it"
            remedies.insert(0, options.remedy(label, name, mirrored=seen < 0))
        yield FitWarning("wrong_skew", message, name, seen, tuple(remedies))
