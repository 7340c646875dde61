"""A contour's lines: their areas, and which points they enclose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import Always, Brief


@dataclass(frozen=True, eq=False, repr=False)
class Line(Brief):
    """Points to join in order. A ring repeats its first point as its last."""

    x: Floats
    """The first coordinate of each point."""
    y: Floats
    """The second coordinate of each point."""
    hole: Always[bool] = False
    """True for a ring around a hole in the region. A point is inside the contour when an odd number
    of its rings enclose it."""


@dataclass(frozen=True)
class DesignEvent:
    """A point of an isoline, to design for."""

    x: float
    """Its x."""
    y: float
    """Its y."""


@dataclass(frozen=True, eq=False)
class Contour:
    """The lines of one probability."""

    alpha: float
    """The probability inside, or 1 less that of the isoline's event."""
    return_period: float | None
    """1 / (events_per_year × (1 - alpha)) years. Null without `events_per_year`."""
    lines: tuple[Line, ...]
    """One isoline, or one or more rings."""
    area: float | None
    """The area inside the rings, in the units of x times those of y. Null for an isoline."""
    sample_share: float | None
    """The share of the sample inside the rings, or on an isoline's ordinary side. It should be near
    alpha for `highest_density`, `isorm` and `kendall`. Null without a fit."""
    design_event: Always[DesignEvent | None] = None
    """The point of greatest joint density on an isoline. Where only one variable is extreme there,
    it is the balanced event, with the warning `one_hazard_alone`. Null for rings."""
    balanced_event: Always[DesignEvent | None] = None
    """The point of an isoline at which x and y have the same return period. Where tied values allow
    none, it is the nearest, with the warning `unbalanced_event`. Null for rings."""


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
