"""A smooth correction to a log-density on a lattice, as a penalised Poisson regression.

The correction is a sum of products of cosines, each scaled so that one ridge penalty weighs
against the fast ones most. Free functions of each score alone go with it: ranks fix the margins,
so the data's fit to them must not count as evidence.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr

from estimation.arrays import Floats, Ints
from estimation.methods.lattice import Lattice

_HIGHEST_FREQUENCY = 13
_MARGIN_FREQUENCY = 7
_MARGIN_PENALTY = 0.01
# The cosines run over Φ(score / _WARP): finest where the data are, and flat far outside them.
_WARP = 1.85
# A Matérn spectrum: a product's variance is (1 + (frequency / _KNEE)²)^-_DECAY.
_KNEE = 1.5
_DECAY = 2.5
# Empty cells that expect fewer pairs than this are left out of the regression.
_NEGLIGIBLE_COUNT = 2e-3


@dataclass(frozen=True, eq=False)
class Surface:
    """The regression. Product k in cell (i, j) is first[at_first[i, j], k] second[...]."""

    lattice: Lattice
    start: Floats
    first: Floats
    second: Floats
    at_first: Ints
    at_second: Ints
    margins: Floats
    used: tuple[Ints, ...]
    design: Floats
    counts: Floats
    log_expected: Floats

    def penalties(self, penalty: float) -> Floats:
        """The ridge penalty on each coefficient: the products' first, then the margins'."""
        products = self.first.shape[1]
        return np.where(np.arange(self.design.shape[1]) < products, penalty, _MARGIN_PENALTY)

    def likelihood(self, coefficients: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and the expected count of each cell in use."""
        log_means = self.log_expected + self.design @ coefficients
        means = np.exp(np.minimum(log_means, 50))
        return float(self.counts @ log_means - means.sum()), means

    def density(self, coefficients: Floats) -> Floats:
        """The corrected density on the whole lattice."""
        products, size = self.first.shape[1], self.margins.shape[1]
        weights, of_rows, of_columns = np.split(coefficients, [products, products + size])
        correction = ((self.first * weights) @ self.second.T)[self.at_first, self.at_second]
        correction += (self.margins @ of_rows)[:, None] + self.margins[:, 1:] @ of_columns
        # Nothing holds the surface down in the cells left out, so keep them nearly empty.
        ranks = np.maximum(self.lattice.ranks, 0.3)
        expected = np.outer(ranks, ranks) / self.lattice.n * self.start
        ceiling = np.maximum(np.log(5 * _NEGLIGIBLE_COUNT / expected), 1)
        ceiling[self.used] = 50
        corrected: Floats = self.start * np.exp(np.clip(correction, -25, ceiling))
        return corrected


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A surface's log-likelihood near `coefficients`."""

    surface: Surface
    coefficients: Floats
    value: float
    gradient: Floats
    information: Floats

    def newton(self, penalty: float) -> tuple[Floats, float, float]:
        """Newton's step, the gain that it promises, and Laplace's log-evidence for the penalty."""
        penalties = self.surface.penalties(penalty)
        gradient = self.gradient - penalties * self.coefficients
        hessian = self.information.copy(order="F")
        hessian.flat[:: len(hessian) + 1] += penalties
        factor, step, _ = lapack.dposv(hessian, gradient, lower=True, overwrite_a=True)
        gain = float(gradient @ step) / 2
        occam = np.log(np.sqrt(penalties) / factor.diagonal()).sum()
        return step, gain, self._penalised(self.value, self.coefficients, penalties) + gain + occam

    def advanced(self, step: Floats, penalty: float) -> Floats:
        """The coefficients after a step, halved until it improves the penalised likelihood."""
        penalties = self.surface.penalties(penalty)
        here = self._penalised(self.value, self.coefficients, penalties)
        for length in 0.5 ** np.arange(30):
            trial: Floats = self.coefficients + length * step
            if self._penalised(self.surface.likelihood(trial)[0], trial, penalties) >= here:
                return trial
        return self.coefficients

    @staticmethod
    def _penalised(value: float, coefficients: Floats, penalties: Floats) -> float:
        return value - float(penalties @ coefficients**2) / 2


def quadratic_at(surface: Surface, coefficients: Floats) -> Quadratic:
    value, means = surface.likelihood(coefficients)
    weighted = surface.design * np.sqrt(means)[:, None]
    gradient = (surface.counts - means) @ surface.design
    return Quadratic(surface, coefficients, value, gradient, (weighted.T @ weighted).T)


def surface_for(lattice: Lattice, start: Floats, *, rotated: bool) -> Surface:
    """Cosines of the two scores or, if `rotated`, of their standardised sum and difference.

    Rotation lets a fixed number of cosines resolve a ridge however narrow it is.
    """
    scores, size = lattice.scores, len(lattice.scores)
    rows, columns = np.indices((size, size))
    if rotated:
        sums = np.linspace(2 * scores[0], 2 * scores[-1], 2 * size - 1)
        correlation = min(lattice.correlation, 0.9998)
        first, second = sums / np.sqrt(2 + 2 * correlation), sums / np.sqrt(2 - 2 * correlation)
        at_first, at_second = rows + columns, rows - columns + size - 1
    else:
        first, second, at_first, at_second = scores, scores, rows, columns
    k, m, deviations = _spectrum(rotated)
    first, second = _cosines(first)[:, k] * deviations, _cosines(second)[:, m]
    margins = _cosines(scores)[:, : _MARGIN_FREQUENCY + 1]

    expected = np.outer(lattice.ranks, lattice.ranks) / lattice.n * start
    used = np.nonzero((expected > _NEGLIGIBLE_COUNT) | (lattice.counts > 0))
    products = first[at_first[used]] * second[at_second[used]]
    return Surface(
        lattice=lattice,
        start=start,
        first=first,
        second=second,
        at_first=at_first,
        at_second=at_second,
        margins=margins,
        used=used,
        design=np.hstack([products, margins[used[0]], margins[used[1], 1:]]),
        counts=lattice.counts[used],
        log_expected=np.log(expected[used]),
    )


def _cosines(scores: Floats) -> Floats:
    waves: Floats = np.cos(np.pi * np.outer(ndtr(scores / _WARP), range(_HIGHEST_FREQUENCY + 1)))
    return waves


def _spectrum(rotated: bool) -> tuple[Ints, Ints, Floats]:
    """Each product's two frequencies and its scale, such that the surface's variance is near 1."""
    k, m = np.indices((_HIGHEST_FREQUENCY + 1,) * 2).reshape(2, -1)
    # Without rotation, a function of one axis alone belongs to the margins.
    keep = (k * k + m * m <= _HIGHEST_FREQUENCY**2) & ((k + m if rotated else k * m) > 0)
    k, m = k[keep], m[keep]
    variances = (1 + (k * k + m * m) / _KNEE**2) ** -_DECAY * np.where(k * m > 0, 1, 0.5)
    return k, m, np.sqrt(4 * variances / variances.sum())
