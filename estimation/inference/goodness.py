"""The tests of fit, by parametric bootstrap."""

from dataclasses import replace

import numpy as np

from estimation.arrays import in_blocks
from estimation.copulas.base import Copula
from estimation.inference.grids import at_run_ends, empirical_copula, even_ranks
from estimation.inference.null_model import null_model
from estimation.inference.resampling import Fitted, Plan
from estimation.inference.schemes import Blocks
from estimation.methods import estimate
from estimation.methods.parametric import select
from estimation.options import PAPERS_FAMILY
from estimation.sample.association import measure_rho
from estimation.sample.ranks import RankedSample, rank_pairs

_FEWEST_CLUMPS = 5


class FitTests:
    """The gap between rho_NP and rho_SP, and the Cramér-von Mises distance.

    A series is matched by replicates in clumps of nearly equal pairs, as large as its design
    effect. A block bootstrap would miss the estimators' bias, and reject true models for it.
    """

    def __init__(self, fit: Fitted, plan: Plan) -> None:
        self._sample, self._scheme = plan.sample, plan.scheme
        self._in_family = fit.method in PAPERS_FAMILY
        self._options = replace(fit.options, method=fit.method)
        original = estimate(plan.sample, self._options)
        self.mirrored = original.psi.mirrored
        self.rho = measure_rho(plan.sample, fit.copula.rho)
        self._source = null_model(original, plan.sample, self.rho.nonparametric)
        ranks = even_ranks(plan.sample.n)
        self._ranks = ranks, ranks
        if not self._in_family:
            # These fit a tied block's total, where the paper's family fits its even spread.
            self._ranks = at_run_ends(plan.sample.x, ranks), at_run_ends(plan.sample.y, ranks)
        self.observed = self._statistics(plan.sample, fit.copula)
        self._design_effect = 1.0
        if isinstance(plan.scheme, Blocks):
            self._design_effect = max(plan.order.inflation, _inflation(plan.scheme, fit.copula))
            # Smoothing chosen afresh would follow the clumps.
            self._options = replace(
                self._options, smoothing=original.smoothing, repeated_rows="keep"
            )

    def replicate(self, rng: np.random.Generator) -> tuple[float, float]:
        sample = self._simulated(rng)
        refit = select if self._options.method == "parametric" else estimate
        return self._statistics(sample, refit(sample, self._options).copula)

    def _simulated(self, rng: np.random.Generator) -> RankedSample:
        n = clumps = self._sample.n
        if isinstance(self._scheme, Blocks):
            # The design effect is itself an estimate, from as many values as there are blocks.
            doubt = rng.chisquare(self._scheme.count - 1) / self._scheme.count
            clumps = min(n, max(_FEWEST_CLUMPS, int(n / self._design_effect * doubt)))
        u = rng.random(clumps)
        v = in_blocks(self._source.quantile_v_given_u, u, rng.random(clumps))
        if clumps < n:
            u, v = np.array([u, v])[:, np.arange(n) * clumps // n] + 1e-9 * rng.random((2, n))
        return self._sample.paired_by(rank_pairs(u, v).y_position)

    def _statistics(self, sample: RankedSample, copula: Copula) -> tuple[float, float]:
        u, v = (ranks / sample.n for ranks in self._ranks)
        misfit = empirical_copula(sample, *self._ranks) - copula.cdf(u[:, None], v)
        distance = sample.n * float(np.mean(misfit**2))
        if not self._in_family:
            return 0.0, distance
        return abs(measure_rho(sample, copula.rho).nonparametric - copula.rho), distance


def _inflation(blocks: Blocks, copula: Copula) -> float:
    """The most that the blocks inflate the variance of a simple departure from the model.

    Under the model, U and W = P(V <= v | U) are independent. The departures are the products of
    their first two orthogonal polynomials, so a level or a spread that persists counts too.
    """
    u, v = blocks.sample.points
    centred = u - 0.5, in_blocks(copula.cdf_v_given_u, u, v) - 0.5
    first, second = ((z, z * z - 1 / 12) for z in centred)
    return max(blocks.inflation(p * q) for p in first for q in second)
