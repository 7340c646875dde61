"""What a caller should know about the lines that were found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.joint import Joint
from estimation.queries.contours.lines import Contour, DesignEvent, Line, share_inside
from estimation.queries.contours.rings import iform_radius
from estimation.queries.corner import Corner, tail_probability
from estimation.queries.return_levels import level_of
from estimation.queries.warnings import about_rivals, freer_models, outside_sample
from estimation.series.bounds import kept_within
from estimation.warnings import FitWarning, Remedy, warn

# How far the sample's share outside may be from the model's, besides chance. The rows of a series
# leave a contour together, so a far contour is given a factor.
_ALLOWED_MISS = 0.03
_ALLOWED_FACTOR = 3
_STANDARD_ERRORS = 3
# Two Fibonacci numbers. Their lattice measures a ring's probability to about 0.01.
_LATTICE, _LATTICE_STEP = 1_597, 987
_ALLOWED_TRACING_MISS = 0.025
# Two probabilities within this share of each other are the same to a designer.
_SAME_TAIL = 0.02
_ISORM = Remedy("Draw ISORM contours", {"kind": "isorm"})
_HIGHEST_DENSITY = Remedy("Draw highest-density contours", {"kind": "highest_density"})


def about_the_shares(joint: Joint, found: Sequence[Contour], kind: str) -> Iterator[FitWarning]:
    """For the kinds of contour that should hold a share alpha of the sample."""
    for contour in found:
        if contour.sample_share is None or joint.n is None or not contour.lines:
            continue
        alpha, miss = contour.alpha, contour.alpha - contour.sample_share
        if miss < 0 and kind == "isorm" and joint.has_masses:
            continue
        chance = _STANDARD_ERRORS * (np.sqrt(alpha * (1 - alpha) / joint.n) + 1 / joint.n)
        if abs(miss) > _ALLOWED_MISS + chance or miss > _ALLOWED_FACTOR * (1 - alpha + chance):
            message = (
                f"A contour should leave {100 * (1 - alpha):.3g}% outside, but leaves "
                f"{100 * (1 - contour.sample_share):.3g}% of the sample. The model misses the data."
            )
            yield warn("poor_fit", message, None, contour.sample_share, freer_models(joint))


def about_the_tracing(joint: Joint, found: Sequence[Contour]) -> Iterator[FitWarning]:
    """Check rings that were traced on a grid against evenly spread points of the model itself."""
    u, given = (np.outer([1, _LATTICE_STEP], np.arange(_LATTICE)) % _LATTICE + 0.5) / _LATTICE
    x, y = joint.x.quantile(u), joint.y.quantile(joint.copula.quantile_v_given_u(u, given))
    for contour in found:
        held = share_inside(contour.lines, x, y)
        if contour.lines and abs(held - contour.alpha) > _ALLOWED_TRACING_MISS:
            message = (
                f"The {100 * contour.alpha:.3g}% contour holds about {100 * held:.0f}% of the "
                "model's probability. The density is too narrow to trace, or has a point mass."
            )
            yield warn("rough_answer", message, value=held, severity="serious")


def about_masses(joint: Joint) -> Iterator[FitWarning]:
    """For a mapped circle, which keeps its probability only where the margins are continuous."""
    for name in "xy":
        values, masses = joint.margin(name).atoms
        if len(values):
            value = float(values[masses.argmax()])
            message = (
                f"${name} has a point mass at {value:.6g}. A ring that reaches it runs along it, "
                "and can hold far more or less than its level says."
            )
            yield warn("rough_answer", message, name, value, (_HIGHEST_DENSITY,))


def about_iform(outside: float) -> FitWarning:
    beyond = float(np.exp(-(iform_radius(outside) ** 2) / 2))
    message = (
        f"An IFORM contour has its probability of {outside:.3g} beyond each tangent. In all, "
        f"{beyond / outside:.3g} times as much lies outside it."
    )
    return warn("more_outside", message, None, beyond, (_ISORM, _HIGHEST_DENSITY))


def checked_events(
    joint: Joint, corner: Corner, contour: Contour
) -> tuple[Contour, list[FitWarning]]:
    """Check that an isoline's two events are what their names say, and mend its design event."""
    if not ((event := contour.design_event) and (balanced := contour.balanced_event)):
        return contour, []
    (line,), warnings, at = contour.lines, [], np.array([[balanced.x], [balanced.y]])
    if broken := [each.rule for each in joint.bounds if not each.allows(*at)[0]]:
        moved = DesignEvent(balanced.x, kept_within(joint.bounds, "y", at[1], at[0]).item())
        message = f"No point of an isoline is possible: {broken[0]}. Its events are on that bound."
        warning = warn("impossible_values", message, value=contour.alpha)
        return replace(contour, design_event=moved, balanced_event=moved), [warning]
    p = tail_probability(joint.x, np.r_[balanced.x, event.x, line.x[[0, -1]]], corner.x_high)
    q = tail_probability(joint.y, np.r_[balanced.y, event.y, line.y[[0, -1]]], corner.y_high)
    at_an_end = np.isclose(p[2:], p[1], _SAME_TAIL, 0) & np.isclose(q[2:], q[1], _SAME_TAIL, 0)
    if event != balanced and (at_an_end.any() or max(p[1], q[1]) > 0.5 > max(p[0], q[0])):
        message = (
            f"The joint density peaks at $x = {event.x:.4g} and $y = {event.y:.4g}, where "
            "only one of them is extreme. So the design event given is the balanced event."
        )
        contour = replace(contour, design_event=balanced)
        warnings.append(warn("one_hazard_alone", message, value=contour.alpha))
    if not np.isclose(p[0], q[0], _SAME_TAIL, 0):
        nearest = (
            f"Its balanced event is the nearest, where $x has a probability of {p[0]:.3g} and $y "
            f"of {q[0]:.3g}."
        )
        even = np.sqrt(p[:1] * q[:1])
        x, y = level_of(joint.x, even, corner.x_high), level_of(joint.y, even, corner.y_high)
        if broken := [each.rule for each in joint.bounds if not each.allows(x, y)[0]]:
            message = f"The margins contradict each other on an isoline: {broken[0]}. {nearest}"
            warnings.append(warn("impossible_values", message, value=contour.alpha))
        else:
            message = "Because of tied values, no point of an isoline is equally rare in $x and $y."
            warnings.append(warn("unbalanced_event", f"{message} {nearest}", value=contour.alpha))
    return contour, warnings


def about_the_lines(joint: Joint, found: Sequence[Contour]) -> Iterator[FitWarning]:
    for contour in found:
        if not contour.lines:
            message = (
                f"No line has an alpha of {contour.alpha:.9g}. It falls inside a point mass, or "
                "is too small to trace."
            )
            yield warn("no_contour", message, value=contour.alpha)
        lines, what = contour.lines, "A contour"
        # An isoline's arms always run past the data. What is read off it is its two events.
        if (event := contour.design_event) and (balanced := contour.balanced_event):
            points = Line(np.array([event.x, balanced.x]), np.array([event.y, balanced.y]))
            lines, what = (points,), "A design event"
        for name, line in product("xy", lines):
            # A ring passes a point mass at the sample's end by a hair.
            values = getattr(line, name).clip(*joint.margin(name).ends)
            if (outside := outside_sample(joint, {name: values})) is not None and outside.any():
                message = f"{what} is extrapolated past the sample's range of ${name}."
                yield warn("beyond_sample", message, name, float(values[outside][0]))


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

        names = [f"{kind} at $x = {at.x:.6g} and $y = {at.y:.6g}" for at in events]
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
