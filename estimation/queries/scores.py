"""How unusual a point is: as a pairing of ranks, or in the data's units."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimation.arrays import Floats
from estimation.diagnostics.query_warnings import about_values, merged, outside_sample
from estimation.errors import FitWarning, Remedy
from estimation.joint import Subject, as_joint
from estimation.options import DEFAULT_GRID_SIZE, MAX_GRID_SIZE, check_choice, check_integer
from estimation.queries.density_map import DensityMap
from estimation.queries.points import Spans, checked_points
from estimation.queries.regions import cell_alphas
from estimation.sample.ranks import RankedSample

ScoreKind = Literal["pairing", "joint"]

_ONLY_THE_PAIRING = FitWarning(
    "beyond_sample",
    "A pairing score says whether two ranks go together, not whether the values are extreme.",
    remedies=(Remedy("Score outliers (joint)", {"kind": "joint"}),),
)


@dataclass(frozen=True, eq=False)
class ScoreReport:
    alpha: Floats
    outside_sample: NDArray[np.bool_] | None
    warnings: tuple[FitWarning, ...]


def score_report(
    copula: Subject,
    x: ArrayLike,
    y: ArrayLike,
    *,
    kind: ScoreKind = "pairing",
    grid_size: int = DEFAULT_GRID_SIZE,
) -> ScoreReport:
    """`Model.scores`, of a fit in its units or of a bare copula in ranks."""
    check_choice("kind", kind, get_args(ScoreKind))
    check_integer("grid_size", grid_size, 1, MAX_GRID_SIZE)
    joint = as_joint(copula)
    if kind == "joint":
        joint.require_margins("A joint score")
    xs, ys = checked_points(joint, x, y)
    warnings = [*about_values(joint, "points", {"x": xs, "y": ys})]
    if kind == "joint":
        density = DensityMap(joint)
        alpha = 1 - density.probability_below(density.height_at(xs, ys))
        warnings += density.warnings
    else:
        rows, columns = (
            np.minimum((ranks.middle * grid_size + 1e-12).astype(np.intp), grid_size - 1)
            for ranks in (Spans.of(joint.x, xs), Spans.of(joint.y, ys))
        )
        alpha = cell_alphas(joint.copula, grid_size)[rows, columns]
        warnings += [_ONLY_THE_PAIRING] if len(warnings) > len(joint.warnings) else []
    return ScoreReport(alpha, outside_sample(joint, {"x": xs, "y": ys}), merged(*warnings))


def scores(
    copula: Subject,
    x: ArrayLike,
    y: ArrayLike,
    *,
    kind: ScoreKind = "pairing",
    grid_size: int = DEFAULT_GRID_SIZE,
    sample: RankedSample | None = None,
) -> Floats:
    """The `alpha` of `score_report` alone, without its flags and warnings.

    With a bare copula, a fit's `sample` lends its own margins, and so its units.
    """
    return score_report(as_joint(copula, sample), x, y, kind=kind, grid_size=grid_size).alpha
