"""High-probability regions: the fewest grid cells that hold a given probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.declarations import Brief, Limits, Matrix, WrittenAs
from estimation.joint import Joint
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    MAX_GRID_SIZE,
    Alphas,
    FitOptions,
    GridSize,
)
from estimation.queries.request import Cost, Request
from estimation.sample.counts import cell_shares
from estimation.sample.ranks import RankedSample
from estimation.warnings import FitWarning, merged

_POINTS_PER_CELL = 8
# The running sum of the cells may fall short of alpha by this much through rounding.
_ROUNDING = 1e-11
_PLACE_BITS = (MAX_GRID_SIZE**2).bit_length()


@dataclass(frozen=True, eq=False, repr=False)
class Region(Brief):
    """The fewest cells that hold a probability of alpha."""

    alpha: float
    """The probability asked for."""
    mask: Annotated[NDArray[np.uint8], WrittenAs(list[list[Annotated[int, Limits(0, 1)]]])]
    """mask[k][l] is 1 if cell k of u (from x) and cell l of v (from y) is inside, counted from 0
    at the low end."""
    cells: int
    """The number of cells inside."""
    area: float
    """Their share of the unit square."""
    probability: float
    """The probability that they hold: alpha, or up to one cell more."""
    sample_share: float | None
    """The share of the sample inside. Far from `probability`, it shows that the region is off.
    Null without a fit."""


@dataclass(frozen=True, eq=False, repr=False)
class RegionSet(Brief):
    """Nested high-probability regions on one grid."""

    grid_size: int
    """N, the number of cells along each axis."""
    probabilities: Matrix
    """The N x N cell probabilities, indexed as a mask is."""
    x_edges: Floats | None
    """The N + 1 cell edges in the units of x. Null without a fit."""
    y_edges: Floats | None
    """The N + 1 cell edges in the units of y. Null without a fit."""
    levels: tuple[Region, ...]
    """One region for each alpha, in the order asked for."""
    warnings: tuple[FitWarning, ...] = ()
    """What to know before trusting these regions. A fit has its own list."""


@dataclass(frozen=True, kw_only=True)
class RegionsRequest(Request[RegionSet]):
    """Which regions of a copula to compute. The answer is the same on either scale."""

    example: ClassVar = {"alphas": [0.5, 0.9], "grid_size": 10}
    alphas: Alphas = DEFAULT_ALPHAS
    """The probability that each region must hold."""
    grid_size: GridSize = DEFAULT_GRID_SIZE
    """Cells along each axis."""

    def cost(self) -> Cost:
        return Cost(self.grid_size**2 * (10 + len(self.alphas)) // 10, reads="sample")

    def answer(self, joint: Joint) -> RegionSet:
        found = fitted_regions(joint.copula, self, joint.sample)
        return replace(found, warnings=merged(*found.warnings, *joint.warnings))


def fitted_regions(
    copula: Copula, asked: RegionsRequest | FitOptions, sample: RankedSample | None = None
) -> RegionSet:
    """Find a copula's regions. A `sample` adds its share in each, and the edges in its units."""
    shares = None if sample is None else cell_shares(sample, asked.grid_size)
    probabilities = copula.cell_probabilities(even_edges(asked.grid_size))
    return _region_set(probabilities, asked.alphas, sample, shares)


def nonparametric_regions(sample: RankedSample, options: FitOptions) -> RegionSet:
    """The regions of the sample's own shares, by default on cells of about 8 points."""
    suited = min(options.grid_size, max(2, round(math.sqrt(sample.n / _POINTS_PER_CELL))))
    shares = cell_shares(sample, options.nonparametric_grid_size or suited)
    return _region_set(shares, options.alphas, sample, shares)


def cell_alphas(copula: Copula, grid_size: int) -> Floats:
    """For each cell, the probability of the smallest region that holds it."""
    order, running = _rank_cells(copula.cell_probabilities(even_edges(grid_size)))
    return running[_places(order)].reshape(grid_size, grid_size)


def even_edges(grid_size: int) -> Floats:
    return np.arange(grid_size + 1) / grid_size


def _region_set(
    probabilities: Floats,
    alphas: Sequence[float],
    sample: RankedSample | None,
    shares: Floats | None,
) -> RegionSet:
    order, running = _rank_cells(probabilities)
    counts = running.searchsorted([alpha - _ROUNDING for alpha in alphas]) + 1
    masks = (_places(order) < counts[:, None]).view(np.uint8).reshape(-1, *probabilities.shape)
    held = None if shares is None else shares.ravel()[order].cumsum()
    levels = (
        Region(
            alpha=float(alpha),
            mask=mask,
            cells=cells,
            area=cells / len(order),
            probability=running.item(cells - 1),
            sample_share=None if held is None else min(1.0, held.item(cells - 1)),
        )
        for alpha, mask, cells in zip(alphas, masks, counts.tolist(), strict=True)
    )
    edges = even_edges(len(probabilities))
    return RegionSet(
        grid_size=len(probabilities),
        probabilities=probabilities,
        x_edges=None if sample is None else sample.x.quantile(edges),
        y_edges=None if sample is None else sample.y.quantile(edges),
        levels=tuple(levels),
    )


def _rank_cells(probabilities: Floats) -> tuple[Ints, Floats]:
    """The cells by falling probability, and the running sum in that order."""
    flat, tie_order = probabilities.ravel(), _centre_first(len(probabilities))
    # Rounding lets cells that are equal but for floating-point noise tie.
    keys = np.rint(flat[tie_order] * -1e13).astype(np.int64)
    # With the place in that order as its last bits, a plain sort does for a slower stable one.
    keys = keys << _PLACE_BITS | np.arange(len(keys))
    keys.sort()
    order = tie_order[keys & (1 << _PLACE_BITS) - 1]
    running = flat[order].cumsum()
    return order, running / running[-1]


def _places(order: Ints) -> Ints:
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return place


@lru_cache(maxsize=8)
def _centre_first(grid_size: int) -> Ints:
    """The fixed order of equally probable cells: nearest the centre, then by row and column."""
    squared = np.arange(1 - grid_size, grid_size, 2) ** 2
    return np.argsort((squared[:, None] + squared).ravel(), kind="stable")
