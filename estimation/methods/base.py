"""What every estimator returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families import FAMILIES
from estimation.copulas.families.copula import FamilyCopula, Rival, TailDependence
from estimation.declarations import Brief
from estimation.options import FamilyName, FittedMethod, Orientation, OrientationChoice
from estimation.sample.association import spearman
from estimation.sample.ranks import RankedSample

# On 30 pairs, the usual 2 misses many answers that are far off: see benchmarks/joint_checks.py.
NEAR_AIC = 4.0
# Where ψ and the terms of an expansion are reported.
PSI_GRID = np.arange(101) / 100
PSI_GRID.flags.writeable = False
_CLEAR_INTEGRAL = 0.25
_CLEAR_LOBE = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Psi(Brief):
    """The generator in C(u, v) = uv + sign ψ(u) ψ(v).

    For `expansion` and `parametric`, it is the leading term.
    If it is `mirrored`, C(u, v) = uv - sign ψ(u) ψ(1 - v).
    """

    basis: Literal["sine", "spline", "expansion"]
    """What the coefficients are coefficients of."""
    level: int | None
    """The finest scale of the sine basis; null for the other bases."""
    sign: int
    """1 or -1. Always 1 for `least_squares`."""
    mirrored: bool
    """True for a negative orientation. Only `likelihood` with the orientation `auto` may choose
    otherwise, where that and a sign of -1 fit clearly better."""
    coefficients: Floats
    """For `sine`, the paper's a_k, ordered by scale and then location."""
    grid: Floats
    """Points from 0 to 1 inclusive."""
    values: Floats
    """ψ on the grid."""
    slopes: Floats
    """ψ' on the grid."""

    def __post_init__(self) -> None:
        # The copula shares this array.
        self.coefficients.flags.writeable = False


@dataclass(frozen=True, eq=False, repr=False)
class Term(Brief):
    """One term, weight ψ(u) χ(v), of an expansion."""

    weight: float
    """The term's weight."""
    share: float
    """The term's part of the sum of all squared weights: how much of the dependence it explains."""
    psi: Floats
    """The function of u, on `psi.grid`."""
    chi: Floats
    """The function of v, on `psi.grid`."""


@dataclass(frozen=True)
class FamilyFit:
    """A named family, fitted to the ranks by pseudo-likelihood."""

    name: FamilyName
    """The family, which is also the `kind` of its model."""
    rotation: int
    """0, 90 (x is reversed), 180 (both are) or 270 (y is). Always 0 for `gaussian`, `student` and
    `frank`, whose first parameter takes the sign."""
    parameters: Mapping[str, float]
    """By their names in a model: `correlation`, `degrees`, `theta`, `delta`, `x_weight` and
    `y_weight`, as the family has them."""
    standard_errors: Mapping[str, float | None]
    """By the same names. They allow for the ranks, and take the rows as independent. Null for a
    parameter that is at a bound, or that the data leave open."""
    log_likelihood: float
    """The log pseudo-likelihood, in which a tied pair counts by its rectangle. Independence gives
    0."""
    aic: float
    """Twice the number of parameters, less twice the log-likelihood. Lower is better."""
    tail_dependence: TailDependence
    """The family's tail dependence in the four corners."""

    def __str__(self) -> str:
        parts = [self.name + f" rotated by {self.rotation}°" * bool(self.rotation)]
        for name, value in self.parameters.items():
            error = self.standard_errors[name]
            parts.append(f"{name} {value:.4g}" + ("" if error is None else f" ± {error:.2g}"))
        return ", ".join(parts)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted copula, in the caller's orientation, and how it was reached."""

    method: FittedMethod
    copula: Copula
    orientation: Orientation
    psi: Psi
    smoothing: float
    solver_status: str
    solver_iterations: int
    terms: tuple[Term, ...] | None = None
    scores: Mapping[str, float] | None = None
    candidates: tuple[FamilyFit, ...] | None = None

    @property
    def family(self) -> FamilyFit | None:
        return self.candidates[0] if self.candidates else None


def choose_orientation(sample: RankedSample, choice: OrientationChoice) -> Orientation:
    if choice == "auto":
        return "negative" if spearman(sample) < 0 else "positive"
    return choice


def conventional_sign(values: Floats) -> int:
    """ψ and -ψ give one copula. This factor makes the integral, else the first lobe, positive.

    An integral that is small beside the lobes is noise, and would flip ψ between resamples.
    """
    size = np.abs(values)
    if abs(values.sum()) > _CLEAR_INTEGRAL * size.sum():
        return 1 if values.sum() > 0 else -1
    return 1 if values[np.argmax(size >= _CLEAR_LOBE * size.max())] >= 0 else -1


def rivals_among(candidates: Sequence[FamilyFit] | None) -> tuple[Rival, ...]:
    """Find the families that fit about as well as the first of a fit's `candidates`."""
    if not candidates:
        return ()
    rivals = []
    for each in candidates[1:]:
        if (distance := each.aic - candidates[0].aic) <= NEAR_AIC:
            family = FAMILIES[each.name]
            values = tuple(each.parameters[parameter.name] for parameter in family.parameters)
            rivals.append(Rival(FamilyCopula(family, values, each.rotation), distance))
    return tuple(rivals)
