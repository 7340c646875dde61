"""One replicate of the bootstrap: a step that depends on nothing but its arguments."""

from dataclasses import astuple, dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.copulas.families.copula import FamilyCopula
from estimation.errors import UnsuitableMarginError
from estimation.inference.events import EventQuestion
from estimation.inference.levels import LevelQuestion
from estimation.inference.margin_errors import MarginErrors
from estimation.inference.refits import Choice, FamilyRefits, Refits
from estimation.inference.resampling import Fitted
from estimation.margins.options import MarginOptions
from estimation.methods import estimate
from estimation.options import FitOptions, MarginChoice
from estimation.queries.regions import regions
from estimation.sample.association import measure_rho
from estimation.sample.ranks import RankedSample

_OWN_MARGINS = MarginChoice(MarginOptions("empirical"), MarginOptions("empirical"))


class Step(NamedTuple):
    """What is kept of a replicate. One that a margin could not hold has a `refusal` instead."""

    rho: tuple[float, ...]
    psi: Floats
    choice: Choice | None
    events: Floats | None = None
    levels: Floats | None = None
    refusal: str | None = None


@dataclass(frozen=True, eq=False)
class Replicator:
    """`margins` is empty where nothing is asked in the data's units."""

    sample: RankedSample
    options: FitOptions
    refits: Refits
    margins: tuple[MarginErrors, ...]
    events: EventQuestion | None
    levels: LevelQuestion | None

    @classmethod
    def of(
        cls,
        fit: Fitted,
        sample: RankedSample,
        events: EventQuestion | None,
        levels: LevelQuestion | None,
        with_margins: bool,
    ) -> Self:
        options = replace(fit.options, method=fit.method)
        original = estimate(sample, options)
        refits = Refits(original, options)
        if isinstance(fit.copula, FamilyCopula):
            refits = FamilyRefits(original, options, fit.copula)
        choice, margins = options.margins or _OWN_MARGINS, list[MarginErrors]()
        if with_margins:
            margins.append(MarginErrors(fit.joint.x, choice.x, sample.x))
            margins.append(MarginErrors(fit.joint.y, choice.y, sample.y))
        return cls(sample, options, refits, tuple(margins), events, levels)

    def step(self, pairs: Ints, rng: np.random.Generator) -> tuple[Step, NDArray[np.uint8]]:
        """Refit these `pairs` of the sample. Also gives the cells of each region, to be summed."""
        resample, options = self.sample.take(pairs), self.options
        copula, psi, choice = self.refits.fit(resample)
        # ψ and -ψ give the same copula.
        psi = psi * (-1 if psi @ self.refits.original.psi.values < 0 else 1)
        step = Step(astuple(measure_rho(resample, copula.rho)), psi, choice)
        found = regions(copula, alphas=options.alphas, grid_size=options.grid_size)
        masks = np.array([level.mask for level in found.levels])
        sides = zip(self.margins, (pairs, self.sample.y_position[pairs]), strict=False)
        try:
            margins = [errors.replicate(positions, rng) for errors, positions in sides]
        except UnsuitableMarginError as refusal:
            return step._replace(refusal=str(refusal)), masks
        events = self.events.replicate(margins, copula) if self.events else None
        levels = self.levels.replicate(margins) if self.levels else None
        return step._replace(events=events, levels=levels), masks
