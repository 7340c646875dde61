"""What every estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.options import Method, Orientation, OrientationChoice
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
