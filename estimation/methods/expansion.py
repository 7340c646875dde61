"""A copula of any shape, reported as uv plus product terms.

Its density is a parametric start times a smooth correction, fitted in two frames that are then
averaged. The evidence (the marginal likelihood) sets the smoothing and the frames' weights.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from estimation.arrays import Floats
from estimation.copulas.reflected import oriented
from estimation.methods.base import Estimate, choose_orientation
from estimation.methods.lattice import Lattice, bin_sample, copula_on
from estimation.methods.parametric_start import parametric_start
from estimation.methods.surface import Quadratic, quadratic_at, surface_for
from estimation.methods.terms import expand
from estimation.options import EstimatorOptions
from estimation.ranks import RankedSample

# The penalty is smoothing x n. Its candidates are in logarithms, and evenly spaced.
_LOG_PENALTIES = np.log(1e3) - np.log(3) * np.arange(13)
# Keeps an unsmoothed problem definite.
_LEAST_PENALTY = 1e-4
_MAX_STEPS = 40
_NEGLIGIBLE_GAIN = 0.5
# Below 1, as an average of both frames predicts better than the evidence suggests.
_FRAME_TRUST = 0.3
# The fit keeps this many pairs in n as independence, so that no point has a density of 0.
_STRAY_PAIRS = 0.1


@dataclass(frozen=True, eq=False)
class _Fit:
    density: Floats
    penalty: float
    status: str
    steps: int


def estimate(sample: RankedSample, options: EstimatorOptions) -> Estimate:
    orientation = choose_orientation(sample, options.orientation)
    lattice = bin_sample(sample)
    # The fit follows the data. The orientation only sets the frame in which it is reported.
    mirrored = lattice.correlation < 0
    penalty = None if options.smoothing is None else options.smoothing * sample.n
    fit = _fit(lattice.mirrored() if mirrored else lattice, penalty)
    density = fit.density if mirrored == (orientation == "negative") else fit.density[:, ::-1]
    copula = copula_on(lattice.scores, density, _STRAY_PAIRS / sample.n)
    psi, terms = expand(copula)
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


def _fit(lattice: Lattice, given_penalty: float | None) -> _Fit:
    """Newton's method in both frames, with the penalty chosen anew at each step if not given."""
    start = parametric_start(lattice)
    surfaces = [surface_for(lattice, start, rotated=rotated) for rotated in (True, False)]
    fits = [np.zeros(surface.design.shape[1]) for surface in surfaces]
    gain, steps = np.inf, 0
    while gain > _NEGLIGIBLE_GAIN and steps < _MAX_STEPS:
        frames = [quadratic_at(*pair) for pair in zip(surfaces, fits, strict=True)]
        penalty = (
            _chosen_penalty(frames) if given_penalty is None else max(given_penalty, _LEAST_PENALTY)
        )
        moves, gains, evidence = zip(*(frame.newton(penalty) for frame in frames), strict=True)
        fits = [frame.advanced(move, penalty) for frame, move in zip(frames, moves, strict=True)]
        weights = softmax(_FRAME_TRUST * np.array(evidence))
        gain, steps = max(gains), steps + 1
    densities = [surface.density(fit) for surface, fit in zip(surfaces, fits, strict=True)]
    status = "solved" if gain <= _NEGLIGIBLE_GAIN else "maximum iterations reached"
    return _Fit(np.tensordot(weights, densities, 1), penalty, status, steps)


def _chosen_penalty(frames: list[Quadratic]) -> float:
    """The posterior mean of the log-penalty, which is steadier than its mode."""
    evidence: list[float] = []
    for log_penalty in _LOG_PENALTIES:
        evidence.append(np.logaddexp(*(frame.newton(np.exp(log_penalty))[2] for frame in frames)))
        if evidence[-1] < max(evidence) - 5:
            break
    return float(np.exp(softmax(evidence) @ _LOG_PENALTIES[: len(evidence)]))
