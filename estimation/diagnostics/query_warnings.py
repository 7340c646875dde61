"""What a caller should know about an answer: above all, whether it is extrapolated."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.grid import GridCopula
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import unreflected
from estimation.errors import FitWarning, Remedy
from estimation.joint import Joint
from estimation.margins.named.margin import NamedMargin, TruncatedMargin
from estimation.remedies import EXPANSION, PARAMETRIC, margin_remedy

# The allowance keeps 1 - 0.95 and 0.05 on the same side.
_RARE = 0.05 + 1e-12
# A single point or quantile is a rare event only this far out.
_FAR_RANK = 0.01 + 1e-12
# What is assumed of the sample behind a fitted model that does not record it.
_UNRECORDED_PAIRS = 1_000
# A rank is a double. Nearer than this to 1 it has few digits left, and the families stop near 0.
_LAST_HIGH_TAIL, _LAST_LOW_TAIL = 1e-12, 1e-100
_NAMED = NamedMargin, TruncatedMargin


def outside_sample(joint: Joint, values: Mapping[str, Floats]) -> NDArray[np.bool_] | None:
    """For each point, whether a value of it lies outside the range of its variable's sample."""
    flags = [
        (values[name] < seen.least) | (values[name] > seen.greatest)
        for name, seen in joint.observed.items()
        if name in values
    ]
    return np.logical_or.reduce(flags) if flags else None


def about_values(joint: Joint, what: str, values: Mapping[str, Floats]) -> Iterator[FitWarning]:
    """`what` names the points, and `values` holds their coordinates by variable."""
    yield from joint.warnings
    for name, each in values.items():
        outside = outside_sample(joint, {name: each})
        if outside is None or not (count := int(outside.sum())):
            continue
        which = (
            f"{count:,} of {each.size:,} {what} lie" if each.size > 1 else f"{each.item():.6g} lies"
        )
        message = f"{which} outside the sample's range of {name}. "
        if has_tails := joint.margin(name).has_density:
            message += "The answer there is extrapolated."
        else:
            message += "The empirical margin has no tails, so each counts as the end of that range."
        remedies = () if has_tails else (_smooth_margin(name),)
        yield FitWarning("beyond_sample", message, name, float(each[outside.argmax()]), remedies)


def about_precision(joint: Joint, values: Mapping[str, Floats]) -> Iterator[FitWarning]:
    """For values in the data's units that are so far out that their ranks are rounded away."""
    for name, each in values.items():
        margin = joint.margin(name)
        if not (joint.in_data_units and margin.has_density):
            continue
        first, last = margin.ends
        inner = each[(each > first) & (each < last)]
        if not inner.size:
            continue
        least, greatest = inner.min(keepdims=True), inner.max(keepdims=True)
        high = margin.survival(greatest)[0] < _LAST_HIGH_TAIL
        if high or margin.cdf(least)[0] < _LAST_LOW_TAIL:
            value = float((greatest if high else least)[0])
            message = (
                f"{name} = {value:.6g} is so far out that its rank is lost to rounding. "
                "Densities, conditional answers and kendall can be far off there."
            )
            yield FitWarning("beyond_model", message, name, value)


def about_ranks(joint: Joint, *ranks: Floats) -> Iterator[FitWarning]:
    """For points whose ranks are all far out, where the answer rests on the copula's corner."""
    far = (ranks[0] <= _FAR_RANK) | (ranks[0] >= 1 - _FAR_RANK)
    tails = np.array([np.minimum(each[far], 1 - each[far]) for each in ranks])
    # On an edge of the square every copula gives the same probabilities.
    depths = tails.max(axis=0)[tails.min(axis=0) > 0]
    if depths.size and depths.min() <= _FAR_RANK:
        yield from _about_the_copula(joint.copula, float(depths.min()))


def about_event(joint: Joint, probability: float, tail: float) -> Iterator[FitWarning]:
    """For an event of this `probability`, which reaches to a margin's tail of size `tail`."""
    if joint.n is not None and probability * joint.n < 1:
        message = (
            f"A probability of {probability:.3g} is less than one in the sample's {joint.n:,} "
            "pairs, so the answer is extrapolated. A confidence interval shows how uncertain it is."
        )
        yield FitWarning("beyond_sample", message, value=probability)
    is_grid = isinstance(unreflected(joint.copula), GridCopula)
    if joint.n is None and is_grid and probability * _UNRECORDED_PAIRS < 1:
        message = (
            "This model does not record the size of its sample. With fewer than "
            f"{1 / max(probability, 1e-300):.3g} pairs, the answer is extrapolated."
        )
        yield FitWarning("beyond_sample", message, value=probability)
    if probability <= _RARE:
        yield from _about_the_copula(joint.copula, tail)


def merged(*warnings: FitWarning) -> tuple[FitWarning, ...]:
    """The first warning of each code and column, with the remedies of them all."""
    kept: dict[tuple[str, str | None], FitWarning] = {}
    for warning in warnings:
        first = kept.setdefault(key := (warning.code, warning.column), warning)
        more = (remedy for remedy in warning.remedies if remedy not in first.remedies)
        kept[key] = replace(first, remedies=(*first.remedies, *more))
    return tuple(kept.values())


def freer_models(joint: Joint, names: str = "xy", *, copula: bool = True) -> tuple[Remedy, ...]:
    """For a model that misses its sample: free the copula, and the margins that are named."""
    named = [name for name in names if isinstance(joint.margin(name), _NAMED)]
    is_free = not copula or isinstance(unreflected(joint.copula), GridCopula)
    return (*([] if is_free else [EXPANSION]), *map(_smooth_margin, named))


def _smooth_margin(name: str) -> Remedy:
    return margin_remedy(f"Use a smooth margin for {name}", name, kind="smooth")


def _about_the_copula(copula: Copula, tail: float) -> Iterator[FitWarning]:
    copula = unreflected(copula)
    if isinstance(copula, ProductCopula):
        message = (
            "In this method's copula, two rare events coincide at most twice as often as by "
            "chance. Real extremes often coincide far more, so the joint risk may be understated."
        )
        yield FitWarning("no_tail_dependence", message, remedies=(EXPANSION, PARAMETRIC))
    if isinstance(copula, GridCopula) and tail < (reach := copula.smallest_tail):
        message = (
            f"This model follows the dependence out to tails of about {reach:.1g}. Further out it "
            "fades to independence, which understates the joint risk."
        )
        yield FitWarning("beyond_model", message, value=float(reach), remedies=(PARAMETRIC,))
