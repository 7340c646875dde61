"""A copula of any shape, reported as uv plus product terms.

Its density is a parametric start times a smooth correction, fitted in two frames that are then
averaged. The evidence (the marginal likelihood) sets the smoothing and the frames' weights.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from estimation.arrays import Floats
from estimation.copulas.grid import GridCopula
from estimation.copulas.reflected import oriented
from estimation.methods.base import Estimate, choose_orientation
from estimation.methods.expansion.cells import cells_of
from estimation.methods.expansion.edges import with_sharp_edges
from estimation.methods.expansion.laplace import Quadratic
from estimation.methods.expansion.lattice import Lattice, bin_sample
from estimation.methods.expansion.parametric_start import Signs, is_reversed, parametric_start
from estimation.methods.expansion.scaling import copula_on, deblurred
from estimation.methods.expansion.surface import Surface
from estimation.methods.expansion.tails import with_tails
from estimation.methods.expansion.terms import expand
from estimation.options import FitOptions
from estimation.sample.ranks import RankedSample

# The penalty is smoothing x n. These are the candidates for it.
_PENALTIES = 500 / 3.0 ** np.arange(13)
_NEGLIGIBLE_EVIDENCE = 5.0
# The search begins with the products that matter at this penalty.
_FIRST_TERMS = 10.0
# A few blocks cannot rule out a rough surface, which would then fit their noise. So as far as ties
# hide the cells and the start finds no dependence, a penalty's prior is this power of it.
_HIDDEN_PRIOR = 1.25
# Keeps an unsmoothed problem definite.
_LEAST_PENALTY = 1e-4
# Clusters need a surface with a smaller penalty than this. Only then are edges looked for.
_ROUGH = 1.0
# Along a narrower ridge the lattice is already as fine as an edge.
_NARROW_RIDGE = 0.1
_MAX_STEPS = 40
# A step that gains less is the last: Newton's next would gain a tenth of it, or less.
_LAST_GAIN = 3.0
# But a rough surface under blocks closes in slowly, as its steps use Fisher's information.
_LAST_SLOW_GAIN = 0.5
# Below 1, as an average of both frames predicts better than the evidence suggests.
_FRAME_TRUST = 0.3
# The fit keeps this many pairs in n as independence, so that no point has a density of 0.
_INDEPENDENT_PAIRS = 0.1


@dataclass(frozen=True, eq=False)
class _Fit:
    density: Floats
    penalty: float
    status: str
    steps: int


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    orientation = choose_orientation(sample, options.orientation)
    lattice = bin_sample(sample)
    # The fit follows the data. The orientation only sets the frame in which it is reported.
    mirrored, corner = lattice.correlation < 0, None
    if options.extremes is not None:
        x_sign, y_sign = (1 if tail == "high" else -1 for tail in options.extremes)
        mirrored = is_reversed(lattice, (x_sign, y_sign))
        corner = x_sign, -y_sign if mirrored else y_sign
    penalty = None if options.smoothing is None else options.smoothing * sample.n
    scores = with_tails(lattice.scores)
    fit = _fit(lattice.mirrored() if mirrored else lattice, scores, penalty, corner)
    floor, density = _INDEPENDENT_PAIRS / sample.n, deblurred(fit.density)
    copula = copula_on(scores, density[:, ::-1] if mirrored else density, floor)
    has_room = lattice.blocks is None and lattice.ridge_width > _NARROW_RIDGE
    if has_room and fit.penalty < _ROUGH and (sharper := with_sharp_edges(copula, scores, sample)):
        copula = copula_on(*sharper, floor)
    if orientation == "negative":
        copula = GridCopula(copula.knots, np.ascontiguousarray(copula.density[:, ::-1]))
    psi, terms = expand(copula, mirrored=orientation == "negative")
    return Estimate(
        method="expansion",
        copula=oriented(copula, orientation),
        orientation=orientation,
        psi=psi,
        smoothing=float(fit.penalty / sample.n if options.smoothing is None else options.smoothing),
        solver_status=fit.status,
        solver_iterations=fit.steps,
        terms=terms,
    )


def _fit(
    lattice: Lattice, scores: Floats, given_penalty: float | None, corner: Signs | None
) -> _Fit:
    """Newton's method in both frames, with the penalty chosen anew at each step if not given."""
    start, independence = parametric_start(lattice, scores, corner)
    prior = _HIDDEN_PRIOR * lattice.hidden_share * independence * np.log(_PENALTIES)
    cells = cells_of(lattice, start)
    surfaces = [
        Surface(lattice, cells.rows, cells.columns, rotated=rotated) for rotated in (True, False)
    ]
    fits = [np.zeros(0), np.zeros(0)]
    penalty = _PENALTIES[0] if given_penalty is None else max(given_penalty, _LEAST_PENALTY)
    for surface in surfaces:
        surface.grow(_FIRST_TERMS if given_penalty is None else penalty)
    count, converged = 0, False
    while not converged and count < _MAX_STEPS:
        frames = [Quadratic(cells, *pair) for pair in zip(surfaces, fits, strict=True)]
        if given_penalty is None:
            evidence = np.logaddexp(*(frame.evidence(_PENALTIES) for frame in frames))
            penalty = _chosen_penalty(prior + evidence, penalty)
        steps = [frame.step(penalty) for frame in frames]
        fits, count = [step.coefficients for step in steps], count + 1
        grown = [count < _MAX_STEPS and surface.grow(penalty) for surface in surfaces]
        last = _LAST_SLOW_GAIN if lattice.blocks and penalty < _ROUGH else _LAST_GAIN
        converged = not any(grown) and all(step.gain < last for step in steps)
    share = expit(_FRAME_TRUST * (steps[0].evidence - steps[1].evidence))
    rotated, plain = (
        cells.corrected(s.on_grid(fit, scores)) for s, fit in zip(surfaces, fits, strict=True)
    )
    status = "solved" if converged else "maximum iterations reached"
    return _Fit(share * rotated + (1 - share) * plain, penalty, status, count)


def _chosen_penalty(evidence: Floats, previous: float) -> float:
    """By the posterior mean of the surface's variance, 1 / penalty: steadier than its mode.

    The expansion holds only nearby, so the candidates end where the evidence first falls away.
    """
    nearest = int(np.abs(np.log(_PENALTIES / previous)).argmin())
    reached, best = [], -np.inf
    for outwards in range(nearest, len(_PENALTIES)), range(nearest - 1, -1, -1):
        for k in outwards:
            reached.append(k)
            best = max(best, evidence[k])
            if evidence[k] < best - _NEGLIGIBLE_EVIDENCE:
                break
    weights = np.exp(evidence[reached] - best)
    return float(weights.sum() / (weights @ (1 / _PENALTIES[reached])))
