"""Newton steps and the evidence for a penalty, from a quadratic expansion of a likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from estimation.arrays import Floats
from estimation.methods.expansion.surface import Surface


@dataclass(frozen=True, eq=False)
class Step:
    """Newton's step, the gain that it promises, and Laplace's log-evidence for its penalty."""

    move: Floats
    gain: float
    evidence: float


class Quadratic:
    """A surface's log-likelihood near `coefficients`."""

    def __init__(self, surface: Surface, coefficients: Floats) -> None:
        self._surface, self._coefficients = surface, coefficients
        self._value, means = surface.likelihood(coefficients)
        self._gradient, self._information = surface.derivatives(means)

    def step(self, penalty: float) -> Step:
        penalties = self._surface.penalties(penalty)
        gradient = self._gradient - penalties * self._coefficients
        # Transposed, the symmetric matrix is in LAPACK's order.
        hessian = self._information.copy()
        hessian.flat[:: len(hessian) + 1] += penalties
        factor, move, failed = lapack.dposv(hessian.T, gradient, lower=True, overwrite_a=True)
        if failed:
            # Rounding has swamped a tiny penalty. Stay put, and let any other choice win.
            return Step(np.zeros_like(gradient), 0.0, -1e100)
        gain = float(gradient @ move) / 2
        occam = float(np.log(np.sqrt(penalties) / factor.diagonal()).sum())
        here = _penalised(self._value, self._coefficients, penalties)
        return Step(move, gain, here + gain + occam)

    def advanced(self, step: Step, penalty: float) -> Floats:
        """The coefficients after a step, halved until it improves the penalised likelihood."""
        penalties = self._surface.penalties(penalty)
        here = _penalised(self._value, self._coefficients, penalties)
        for length in 0.5 ** np.arange(30):
            trial: Floats = self._coefficients + length * step.move
            if _penalised(self._surface.likelihood(trial)[0], trial, penalties) >= here:
                return trial
        return self._coefficients


def _penalised(value: float, coefficients: Floats, penalties: Floats) -> float:
    return value - float(penalties @ coefficients**2) / 2
