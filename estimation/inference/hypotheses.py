"""Tests of the model's fit, of the dependence, and of its symmetries."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.inference.goodness import FitTests
from estimation.inference.grids import empirical_copula, even_ranks
from estimation.inference.resampling import Plan, Progress, ResamplingOptions, replicates, streams
from estimation.inference.schemes import Resampling
from estimation.inference.summary import Outcome, doubts_of, summarise
from estimation.inference.symmetry import Exchangeability, MirroredExchangeability, RadialSymmetry
from estimation.joint import Joint
from estimation.options import PAPERS_FAMILY, Orientation, Seed, chosen_seed
from estimation.results import Columns, Result, by_column
from estimation.sample.ranks import RankedSample
from estimation.warnings import FitWarning


@dataclass(frozen=True, repr=False, kw_only=True)
class Tests(Result):
    """Whether the model suits the data. A small p-value speaks against a test's null."""

    rho_gap: Outcome | None
    """Null: the data come from the family. By |rho_NP - rho_SP|. For the paper's family alone."""
    cramer_von_mises: Outcome
    """Null: the data come from the model. By the distance of the two copulas."""
    quadrant_dependence: Outcome
    """Null: C(u, v) >= uv everywhere, or <= for a negative orientation."""
    independence: Outcome
    """Null: the variables are independent."""
    exchangeability: Outcome | None = None
    """Null: C(u, v) = C(v, u). Only a job that an earlier release ran lacks it."""
    radial_symmetry: Outcome | None = None
    """Null: (1 - U, 1 - V) has the copula of (U, V). Only such a job lacks it."""
    mirrored_exchangeability: Outcome | None = None
    """Where the fit's psi is mirrored. Null: x and -y are exchangeable, as the paper's family then
    assumes."""
    summary: str
    """The outcome in plain words, and whether it should be trusted."""
    n_resamples: int
    """The number of replicates."""
    seed: Seed
    """The seed that was used."""
    resampling: Resampling = "rows"
    """The resampling that was used."""
    block_length: int | None = None
    """The rows in a block; null without blocks."""
    warnings: tuple[FitWarning, ...] = ()
    """What to know before trusting these. A job that an earlier release ran has none."""

    def _columns(self) -> Columns:
        outcomes = [
            (name, *vars(o).values()) for name, o in vars(self).items() if isinstance(o, Outcome)
        ]
        return by_column(("test", "statistic", "pvalue"), outcomes)


@dataclass(frozen=True, kw_only=True)
class TestsRequest(ResamplingOptions):
    """A fit to resample."""

    def plan(self, fit: Joint) -> Plan:
        """Decide how to resample, or raise the error that `ask` would begin with."""
        return self._planned(fit, "A test")

    def ask(self, fit: Joint, progress: Progress | None = None) -> Tests:
        seed, plan = chosen_seed(self.seed), self.plan(fit)
        sample, scheme, n_resamples = plan.sample, plan.scheme, self.n_resamples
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
        outcomes: dict[str, Any] = {
            # Outside the paper's family, rho is not 1.5 times Kendall's tau.
            "rho_gap": gap if fit.options.method in PAPERS_FAMILY else None,
            "cramer_von_mises": distance,
            "quadrant_dependence": quadrant,
            "independence": independence,
            "exchangeability": swapped,
            "radial_symmetry": turned,
            "mirrored_exchangeability": mirrored[0] if mirrored else None,
        }
        hidden = [each.name for each in symmetries if not each.is_possible]
        return Tests(
            **outcomes,
            summary=summarise(fit, plan, model.rho, outcomes, hidden, n_resamples),
            n_resamples=n_resamples,
            seed=seed,
            resampling=self.resampling,
            block_length=plan.block_length,
            warnings=doubts_of(plan),
        )._addressed(fit, self)


def _dependence_statistics(sample: RankedSample, orientation: Orientation) -> tuple[float, float]:
    """Against quadrant dependence, of whose null independence is the edge, and independence."""
    ranks = even_ranks(sample.n)
    excess = empirical_copula(sample, ranks, ranks) - np.outer(ranks, ranks) / sample.n**2
    violation = -excess if orientation == "positive" else excess
    return (
        math.sqrt(sample.n) * max(0.0, float(violation.max())),
        sample.n * float(np.mean(excess**2)),
    )
