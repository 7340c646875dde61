"""The tests of fit, by parametric bootstrap, and the copula that their replicates come from."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, in_blocks
from estimation.copulas.base import Copula
from estimation.copulas.knots import Knots
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.spline import SplineGenerator
from estimation.inference.grids import at_run_ends, empirical_copula, even_ranks
from estimation.inference.resampling import Plan
from estimation.inference.schemes import Blocks
from estimation.joint import Joint
from estimation.methods import estimate
from estimation.methods.base import PSI_GRID, Estimate
from estimation.methods.parametric import select
from estimation.options import PAPERS_FAMILY
from estimation.sample.association import measure_rho
from estimation.sample.ranks import RankedSample, rank_pairs

_FEWEST_CLUMPS = 5
_NEAR_CEILING = 0.5
_LARGEST_FACTOR = 50.0
_KNOTS = Knots(PSI_GRID)


class FitTests:
    """The gap between rho_NP and rho_SP, and the Cramér-von Mises distance.

    A series is matched by replicates in clumps of nearly equal pairs, as large as its design
    effect. A block bootstrap would miss the estimators' bias, and reject true models for it.
    """

    def __init__(self, fit: Joint, plan: Plan) -> None:
        self._sample, self._scheme = plan.sample, plan.scheme
        self._in_family = fit.options.method in PAPERS_FAMILY
        self._options = fit.options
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


def null_model(fit: Estimate, sample: RankedSample, rho_np: float) -> Copula:
    """The fit itself, or the fit steepened until its replicates have the sample's rho_NP.

    Near the family's ceiling noise can only pull a fit's rho down, and on a two-valued column a
    smooth fit rounds off the one corner that counts. Replicates of such a fit are easier to fit
    than the sample was, so true models would be rejected too often.
    """
    rho, two_valued = fit.copula.rho, min(len(m.run_sizes) for m in (sample.x, sample.y)) == 2
    if (
        fit.method not in PAPERS_FAMILY
        or rho * rho_np <= 0
        or not (two_valued or abs(rho) >= _NEAR_CEILING)
    ):
        return fit.copula

    def falls_short(copula: Copula) -> bool:
        return abs(_rho_with_ties(copula, sample) if two_valued else copula.rho) < abs(rho_np)

    def steepened(factor: float) -> Copula:
        generator = SplineGenerator(_KNOTS, _valid_slopes(factor * fit.psi.slopes))
        frame = ProductCopula(generator, fit.psi.sign)
        return oriented(frame, "negative" if fit.psi.mirrored else "positive")

    if not falls_short(fit.copula):
        return fit.copula
    return steepened(_bisect(lambda factor: falls_short(steepened(factor)), 1, _LARGEST_FACTOR, 14))


def _rho_with_ties(copula: Copula, sample: RankedSample) -> float:
    """12 ∬C - 3 with C bilinear between the ends of the runs of ties, of which 200 are enough."""
    u, v = (
        np.append(margin.bounds[: -1 : 1 + len(margin.bounds) // 200], margin.n) / margin.n
        for margin in (sample.x, sample.y)
    )
    return float(12 * Knots(u).weights @ copula.cdf(u[:, None], v) @ Knots(v).weights - 3)


def _valid_slopes(slopes: Floats) -> Floats:
    """Shift and clip, so that the slopes lie in [-1, 1] and integrate to 0."""
    ends = slopes.min(), slopes.max()
    shift = _bisect(lambda by: _KNOTS.weights @ (slopes - by).clip(-1, 1) > 0, *ends, 50)
    return np.clip(slopes - shift, -1, 1)


def _bisect(is_below: Callable[[float], object], low: float, high: float, steps: int) -> float:
    # scipy.optimize would add a second to the first job's start.
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if is_below(middle) else (low, middle)
    return (low + high) / 2
