"""The whole analysis of a sample: ranks, fit, rho, regions and warnings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from estimation.copulas.base import Copula
from estimation.copulas.families.rivals import rivals_among
from estimation.diagnostics.compass import compass_warnings
from estimation.diagnostics.data_warnings import data_warnings
from estimation.diagnostics.fit_warnings import fit_warnings
from estimation.diagnostics.likelihood import measure_likelihood
from estimation.diagnostics.measures import TailProbabilities, tail_probabilities
from estimation.diagnostics.runs import measure_runs
from estimation.diagnostics.serial import row_order, serial_warnings
from estimation.diagnostics.wandering import wandering_warnings
from estimation.documents import model_document
from estimation.errors import FitWarning, codes_of
from estimation.joint import Joint
from estimation.margins.fitting import MarginFit, fit_margin
from estimation.methods import estimate
from estimation.methods.base import FamilyFit, Psi, Term
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    FamilyName,
    FitOptions,
    Method,
    MissingPolicy,
    Orientation,
    OrientationChoice,
)
from estimation.queries.regions import (
    RegionSet,
    nonparametric_regions,
    regions,
)
from estimation.remedies import completed
from estimation.sample.association import Rho, measure_rho
from estimation.sample.columns import complete_pairs
from estimation.sample.ranks import RankedSample, rank_pairs
from estimation.sample.repeats import without_copies
from estimation.series.options import EventsUsed
from estimation.series.prepare import Record
from estimation.series.timeline import Timeline

# Raise it whenever the same input would give another result: caches are keyed by it.
ESTIMATOR_VERSION = 3


@dataclass(frozen=True)
class Regions:
    semiparametric: RegionSet
    nonparametric: RegionSet


@dataclass(frozen=True)
class Margins:
    x: MarginFit
    y: MarginFit


@dataclass(frozen=True)
class Diagnostics:
    log_likelihood: float
    smoothing: float
    solver_status: str
    solver_iterations: int
    tied_share_x: float
    tied_share_y: float
    scores: Mapping[str, float] | None
    effective_n: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The fields of the service's Fit, plus the `copula` and the `joint` to compute with."""

    n: int
    n_dropped: int
    method: Method
    orientation: Orientation
    psi: Psi
    terms: tuple[Term, ...] | None
    rho: Rho
    tails: tuple[TailProbabilities, ...]
    regions: Regions
    diagnostics: Diagnostics
    warnings: tuple[FitWarning, ...]
    copula: Copula
    sample: RankedSample
    options: FitOptions
    margins: Margins | None = None
    family: FamilyFit | None = None
    candidates: tuple[FamilyFit, ...] | None = None
    record: Record | None = None
    events: EventsUsed | None = None
    notes: tuple[str, ...] = ()
    _timeline: Timeline | None = None

    @property
    def alphas(self) -> tuple[float, ...]:
        return tuple(level.alpha for level in self.regions.semiparametric.levels)

    @property
    def grid_size(self) -> int:
        return self.regions.semiparametric.grid_size

    @cached_property
    def joint(self) -> Joint:
        """The copula with its margins, for queries in the data's units."""
        margins = (self.margins.x.margin, self.margins.y.margin) if self.margins else None
        joint = Joint.of_sample(self.copula, self.sample, margins)
        return replace(
            joint,
            asked_margins=self.options.asked_margins,
            record=self.record,
            events=self.events,
            runs=measure_runs(self.sample),
            rivals=rivals_among(self.candidates),
        )

    @property
    def model(self) -> dict[str, Any]:
        """The copula and any margins as a JSON document, for `psicopula.load`."""
        return model_document(self.joint, with_margins=bool(self.margins), whole=False)

    def __repr__(self) -> str:
        kinds = (self.margins.x.kind, self.margins.y.kind) if self.margins else ("empirical",) * 2
        x, y = (f"{name!r:.50}" if len(name) > 1 else name for name in self.joint.names)
        lines = [
            f"Fit of {self.n:,} pairs by {self.method}, {self.orientation} orientation",
            *([f"  Record:         {self.record.described(self.events)}"] if self.record else []),
            *([f"  Family:         {self.family}"] if self.family else []),
            f"  Spearman's rho: {self.rho.semiparametric:.3f} fitted, "
            f"{self.rho.spearman:.3f} in the sample",
            f"  Kendall's tau:  {self.rho.kendall_tau:.3f} in the sample",
            f"  Log-likelihood: {self.diagnostics.log_likelihood:.1f}",
            f"  Margins:        {x} {kinds[0]}, {y} {kinds[1]}",
            f"  Warnings:       {codes_of(self.warnings)}",
            *(f"  Note: {note}" for note in self.notes),
        ]
        return "\n".join(lines)


