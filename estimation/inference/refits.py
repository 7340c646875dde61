"""Fit a bootstrap's resamples as the sample was fitted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.copulas.families.copula import FamilyCopula
from estimation.inference.percentiles import Interval, percentiles
from estimation.methods import estimate
from estimation.methods.base import Estimate
from estimation.methods.parametric import select
from estimation.methods.parametric.estimator import leading_terms
from estimation.options import FamilyName, FitOptions, Orientation
from estimation.sample.ranks import RankedSample


@dataclass(frozen=True)
class FamilyShare:
    """How often the resamples choose a family."""

    name: FamilyName
    """The family."""
    rotation: int
    """Its rotation in degrees."""
    share: float
    """The share of the replicates in which it had the best AIC."""


class Choice(NamedTuple):
    """A resample's best family and rotation, and the `values` of the fit's own, best or not."""

    best: tuple[FamilyName, int]
    values: tuple[float, ...]


Summary = tuple[dict[str, Interval] | None, tuple[FamilyShare, ...] | None]


class Refits:
    def __init__(self, original: Estimate, options: FitOptions) -> None:
        self.original = original
        # Repeated pairs look like structure, so smoothing chosen afresh would be too light. One
        # orientation keeps the replicates' ψ comparable.
        self._frame: Orientation = "negative" if original.psi.mirrored else "positive"
        self._options = replace(
            options, orientation=self._frame, smoothing=original.smoothing, repeated_rows="keep"
        )

    def fit(self, resample: RankedSample) -> tuple[Copula, Floats, Choice | None]:
        """The copula, its ψ, and its family if it has one."""
        refit = estimate(resample, self._options)
        return refit.copula, refit.psi.values, None

    def summary(self, choices: Sequence[Choice | None], tail: float) -> Summary:
        """The intervals of the parameters, and how often each family was chosen."""
        return None, None


class FamilyRefits(Refits):
    """Chooses the family anew, and follows the parameters of the fit's `own`, best or not."""

    def __init__(self, original: Estimate, options: FitOptions, own: FamilyCopula) -> None:
        super().__init__(original, options)
        self._own, self._choosing = own, options

    def fit(self, resample: RankedSample) -> tuple[Copula, Floats, Choice]:
        candidates = [each.copula for each in select(resample, self._choosing).candidates]
        best, own = candidates[0], self._own
        if not any(map(self._is_own, candidates)):
            # This resample's dependence has the other sign.
            alone = replace(self._options, families=(own.family.name,))
            candidates = [each.copula for each in select(resample, alone).candidates]
        values = next(filter(self._is_own, candidates)).values
        choice = Choice((best.family.name, best.rotation), values)
        return best, leading_terms(best, self._frame)[0].values, choice

    def summary(self, choices: Sequence[Choice | None], tail: float) -> Summary:
        bests, values = zip(*filter(None, choices), strict=True)
        wins = Counter(bests).most_common()
        families = tuple(FamilyShare(name, turn, k / len(bests)) for (name, turn), k in wins)
        if not self._own.values:
            return {}, families
        low, high = percentiles(np.array(values), tail)
        intervals = map(Interval, low.tolist(), high.tolist())
        return dict(zip(self._own.named_values, intervals, strict=True)), families

    def _is_own(self, copula: FamilyCopula) -> bool:
        return (copula.family.name, copula.rotation) == (self._own.family.name, self._own.rotation)
