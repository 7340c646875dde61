"""A contour's lines: their areas, and which points they enclose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Line:
    """A ring repeats its first point as its last. A `hole` is a ring around what is outside."""

    x: Floats
    y: Floats
    hole: bool = False

    def __repr__(self) -> str:
        return f"<{'Hole' if self.hole else 'Line'} of {len(self.x):,} points>"


@dataclass(frozen=True)
class DesignEvent:
    """A point of an isoline, to design for."""

    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Contour:
    """An isoline's `design_event` is its point of greatest joint density (Salvadori et al., 2011).

    At its `balanced_event`, x and y have the same return period, as nearly as ties allow.
    """

    alpha: float
    return_period: float | None
    lines: tuple[Line, ...]
    area: float | None
    sample_share: float | None
    design_event: DesignEvent | None = None
    balanced_event: DesignEvent | None = None


def turn_and_area(x: Floats, y: Floats) -> tuple[float, float]:
    """A ring's direction (1 is anticlockwise, 0 is flat) and its area, by the shoelace formula."""
    width, height = (max(float(each.max() / 2 - each.min() / 2), 1e-305) for each in (x, y))
    # On a unit scale, where the products neither overflow nor cancel.
    a, b = (x / 2 - x[0] / 2) / width, (y / 2 - y[0] / 2) / height
    signed = 2 * float(a[:-1] @ b[1:] - a[1:] @ b[:-1])
    return float(np.sign(signed)), abs(signed) * width * height


def area_inside(rings: Sequence[Line]) -> float | None:
    """None where it is too large for a double."""
    area = sum((-1 if ring.hole else 1) * turn_and_area(ring.x, ring.y)[1] for ring in rings)
    return float(area) if np.isfinite(area) else None


def share_inside(rings: Sequence[Line], x: Floats, y: Floats) -> float:
    """The share of the points that have an odd number of edges below them.

    With the points in order of x, each edge spans one slice of them.
    """
    order = np.argsort(x, kind="stable")
    x, y, inside = x[order] / 2, y[order] / 2, np.zeros(len(x), dtype=bool)
    for ring in rings:
        a, b = ring.x / 2, ring.y / 2
        cuts = x.searchsorted(a)
        for k in np.flatnonzero(np.diff(cuts)):
            spanned = slice(*sorted(cuts[k : k + 2]))
            along = (x[spanned] - a[k]) / (a[k + 1] - a[k])
            inside[spanned] ^= b[k] + along * (b[k + 1] - b[k]) <= y[spanned]
    return float(inside.mean())