def fit(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: Method = "least_squares",
    orientation: OrientationChoice = "auto",
    level: int | None = None,
    smoothing: float | None = None,
    missing: MissingPolicy = "drop",
    alphas: Sequence[float] = DEFAULT_ALPHAS,
    grid_size: int = DEFAULT_GRID_SIZE,
    nonparametric_grid_size: int | None = None,
    margins: str | Mapping[str, Any] | None = None,
    families: Collection[FamilyName] | None = None,
    **others: Any,
) -> Analysis:
    """Estimate the copula of two arrays. `psicopula.fit` describes the options."""
    options = FitOptions.of(
        method=method,
        orientation=orientation,
        level=level,
        smoothing=smoothing,
        missing=missing,
        alphas=alphas,
        grid_size=grid_size,
        nonparametric_grid_size=nonparametric_grid_size,
        margins=margins,
        families=families,
        **others,
    )
    return analyse(x, y, options)


def analyse(
    x: ArrayLike, y: ArrayLike, options: FitOptions, timeline: Timeline | None = None
) -> Analysis:
    """With a `timeline`, x and y are the pairs that `dated_pairs` gave with it."""
    options = timeline.settle(options) if timeline else options
    xs, ys, n_dropped = complete_pairs(x, y, options.missing)
    sample = rank_pairs(xs, ys)
    margins = None
    if choice := options.margins:
        margins = Margins(fit_margin("x", sample.x, choice.x), fit_margin("y", sample.y, choice.y))
    result, distinct = estimate(sample, options), without_copies(sample, options.repeated_rows)
    rho = measure_rho(sample, result.copula.rho)
    likelihood = measure_likelihood(result.copula, distinct.sample)
    order = row_order(distinct.sample)
    warnings = (
        *data_warnings(sample, n_dropped, distinct.surplus, options, result.method),
        *(timeline.warnings if timeline else wandering_warnings(xs, ys)),
        *compass_warnings(sample),
        *serial_warnings(order),
        *fit_warnings(distinct.sample, options, result, rho.spearman, likelihood),
        *(margins.x.warnings + margins.y.warnings if margins else ()),
    )
    return Analysis(
        n=sample.n,
        n_dropped=n_dropped,
        method=result.method,
        orientation=result.orientation,
        psi=result.psi,
        terms=result.terms,
        family=result.family,
        candidates=result.candidates,
        rho=rho,
        tails=tail_probabilities(result.copula),
        regions=Regions(
            semiparametric=regions(
                result.copula, alphas=options.alphas, grid_size=options.grid_size, sample=sample
            ),
            nonparametric=nonparametric_regions(sample, options),
        ),
        diagnostics=Diagnostics(
            log_likelihood=likelihood.total,
            smoothing=result.smoothing,
            solver_status=result.solver_status,
            solver_iterations=result.solver_iterations,
            tied_share_x=sample.x.tied_share,
            tied_share_y=sample.y.tied_share,
            scores=result.scores,
            effective_n=order.effective_n,
        ),
        warnings=completed(warnings, options.asked_margins),
        copula=result.copula,
        sample=sample,
        options=options,
        margins=margins,
        record=timeline.record if timeline else None,
        events=timeline.events if timeline else None,
        notes=timeline.notes if timeline else (),
        _timeline=timeline,
    )
