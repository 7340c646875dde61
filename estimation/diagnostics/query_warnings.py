"""What a caller should know about an answer: above all, whether it is extrapolated."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.grid import GridCopula
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import Reflected
from estimation.errors import FitWarning
from estimation.joint import MARGINS_REMEDY, Joint

# The allowance keeps 1 - 0.95 and 0.05 on the same side.
_RARE = 0.05 + 1e-12
# A single point or quantile is a rare event only this far out.
_FAR_RANK = 0.01 + 1e-12
# What is assumed of the sample behind a fitted model that does not record it.
_UNRECORDED_PAIRS = 1_000
# A rank is a double. Nearer than this to 1 it has few digits left, and the families stop near 0.
_LAST_HIGH_TAIL, _LAST_LOW_TAIL = 1e-12, 1e-100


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
    outside = outside_sample(joint, values)
    if outside is None or not outside.any():
        return
    if all(joint.margin(name).has_density for name in values):
        cause = "The answer there is extrapolated, and rests on the tails of the margins."
    else:
        cause = (
            "The sample's own margin ends there, so each counts as the very end, however far out "
            f"it is. {MARGINS_REMEDY}"
        )
    yield FitWarning(
        "beyond_sample",
        f"{outside.sum():,} of {outside.size:,} {what} lie outside the sample's range. {cause}",
    )


def about_precision(joint: Joint, values: Mapping[str, Floats]) -> Iterator[FitWarning]:
    """For values in the data's units that are so far out that their ranks are rounded away."""
    for name, each in values.items():
        margin = joint.margin(name)
        if not (joint.in_data_units and margin.has_density):
            continue
        first, last = margin.ends
        inner = each[(each > first) & (each < last)]
        if inner.size and (
            margin.survival(inner.max(keepdims=True))[0] < _LAST_HIGH_TAIL
            or margin.cdf(inner.min(keepdims=True))[0] < _LAST_LOW_TAIL
        ):
            yield FitWarning(
                "beyond_model",
                f"A value of {name} is too far out in its margin's tail for its rank to be held: "
                f"past {_LAST_HIGH_TAIL:g} at the top, or {_LAST_LOW_TAIL:g} at the bottom. There, "
                "densities, conditional answers and kendall can be far off.",
            )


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
        yield FitWarning(
            "beyond_sample",
            f"A probability of {probability:.3g} is less than one in the sample's {joint.n:,} "
            "pairs, so the answer is extrapolated. The intervals job shows how uncertain such a "
            "probability is.",
        )
    elif (
        joint.n is None
        and probability * _UNRECORDED_PAIRS < 1
        and isinstance(_unreflected(joint.copula), GridCopula)
    ):
        yield FitWarning(
            "beyond_sample",
            f"This model does not record the size of its sample. With fewer than "
            f"{1 / max(probability, 1e-300):.3g} pairs, the answer is extrapolated.",
        )
    if probability <= _RARE:
        yield from _about_the_copula(joint.copula, tail)


def merged(*warnings: FitWarning) -> tuple[FitWarning, ...]:
    """One warning for each code."""
    messages: dict[str, dict[str, None]] = {}
    for warning in warnings:
        messages.setdefault(warning.code, {})[warning.message] = None
    return tuple(FitWarning(code, " ".join(texts)) for code, texts in messages.items())


def _about_the_copula(copula: Copula, tail: float) -> Iterator[FitWarning]:
    copula = _unreflected(copula)
    if isinstance(copula, ProductCopula):
        yield FitWarning(
            "no_tail_dependence",
            "This copula is of the paper's family, in which two rare events coincide at most "
            "twice as often as by chance. Real extremes often coincide far more, so the joint "
            'risk may be much understated. Fit with the method "expansion" or "parametric".',
        )
    if isinstance(copula, GridCopula) and tail < (reach := copula.smallest_tail):
        yield FitWarning(
            "beyond_model",
            f"This model follows the dependence out to tails of about {reach:.1g}. Further out it "
            "fades to independence, which understates the joint risk. The method "
            '"parametric" has no such limit.',
        )


def _unreflected(copula: Copula) -> Copula:
    return copula.base if isinstance(copula, Reflected) else copula
