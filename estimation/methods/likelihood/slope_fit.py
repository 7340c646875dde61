"""Maximise the penalised likelihood of ψ' for one sign and penalty, by a sequence of QPs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.knots import Knots
from estimation.methods.qp import solve_qp
from estimation.sample.counts import cell_counts
from estimation.sample.ranks import RankedSample

_PIECES = 20
KNOTS = Knots(np.arange(_PIECES + 1) / _PIECES)
# At 1 the density could reach 0, where its logarithm breaks the solver.
_BOUND = 0.995
_CELLS = 80
_MAX_STEPS = 25
_NEGLIGIBLE_GAIN = 0.02
_NEGLIGIBLE_GAIN_PER_PAIR = 1e-5
# Keeps an unsmoothed problem definite, and a heavily smoothed one within floating point.
_PENALTY_RANGE = (1e-9, 1e6)


def _modes() -> tuple[Floats, Floats]:
    """Orthonormal slopes that integrate to 0, and the integral of ψ'''² for each."""
    root = np.sqrt(KNOTS.weights)
    centred = np.linalg.svd(root[None, :])[2][1:].T / root[:, None]
    bends = np.diff(centred, n=2, axis=0)
    roughness, rotation = np.linalg.eigh(bends.T @ bends * _PIECES**3)
    # The first mode is the straight line, whose roughness is rounding noise.
    roughness[0] = 0
    return centred @ rotation, roughness


_MODES, _ROUGHNESS = _modes()
_LIMITS = np.full(_PIECES + 1, _BOUND)


@dataclass(frozen=True, eq=False)
class SlopeFit:
    """ψ' at the knots. `score` is the log-likelihood less the degrees of freedom."""

    slopes: Floats
    penalty: float
    score: float
    status: str
    iterations: int


@dataclass(frozen=True, eq=False)
class SlopeProblem:
    """`counts` is the sample's table plus its transpose; `design` holds each mode at each cell."""

    counts: Floats
    design: Floats
    sign: int = 1

    def start(self, penalty: float) -> tuple[Floats, float]:
        """The leading smoothed eigenfunction, and its gain if the dependence were weak."""
        n = self._n
        # The 0.25 is a typical mean square of ψ', which turns the penalty into a prior on shape.
        damping = 1 / np.sqrt(1 + _stiffness(penalty) / (0.25 * n))
        weights, vectors = np.linalg.eigh(self._moments * damping * damping[:, None] / n)
        weight, x = max(weights[-1], 0.0), vectors[:, -1] * damping
        return _within(x * np.sqrt(weight), 0.9), n * weight**2 / 2

    def solve(self, penalty: float, earlier: SlopeFit | None = None) -> SlopeFit:
        """Climb from the leading eigenfunction, or from an `earlier` fit if that is better."""
        stiffness, x = _stiffness(penalty), self.start(penalty)[0]
        if earlier is not None:
            previous = (earlier.slopes * KNOTS.weights) @ _MODES
            x = max(x, previous, key=lambda start: self._objective(start, stiffness))
        negligible = max(_NEGLIGIBLE_GAIN, _NEGLIGIBLE_GAIN_PER_PAIR * self._n)
        value, status, iterations = self._objective(x, stiffness), "maximum iterations reached", 0
        for _ in range(_MAX_STEPS):
            gradient, information = self._derivatives(x)
            hessian = information + np.diag(stiffness)
            step = solve_qp(hessian, -gradient - information @ x, _MODES, -_LIMITS, _LIMITS)
            iterations += step.iterations
            x, reached = self._line_search(x, _within(step.x, _BOUND), value, stiffness)
            gain, value = reached - value, reached
            if gain < negligible:
                status = step.status
                break
        score = value + stiffness @ x**2 / 2 - _degrees_of_freedom(information, hessian)
        return SlopeFit(_MODES @ x, penalty, float(score), status, iterations)

    @cached_property
    def _n(self) -> float:
        return float(self.counts.sum()) / 2

    @cached_property
    def _moments(self) -> Floats:
        return self.sign * self.design.T @ self.counts @ self.design / 2

    def _objective(self, x: Floats, stiffness: Floats) -> float:
        slopes = self.design @ x
        log_density = np.log(1 + np.outer(self.sign * slopes, slopes))
        return float(np.vdot(self.counts, log_density) - stiffness @ x**2) / 2

    def _derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's gradient, and its curvature made positive definite."""
        slopes = self.design @ x
        inverse = 1 / (1 + np.outer(self.sign * slopes, slopes))
        once = self.counts * inverse
        twice = once * inverse
        curvature = np.diag(twice @ slopes**2) - self.sign * twice
        values, vectors = np.linalg.eigh(self.design.T @ curvature @ self.design)
        information = (vectors * np.maximum(np.abs(values), 0.1)) @ vectors.T
        return self.sign * (once @ slopes) @ self.design, information

    def _line_search(
        self, x: Floats, target: Floats, value: float, stiffness: Floats
    ) -> tuple[Floats, float]:
        for length in 0.5 ** np.arange(8):
            trial = x + length * (target - x)
            if (reached := self._objective(trial, stiffness)) >= value:
                return trial, reached
        return x, value


def slope_problem(sample: RankedSample, *, mirrored: bool) -> SlopeProblem:
    # Edges that are symmetric about the middle rank let a flip of the table mirror the sample.
    lower = np.rint(np.linspace(0, sample.n / 2, _CELLS // 2 + 1)).astype(np.intp)
    edges = np.union1d(lower, sample.n - lower)
    counts = cell_counts(sample, edges)[:, :: -1 if mirrored else 1]
    centres = (edges[:-1] + edges[1:]) / (2 * sample.n)
    design = KNOTS.interpolate(_MODES, centres)
    return SlopeProblem(counts + counts.T, design)


def _stiffness(penalty: float) -> Floats:
    return 2 * float(np.clip(penalty, *_PENALTY_RANGE)) * _ROUGHNESS


def _within(x: Floats, bound: float) -> Floats:
    """Shrink the slopes to the bound, which keeps their integral at 0."""
    return x * (bound / max(bound, float(np.abs(_MODES @ x).max())))


def _degrees_of_freedom(information: Floats, hessian: Floats) -> float:
    return float(np.trace(np.linalg.solve(hessian, information)))
