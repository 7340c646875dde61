"""Fit a bootstrap's resamples as the sample was fitted."""

from collections import Counter
from dataclasses import dataclass, replace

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
    """The share of the resamples in which a family was the best."""

    name: FamilyName
    rotation: int
    share: float


class Refits:
    def __init__(self, original: Estimate, options: FitOptions) -> None:
        # Repeated pairs look like structure, so smoothing chosen afresh would be too light. One
        # orientation keeps the replicates' ψ comparable.
        self._frame: Orientation = "negative" if original.psi.mirrored else "positive"
        self._options = replace(
            options, orientation=self._frame, smoothing=original.smoothing, repeated_rows="keep"
        )

    def fit(self, resample: RankedSample) -> tuple[Copula, Floats]:
        """The copula and its ψ."""
        refit = estimate(resample, self._options)
        return refit.copula, refit.psi.values

    def parameters(self, tail: float) -> dict[str, Interval] | None:
        return None

    def families(self) -> tuple[FamilyShare, ...] | None:
        return None


class FamilyRefits(Refits):
    """Chooses the family anew, and follows the parameters of the fit's `own`, best or not."""

    def __init__(self, original: Estimate, options: FitOptions, own: FamilyCopula) -> None:
        super().__init__(original, options)
        self._own, self._choosing = own, options
        self._values: list[tuple[float, ...]] = []
        self._wins: Counter[tuple[FamilyName, int]] = Counter()

    def fit(self, resample: RankedSample) -> tuple[Copula, Floats]:
        candidates = [each.copula for each in select(resample, self._choosing).candidates]
        best, own = candidates[0], self._own
        if not any(map(self._is_own, candidates)):
            # This resample's dependence has the other sign.
            alone = replace(self._options, families=(own.family.name,))
            candidates = [each.copula for each in select(resample, alone).candidates]
        self._values.append(next(filter(self._is_own, candidates)).values)
        self._wins[best.family.name, best.rotation] += 1
        return best, leading_terms(best, self._frame)[0].values

    def parameters(self, tail: float) -> dict[str, Interval]:
        if not self._own.values:
            return {}
        low, high = percentiles(np.array(self._values), tail)
        intervals = map(Interval, low.tolist(), high.tolist())
        return dict(zip(self._own.named_values, intervals, strict=True))

    def families(self) -> tuple[FamilyShare, ...]:
        total = self._wins.total()
        return tuple(
            FamilyShare(*family, wins / total) for family, wins in self._wins.most_common()
        )

    def _is_own(self, copula: FamilyCopula) -> bool:
        return (copula.family.name, copula.rotation) == (self._own.family.name, self._own.rotation)
