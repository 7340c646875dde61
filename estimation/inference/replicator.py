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
from estimation.inference.resampling import Plan
from estimation.joint import Joint
from estimation.margins.options import MarginOptions
from estimation.methods import estimate
from estimation.options import FitOptions, MarginChoice
from estimation.queries.regions import fitted_regions
from estimation.sample.association import measure_rho
from estimation.sample.ranks import RankedSample
from estimation.sample.serial import margins_order
from estimation.warnings import FitWarning, warn

_OWN_MARGINS = MarginChoice(MarginOptions("empirical"), MarginOptions("empirical"))
# The share of an interval's misses that each of the record's own bounds may take.
_DOUBT_SHARE = 0.1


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
class MarginReplicator:
    """Refits the margins to a resample. The same streams give the same ones to every question."""

    sample: RankedSample
    errors: tuple[MarginErrors, ...]

    @classmethod
    def of(cls, fit: Joint, plan: Plan, confidence_level: float) -> Self:
        choice, sample = fit.options.margins or _OWN_MARGINS, plan.sample
        doubt = _DOUBT_SHARE * (1 - confidence_level)

        def errors(name: str) -> MarginErrors:
            inflation = margins_order(sample, name).inflation if plan.block_length else 1.0
            options, column = getattr(choice, name), getattr(sample, name)
            return MarginErrors(fit.margin(name), options, column, inflation, doubt)

        return cls(sample, tuple(map(errors, fit.variables)))

    def replicate(self, pairs: Ints, rng: np.random.Generator) -> list[Replicate]:
        sides = zip(self.errors, (pairs, self.sample.y_position[pairs]), strict=False)
        return [errors.replicate(positions, rng) for errors, positions in sides]


@dataclass(frozen=True, eq=False)
class Replicator:
    """`margins` is None where nothing is asked in the data's units."""

    sample: RankedSample
    options: FitOptions
    refits: Refits
    margins: MarginReplicator | None
    questions: Sequence[Followed]

    @classmethod
    def of(
        cls, fit: Joint, plan: Plan, questions: Sequence[Followed], confidence_level: float
    ) -> Self:
        sample, options = plan.sample, fit.options
        original = estimate(sample, options)
        refits = Refits(original, options)
        if isinstance(fit.copula, FamilyCopula):
            refits = FamilyRefits(original, options, fit.copula)
        in_units = any(each.refits_margins for each in questions)
        margins = MarginReplicator.of(fit, plan, confidence_level) if in_units else None
        return cls(sample, options, refits, margins, questions)

    def step(self, pairs: Ints, rng: np.random.Generator) -> tuple[Step, NDArray[np.uint8]]:
        """Refit these `pairs` of the sample. Also gives the cells of each region, to be summed."""
        resample, options = self.sample.take(pairs), self.options
        copula, psi, choice = self.refits.fit(resample)
        # ψ and -ψ give the same copula.
        psi = psi * (-1 if psi @ self.refits.original.psi.values < 0 else 1)
        step = Step(astuple(measure_rho(resample, copula.rho)), psi, choice)
        found = fitted_regions(copula, options)
        masks = np.array([level.mask for level in found.levels])
        try:
            margins = self.margins.replicate(pairs, rng) if self.margins else []
        except UnsuitableMarginError as refusal:
            return step._replace(refusal=str(refusal)), masks
        answers = tuple(each.replicate(margins, copula) for each in self.questions)
        return step._replace(answers=answers), masks


def about_refusals(refusals: Sequence[str], count: int) -> Iterator[FitWarning]:
    """Warn of the resamples that a margin could not hold, or fail if those are most of them."""
    if 2 * len(refusals) > count:
        raise UnsuitableMarginError(f"Most resamples cannot be refitted. {refusals[0]}")
    if refusals:
        yield warn(
            "rough_intervals",
            f"{len(refusals):,} resamples were left out of the intervals in the data's units, as a "
            f"margin could not hold them, so those may be too narrow. {refusals[0]}",
            value=len(refusals),
        )
