"""From the log-density in each bin to its value at any point, and at the margin's knots."""

import numpy as np

from estimation.arrays import Floats

MAX_KNOTS = 1_000
# Over a longer step, a line on the axis is too far from a line in x.
_LONGEST_STEP = 0.25
# With a bin that holds more, as after coarse rounding, lines between the middles would show.
_COARSE_SHARE = 0.12


def profile(t: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Points on the axis, past both ends of the bins, between which the log-density is linear."""
    middles = (t[1:] + t[:-1]) / 2
    points = np.concatenate(
        [[2 * middles[0] - middles[1]], middles, [2 * middles[-1] - middles[-2]]]
    )
    first, last = logs[0] + min(logs[0] - logs[1], 1.0), logs[-1] + min(logs[-1] - logs[-2], 1.0)
    heights = np.concatenate([[first], logs, [last]])
    coarse = (np.exp(logs) * (t[1:] - t[:-1])).max() > _COARSE_SHARE
    return _curved(t, points, heights) if coarse else (points, heights)


def refined(t: Floats) -> Floats:
    """`t`, with more points in its long steps."""
    parts = np.ceil((t[1:] - t[:-1]) / max(_LONGEST_STEP, (t[-1] - t[0]) / (MAX_KNOTS / 2)))
    if not parts.max() > 1:
        return t
    reached = np.concatenate([[0], parts.cumsum()])
    return np.asarray(np.interp(np.arange(reached[-1] + 1), reached, t))


def _curved(t: Floats, points: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Parabolas in place of the lines, moved until each bin has its own mean density again."""
    index = np.arange(4 * len(points) - 3) / 4
    fine = np.interp(index, np.arange(len(points)), points)
    piece = np.minimum(index.astype(np.intp), len(points) - 2)
    hump = (fine - points[piece]) * (fine - points[piece + 1])
    nodes = t[:-1, None] + np.diff(t)[:, None] * (np.arange(8) + 0.5) / 8
    wanted = heights[1:-1]
    for _ in range(4):
        bends = np.diff(np.diff(heights) / np.diff(points)) / (points[2:] - points[:-2])
        left, right = np.append(0, bends), np.append(bends, 0)
        # The lesser of the two bends beside a piece, so that an edge makes no overshoot.
        bend = np.where(left * right > 0, np.where(np.abs(left) < np.abs(right), left, right), 0)
        curve = np.interp(fine, points, heights) + np.clip(bend[piece] * hump, -0.5, 0.5)
        miss = wanted - np.log(np.exp(np.interp(nodes, fine, curve)).mean(axis=1))
        heights = heights + np.pad(miss.clip(-0.3, 0.3), 1, mode="edge")
    return fine, curve
