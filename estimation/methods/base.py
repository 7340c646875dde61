"""What every estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families.copula import TailDependence
from estimation.options import FamilyName, Method, Orientation, OrientationChoice
from estimation.sample.association import spearman
from estimation.sample.ranks import RankedSample

# Where ψ and the terms of an expansion are reported.
PSI_GRID = np.arange(101) / 100
PSI_GRID.flags.writeable = False
_CLEAR_INTEGRAL = 0.25
_CLEAR_LOBE = 0.25


@dataclass(frozen=True, eq=False)
class Psi:
    """The generator: C(u, v) = uv + sign ψ(u) ψ(v), or if mirrored, uv - sign ψ(u) ψ(1 - v)."""

    basis: str
    level: int | None
    sign: int
    mirrored: bool
    coefficients: Floats
    grid: Floats
    values: Floats
    slopes: Floats

    def __post_init__(self) -> None:
        # The copula shares this array.
        self.coefficients.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Term:
    """One product weight ψ(u) χ(v) of an expansion, on `PSI_GRID`, and its share of them all."""

    weight: float
    share: float
    psi: Floats
    chi: Floats


@dataclass(frozen=True)
class FamilyFit:
    """A fitted named family. A standard error is None where there is none, as at a bound."""

    name: FamilyName
    rotation: int
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float | None]
    log_likelihood: float
    aic: float
    tail_dependence: TailDependence

    def __str__(self) -> str:
        parts = [self.name + f" rotated by {self.rotation}°" * bool(self.rotation)]
        for name, value in self.parameters.items():
            error = self.standard_errors[name]
            parts.append(f"{name} {value:.4g}" + ("" if error is None else f" ± {error:.2g}"))
        return ", ".join(parts)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted copula, in the caller's orientation, and how it was reached."""

    method: Method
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
