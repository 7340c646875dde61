"""From a positive density on a grid of normal scores to a copula."""

import numpy as np
from scipy.special import ndtr

from estimation.arrays import Floats
from estimation.copulas.grid import GridCopula
from estimation.copulas.knots import Knots

_SINKHORN_ROUNDS = 8
_NEWTON_STEPS = 30
_TOLERANCE = 1e-7
# Keeps the margins within 5e-11 of uniform, and a model document a third shorter.
_DIGITS = 11


def copula_on(scores: Floats, density: Floats, floor: float) -> GridCopula:
    """The copula with this positive density's dependence, and a share `floor` of independence."""
    # Knots that mirror each other to the last bit let a flip of the density mirror the copula.
    upper = np.append(ndtr(scores[len(scores) // 2 + 1 : -1]), 1)
    knots = Knots(np.concatenate([1 - upper[::-1], [0.5], upper]))
    density = _scaled(density, knots.weights)
    density = (1 - floor) * _completed(density, knots.weights) + floor
    return GridCopula(knots, np.ascontiguousarray(_rounded(density)))


def deblurred(density: Floats) -> Floats:
    """Undo a blur of variance step²/4 on each axis: 1/12 from binning, 1/6 from interpolation."""
    blurred = density
    for _ in range(2):
        padded = np.vstack([blurred[:1], blurred, blurred[-1:]])
        blurred = (0.75 * blurred + 0.125 * (padded[:-2] + padded[2:])).T
    return density * density / blurred


def _scaled(density: Floats, weights: Floats) -> Floats:
    """Scale rows and columns until each integrates to 1.

    Scaling them in turn (Sinkhorn) crawls along a narrow ridge, so Newton's method finishes.
    """
    columns = np.ones(len(weights))
    for _ in range(_SINKHORN_ROUNDS):
        columns = 1 / ((weights / (density @ (weights * columns))) @ density)
    for _ in range(_NEWTON_STEPS):
        scaled: Floats = density * columns / (density @ (weights * columns))[:, None]
        totals = weights @ scaled
        if np.abs(totals - 1).max() < _TOLERANCE:
            break
        # How log(totals) changes with log(columns). Scaling all alike changes nothing, hence 1e-6.
        slopes = -(scaled.T * weights) @ (scaled * weights) / totals[:, None]
        slopes.flat[:: len(slopes) + 1] += 1 + 1e-6
        move = np.linalg.solve(slopes, -np.log(totals))
        columns *= np.exp(move / max(1, np.abs(move).max() / 2))
    return scaled


def _completed(density: Floats, weights: Floats) -> Floats:
    """Add what the margins still lack, which makes them exact."""
    density = density / np.maximum(density @ weights, 1)[:, None]
    density /= np.maximum(weights @ density, 1)
    row_lack = np.maximum(1 - density @ weights, 0)
    column_lack = np.maximum(1 - weights @ density, 0)
    density += np.outer(row_lack, column_lack) / max(float(weights @ row_lack), 1e-300)
    return density


def _rounded(density: Floats) -> Floats:
    scale = 10 ** (_DIGITS - np.ceil(np.log10(density)))
    rounded: Floats = np.rint(density * scale) / scale
    return rounded
