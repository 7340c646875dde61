"""How well a margin fits its column, and what a caller should know before trusting it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from estimation.margins.base import Margin, Observed
from estimation.margins.cells import gaps_before
from estimation.margins.distributions import LAWS
from estimation.margins.named.moments import sample_l_moments
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn
from estimation.warnings import FitWarning, Remedy, warn

_MOST_PROBES = 500
# A smaller distance is no cause for a warning, however significant.
_TRIVIAL_DISTANCE = 0.025
# Times 1/√n: about the 1% points of the distance, with fitted and with given parameters.
_FITTED_LIMIT, _GIVEN_LIMIT = 1.25, 1.63
_UNLIKELY_EXTREME = 1e-3
_COARSE_STEPS = 100
_FEW_DISTINCT = 10
# A record is short if the level that one value in this many passes is extrapolated.
_RARE = 100
# A tail is long if it reaches this many times as far from the least value as the bulk does.
_LONG_TAIL, _BULK = 5.0, 0.85
# A lognormal law reaches (bulk / median) ** _LOGNORMAL_POWER times as far as its bulk.
_LOGNORMAL_POWER = 1.24
# Distributions of maxima, unless they are mirrored.
_FOR_MAXIMA = ("gumbel", "gev", "generalized_pareto", "pearson3", "log_pearson3")
# Distributions that lean one way, whatever their parameters.
_SKEWED = ("gumbel", "lognormal", "gamma", "lomax")
# Times 1/√n: about two standard errors of an L-skewness.
_SKEW_LIMIT = 1.05
_MOST_SKEW_PROBES = 1_000


class Misfit(NamedTuple):
    counts: bool
    distance: float
    # The margin's probability up to the least value, from the greatest on, and under 0.
    to_least: float
    from_greatest: float
    negative: float


def measure_misfit(margin: Margin, column: SortedColumn, *, counts: bool) -> Misfit:
    """Kolmogorov's distance is taken between the cells of rounded values, at up to 500 places.

    For a margin that holds its values as `counts`, it is taken at those values.
    """
    values, n = column.values, column.n
    starts = np.arange(1, n, math.ceil(n / _MOST_PROBES))
    if column.has_ties:
        starts = np.unique(values.searchsorted(values[np.append(starts, n - 1)]))
        starts = starts[starts > 0]
        with np.errstate(all="ignore"):
            left, right = gaps_before(values, starts)
    else:
        left, right = values[starts - 1], values[starts]
    if counts:
        left, right = values[starts - 1], np.nextafter(values[starts - 1], np.inf)
    places = np.concatenate([[values[0]], left, right, [values[-1], 0.0]])
    below = margin.cdf(places)
    if column.has_ties:
        below[1 + len(left) :] -= margin.mass(places[1 + len(left) :])
    distance = np.abs(below[1:-2].reshape(2, -1) - starts / n).max()
    return Misfit(counts, float(distance), float(below[0]), float(1 - below[-2]), float(below[-1]))


def margin_warnings(
    name: str,
    kind: str,
    margin: Margin,
    column: SortedColumn,
    options: MarginOptions,
    misfit: Misfit,
    use: str | None,
) -> Iterator[FitWarning]:
    """Check a margin with a density. `use` is the tail that events have chosen, if any."""
    use = use or ("low" if options.mirrored else "high" if kind in _FOR_MAXIMA else None)
    least, greatest = float(column.values[0]), float(column.values[-1])
    subject = f"The {kind} margin of ${name}"
    flexible = kind == "smooth" and options.threshold is None
    smooth = () if flexible else (options.remedy("Use a smooth margin", name, kind="smooth"),)
    # Copies of every row add no evidence. The counts of a few values share a factor by chance.
    copied = column.has_ties and len(column.run_sizes) >= _FEW_DISTINCT
    n = column.n / (int(np.gcd.reduce(column.run_sizes)) if copied else 1)
    limit = _FITTED_LIMIT if options.parameters is None else _GIVEN_LIMIT
    counts, gap, under, over, negative = misfit
    if gap > max(limit / math.sqrt(n), _TRIVIAL_DISTANCE):
        message = (
            f"{subject} misses the data: its cumulative probability is off by up to {gap:.3f}. "
            'The "margins" picture shows where.'
        )
        yield warn("poor_margin_fit", message, name, gap, smooth)
    else:
        for value, chance, side in ((least, under, 0), (greatest, over, 1)):
            is_unlikely = n * chance < _UNLIKELY_EXTREME and use != ("high", "low")[side]
            if is_unlikely and _is_in_a_tail(column, value, margin.ends[side]):
                message = (
                    f"{subject} has too light a tail for the value {value:g}. A sample of this "
                    "size would reach it less than once in 1,000 times."
                )
                yield warn("poor_margin_fit", message, name, value, smooth)
    yield from about_the_skew(name, kind, margin, column, options)
    if options.parameters is None:
        steadier: tuple[Remedy, ...] = smooth
        if not flexible and options.estimator is None:
            steadier += (options.remedy("Fit by L-moments", name, estimator="l_moments"),)
        yield from about_a_long_tail(name, margin, column, use == "low", steadier)
    if least >= 0 and options.lower is None and negative > 0.01:
        message = (
            f"{subject} puts {negative:.1%} of its probability under 0, where the sample has no "
            "value. If the quantity cannot be negative, give it a lower bound of 0."
        )
        bounded = options.remedy("Set the lower bound to 0", name, lower=0.0)
        yield warn(
            "impossible_values",
            message,
            name,
            negative,
            (*smooth, bounded),
            "note" if use == "high" else None,
        )
    if counts or _looks_counted(column):
        message = (
            f"${name} holds counts, and its common values keep their own probability. Draws and "
            "quantiles of its rarer values fall between whole numbers: round those up."
            if counts
            else f"${name} takes only whole numbers or a few distinct values, which its {kind} "
            "margin treats as rounded. Draws and quantiles fall between them, and a threshold on "
            "one of them counts half of it as above."
        )
        yield warn("impossible_values", message, name, severity="note")
    yield from about_the_end(
        name, margin, Observed(column.n, least, greatest), options, use != "low"
    )


def _is_in_a_tail(column: SortedColumn, value: float, end: float) -> bool:
    """Not if it is at the law's end, or repeated: then it stands for less extreme values too."""
    values = column.values
    if abs(value - end) <= (values[3 * column.n // 4] - values[column.n // 4]) / 100:
        return False
    return bool(values[1] != value if value == values[0] else values[-2] != value)


def _looks_counted(column: SortedColumn) -> bool:
    if not column.has_ties:
        return False
    distinct = len(column.run_sizes)
    if distinct <= min(_FEW_DISTINCT, column.n / 3):
        return True
    values = column.values
    if values[3 * column.n // 4] / 2 - values[column.n // 4] / 2 > _COARSE_STEPS / 2:
        return False
    sampled = values[column.bounds[: -1 : math.ceil(distinct / _MOST_PROBES)]]
    return bool((sampled == np.rint(sampled)).all())


def about_the_end(
    name: str, margin: Margin, seen: Observed, options: MarginOptions, high: bool
) -> Iterator[FitWarning]:
    """Warn where a fitted distribution ends on this side, close to the sample or inside it."""
    if options.parameters is not None or (options.kind == "smooth" and options.threshold is None):
        return
    end, least, greatest = margin.ends[high], seen.least, seen.greatest
    room = end - greatest if high else least - end
    given = (0.0, options.lower, options.upper, options.threshold, *margin.atoms[0])
    # A positive quantity's own lower end is close to 0 anyway.
    if room >= greatest / 4 - least / 4 or end in given or (not high and end <= least / 10 >= 0):
        return
    message = (
        f"The margin of ${name} ends at {end:g}, {'inside' if room < 0 else 'close to'} the "
        f"sample's range. It takes any value {'over' if high else 'under'} that for impossible, "
        "though later data may pass it."
    )
    smooth = options.remedy("Use a smooth margin", name, kind="smooth")
    yield warn("margin_end_point", message, name, end, [smooth], "serious" if room < 0 else None)


def about_the_estimator(name: str, kind: str, options: MarginOptions) -> FitWarning:
    """For a fit by L-moments where the likelihood was asked for."""
    law = kind if kind in LAWS else "Pareto"
    message = (
        f"The {law} likelihood of ${name} has no regular maximum, as happens on short or tied "
        "records. L-moments were used instead, with a milder shape if that kept a value possible."
    )
    remedy = options.remedy("Fit by L-moments", name, estimator="l_moments")
    return warn("irregular_likelihood", message, name, remedies=(remedy,))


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
        f"From {column.n} values, the level that ${name} passes once in {_RARE}, {level:.4g}, may "
        f"be several times off. {cause}"
    )
    yield warn("uncertain_tail", message, name, level, remedies)


@np.errstate(all="ignore")
def about_the_skew(
    name: str, kind: str, margin: Margin, column: SortedColumn, options: MarginOptions
) -> Iterator[FitWarning]:
    """For a law that leans one way where the sample clearly leans the other, as minima do."""
    if kind not in _SKEWED or options.kind != kind:
        return
    size = min(column.n, _MOST_SKEW_PROBES)
    levels = (np.arange(size) + 0.5) / size
    seen = sample_l_moments(column.values[(levels * column.n).astype(np.intp)])[2]
    own = sample_l_moments(margin.quantile(levels))[2]
    if seen * own < 0 and abs(seen - own) > _SKEW_LIMIT / math.sqrt(size):
        longer, shorter = ("low", "high") if seen < 0 else ("high", "low")
        message = (
            f"${name} has its longer tail on the {longer} side, and its {kind} margin on the "
            f"{shorter} side. So the margin makes {longer} values far too rare."
        )
        remedies = [options.remedy("Use a smooth margin", name, kind="smooth")]
        if kind == "gumbel" and options.parameters is None:
            label = "Mirror it, as for minima" if seen < 0 else "Do not mirror it"
            remedies.insert(0, options.remedy(label, name, mirrored=seen < 0))
        yield warn("wrong_skew", message, name, seen, tuple(remedies))
