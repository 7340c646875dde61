"""What a caller should know about an answer: above all, whether it is extrapolated."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families.copula import FamilyCopula
from estimation.copulas.grid import GridCopula
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import unreflected
from estimation.joint import Joint
from estimation.margins.named.margin import NamedMargin, TruncatedMargin
from estimation.warnings import EXPANSION, PARAMETRIC, FitWarning, Remedy, warn

# The allowance keeps 1 - 0.95 and 0.05 on the same side.
_RARE = 0.05 + 1e-12
# A single point or quantile is a rare event only this far out.
_FAR_RANK = 0.01 + 1e-12
# What is assumed of the sample behind a fitted model that does not record it.
_UNRECORDED_PAIRS = 1_000
# A rank is a double. Nearer than this to 1 it has few digits left, and the families stop near 0.
_LAST_HIGH_TAIL, _LAST_LOW_TAIL = 1e-12, 1e-100
_NAMED = NamedMargin, TruncatedMargin
# Two answers disagree when one is this many times the other.
FACTOR = 2.0
_MOST_OFFERED = 3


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
    for name, each in values.items():
        outside = outside_sample(joint, {name: each})
        if outside is None or not (count := int(outside.sum())):
            continue
        which = (
            f"{count:,} of {each.size:,} {what} lie" if each.size > 1 else f"{each.item():.6g} lies"
        )
        message = f"{which} outside the sample's range of ${name}. "
        if joint.margin(name).has_density:
            message += "The answer there is extrapolated."
        else:
            message += "The empirical margin has no tails, so each counts as the end of that range."
        yield warn("beyond_sample", message, name, float(each[outside.argmax()]))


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
                f"${name} = {value:.6g} is so far out that its rank is lost to rounding. "
                "Answers can be far off there."
            )
            yield warn("beyond_model", message, name, value)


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
        yield warn("beyond_sample", message, value=probability)
    is_grid = isinstance(unreflected(joint.copula), GridCopula)
    if joint.n is None and is_grid and probability * _UNRECORDED_PAIRS < 1:
        message = (
            "This model does not record the size of its sample. With fewer than "
            f"{1 / max(probability, 1e-300):.3g} pairs, the answer is extrapolated."
        )
        yield warn("beyond_sample", message, value=probability)
    if probability <= _RARE:
        yield from _about_the_copula(joint.copula, tail)


def freer_models(joint: Joint, names: str = "xy", *, copula: bool = True) -> tuple[Remedy, ...]:
    """For a model that misses its sample: free the copula, and the margins that are named."""
    named = {n: {"kind": "smooth"} for n in names if isinstance(joint.margin(n), _NAMED)}
    is_free = not copula or isinstance(unreflected(joint.copula), GridCopula)
    if not named:
        return () if is_free else (EXPANSION,)
    label = f"Use a smooth margin for {' and '.join(named)}" + ", and expansion" * (not is_free)
    return (Remedy(label, {"margins": named, **({} if is_free else EXPANSION.options)}),)


def _about_the_copula(copula: Copula, tail: float) -> Iterator[FitWarning]:
    copula = unreflected(copula)
    if isinstance(copula, ProductCopula):
        message = (
            "In this method's copula, two rare events coincide at most twice as often as by "
            "chance. Real extremes often coincide far more, so the joint risk may be understated."
        )
        yield warn("no_tail_dependence", message, remedies=(EXPANSION, PARAMETRIC))
    if isinstance(copula, GridCopula) and tail < (reach := copula.smallest_tail):
        message = (
            f"This model follows the dependence out to tails of about {reach:.1g}. Further out it "
            "fades to independence, which understates the joint risk."
        )
        yield warn("beyond_model", message, value=float(reach), remedies=(PARAMETRIC,))


def about_rivals(
    joint: Joint,
    probabilities: Callable[[Copula], Floats],
    event: Callable[[int], str],
    events_per_year: float | None,
) -> Iterator[FitWarning]:
    """`probabilities` are those of some events under a copula, and `event` names each by number.

    The warning is about the best rival that finds much more risk, or if none does, much less.
    """
    if not joint.rivals or not isinstance(chosen := joint.copula, FamilyCopula):
        return
    own = probabilities(chosen)
    if not own.size:
        return
    others = np.array([probabilities(rival.copula) for rival in joint.rivals])
    ratios = np.maximum(others, 1e-300) / np.maximum(own, 1e-300)
    gaps = ratios if ratios.max() >= FACTOR else 1 / ratios
    if not (disagreeing := np.flatnonzero(gaps.max(axis=1) >= FACTOR)).size:
        return
    at = int(gaps[best := disagreeing[0]].argmax())
    rival, other = joint.rivals[best], float(others[best, at])
    message = (
        f"The {_name(rival.copula)} copula fits nearly as well as the chosen {_name(chosen)}, "
        f"within {rival.aic_distance:.1f} in AIC. For {event(at)}, it gives "
        f"{_answer(other, events_per_year)} against {_answer(float(own[at]), events_per_year)}. "
        "The sample cannot tell which is right."
    )
    refits = (
        Remedy(f"Fit {_name(each)}", {"families": [each.family.name], "rotations": [each.rotation]})
        for each in (joint.rivals[k].copula for k in disagreeing[:_MOST_OFFERED])
    )
    yield warn("families_disagree", message, None, other, (*refits, EXPANSION))


def _name(copula: FamilyCopula) -> str:
    return copula.family.name + (f" (rotated {copula.rotation}°)" if copula.rotation else "")


def _answer(probability: float, events_per_year: float | None) -> str:
    if events_per_year is None or probability * events_per_year < 1e-300:
        return f"a probability of {probability:.3g}"
    years = 1 / (events_per_year * probability)
    return f"{years:,.0f} years" if 100 <= years < 1e9 else f"{years:.3g} years"
