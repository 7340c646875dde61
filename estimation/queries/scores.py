"""How unusual a point is: as a pairing of ranks, or in the data's units."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.declarations import LongList, Unsaid, WrittenAs
from estimation.errors import InvalidOptionError
from estimation.joint import Joint
from estimation.options import DEFAULT_GRID_SIZE, GridSize, Scale
from estimation.queries.density_map import DensityMap
from estimation.queries.points import Spans, checked_points
from estimation.queries.regions import cell_alphas
from estimation.queries.request import RANKS_UNLESS_SAID, Cost, Request
from estimation.queries.warnings import about_values, outside_sample
from estimation.results import Answer, Columns
from estimation.warnings import Remedy, warn

ScoreKind = Literal["pairing", "joint"]

_ONLY_THE_PAIRING = warn(
    "only_the_pairing",
    "A pairing score says whether two ranks go together, not whether the values are extreme.",
    remedies=(Remedy("Score outliers (joint)", {"kind": "joint"}),),
)


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Answer):
    """One score for each point."""

    alpha: Floats
    """The probability of the smallest region that holds the point. Near 1 is unusual."""
    outside_sample: NDArray[np.bool_] | None
    """Whether either value lies outside its sample's range. Null on the copula scale, and for a
    model that does not record its sample."""
    x: Floats | None = None
    """For the fitted pairs, each one's x; otherwise null."""
    y: Floats | None = None
    """Each one's y."""
    start: list[str] | None = None
    """For the pairs of a fit with times, when each began, in ISO 8601; otherwise null."""
    end: list[str] | None = None
    """The time of each one's last row."""

    def _columns(self) -> Columns:
        points = self if self.x is not None else self._asked
        own = (each for each in super()._columns() if each[0] not in ("x", "y"))
        return [*self._points(points.x, points.y), *own]


@dataclass(frozen=True, kw_only=True)
class ScoresRequest(Request[Scores]):
    """Points to score by how unusual they are."""

    example: ClassVar = {"x": [0.1, 0.5, 0.9], "y": [0.2, 0.5, 0.3]}
    scale: Scale = RANKS_UNLESS_SAID
    x: Annotated[Any, WrittenAs(LongList | None)] = None
    """The first coordinate of each point. Without x and y, the pairs of the `fit_id` are scored,
    in the data's units."""
    y: Annotated[Any, WrittenAs(LongList | None)] = None
    """The second coordinate of each point."""
    kind: ScoreKind = "pairing"
    """`pairing` ranks by the copula's density, and so ignores how extreme each value is. `joint`
    ranks by the density in the data's units: it finds outliers, and needs margins."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """For `pairing`: cells along each axis."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.x is None and isinstance(self.scale, Unsaid):
            object.__setattr__(self, "scale", "data")

    def cost(self) -> Cost:
        if self.x is None:
            return Cost(is_slow=True, reads="pairs")
        return Cost(len(self.x) + self.grid_size**2, is_slow=self.kind == "joint")

    def needs_margins(self) -> bool:
        return self.kind == "joint"

    def lacking(self, *, has_sample: bool) -> str | None:
        absent = [name for name in "xy" if getattr(self, name) is None]
        return absent[0] if absent and not (len(absent) == 2 and has_sample) else None

    def answer(self, joint: Joint) -> Scores:
        if self.lacking(has_sample=joint.in_data_units):
            raise InvalidOptionError("Give both x and y, or for the fitted pairs neither.")
        if self.x is None:
            x, y = joint.require_sample("Scoring with no points").in_row_order
            start, end = joint.timeline.spans() if joint.timeline else (None, None)
            return replace(replace(self, x=x, y=y).answer(joint), x=x, y=y, start=start, end=end)
        if self.kind == "joint":
            joint.require_margins("A joint score")
        xs, ys = checked_points(joint, self.x, self.y)
        warnings = [*about_values(joint, "points", {"x": xs, "y": ys})]
        if self.kind == "joint":
            density = DensityMap(joint)
            alpha = 1 - density.probability_below(density.height_at(xs, ys))
            warnings += density.warnings
        else:
            rows, columns = (
                np.minimum(
                    (ranks.middle * self.grid_size + 1e-12).astype(np.intp), self.grid_size - 1
                )
                for ranks in (Spans.of(joint.x, xs), Spans.of(joint.y, ys))
            )
            alpha = cell_alphas(joint.copula, self.grid_size)[rows, columns]
            warnings += [_ONLY_THE_PAIRING] if warnings else []
        return Scores(alpha, outside_sample(joint, {"x": xs, "y": ys}), warnings=tuple(warnings))
