"""Contours: check what is asked, and trace each line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from estimation.declarations import is_between
from estimation.errors import InvalidOptionError
from estimation.joint import Joint
from estimation.options import A_FEW, LEAST_PROBABILITY, Probabilities, Scale, Years, check_levels
from estimation.queries.contours.isolines import Isoline, kendall_level
from estimation.queries.contours.lines import Contour, Line, area_inside, share_inside
from estimation.queries.contours.rings import (
    highest_density_rings,
    iform_radius,
    isorm_radius,
    mapped_circle,
)
from estimation.queries.contours.warnings import (
    about_iform,
    about_masses,
    about_rival_lines,
    about_the_lines,
    about_the_shares,
    about_the_tracing,
    checked_events,
)
from estimation.queries.corner import Corner
from estimation.queries.counting import Counting
from estimation.queries.density_map import DensityMap
from estimation.queries.observed import about_the_tail
from estimation.queries.request import EXAMPLE_JOINT, Request
from estimation.queries.warnings import about_event
from estimation.results import Answer, Columns, by_column

ContourKind = Literal["highest_density", "isorm", "iform", "both", "either", "kendall"]

DEFAULT_CONTOUR_ALPHAS = (0.5, 0.9, 0.99)
_ISOLINES = ("both", "either", "kendall")


@dataclass(frozen=True, eq=False, repr=False)
class Contours(Answer):
    """Contours of one kind."""

    kind: ContourKind
    """The kind asked for."""
    contours: tuple[Contour, ...]
    """One for each alpha or return period, in the order asked for."""

    def _columns(self) -> Columns:
        rows = [
            (contour.alpha, contour.return_period, position, line.hole, x, y)
            for contour in self.contours
            for position, line in enumerate(contour.lines, 1)
            for x, y in zip(line.x.tolist(), line.y.tolist(), strict=True)
        ]
        return by_column(("alpha", "return_period", "line", "hole", *self.names), rows)

    def _summary(self) -> Columns:
        names = ("alpha", "return_period", "area", "sample_share", "design_event", "balanced_event")
        return [(name, [getattr(each, name) for each in self.contours]) for name in names]


@dataclass(frozen=True, kw_only=True)
class ContoursRequest(Counting, Request[Contours]):
    """Which contours to trace, by probability or by return period."""

    example: ClassVar = {"model": EXAMPLE_JOINT, "return_periods": [100], "events_per_year": 1}
    scale: Scale = "data"
    """`data` for the sample's units, which needs margins, or `copula` for the unit square."""
    kind: ContourKind = "highest_density"
    """`highest_density` (the smallest region), `isorm` or `iform` for closed rings. `both`,
    `either` or `kendall` for the isoline of that event, to which the tails apply."""
    alphas: Probabilities | None = None
    """The probability inside a ring, or 1 less that of an isoline's event. With no
    `return_periods` either, 0.5 (not for `iform`), 0.9 and 0.99."""
    return_periods: Annotated[Sequence[Years], A_FEW] | None = None
    """Years, in place of `alphas`. They need `events_per_year`."""

    def answer(self, joint: Joint) -> Contours:
        kind, alphas, asked = self.kind, self.alphas, self.settled(joint)
        corner, rate = Corner.of(joint.copula, asked.x_tail, asked.y_tail), asked.events_per_year
        if kind not in _ISOLINES and "low" in (self.x_tail, self.y_tail):
            raise InvalidOptionError(
                f"A {kind} contour surrounds the data on all sides. x_tail and y_tail are for the "
                f"kinds {', '.join(_ISOLINES)}: leave them out."
            )
        if kind == "iform" and alphas is None and self.return_periods is None:
            alphas = [alpha for alpha in DEFAULT_CONTOUR_ALPHAS if alpha > 0.5]
        levels = _levels(alphas, self.return_periods, rate)
        rarest = min(level.outside for level in levels)
        if kind == "iform" and max(level.outside for level in levels) >= 0.5:
            raise InvalidOptionError(
                "An iform contour needs an alpha above 0.5, which is a period of over two rows."
            )
        if joint.in_data_units:
            joint.require_margins("A contour")

        warnings = [*asked.warnings(joint), *about_event(joint, rarest, rarest)]
        if kind == "highest_density":
            density = DensityMap(joint)
            found = [
                _closed(joint, at, highest_density_rings(density, at.outside)) for at in levels
            ]
            warnings += density.warnings or about_the_tracing(joint, found)
        elif kind in _ISOLINES:
            traced = [
                checked_events(joint, corner, _open(joint, corner, kind, at)) for at in levels
            ]
            found = [contour for contour, _ in traced]
            warnings += (each for _, own in traced for each in own)
        else:
            radius = isorm_radius if kind == "isorm" else iform_radius
            found = [_closed(joint, at, mapped_circle(joint, radius(at.outside))) for at in levels]
            warnings += [about_iform(rarest)] if kind == "iform" else []
            warnings += about_masses(joint)
        for name, high in ("x", corner.x_high), ("y", corner.y_high):
            for side in [high] if kind in _ISOLINES else [True, False]:
                warnings += about_the_tail(joint, name, side, rarest)
        if kind in ("highest_density", "isorm", "kendall"):
            warnings += about_the_shares(joint, found, kind)
        warnings += about_rival_lines(joint, corner, kind, found, rate)
        warnings += about_the_lines(joint, found)
        return Contours(kind, tuple(found), warnings=tuple(warnings))


