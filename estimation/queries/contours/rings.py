"""Closed contours: of the highest density, and of a circle in normal space."""

import numpy as np
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats
from estimation.joint import Joint
from estimation.queries.contours.lines import Line, turn_and_area
from estimation.queries.density_map import DensityMap, MarginNodes
from estimation.queries.points import checked_finite, value_at_score

_CIRCLE_POINTS = 720
# A ring around one or two nodes is the grid's doing, at the tip of a narrow ridge.
_SPECK_POINTS = 7


def highest_density_rings(density: DensityMap, outside: float) -> tuple[Line, ...]:
    """The edge of the smallest region that leaves the probability `outside` out, longest first."""
    from contourpy import LineType, contour_generator  # Needed only here.

    level = density.level(outside)
    # A border below the level closes every ring, also one that runs along a bound.
    heights = np.pad(density.heights.T - level, 1, constant_values=-1)
    rings = []
    for path in contour_generator(z=heights, line_type=LineType.Separate).lines(0):
        columns, rows = np.asarray(path, dtype=np.float64).T - 1
        x, y = _placed(density.x, columns), _placed(density.y, rows)
        # The region lies to the left of the direction of travel.
        if len(x) > _SPECK_POINTS and (turn := turn_and_area(x, y)[0]):
            rings.append(_ring(x, y, hole=turn < 0))
    return tuple(sorted(rings, key=lambda ring: -len(ring.x)))


def isorm_radius(outside: float) -> float:
    """The circle with the probability `outside` beyond it (Chai and Leira, 2018)."""
    return float(np.sqrt(-2 * np.log(outside)))


def iform_radius(outside: float) -> float:
    """The circle with the probability `outside` beyond each tangent (Winterstein et al., 1993)."""
    return float(-ndtri(outside))


def mapped_circle(joint: Joint, radius: float) -> tuple[Line, ...]:
    """A circle of independent normal scores, mapped through x's margin and then y given x."""
    angles = 2 * np.pi * (np.arange(_CIRCLE_POINTS + 1) % _CIRCLE_POINTS) / _CIRCLE_POINTS
    first, second = radius * np.cos(angles), radius * np.sin(angles)
    v = joint.copula.quantile_v_given_u(ndtr(first), ndtr(second)).clip(1e-300, 1 - 2**-53)
    x, y = value_at_score(joint.x, first), joint.y.quantile(v)
    return (_ring(checked_finite("x", x), checked_finite("y", y)),)


def _ring(x: Floats, y: Floats, *, hole: bool = False) -> Line:
    moved = np.concatenate([[True], (x[1:] != x[:-1]) | (y[1:] != y[:-1])])
    return Line(x[moved], y[moved], hole)


def _placed(axis: MarginNodes, indices: Floats) -> Floats:
    """Positions on the axis. In the border, that is the margin's bound if it has one."""
    nodes = axis.positions
    low, high = axis.margin.ends
    placed = np.interp(indices, np.arange(len(nodes)), nodes)
    placed[indices < 0] = min(low, nodes[0]) if np.isfinite(low) else nodes[0]
    placed[indices > len(nodes) - 1] = max(high, nodes[-1]) if np.isfinite(high) else nodes[-1]
    return placed
