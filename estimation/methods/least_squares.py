"""The paper's estimator: least squares on the copula's diagonal, C(w, w) = w² + ψ(w)².

docs/methods/copulas.md gives each departure from the paper and its reason.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.product import ProductCopula
from estimation.copulas.reflected import oriented
from estimation.copulas.sine import SineBasis, SineGenerator, sine_basis
from estimation.methods.base import PSI_GRID, Estimate, Psi, choose_orientation
from estimation.methods.qp import solve_qp
from estimation.options import FitOptions
from estimation.sample.counts import diagonal_counts
from estimation.sample.ranks import RankedSample

_DEFAULT_LEVEL = 3
_SMOOTHING_TIMES_N = 0.003
# Few points do not determine a fine basis. This much picks the smoothest of the best fits.
_LEAST_SMOOTHING = 1e-12
# Larger samples are averaged in this many bins, whose edges include every kink of the basis.
_BINS = 1024
_ALLOWED_DIP = 2e-4


@dataclass(frozen=True, eq=False)
class _Program:
    """The parts of the quadratic program that depend on the level alone."""

    roughness: Floats
    constraints: Floats
    lower: Floats
    upper: Floats
    margins: Floats
    inner_values: Floats
    reported: Floats


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    orientation = choose_orientation(sample, options.orientation)
    basis = sine_basis(_DEFAULT_LEVEL if options.level is None else int(options.level))
    smoothing = _SMOOTHING_TIMES_N / sample.n if options.smoothing is None else options.smoothing
    mirrored = orientation == "negative"
    points, targets, weights = _binned(*diagonal_points(sample.mirrored() if mirrored else sample))

    program, design = _program(basis), basis.values(points)
    weighted = design.T * weights
    solution = solve_qp(
        weighted @ design + max(smoothing, _LEAST_SMOOTHING) * program.roughness,
        -(weighted @ targets),
        program.constraints,
        program.lower,
        program.upper,
        margin=program.margins,
    )
    generator = _made_valid(basis, solution.x)
    values, slopes = program.reported @ generator.coefficients
    return Estimate(
        method="least_squares",
        copula=oriented(ProductCopula(generator), orientation),
        orientation=orientation,
        psi=Psi("sine", basis.level, 1, mirrored, generator.coefficients, PSI_GRID, values, slopes),
        smoothing=float(smoothing),
        solver_status=solution.status,
        solver_iterations=solution.iterations,
    )


def diagonal_points(sample: RankedSample, sign: int = 1) -> tuple[Floats, Floats]:
    """The sorted w = max(u, v), and the paper's b_i = sqrt(sign (i/(n+1) - w_i²)), or else 0."""
    n = sample.n
    # With ties the counts are fractional: w_i is the first rank where they reach i.
    reached = np.maximum.accumulate((diagonal_counts(sample) + 1e-6).astype(np.intp))
    w = (np.bincount(reached)[:n].cumsum() + 1) / (n + 1)
    del reached
    return w, np.sqrt(np.maximum(sign * (np.arange(1.0, n + 1) / (n + 1) - w * w), 0))


def _binned(points: Floats, targets: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean point, mean target and share of each bin, so that the program does not grow with n."""
    n = len(points)
    if n <= _BINS:
        return points, targets, np.full(n, 1 / n)
    bounds = np.unique(np.searchsorted(points, np.arange(_BINS + 1) / _BINS))
    starts, sizes = bounds[:-1], np.diff(bounds)
    return (
        np.add.reduceat(points, starts) / sizes,
        np.add.reduceat(targets, starts) / sizes,
        sizes / n,
    )


@cache
def _program(basis: SineBasis) -> _Program:
    steps = max(8, 64 // basis.pieces)
    slopes = basis.grid_slopes(steps)
    values = basis.values(np.linspace(0, 1, steps * basis.pieces // 2 + 1)[1:-1])
    # The integral of ψ''², as differences of ψ'. A kink counts as a bend over one step.
    bends = np.diff(slopes, axis=0)
    functions = [SineGenerator(basis, unit) for unit in np.eye(basis.size)]
    reported = np.array([(f.value(PSI_GRID), f.slope(PSI_GRID)) for f in functions])
    counts = [len(slopes), len(values)]
    return _Program(
        roughness=bends.T @ bends * (steps * basis.pieces),
        constraints=np.vstack([slopes, values]),
        lower=np.repeat([-1.0, 0.0], counts),
        upper=np.repeat([1.0, np.inf], counts),
        margins=np.repeat([0.45, 0.03], counts),
        inner_values=basis.values(np.arange(1, 16 * basis.pieces) / (16 * basis.pieces)),
        reported=reported.transpose(1, 2, 0).copy(),
    )


def _made_valid(basis: SineBasis, coefficients: Floats) -> SineGenerator:
    """Mend what the solver's tolerance and the gaps of the grid let through."""
    values = _program(basis).inner_values
    lifted = coefficients.copy()
    # The first function is sin(πx), which is positive inside (0, 1).
    lifted[0] += max(0.0, ((-(values @ coefficients) - _ALLOWED_DIP) / values[:, 0]).max())
    return SineGenerator(
        basis, lifted / max(1.0, SineGenerator(basis, lifted).slope_bound() + 1e-12)
    )