@dataclass(frozen=True)
class _Level:
    """`outside` is 1 - `alpha`, with its own accuracy."""

    alpha: float
    outside: float
    return_period: float | None


def _levels(
    alphas: Sequence[float] | None, periods: Sequence[float] | None, rate: float | None
) -> list[_Level]:
    least = LEAST_PROBABILITY * (1 - 1e-6)
    if periods is None:
        alphas = DEFAULT_CONTOUR_ALPHAS if alphas is None else alphas
        check_levels("alphas", alphas)
        return [
            _Level(alpha, 1 - alpha, None if rate is None else 1 / (rate * (1 - alpha)))
            for alpha in map(float, alphas)
        ]
    if alphas is not None:
        raise InvalidOptionError("Give alphas or return_periods, but not both.")
    if rate is None:
        raise InvalidOptionError(
            "return_periods need events_per_year, the number of rows in a year: 1 for annual "
            "maxima, 365.25 for days, 8766 for hours."
        )
    for position, period in enumerate(periods):
        if not is_between(period, 1 / (rate * (1 - least)), 1 / (rate * least)):
            raise InvalidOptionError(
                f"return_periods[{position}] must be longer than the {1 / rate:.4g} years between "
                f"two rows, and at most {1 / (rate * LEAST_PROBABILITY):.4g} years."
            )
    return [_Level(1 - 1 / (rate * t), 1 / (rate * t), t) for t in map(float, periods)]


def _closed(joint: Joint, level: _Level, rings: tuple[Line, ...]) -> Contour:
    share = None if (pairs := joint.pairs) is None else share_inside(rings, *pairs)
    return Contour(level.alpha, level.return_period, rings, area_inside(rings), share)


def _open(joint: Joint, corner: Corner, kind: ContourKind, level: _Level) -> Contour:
    probability = kendall_level(corner, level.outside) if kind == "kendall" else level.outside
    isoline = Isoline(joint, corner, "both" if kind == "both" else "either", probability)
    if not (traced := isoline.trace()):
        return Contour(level.alpha, level.return_period, (), None, None)
    line, likeliest, balanced = traced
    share = isoline.share_short_of(line, *pairs) if (pairs := joint.pairs) else None
    return Contour(level.alpha, level.return_period, (line,), None, share, likeliest, balanced)
