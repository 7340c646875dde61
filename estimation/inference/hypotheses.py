"""Four tests: two of the model's fit, one of quadrant dependence and one of independence."""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, in_blocks
from estimation.copulas.base import Copula
from estimation.inference.null_model import null_model
from estimation.inference.resampling import Fitted, Progress, replicates
from estimation.inference.summary import Outcome, summarise
from estimation.methods import estimate
from estimation.options import DEFAULT_RESAMPLES, Orientation, chosen_seed
from estimation.queries.regions import even_edges
from estimation.sample.association import measure_rho
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample, rank_pairs

_GRID = even_edges(20)


@dataclass(frozen=True)
class HypothesisTests:
    rho_gap: Outcome | None
    cramer_von_mises: Outcome
    quadrant_dependence: Outcome
    independence: Outcome
    summary: str
    n_resamples: int
    seed: int


def run_tests(
    fit: Fitted,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    seed: int | None = None,
    progress: Progress | None = None,
) -> HypothesisTests:
    """Test the fit by parametric bootstrap, and the dependence by permutation.

    Every replicate has the sample's own ties. Independence is the edge of the null of quadrant
    dependence, so permutation gives that test a valid, if cautious, p-value.
    """
    seed, sample = chosen_seed(seed), fit.sample
    options = replace(fit.options, method=fit.method)
    rho = measure_rho(sample, fit.copula.rho)
    source = null_model(estimate(sample, options), sample, rho.nonparametric)
    observed = np.array(
        _fit_statistics(sample, fit.copula) + _dependence_statistics(sample, fit.orientation)
    )
    as_large = np.zeros(len(observed))
    for rng in replicates(n_resamples, seed, progress):
        simulated = _simulate(source, sample, rng)
        statistics = _fit_statistics(simulated, estimate(simulated, options).copula)
        shuffled = sample.paired_by(rng.permutation(sample.n))
        statistics += _dependence_statistics(shuffled, fit.orientation)
        # Equal statistics count, also where rounding tells them apart.
        as_large += np.array(statistics) >= observed - 1e-10
    gap, distance, quadrant, independence = (
        Outcome(round(float(statistic), 12), float((1 + count) / (1 + n_resamples)))
        for statistic, count in zip(observed, as_large, strict=True)
    )
    # Outside the paper's family, rho is not 1.5 times Kendall's tau.
    rho_gap = None if fit.method == "expansion" else gap
    summary = summarise(fit, rho, rho_gap, distance, quadrant, independence, n_resamples)
    return HypothesisTests(rho_gap, distance, quadrant, independence, summary, n_resamples, seed)


def _simulate(copula: Copula, like: RankedSample, rng: np.random.Generator) -> RankedSample:
    u = rng.random(like.n)
    v = in_blocks(copula.quantile_v_given_u, u, rng.random(like.n))
    return like.paired_by(rank_pairs(u, v).y_position)


def _fit_statistics(sample: RankedSample, copula: Copula) -> tuple[float, ...]:
    rho = measure_rho(sample, copula.rho)
    grid, excess = _excess_over_independence(sample)
    fitted = copula.cdf(grid[:, None], grid) - np.outer(grid, grid)
    return (
        abs(rho.nonparametric - rho.semiparametric),
        sample.n * float(np.mean((excess - fitted) ** 2)),
    )


def _dependence_statistics(sample: RankedSample, orientation: Orientation) -> tuple[float, ...]:
    _, excess = _excess_over_independence(sample)
    violation = -excess if orientation == "positive" else excess
    return (
        math.sqrt(sample.n) * max(0.0, float(violation.max())),
        sample.n * float(np.mean(excess**2)),
    )


def _excess_over_independence(sample: RankedSample) -> tuple[Floats, Floats]:
    """C_n(u, v) - uv on a grid, moved to multiples of 1/n, where C_n has exact margins."""
    edges = rank_edges(sample.n, _GRID)
    empirical = cell_counts(sample, edges).cumsum(axis=0).cumsum(axis=1) / sample.n
    grid = edges[1:] / sample.n
    return grid, empirical - np.outer(grid, grid)
