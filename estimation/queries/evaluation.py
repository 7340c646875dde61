"""The distribution functions at given points, and conditional quantiles."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from estimation.arrays import Floats, in_blocks
from estimation.copulas.base import Copula
from estimation.declarations import LongList, Matrix
from estimation.joint import Joint
from estimation.options import Scale
from estimation.queries.nearby_rows import about_nearby_rows
from estimation.queries.points import (
    Conditional,
    Spans,
    checked_finite,
    checked_points,
    checked_values,
    copula_density,
    log_height,
)
from estimation.queries.request import RANKS_UNLESS_SAID, Cost, Request
from estimation.queries.warnings import about_precision, about_ranks, about_values
from estimation.results import Answer, Columns
from estimation.sample.columns import as_probabilities
from estimation.series.bounds import kept_within

_LOG_OF_LARGEST = 709.0


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Answer):
    """One value of each function for each point."""

    cdf: Floats
    """P(X <= x, Y <= y)."""
    pdf: Floats
    """The copula's density, on either scale. Independence gives 1."""
    cdf_y_given_x: Floats
    """P(Y <= y | X = x)."""
    cdf_x_given_y: Floats
    """P(X <= x | Y = y)."""
    joint_pdf: Floats | None
    """The density in the data's units. Null on the copula scale, and without margins. At a value
    with a mass, the mass stands in for its margin's density."""

    def _columns(self) -> Columns:
        return [*self._points(self._asked.x, self._asked.y), *super()._columns()]


@dataclass(frozen=True, kw_only=True)
class EvaluateRequest(Request[Evaluation]):
    """Points at which to evaluate a copula."""

    example: ClassVar = {"x": [0.1, 0.5, 0.9], "y": [0.2, 0.5, 0.3]}
    scale: Scale = RANKS_UNLESS_SAID
    x: LongList
    """The first coordinate of each point."""
    y: LongList
    """The second coordinate of each point."""

    def cost(self) -> Cost:
        return Cost(4 * len(self.x), reads="sample" if self.scale == "data" else "model")

    def answer(self, joint: Joint) -> Evaluation:
        xs, ys = checked_points(joint, self.x, self.y)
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
            warnings=(
                *about_values(joint, "points", {"x": xs, "y": ys}),
                *about_precision(joint, {"x": xs, "y": ys}),
                *about_ranks(joint, u.high, v.high),
                *about_nearby_rows(joint, "x", xs),
                *about_nearby_rows(joint, "y", ys),
            ),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Quantiles(Answer):
    """Conditional quantiles."""

    quantiles: Matrix
    """quantiles[i][j] is the other variable's quantile at probabilities[j], given values[i]."""

    def _columns(self) -> Columns:
        given, other = self.names if self._asked.given == "x" else self.names[::-1]
        labels = [f"{other} {100 * p:.9g}%" for p in np.atleast_1d(self._asked.probabilities)]
        values = np.atleast_1d(self._asked.values)
        return [(given, values), *zip(labels, self.quantiles.T, strict=True)]


@dataclass(frozen=True, kw_only=True)
class QuantilesRequest(Request[Quantiles]):
    """Values of one variable, and probabilities for the other."""

    example: ClassVar = {"given": "x", "values": [0.1, 0.9], "probabilities": [0.05, 0.5, 0.95]}
    scale: Scale = RANKS_UNLESS_SAID
    given: Literal["x", "y"] = "x"
    """The variable whose values are known."""
    values: LongList
    """Its values."""
    probabilities: LongList
    """Probabilities in [0, 1]."""

    def cost(self) -> Cost:
        count = len(self.values) * len(self.probabilities)
        return Cost(
            max(count, len(self.values)),
            reads="sample" if self.scale == "data" else "model",
            limited=("values times probabilities", count),
        )

    def answer(self, joint: Joint) -> Quantiles:
        given, other = self.given, "y" if self.given == "x" else "x"
        conditions = checked_values(joint, "values", self.values)
        levels = as_probabilities("probabilities", self.probabilities)
        known = Spans.of(joint.margin(given), conditions)
        every = np.repeat(np.arange(len(conditions)), len(levels))
        targets = np.tile(levels, len(conditions))
        ranks = Conditional(joint.copula, given).quantile(known[every], targets)
        if joint.in_data_units:
            # Far out, a rank rounds to 0 or 1, where a margin may have no end.
            ranks = np.where((targets > 0) & (targets < 1), ranks.clip(1e-300, 1 - 2**-53), ranks)
        found = checked_finite(other, joint.margin(other).quantile(ranks))
        found = kept_within(joint.bounds, other, found, conditions[every])
        return Quantiles(
            found.reshape(len(conditions), len(levels)),
            warnings=(
                *about_values(joint, "values", {given: conditions}),
                *about_values(joint, "quantiles", {other: found}),
                *about_precision(joint, {given: conditions, other: found}),
                *about_ranks(joint, known.middle),
                *about_nearby_rows(joint, given, conditions),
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
