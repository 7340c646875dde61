"""Tests of the model's fit, of the dependence, and of its symmetries."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.inference.goodness import FitTests
from estimation.inference.grids import empirical_copula, even_ranks
from estimation.inference.resampling import Fitted, Plan, Progress, replicates, streams
from estimation.inference.schemes import Resampling
from estimation.inference.summary import Outcome, Outcomes, summarise
from estimation.inference.symmetry import Exchangeability, MirroredExchangeability, RadialSymmetry
from estimation.options import DEFAULT_RESAMPLES, PAPERS_FAMILY, Orientation, chosen_seed
from estimation.sample.ranks import RankedSample


@dataclass(frozen=True)
class HypothesisTests:
    rho_gap: Outcome | None
    cramer_von_mises: Outcome
    quadrant_dependence: Outcome
    independence: Outcome
    summary: str
    n_resamples: int
    seed: int
    exchangeability: Outcome | None = None
    radial_symmetry: Outcome | None = None
    mirrored_exchangeability: Outcome | None = None
    resampling: Resampling = "rows"
    block_length: int | None = None


def run_tests(
    fit: Fitted,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    seed: int | np.random.Generator | None = None,
    resampling: Resampling = "rows",
    block_length: int | None = None,
    progress: Progress | None = None,
) -> HypothesisTests:
    """`Model.tests`: does the model suit the data, and what kind of dependence have they?"""
    seed, plan = chosen_seed(seed), Plan.for_fit(fit, resampling, block_length)
    sample, scheme = plan.sample, plan.scheme
    model = FitTests(fit, plan)
    kinds = [Exchangeability, RadialSymmetry] + [MirroredExchangeability] * model.mirrored
    untying = streams(seed)[1]
    symmetries = [kind(sample, untying) for kind in kinds]
    reported = [*model.observed, *_dependence_statistics(sample, fit.orientation)]
    observed = np.array(reported + [each.observed() for each in symmetries])
    reported += [each.statistic() for each in symmetries]

    def is_as_large(rng: np.random.Generator, symmetry_rng: np.random.Generator) -> Any:
        statistics = [
            *model.replicate(rng),
            *_dependence_statistics(scheme.unpaired(rng), fit.orientation),
            *(
                each.replicate(scheme.coins(symmetry_rng)) / scheme.kept**each.caution
                for each in symmetries
            ),
        ]
        # Equal statistics count, also where rounding tells them apart.
        return np.array(statistics) >= observed - 1e-10

    as_large = np.sum(list(replicates(is_as_large, n_resamples, seed, progress)), axis=0)
    gap, distance, quadrant, independence, swapped, turned, *mirrored = (
        Outcome(round(float(statistic), 12), float((1 + count) / (1 + n_resamples)))
        for statistic, count in zip(reported, as_large, strict=True)
    )
    outcomes = Outcomes(
        # Outside the paper's family, rho is not 1.5 times Kendall's tau.
        rho_gap=gap if fit.method in PAPERS_FAMILY else None,
        cramer_von_mises=distance,
        quadrant_dependence=quadrant,
        independence=independence,
        exchangeability=swapped,
        radial_symmetry=turned,
        mirrored_exchangeability=mirrored[0] if mirrored else None,
    )
    hidden = [each.name for each in symmetries if not each.is_possible]
    return HypothesisTests(
        **vars(outcomes),
        summary=summarise(fit, plan, model.rho, outcomes, hidden, n_resamples),
        n_resamples=n_resamples,
        seed=seed,
        resampling=resampling,
        block_length=plan.block_length,
    )


def _dependence_statistics(sample: RankedSample, orientation: Orientation) -> tuple[float, float]:
    """Against quadrant dependence, of whose null independence is the edge, and independence."""
    ranks = even_ranks(sample.n)
    excess = empirical_copula(sample, ranks, ranks) - np.outer(ranks, ranks) / sample.n**2
    violation = -excess if orientation == "positive" else excess
    return (
        math.sqrt(sample.n) * max(0.0, float(violation.max())),
        sample.n * float(np.mean(excess**2)),
    )
