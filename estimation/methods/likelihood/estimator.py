"""Penalised pseudo-likelihood in the paper's family, with density 1 + s ψ'(u) ψ'(v).

This module searches the sign, the frame and the smoothing. `slope_fit` solves each case.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.spline import SplineGenerator
from estimation.methods.base import PSI_GRID, Estimate, Psi, choose_orientation, conventional_sign
from estimation.methods.likelihood.slope_fit import KNOTS, SlopeProblem, slope_problem
from estimation.options import FitOptions, Orientation
from estimation.sample.association import is_clear, spearman
from estimation.sample.ranks import RankedSample

# The penalty is smoothing x n. These are the candidates for it, smoothest first.
_PENALTIES = (3e-2, 3e-3, 3e-4, 3e-5)
_SCREENING_PENALTY = 1e-3
# A score is a log-likelihood less the degrees of freedom. These gains in it must be shown by
# dependence at all, by each step to less smoothing, by s = -1, and by the frame not chosen first.
_DEPENDENCE_GAIN = 1.5
_ROUGHER_GAIN = 0.5
_NEGATIVE_SIGN_GAIN = 1.0
_OTHER_FRAME_GAIN = 4.0
_OTHER_FRAME_GAIN_PER_PAIR = 0.002


@dataclass(frozen=True, eq=False)
class _Case:
    orientation: Orientation
    problem: SlopeProblem
    handicap: float


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    first = choose_orientation(sample, options.orientation)
    penalty = None if options.smoothing is None else options.smoothing * sample.n
    cases = _promising(_cases(sample, first, both_frames=options.orientation == "auto"), first)
    fits = {
        case: case.problem.solve(_chosen_penalty(case.problem) if penalty is None else penalty)
        for case in cases
    }
    case = max(fits, key=lambda case: fits[case].score - case.handicap)
    fit = fits[case]
    # A lightly smoothed fit pays for many degrees of freedom, so its score alone is too strict.
    if fit.score - case.handicap >= _DEPENDENCE_GAIN or is_clear(spearman(sample), sample.n):
        frame, sign, slopes = case.orientation, case.problem.sign, fit.slopes
    else:
        frame, sign, slopes = first, 1, np.zeros_like(fit.slopes)

    slopes = slopes * conventional_sign(KNOTS.integrate(slopes, PSI_GRID))
    generator = SplineGenerator(KNOTS, slopes)
    values, grid_slopes = generator.value(PSI_GRID), generator.slope(PSI_GRID)
    return Estimate(
        method="likelihood",
        copula=oriented(ProductCopula(generator, sign), frame),
        orientation=first,
        psi=Psi("spline", None, sign, frame == "negative", slopes, PSI_GRID, values, grid_slopes),
        smoothing=float(fit.penalty / sample.n if options.smoothing is None else options.smoothing),
        solver_status=fit.status,
        solver_iterations=fit.iterations,
    )


def _cases(sample: RankedSample, first: Orientation, *, both_frames: bool) -> list[_Case]:
    handicaps = {first: 0.0}
    if both_frames:
        other: Orientation = "negative" if first == "positive" else "positive"
        handicaps[other] = _OTHER_FRAME_GAIN + _OTHER_FRAME_GAIN_PER_PAIR * sample.n
    cases = []
    for orientation, handicap in handicaps.items():
        problem = slope_problem(sample, mirrored=orientation == "negative")
        cases.append(_Case(orientation, problem, handicap))
        cases.append(_Case(orientation, replace(problem, sign=-1), handicap + _NEGATIVE_SIGN_GAIN))
    return cases


def _promising(cases: list[_Case], first: Orientation) -> list[_Case]:
    """The case whose leading eigenfunction promises most, and its rivals in the first frame."""
    gains = {case: case.problem.start(_SCREENING_PENALTY)[1] for case in cases}
    leader = max(cases, key=lambda case: gains[case] - case.handicap)
    return [
        case
        for case in cases
        if case is leader or (case.orientation == first and gains[case] > gains[leader] / 2)
    ]


def _chosen_penalty(problem: SlopeProblem) -> float:
    """A geometric mean of the candidates, weighted by their scores: steadier than the best one."""
    fit, scores = None, []
    for steps, penalty in enumerate(_PENALTIES):
        fit = problem.solve(penalty, fit)
        scores.append(fit.score - steps * _ROUGHER_GAIN)
        # A wavy ψ shows nothing under the heaviest penalty, so one fall does not end the search.
        if steps >= 2 and scores[-1] < scores[-2]:
            break
    return float(np.exp(softmax(scores) @ np.log(_PENALTIES[: len(scores)])))
