"""What a caller should know about the lines that were found."""

from collections.abc import Iterator, Sequence

import numpy as np

from estimation.diagnostics.query_warnings import outside_sample
from estimation.errors import FitWarning
from estimation.joint import Joint
from estimation.queries.contours.lines import Contour, DesignEvent, Line, share_inside
from estimation.queries.contours.rings import iform_radius

# How far the sample's share outside may be from the model's, besides chance. The rows of a series
# leave a contour together, so a far contour is given a factor.
_ALLOWED_MISS = 0.03
_ALLOWED_FACTOR = 3
_STANDARD_ERRORS = 3
# Two Fibonacci numbers. Their lattice measures a ring's probability to about 0.01.
_LATTICE, _LATTICE_STEP = 1_597, 987
_ALLOWED_TRACING_MISS = 0.025


def about_the_shares(
    found: Sequence[Contour], n: int, *, may_hold_more: bool
) -> Iterator[FitWarning]:
    """For the kinds of contour that should hold a share alpha of the sample."""
    for contour in found:
        if contour.sample_share is None or not contour.lines:
            continue
        alpha, miss = contour.alpha, contour.alpha - contour.sample_share
        if may_hold_more and miss < 0:
            continue
        chance = _STANDARD_ERRORS * (np.sqrt(alpha * (1 - alpha) / n) + 1 / n)
        if abs(miss) > _ALLOWED_MISS + chance or miss > _ALLOWED_FACTOR * (1 - alpha + chance):
            yield FitWarning(
                "poor_fit",
                f"A contour should leave {100 * (1 - alpha):.3g}% outside, but leaves "
                f"{100 * (1 - contour.sample_share):.3g}% of the sample, so the model misses the "
                "data there.",
            )


def about_the_tracing(joint: Joint, found: Sequence[Contour]) -> Iterator[FitWarning]:
    """Check rings that were traced on a grid against evenly spread points of the model itself."""
    u, given = (np.outer([1, _LATTICE_STEP], np.arange(_LATTICE)) % _LATTICE + 0.5) / _LATTICE
    x, y = joint.x.quantile(u), joint.y.quantile(joint.copula.quantile_v_given_u(u, given))
    for contour in found:
        held = share_inside(contour.lines, x, y)
        if contour.lines and abs(held - contour.alpha) > _ALLOWED_TRACING_MISS:
            yield FitWarning(
                "rough_answer",
                f"A contour should hold {100 * contour.alpha:.3g}% of the model's probability, but "
                f"holds about {100 * held:.0f}%. The density is narrower than the grid on which it "
                "is traced, or has a mass at that level.",
            )


def about_masses(joint: Joint) -> Iterator[FitWarning]:
    """For a mapped circle, which keeps its probability only where the margins are continuous."""
    if joint.has_masses:
        yield FitWarning(
            "rough_answer",
            "A margin has a mass at one value, such as a dry day's 0. A ring that reaches it runs "
            "along that value, and can hold far more or less than its level says. The kind "
            '"highest_density" allows for masses.',
        )


def about_iform(outside: float) -> FitWarning:
    beyond = np.exp(-(iform_radius(outside) ** 2) / 2)
    return FitWarning(
        "more_outside",
        f"An IFORM contour has its probability of {outside:.3g} beyond each tangent, and "
        f"{beyond / outside:.3g} times as much outside it in all. For the probability outside, use "
        'the kind "isorm" or "highest_density".',
    )


def about_the_lines(joint: Joint, found: Sequence[Contour]) -> Iterator[FitWarning]:
    for contour in found:
        if not contour.lines:
            yield FitWarning(
                "no_contour",
                f"No line has an alpha of {contour.alpha:.9g}: it falls inside a single value's "
                "mass, or is too small to trace.",
            )
        # An isoline's arms always run past the data. What is read off it is its design event.
        event = contour.design_event
        if event and _is_an_end(contour.lines[0], event):
            yield FitWarning(
                "rough_answer",
                "The joint density is greatest where an isoline is cut off, as it is when a margin "
                "peaks at its bound. So that design event marks the cut, and need not be extreme "
                "in both variables. Choose from the whole line.",
            )
        points = [Line(np.array([event.x]), np.array([event.y]))] if event else contour.lines
        if any(_leaves_the_sample(joint, line) for line in points):
            yield FitWarning(
                "beyond_sample",
                f"{'A design event lies' if event else 'A contour runs'} outside the sample's "
                "range, where it is extrapolated.",
            )


def _is_an_end(line: Line, event: DesignEvent) -> bool:
    return any((line.x[end], line.y[end]) == (event.x, event.y) for end in (0, -1))


def _leaves_the_sample(joint: Joint, line: Line) -> bool:
    # A ring passes a mass at the sample's end by a hair.
    ends = np.array([0.0, 1.0])
    values = {"x": line.x.clip(*joint.x.quantile(ends)), "y": line.y.clip(*joint.y.quantile(ends))}
    outside = outside_sample(joint, values)
    return outside is not None and bool(outside.any())
