"""The whole analysis of a sample: ranks, fit, rho, regions and warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

from numpy.typing import ArrayLike

from estimation.copulas.base import Copula
from estimation.declarations import PythonOnly, WrittenAs
from estimation.documents import model_document
from estimation.joint import Joint, PsiCurve
from estimation.margins.fitting import MarginFit, fit_margin
from estimation.methods import estimate
from estimation.methods.base import FamilyFit, Psi, Term, rivals_among
from estimation.methods.log_likelihood import measure_likelihood
from estimation.methods.warnings import fit_warnings
from estimation.options import PAPERS_FAMILY, FitOptions, FittedMethod, Orientation
from estimation.queries.regions import RegionSet, fitted_regions, nonparametric_regions
from estimation.queries.tails import TailProbabilities, tail_probabilities
from estimation.sample.association import Rho, measure_rho
from estimation.sample.columns import complete_pairs
from estimation.sample.ranks import RankedSample, rank_pairs
from estimation.sample.repeats import without_copies
from estimation.sample.runs import measure_runs
from estimation.sample.serial import row_order, serial_warnings
from estimation.sample.wandering import wandering_warnings
from estimation.sample.warnings import compass_warnings, data_warnings
from estimation.series.bounds import bounds_of
from estimation.series.options import EventsUsed
from estimation.series.timeline import Record, Timeline, account_lines
from estimation.warnings import FitWarning, codes_of, merged, serious, with_whole_remedies

# Raise it whenever the same input would give another result: caches are keyed by it.
ESTIMATOR_VERSION = 4


@dataclass(frozen=True)
class Regions:
    """Regions from the fit, and from the sample alone."""

    semiparametric: RegionSet
    """From the fitted copula."""
    nonparametric: RegionSet
    """From the share of the sample in each cell."""


@dataclass(frozen=True)
class Margins:
    """Each variable's own fitted distribution."""

    x: MarginFit
    """The margin of x."""
    y: MarginFit
    """The margin of y."""


@dataclass(frozen=True)
class MethodScores:
    """Each method's mean held-out log-density. Higher is better, and independence scores 0."""

    least_squares: float
    """The score of `least_squares`."""
    likelihood: float
    """The score of `likelihood`."""
    expansion: float
    """The score of `expansion`."""


@dataclass(frozen=True)
class Diagnostics:
    """How the fit was reached."""

    log_likelihood: float
    """The sum of the copula's log-density over the sample's ranks. Independence gives 0."""
    smoothing: float
    """The weight of the roughness penalty that was used."""
    solver_status: str
    """`solved`, or why the solver stopped short. The model is a valid copula either way."""
    solver_iterations: int
    """The solver's iterations; 0 if no constraint was binding."""
    tied_share_x: float
    """The share of x values that equal another."""
    tied_share_y: float
    """The share of y values that equal another."""
    scores: Annotated[Mapping[str, float] | None, WrittenAs(MethodScores | None)]
    """What `auto` chose by; null for the other methods."""
    effective_n: float | None = None
    """How many independent pairs the rows are worth, for their dependence: fewer than n for a
    series, or with copies of rows. Null in a fit that an earlier release made."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """A fitted copula, with its measures of dependence and its regions."""

    n: int
    """The number of pairs used."""
    n_dropped: int
    """The number of pairs left out for a missing value."""
    method: FittedMethod
    """The method used. For `auto`, the one that it chose."""
    orientation: Orientation
    """The orientation used. Every result is in the caller's own axes."""
    rho: Rho
    """Four measures of dependence."""
    warnings: tuple[FitWarning, ...]
    """What to know before trusting the fit."""
    tails: tuple[TailProbabilities, ...]
    """Joint tail probabilities at 1% and 5%."""
    diagnostics: Diagnostics
    """How the fit was reached."""
    record: Record | None = None
    """The dated rows that were used. Null without times."""
    events: EventsUsed | None = None
    """How they were cut into events. Null without events."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out in joining the series."""
    margins: Margins | None = None
    """The fitted margins. Null where none were asked for."""
    family: FamilyFit | None = None
    """For `parametric`, the family that was chosen; otherwise null."""
    candidates: tuple[FamilyFit, ...] | None = None
    """For `parametric`, every family and rotation that was tried, best first; otherwise null."""
    psi: Psi
    """The generator."""
    terms: tuple[Term, ...] | None
    """For `expansion` and `parametric`, the leading terms by falling weight; otherwise null."""
    regions: Regions
    """High-probability regions."""
    copula: PythonOnly[Copula]
    sample: PythonOnly[RankedSample]
    options: PythonOnly[FitOptions]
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
            record=self.record,
            events=self.events,
            warnings=serious(self.warnings),
            runs=measure_runs(self.sample, dated=bool(self.record)),
            bounds=bounds_of(self._timeline, self.sample),
            rivals=rivals_among(self.candidates),
            options=replace(self.options, method=self.method),
            orientation=self.orientation,
            psi_curve=PsiCurve(self.psi.values, self.psi.sign, self.psi.mirrored),
            timeline=self._timeline,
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
            *(
                f"  Values:         {line}"
                for line in account_lines(self.record, self.joint.series_names)
            ),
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


def analyse(
    x: ArrayLike, y: ArrayLike, options: FitOptions, timeline: Timeline | None = None
) -> Analysis:
    """Fit the copula and the margins, and check them. A `timeline` comes with dated pairs."""
    options = timeline.adapted(options) if timeline else options
    xs, ys, n_dropped = complete_pairs(x, y, options.missing)
    sample = rank_pairs(xs, ys)
    margins = None
    if choice := options.margins:
        uses = timeline.events.tails if timeline and timeline.events else (None, None)
        margins = Margins(*map(fit_margin, "xy", (sample.x, sample.y), (choice.x, choice.y), uses))
    result, distinct = estimate(sample, options), without_copies(sample, options.repeated_rows)
    rho = measure_rho(sample, result.copula.rho)
    likelihood = measure_likelihood(result.copula, distinct.sample)
    order = row_order(distinct.sample, dated=bool(timeline))
    warnings = merged(
        *data_warnings(
            sample,
            n_dropped,
            distinct.surplus,
            drops_copies=options.drops_copies,
            spreads_ties=result.method in PAPERS_FAMILY,
            # A dated series is searched before its events can hide a code.
            seeks_codes=timeline is None,
        ),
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
            semiparametric=fitted_regions(result.copula, options, sample),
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
        warnings=with_whole_remedies(warnings, options),
        copula=result.copula,
        sample=sample,
        options=options,
        margins=margins,
        record=timeline.record if timeline else None,
        events=timeline.events if timeline else None,
        notes=timeline.notes if timeline else (),
        _timeline=timeline,
    )
