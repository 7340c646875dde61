"""Newton steps and the evidence for a penalty, from a quadratic expansion of a likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from estimation.arrays import Floats
from estimation.methods.expansion.cells import Cells
from estimation.methods.expansion.surface import MARGINS, Surface

_MARGIN_PENALTY = 0.01
_HALVINGS = 30
# The evidence for a penalty that rounding has swamped, so that any other choice wins.
_NO_EVIDENCE = -1e100


@dataclass(frozen=True, eq=False)
class Step:
    """Where Newton's step leads, the gain that it promised, and Laplace's log-evidence."""

    coefficients: Floats
    gain: float
    evidence: float


class Quadratic:
    """A surface's log-likelihood near `coefficients`. Products that they lack start at 0."""

    def __init__(self, cells: Cells, surface: Surface, coefficients: Floats) -> None:
        self._cells, self._surface = cells, surface
        self._at = np.zeros(surface.size)
        self._at[: len(coefficients)] = coefficients
        self._value, means = cells.likelihood(surface.correction(self._at))
        self._gradient, self._information = cells.derivatives(surface, means)

    def step(self, penalty: float) -> Step:
        """Newton's step, halved until it improves the penalised likelihood."""
        penalties = np.full(len(self._at), penalty)
        penalties[:MARGINS] = _MARGIN_PENALTY
        gradient = self._gradient - penalties * self._at
        # Transposed, the symmetric matrix is in LAPACK's order.
        hessian = self._information.copy()
        hessian.flat[:: len(hessian) + 1] += penalties
        factor, move, failed = lapack.dposv(hessian.T, gradient, lower=True, overwrite_a=True)
        if failed:
            return Step(self._at, 0.0, _NO_EVIDENCE)
        gain = float(gradient @ move) / 2
        occam = float(np.log(np.sqrt(penalties) / factor.diagonal()).sum())
        here = self._value - float(penalties @ self._at**2) / 2
        for halvings in range(_HALVINGS):
            trial = self._at + move / 2**halvings
            value = self._cells.likelihood(self._surface.correction(trial))[0]
            if value - penalties @ trial**2 / 2 >= here:
                return Step(trial, gain, here + gain + occam)
        return Step(self._at, gain, here + gain + occam)

    def evidence(self, penalties: Floats) -> Floats:
        """The log-evidence for each penalty, at about the cost of one.

        With the margins eliminated, a penalty only shifts the diagonal. It still does once the
        matrix is reduced to three diagonals, where an elimination costs next to nothing.
        """
        at, information = self._at, self._information
        # The expansion is -x'Ax / 2, where x is the coefficients and then -1.
        whole = np.empty((len(at) + 1, len(at) + 1))
        whole[:-1, :-1] = information
        whole[-1, :-1] = whole[:-1, -1] = slope = self._gradient + information @ at
        whole[-1, -1] = (self._gradient + slope) @ at - 2 * self._value
        margins, mixed = whole[:MARGINS, :MARGINS], whole[:MARGINS, MARGINS:]
        factor, solved, _ = lapack.dposv(margins + _MARGIN_PENALTY * np.eye(MARGINS), mixed)
        rest = whole[MARGINS:, MARGINS:] - mixed.T @ solved
        # This reduction leaves the last axis as it is, so the last pivot holds the maximum.
        diagonal, beside = lapack.dsytrd(rest.T, lower=False, overwrite_a=True)[1:3]
        pivots = np.array([lapack.dpttrf(diagonal + each, beside)[0] for each in penalties])
        with np.errstate(invalid="ignore", divide="ignore"):
            occam = np.log(penalties[:, None] / pivots[:, :-1]).sum(axis=1) / 2
        occam += np.log(np.sqrt(_MARGIN_PENALTY) / factor.diagonal()).sum()
        return np.where(np.isfinite(occam), (penalties - pivots[:, -1]) / 2 + occam, _NO_EVIDENCE)
