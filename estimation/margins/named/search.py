"""Newton's method for a smooth function of up to three variables, in a box."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from estimation.arrays import Floats

# Takes points by row and gives the value at each: -inf or NaN where there is none.
Objective = Callable[[Floats], Floats]

_MAX_STEPS = 100
_LONGEST_STEP = 2.0
_SHARES = 0.4 ** np.arange(1, 13)


def maximize(objective: Objective, start: Floats, low: Floats, high: Floats) -> Floats:
    """The nearest maximum from `start`, where the objective must be finite.

    Derivatives are central differences, all taken in one call of the objective. That is some
    twenty times quicker on a small sample than a general optimiser, which a bootstrap needs.
    """
    offsets, to_gradient, to_hessian = _stencil(len(start))
    point, width = start, 1e-4
    values = objective(point + width * offsets)
    for _ in range(_MAX_STEPS):
        if not np.isfinite(values).all():
            # An end of the law is nearer than the differences reach.
            if width < 1e-7:
                break
            width /= 8
            values = objective(point + width * offsets)
            continue
        gradient, hessian = to_gradient @ values / width, to_hessian @ values / width**2
        held = ((point <= low) & (gradient < 0)) | ((point >= high) & (gradient > 0))
        if held.any():
            gradient[held], hessian[held], hessian[:, held] = 0, 0, 0
        curvatures, axes = np.linalg.eigh(hessian)
        step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), 1e-6))
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        trial = (point + step).clip(low, high)
        if gradient @ step < 1e-11:
            return trial if np.isfinite(objective(trial[None])[0]) else point
        reached = objective(trial + width * offsets)
        if not reached[0] > values[0]:
            trials = (point + _SHARES[:, None] * step).clip(low, high)
            heights = np.nan_to_num(objective(trials), nan=-np.inf)
            if heights.max() <= values[0]:
                break
            trial = trials[heights.argmax()]
            reached = objective(trial + width * offsets)
        point, values = trial, reached
    return point


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """Offsets, the first of them 0, and the weights that give first and second differences."""
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    outward = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    offsets = np.vstack([np.zeros(size), outward, -outward])
    pick = np.eye(len(offsets))
    forth, back = pick[1 : 1 + len(outward)], pick[1 + len(outward) :]
    second = forth + back - 2 * pick[0]
    hessian = axes[:, :, None] * second[:size]
    for row, (i, j) in enumerate(pairs, size):
        hessian[i, j] = hessian[j, i] = (second[row] - second[i] - second[j]) / 2
    return offsets, (forth - back)[:size] / 2, hessian
