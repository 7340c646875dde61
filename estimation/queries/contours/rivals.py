"""What the families that fit about equally well make of the lines that were found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.diagnostics.rival_warnings import about_rivals
from estimation.errors import FitWarning
from estimation.joint import Joint
from estimation.queries.contours.lines import Contour, Line
from estimation.queries.corner import Corner, tail_probability


def about_rival_lines(
    joint: Joint, corner: Corner, kind: str, found: Sequence[Contour], rate: float | None
) -> Iterator[FitWarning]:
    """An isoline is judged at its two events, and a ring by the probability outside it."""
    if not joint.rivals:
        return
    if kind in ("both", "kendall"):
        events = [at for each in found for at in (each.balanced_event, each.design_event) if at]
        p = tail_probability(joint.x, np.array([at.x for at in events]), corner.x_high)
        q = tail_probability(joint.y, np.array([at.y for at in events]), corner.y_high)

        def of_events(copula: Copula) -> Floats:
            other = replace(corner, copula=copula)
            return other.both(p, q) if kind == "both" else other.kendall(other.either(p, q))

        names = [f"{kind} at x = {at.x:.6g} and y = {at.y:.6g}" for at in events]
        yield from about_rivals(joint, of_events, names.__getitem__, rate)
    # No two copulas differ on `either` by more than a factor of 2, and a mapped circle that runs
    # along a point mass has no clear outside.
    elif kind == "highest_density" or (kind != "either" and not joint.has_masses):
        traced = [each for each in found if each.lines]
        yield from about_rivals(
            joint,
            lambda copula: np.array([outside_rings(joint, copula, each.lines) for each in traced]),
            lambda k: f"falling outside the {100 * traced[k].alpha:.9g}% contour",
            rate,
        )


def outside_rings(joint: Joint, copula: Copula, rings: Sequence[Line]) -> float:
    """By Green's theorem, a ring holds the integral of P(V <= v | u) du, clockwise around it."""
    inside = 0.0
    for ring in rings:
        u, v = joint.x.cdf(ring.x), joint.y.cdf(ring.y)
        below = copula.cdf_v_given_u((u[1:] + u[:-1]) / 2, (v[1:] + v[:-1]) / 2)
        inside += (-1 if ring.hole else 1) * abs(float(below @ np.diff(u)))
    return max(1 - inside, 0.0)
