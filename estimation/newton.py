"""Maximise many small functions at once, each in a box, by Newton's method in a trust region.

At these sizes a call to numpy costs more than its arithmetic, so all take their steps together,
and each step's differences come from one call of the objective. A named margin is one such problem.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats

Flags = NDArray[np.bool_]
# From points (problem, trial, coordinate), and the problems still open, to (problem, trial).
Objective = Callable[[Floats, Flags], Floats]

DIMENSIONS = 3
STEP = 1e-4
# Trial points for the differences. A problem of d coordinates needs only the first TRIALS[d].
TRIALS = (1, 3, 6, 10)
_E = np.eye(DIMENSIONS)
_STENCIL = np.array(
    [0 * _E[0], _E[0], -_E[0], _E[1], -_E[1], _E[0] + _E[1], _E[2], -_E[2], *(_E[:2] + _E[2])]
)
_FORWARD, _BACKWARD = [1, 3, 6], [2, 4, 7]
_BOTH = np.array([[1, 5, 8], [5, 3, 9], [8, 9, 6]])

_MAX_STEPS = 200
_NEGLIGIBLE_GAIN = 1e-4
_RADIUS = 0.7


@dataclass(frozen=True, eq=False)
class Maxima:
    """`curvature` is minus the Hessian at each point."""

    points: Floats
    curvature: Floats
    converged: Flags
    steps: int


def maximise(
    objective: Objective,
    start: Floats,
    low: Floats,
    high: Floats,
    *,
    width: float = STEP,
    negligible: float = _NEGLIGIBLE_GAIN,
) -> Maxima:
    """A row for each problem. A coordinate whose `low` equals its `high` is unused.

    Differences are `width` apart, and a point is refused if any of them is not finite.
    """
    used, size = low < high, len(start)
    inner_low, inner_high = low + width * used, high - width * used
    point = trial = start.clip(inner_low, inner_high)
    value, slope = np.full(size, -np.inf), np.zeros_like(start)
    curvature = np.zeros((size, DIMENSIONS, DIMENSIONS))
    radius, open_, steps = np.full(size, _RADIUS), np.ones(size, dtype=bool), 0
    while open_.any() and steps < _MAX_STEPS:
        # The differences must stay in the box, so a point on its edge is judged from just inside.
        centre = np.minimum(np.maximum(trial, inner_low), inner_high)
        values = objective(centre[:, None] + width * _STENCIL, open_)
        better = open_ & (values[:, 0] >= value) & np.isfinite(values.sum(1))
        new_slope, new_curvature = _differences(values, used, width)
        new_slope -= (new_curvature @ (trial - centre)[:, :, None])[:, :, 0]
        radius = np.where(better, np.minimum(2 * radius, _RADIUS), np.abs(trial - point).max(1) / 3)
        point, value = (
            np.where(better[:, None], trial, point),
            np.where(better, values[:, 0], value),
        )
        slope = np.where(better[:, None], new_slope, slope)
        curvature = np.where(better[:, None, None], new_curvature, curvature)

        step = _step(slope, curvature, radius + 1e-12, point <= low, point >= high)
        trial = np.where(open_[:, None], _inside(point, step, low, high), trial)
        open_ &= (slope * step).sum(1) > 2 * negligible
        steps += 1
    return Maxima(np.where(open_[:, None], point, trial), curvature, ~open_, steps)


def _differences(values: Floats, used: Flags, width: float) -> tuple[Floats, Floats]:
    rises = values - values[:, :1]
    forward, backward = rises[:, _FORWARD], rises[:, _BACKWARD]
    curvature = forward[:, :, None] + forward[:, None] - rises[:, _BOTH]
    curvature.reshape(-1, DIMENSIONS**2)[:, :: DIMENSIONS + 1] = -forward - backward
    both = used[:, :, None] & used[:, None]
    return (forward - backward) * used / (2 * width), curvature * both / width**2


def _step(slope: Floats, curvature: Floats, radius: Floats, low: Flags, high: Flags) -> Floats:
    """Uphill along each principal axis, with the coordinates that press on a bound held there."""
    held = (low & (slope <= 0)) | (high & (slope >= 0))
    while True:
        free = ~held
        bends, axes = np.linalg.eigh(np.where(free[:, :, None] & free[:, None], curvature, _E))
        along = ((slope * free)[:, None] @ axes)[:, 0]
        along /= np.maximum(np.abs(bends), np.abs(along) / radius[:, None]) + 1e-9
        step: Floats = (axes @ along[:, :, None])[:, :, 0] * free
        if not (pressing := (low & (step < 0)) | (high & (step > 0))).any():
            return step
        held |= pressing


def _inside(point: Floats, step: Floats, low: Floats, high: Floats) -> Floats:
    """Go as far along the step as the box allows, and land exactly on the bound that stops it."""
    bound = np.where(step > 0, high, low)
    room = np.divide(bound - point, step, out=np.full_like(step, 2), where=np.abs(step) > 1e-100)
    share = np.minimum(room.min(axis=1, keepdims=True), 1)
    return np.where(room <= share, bound, point + share * step)
