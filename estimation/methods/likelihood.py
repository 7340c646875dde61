"""Penalised pseudo-likelihood in the paper's family, with density 1 + s ψ'(u) ψ'(v).

This module searches the sign, the frame and the smoothing. `slope_fit` solves each case.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.spline import SplineGenerator
from estimation.methods.base import PSI_GRID, Estimate, Psi, choose_orientation, conventional_sign
from estimation.methods.slope_fit import KNOTS, SlopeFit, SlopeProblem, slope_problem
from estimation.options import EstimatorOptions, Orientation
from estimation.ranks import RankedSample

# Candidates for smoothing x n, smoothest first.
_PENALTIES = 0.02 / 5.0 ** np.arange(5)
# Scores are log-likelihoods less the degrees of freedom. These are the gains that must be
# shown by dependence at all, by less smoothing, by s = -1, and by the frame not chosen at first.
_DEPENDENCE_GAIN = 1.0
_ROUGHER_GAIN = 0.5
_NEGATIVE_SIGN_GAIN = 1.0
_OTHER_FRAME_GAIN = 3.0


@dataclass(frozen=True, eq=False)
class _Case:
    orientation: Orientation
    problem: SlopeProblem
    handicap: float


def estimate(sample: RankedSample, options: EstimatorOptions) -> Estimate:
    penalties = _PENALTIES if options.smoothing is None else [options.smoothing * sample.n]
    cases = _promising(_cases(sample, options), penalties[len(penalties) // 2])
    fits = [_best_smoothing(case.problem, list(penalties)) for case in cases]
    case, fit = max(
        zip(cases, fits, strict=True), key=lambda pair: pair[1].score - pair[0].handicap
    )
    sign, slopes = case.problem.sign, fit.slopes
    if fit.score - case.handicap < _DEPENDENCE_GAIN:
        case = replace(case, orientation=choose_orientation(sample, options.orientation))
        sign, slopes = 1, np.zeros_like(slopes)

    slopes = slopes * conventional_sign(KNOTS.integrate(slopes, PSI_GRID))
    generator = SplineGenerator(KNOTS, slopes)
    values, grid_slopes = generator.value(PSI_GRID), generator.slope(PSI_GRID)
    return Estimate(
        method="likelihood",
        copula=oriented(ProductCopula(generator, sign), case.orientation),
        orientation=case.orientation,
        psi=Psi("spline", None, sign, slopes, PSI_GRID, values, grid_slopes),
        smoothing=float(fit.penalty / sample.n if options.smoothing is None else options.smoothing),
        solver_status=fit.status,
        solver_iterations=fit.iterations,
    )


def _cases(sample: RankedSample, options: EstimatorOptions) -> list[_Case]:
    first = choose_orientation(sample, options.orientation)
    frames: list[tuple[Orientation, float]] = [(first, 0.0)]
    if options.orientation == "auto":
        frames.append(("negative" if first == "positive" else "positive", _OTHER_FRAME_GAIN))
    cases = []
    for orientation, handicap in frames:
        problem = slope_problem(sample, mirrored=orientation == "negative")
        cases.append(_Case(orientation, problem, handicap))
        cases.append(_Case(orientation, replace(problem, sign=-1), handicap + _NEGATIVE_SIGN_GAIN))
    return cases


def _promising(cases: list[_Case], penalty: float) -> list[_Case]:
    """Drop the cases whose leading eigenfunction falls far short of the best one's."""
    gains = [case.problem.start(penalty)[1] for case in cases]
    return [case for case, gain in zip(cases, gains, strict=True) if gain >= 0.5 * max(gains)]


def _best_smoothing(problem: SlopeProblem, penalties: list[float]) -> SlopeFit:
    best = problem.solve(penalties[0])
    for penalty in penalties[1:]:
        fit = problem.solve(penalty)
        if fit.score > best.score + _ROUGHER_GAIN:
            best = fit
    return best
