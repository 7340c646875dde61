"""Whether families that fit about equally well would answer a question differently."""

from collections.abc import Callable, Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families.copula import FamilyCopula
from estimation.errors import FitWarning, Remedy
from estimation.joint import Joint
from estimation.remedies import EXPANSION

# Two answers disagree when one is this many times the other.
FACTOR = 2.0
_MOST_OFFERED = 3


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
    # Asking for a family gives its best rotation, which need not be the one that disagrees.
    names = [chosen.family.name, *(each.copula.family.name for each in joint.rivals)]
    offered = [names[k] for k in disagreeing + 1 if names.index(names[k]) == k][:_MOST_OFFERED]
    refits = (Remedy(f"Fit the {name} family", {"families": [name]}) for name in offered)
    yield FitWarning("families_disagree", message, None, other, (*refits, EXPANSION))


def _name(copula: FamilyCopula) -> str:
    return copula.family.name + (f" (rotated {copula.rotation}°)" if copula.rotation else "")


def _answer(probability: float, events_per_year: float | None) -> str:
    if events_per_year is None or probability * events_per_year < 1e-300:
        return f"a probability of {probability:.3g}"
    years = 1 / (events_per_year * probability)
    return f"{years:,.0f} years" if 100 <= years < 1e9 else f"{years:.3g} years"
