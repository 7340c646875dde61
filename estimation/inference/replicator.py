"""One replicate of the bootstrap: a step that depends on nothing but its arguments."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.copulas.families.copula import FamilyCopula
from estimation.errors import UnsuitableMarginError
from estimation.inference.margin_errors import MarginErrors, Replicate
from estimation.inference.refits import Choice, FamilyRefits, Refits
from estimation.joint import Joint
from estimation.margins.options import MarginOptions
from estimation.methods import estimate
from estimation.options import FitOptions, MarginChoice
from estimation.queries.regions import fitted_regions
from estimation.sample.association import measure_rho
from estimation.sample.ranks import RankedSample

_OWN_MARGINS = MarginChoice(MarginOptions("empirical"), MarginOptions("empirical"))


class Followed(Protocol):
    """A question that gets intervals. It is made from a fit and its fields, and checks them."""

    refits_margins: bool

    def replicate(self, margins: Sequence[Replicate], copula: Copula) -> Floats:
        """Return what must be kept of one resample's margins and copula."""

    def intervals(self, replicates: Sequence[Floats], tail: float) -> Any:
        """Make the question's field of `Intervals`, with `tail` left out on each side."""

    def notes(self, result: Any) -> Iterator[str]:
        """Say what those intervals cover."""


class Step(NamedTuple):
    """What is kept of a replicate. One that a margin could not hold has a `refusal` instead."""

    rho: tuple[float, ...]
    psi: Floats
    choice: Choice | None
    answers: tuple[Floats, ...] = ()
    refusal: str | None = None


@dataclass(frozen=True, eq=False)
class Replicator:
    """`margins` is empty where nothing is asked in the data's units."""

    sample: RankedSample
    options: FitOptions
    refits: Refits
    margins: tuple[MarginErrors, ...]
    questions: Sequence[Followed]

    @classmethod
    def of(cls, fit: Joint, sample: RankedSample, questions: Sequence[Followed]) -> Self:
        options = fit.options
        original = estimate(sample, options)
        refits = Refits(original, options)
        if isinstance(fit.copula, FamilyCopula):
            refits = FamilyRefits(original, options, fit.copula)
        choice, margins = options.margins or _OWN_MARGINS, list[MarginErrors]()
        if any(each.refits_margins for each in questions):
            margins.append(MarginErrors(fit.x, choice.x, sample.x))
            margins.append(MarginErrors(fit.y, choice.y, sample.y))
        return cls(sample, options, refits, tuple(margins), questions)

    def step(self, pairs: Ints, rng: np.random.Generator) -> tuple[Step, NDArray[np.uint8]]:
        """Refit these `pairs` of the sample. Also gives the cells of each region, to be summed."""
        resample, options = self.sample.take(pairs), self.options
        copula, psi, choice = self.refits.fit(resample)
        # ψ and -ψ give the same copula.
        psi = psi * (-1 if psi @ self.refits.original.psi.values < 0 else 1)
        step = Step(astuple(measure_rho(resample, copula.rho)), psi, choice)
        found = fitted_regions(copula, options)
        masks = np.array([level.mask for level in found.levels])
        sides = zip(self.margins, (pairs, self.sample.y_position[pairs]), strict=False)
        try:
            margins = [errors.replicate(positions, rng) for errors, positions in sides]
        except UnsuitableMarginError as refusal:
            return step._replace(refusal=str(refusal)), masks
        answers = tuple(each.replicate(margins, copula) for each in self.questions)
        return step._replace(answers=answers), masks
