"""The families that fit a sample about as well as the one that was chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from estimation.copulas.families import FAMILIES
from estimation.copulas.families.copula import FamilyCopula
from estimation.options import FamilyName

# On 30 pairs, the usual 2 misses many answers that are far off: see benchmarks/joint_checks.py.
NEAR_AIC = 4.0


class Candidate(Protocol):
    """One of a fit's `candidates`, fresh or as stored."""

    @property
    def name(self) -> FamilyName: ...
    @property
    def rotation(self) -> int: ...
    @property
    def parameters(self) -> Mapping[str, float]: ...
    @property
    def aic(self) -> float: ...


@dataclass(frozen=True)
class Rival:
    """`aic_distance` is how far its AIC is above the chosen family's."""

    copula: FamilyCopula
    aic_distance: float


def rivals_among(candidates: Sequence[Candidate] | None) -> tuple[Rival, ...]:
    """From a fit's `candidates`, which are best first, and None for the other methods."""
    if not candidates:
        return ()
    rivals = []
    for each in candidates[1:]:
        if (distance := each.aic - candidates[0].aic) <= NEAR_AIC:
            family = FAMILIES[each.name]
            values = tuple(each.parameters[parameter.name] for parameter in family.parameters)
            rivals.append(Rival(FamilyCopula(family, values, each.rotation), distance))
    return tuple(rivals)
