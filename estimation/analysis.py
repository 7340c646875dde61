"""The whole analysis of a sample: ranks, fit, rho, regions and warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from estimation.copulas.base import Copula
from estimation.diagnostics.measures import TailProbabilities, log_likelihood, tail_probabilities
from estimation.diagnostics.warnings import FitWarning, collect_warnings
from estimation.methods import estimate
from estimation.methods.base import Psi, Term
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    MAX_GRID_SIZE,
    EstimatorOptions,
    Method,
    MissingPolicy,
    Orientation,
    OrientationChoice,
    check_integer,
    check_regions,
)
from estimation.queries.regions import (
    RegionSet,
    nonparametric_grid_size_for,
    nonparametric_regions,
    regions,
)
from estimation.sample.association import Rho, measure_rho
from estimation.sample.columns import complete_pairs
from estimation.sample.ranks import RankedSample, rank_pairs

# Raise it whenever the same input would give another result: caches are keyed by it.
ESTIMATOR_VERSION = 1


@dataclass(frozen=True)
class Regions:
    semiparametric: RegionSet
    nonparametric: RegionSet


@dataclass(frozen=True)
class Diagnostics:
    log_likelihood: float
    smoothing: float
    solver_status: str
    solver_iterations: int
    tied_share_x: float
    tied_share_y: float
    scores: Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class Analysis:
    """The fields of the service's Fit, plus the `copula` and the `sample` to compute with."""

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
    options: EstimatorOptions

    @property
    def alphas(self) -> tuple[float, ...]:
        return tuple(level.alpha for level in self.regions.semiparametric.levels)

    @property
    def grid_size(self) -> int:
        return self.regions.semiparametric.grid_size

    @property
    def model(self) -> dict[str, Any]:
        """The copula as a JSON document, which `load_model` reads."""
        return self.copula.document()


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
) -> Analysis:
    """Estimate the copula of two columns, in which None and NaN mean missing.

    Raises a subclass of `EstimationError` for input that cannot be fitted.
    """
    options = EstimatorOptions(method, orientation, level, smoothing)
    check_regions(alphas, grid_size)
    if nonparametric_grid_size is not None:
        check_integer("nonparametric_grid_size", nonparametric_grid_size, 1, MAX_GRID_SIZE)
    xs, ys, n_dropped = complete_pairs(x, y, missing)

    sample = rank_pairs(xs, ys)
    result = estimate(sample, options)
    rho = measure_rho(sample, result.copula.rho)
    coarse_size = nonparametric_grid_size or nonparametric_grid_size_for(sample.n, grid_size)
    return Analysis(
        n=sample.n,
        n_dropped=n_dropped,
        method=result.method,
        orientation=result.orientation,
        psi=result.psi,
        terms=result.terms,
        rho=rho,
        tails=tail_probabilities(result.copula),
        regions=Regions(
            semiparametric=regions(
                result.copula, alphas=alphas, grid_size=grid_size, sample=sample
            ),
            nonparametric=nonparametric_regions(sample, alphas, coarse_size),
        ),
        diagnostics=Diagnostics(
            log_likelihood=log_likelihood(result.copula, sample),
            smoothing=result.smoothing,
            solver_status=result.solver_status,
            solver_iterations=result.solver_iterations,
            tied_share_x=sample.x.tied_share,
            tied_share_y=sample.y.tied_share,
            scores=result.scores,
        ),
        warnings=collect_warnings(sample, n_dropped, options, result, rho.spearman),
        copula=result.copula,
        sample=sample,
        options=options,
    )
