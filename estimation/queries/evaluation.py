"""The distribution functions at given points, and conditional quantiles."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, in_blocks
from estimation.copulas.base import Copula
from estimation.diagnostics.nearby_rows import about_nearby_rows
from estimation.diagnostics.query_warnings import about_precision, about_ranks, about_values, merged
from estimation.errors import FitWarning
from estimation.joint import Subject, as_joint
from estimation.options import check_choice
from estimation.queries.points import (
    Conditional,
    Spans,
    checked_finite,
    checked_points,
    checked_values,
    copula_density,
    log_height,
)
from estimation.sample.columns import as_probabilities
from estimation.sample.ranks import RankedSample

_LOG_OF_LARGEST = 709.0


@dataclass(frozen=True, eq=False)
class Evaluation:
    cdf: Floats
    pdf: Floats
    cdf_y_given_x: Floats
    cdf_x_given_y: Floats
    joint_pdf: Floats | None
    warnings: tuple[FitWarning, ...]


@dataclass(frozen=True, eq=False)
class QuantileReport:
    quantiles: Floats
    warnings: tuple[FitWarning, ...]


def evaluate(
    copula: Subject, x: ArrayLike, y: ArrayLike, *, sample: RankedSample | None = None
) -> Evaluation:
    """`Model.evaluate`, of a fit in its units or of a bare copula in ranks.

    With a bare copula, a fit's `sample` lends its own margins, and so its units.
    """
    joint = as_joint(copula, sample)
    xs, ys = checked_points(joint, x, y)
    u, v = Spans.of(joint.x, xs), Spans.of(joint.y, ys)
    (cdf, pdf, y_given_x, x_given_y), joint_pdf = _at_spans(joint.copula, u, v), None
    if joint.in_data_units and joint.has_density:
        with np.errstate(divide="ignore"):
            logs = np.log(pdf) + log_height(joint.x, xs) + log_height(joint.y, ys)
        joint_pdf = np.exp(np.minimum(logs, _LOG_OF_LARGEST))
    return Evaluation(
        cdf=cdf,
        pdf=pdf,
        cdf_y_given_x=y_given_x,
        cdf_x_given_y=x_given_y,
        joint_pdf=joint_pdf,
        warnings=merged(
            *about_values(joint, "points", {"x": xs, "y": ys}),
            *about_precision(joint, {"x": xs, "y": ys}),
            *about_ranks(joint, u.high, v.high),
            *about_nearby_rows(joint, "x", xs),
            *about_nearby_rows(joint, "y", ys),
        ),
    )


def _at_spans(copula: Copula, u: Spans, v: Spans) -> Iterable[Floats]:
    """The four rows of `Copula.all_at`. At a value with a point mass, they are means over it."""
    if u.low is u.high and v.low is v.high:
        return copula.all_at(u.high, v.high)
    return (
        in_blocks(copula.cdf, u.high, v.high),
        copula_density(copula, u, v),
        Conditional(copula, "x").cdf(u, v.high),
        Conditional(copula, "y").cdf(v, u.high),
    )


def quantile_report(
    copula: Subject,
    values: ArrayLike,
    probabilities: ArrayLike,
    *,
    given: Literal["x", "y"] = "x",
) -> QuantileReport:
    """`Model.quantiles`, of a fit in its units or of a bare copula in ranks."""
    check_choice("given", given, ("x", "y"))
    joint, other = as_joint(copula), "y" if given == "x" else "x"
    conditions = checked_values(joint, "values", values)
    levels = as_probabilities("probabilities", probabilities)
    known = Spans.of(joint.margin(given), conditions)
    every = np.repeat(np.arange(len(conditions)), len(levels))
    targets = np.tile(levels, len(conditions))
    ranks = Conditional(joint.copula, given).quantile(known[every], targets)
    if joint.in_data_units:
        # Far out, a rank rounds to 0 or 1, where a margin may have no end.
        ranks = np.where((targets > 0) & (targets < 1), ranks.clip(1e-300, 1 - 2**-53), ranks)
    found = checked_finite(other, joint.margin(other).quantile(ranks))
    return QuantileReport(
        found.reshape(len(conditions), len(levels)),
        merged(
            *about_values(joint, "values", {given: conditions}),
            *about_values(joint, "quantiles", {other: found}),
            *about_precision(joint, {given: conditions, other: found}),
            *about_ranks(joint, known.middle),
            *about_nearby_rows(joint, given, conditions),
        ),
    )


def quantiles(
    copula: Subject,
    values: ArrayLike,
    probabilities: ArrayLike,
    *,
    given: Literal["x", "y"] = "x",
    sample: RankedSample | None = None,
) -> Floats:
    """The matrix of `quantile_report` alone, without its warnings.

    With a bare copula, a fit's `sample` lends its own margins, and so its units.
    """
    return quantile_report(as_joint(copula, sample), values, probabilities, given=given).quantiles
