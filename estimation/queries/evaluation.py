"""Compute with any copula: evaluate it, invert it, draw from it and score points.

Each function works on the copula scale, or in the data's units when given a fit's `sample`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, in_blocks
from estimation.copulas.base import Copula
from estimation.margins.empirical import EmpiricalMargin
from estimation.options import (
    DEFAULT_GRID_SIZE,
    MAX_GRID_SIZE,
    check_choice,
    check_integer,
    chosen_seed,
)
from estimation.queries.regions import cell_alphas
from estimation.sample.columns import as_points, as_probabilities, check_same_length
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

_MAX_DRAWS = 2**30


@dataclass(frozen=True, eq=False)
class Evaluation:
    cdf: Floats
    pdf: Floats
    cdf_y_given_x: Floats
    cdf_x_given_y: Floats


@dataclass(frozen=True, eq=False)
class Draws:
    x: Floats
    y: Floats
    seed: int


def evaluate(
    copula: Copula, x: ArrayLike, y: ArrayLike, *, sample: RankedSample | None = None
) -> Evaluation:
    """The cdf, the copula's density and both conditional cdfs at the points (x[i], y[i])."""
    u, v = _uniform_points(x, y, sample)
    # X <= x takes in all of a tied value, while X = x stands for the middle of its ranks.
    tied = sample is not None and sample.has_ties
    u_top, v_top = _uniform_points(x, y, sample, tie_position=1) if tied else (u, v)
    return Evaluation(
        cdf=in_blocks(copula.cdf, u_top, v_top),
        pdf=in_blocks(copula.pdf, u, v),
        cdf_y_given_x=in_blocks(copula.cdf_v_given_u, u, v_top),
        cdf_x_given_y=in_blocks(copula.cdf_u_given_v, u_top, v),
    )


def quantiles(
    copula: Copula,
    values: ArrayLike,
    probabilities: ArrayLike,
    *,
    given: Literal["x", "y"] = "x",
    sample: RankedSample | None = None,
) -> Floats:
    """result[i, j] is the other variable's quantile at probabilities[j], given values[i]."""
    check_choice("given", given, ("x", "y"))
    known, other = _margin_pair(sample)[:: 1 if given == "x" else -1]
    conditions = _to_uniform("values", values, known)
    levels = as_probabilities("probabilities", probabilities)
    invert = copula.quantile_v_given_u if given == "x" else copula.quantile_u_given_v
    flat = in_blocks(invert, np.repeat(conditions, len(levels)), np.tile(levels, len(conditions)))
    return _from_uniform(flat, other).reshape(len(conditions), len(levels))


def draw(
    copula: Copula,
    n: int,
    *,
    seed: int | None = None,
    quasi_random: bool = False,
    sample: RankedSample | None = None,
) -> Draws:
    """Draw n pairs by conditional inversion, from scrambled Sobol points if `quasi_random`."""
    check_integer("n", n, 1, _MAX_DRAWS)
    seed = chosen_seed(seed)
    rng = np.random.default_rng(seed)
    u, probability = np.ascontiguousarray(
        (_sobol(n, rng) if quasi_random else rng.random((n, 2))).T
    )
    v = in_blocks(copula.quantile_v_given_u, u, probability)
    x_margin, y_margin = _margin_pair(sample)
    return Draws(_from_uniform(u, x_margin), _from_uniform(v, y_margin), seed)


def scores(
    copula: Copula,
    x: ArrayLike,
    y: ArrayLike,
    *,
    grid_size: int = DEFAULT_GRID_SIZE,
    sample: RankedSample | None = None,
) -> Floats:
    """For each point, the probability of the smallest region that holds it. Near 1 is unusual."""
    check_integer("grid_size", grid_size, 1, MAX_GRID_SIZE)
    rows, columns = (
        np.minimum((uniform * grid_size + 1e-12).astype(np.intp), grid_size - 1)
        for uniform in _uniform_points(x, y, sample)
    )
    return cell_alphas(copula, grid_size)[rows, columns]


def _sobol(n: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc  # Slow to import, and needed only here.

    return qmc.Sobol(2, rng=rng).random_base2((int(n) - 1).bit_length())[:n]


def _margin_pair(sample: RankedSample | None) -> tuple[SortedColumn | None, SortedColumn | None]:
    return (None, None) if sample is None else (sample.x, sample.y)


def _uniform_points(
    x: ArrayLike, y: ArrayLike, sample: RankedSample | None, tie_position: float = 0.5
) -> tuple[Floats, Floats]:
    x_margin, y_margin = _margin_pair(sample)
    u, v = _to_uniform("x", x, x_margin, tie_position), _to_uniform("y", y, y_margin, tie_position)
    check_same_length(u, v)
    return u, v


def _to_uniform(
    name: str, values: ArrayLike, margin: SortedColumn | None, tie_position: float = 0.5
) -> Floats:
    if margin is None:
        return as_probabilities(
            name, values, " For values in the data's units, use the data scale."
        )
    points, own = as_points(name, values), EmpiricalMargin.of(margin)
    return own.cdf(points) - (1 - tie_position) * own.mass(points)


def _from_uniform(uniform: Floats, margin: SortedColumn | None) -> Floats:
    return uniform if margin is None else EmpiricalMargin.of(margin).quantile(uniform)
