"""How unusual a point is: as a pairing of ranks, or in the data's units."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.diagnostics.query_warnings import about_values, merged, outside_sample
from estimation.errors import FitWarning, Remedy
from estimation.joint import Joint, as_joint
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
    copula: Copula | Joint,
    x: ArrayLike,
    y: ArrayLike,
    *,
    kind: ScoreKind = "pairing",
    grid_size: int = DEFAULT_GRID_SIZE,
) -> ScoreReport:
    """Score points by the probability of the smallest region that holds each. Near 1 is unusual.

    Args:
        copula: A fit's `copula` for values in [0, 1], or its `joint` for the data's units.
        x, y: The points' coordinates.
        kind: "pairing" ranks by the copula's density, and so ignores how extreme each value is.
            "joint" ranks by the density in the data's units, and needs a fit with margins.
        grid_size: For "pairing", the cells along each axis.

    Returns:
        For each point `alpha` and `outside_sample` (None without a sample), and `warnings`.

    Example:
        >>> fit = psicopula.fit(rain, flow, method="expansion", margins="smooth")
        >>> report = psicopula.score_report(fit.joint, [1e9], [1e9], kind="joint")
        >>> report.alpha.round(3).tolist(), report.outside_sample.tolist()
        ([1.0], [True])
    """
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
        warnings += [_ONLY_THE_PAIRING] if warnings else []
    return ScoreReport(alpha, outside_sample(joint, {"x": xs, "y": ys}), merged(*warnings))


def scores(
    copula: Copula | Joint,
    x: ArrayLike,
    y: ArrayLike,
    *,
    kind: ScoreKind = "pairing",
    grid_size: int = DEFAULT_GRID_SIZE,
    sample: RankedSample | None = None,
) -> Floats:
    """The `alpha` of `score_report` alone, without its flags and warnings.

    Args:
        copula, x, y, kind, grid_size: As for `score_report`.
        sample: With a copula, a fit's `sample`, whose own margins then give the units.

    Returns:
        For each point, the probability of the smallest region that holds it.

    Example:
        >>> copula = psicopula.load_model({"format_version": 1, "kind": "power", "k": 4})
        >>> psicopula.scores(copula, [0.01], [0.99]).round(2).tolist()
        [1.0]
    """
    return score_report(as_joint(copula, sample), x, y, kind=kind, grid_size=grid_size).alpha
