"""High-probability regions: the fewest grid cells that hold a given probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.errors import FitWarning
from estimation.joint import Subject, as_joint
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    MAX_GRID_SIZE,
    FitOptions,
    check_regions,
)
from estimation.sample.counts import cell_shares
from estimation.sample.ranks import RankedSample

_POINTS_PER_CELL = 8
# The running sum of the cells may fall short of alpha by this much through rounding.
_ROUNDING = 1e-11
_PLACE_BITS = (MAX_GRID_SIZE**2).bit_length()


@dataclass(frozen=True, eq=False)
class Region:
    """mask[k, l] is 1 where cell k of u and cell l of v belongs to the region."""

    alpha: float
    mask: NDArray[np.uint8]
    cells: int
    area: float
    probability: float
    sample_share: float | None


@dataclass(frozen=True, eq=False)
class RegionSet:
    grid_size: int
    probabilities: Floats
    x_edges: Floats | None
    y_edges: Floats | None
    levels: tuple[Region, ...]
    warnings: tuple[FitWarning, ...] = ()


def regions(
    copula: Subject,
    *,
    alphas: Sequence[float] = DEFAULT_ALPHAS,
    grid_size: int = DEFAULT_GRID_SIZE,
    sample: RankedSample | None = None,
) -> RegionSet:
    """Find the fewest cells of the unit square that hold each probability.

    Args:
        copula: A fit, a loaded model or a bare copula.
        alphas: Up to 20 probabilities, above 0 and at most 1.
        grid_size: Cells along each axis, up to 500.
        sample: With a bare copula, a fit's `sample`, for edges in its units and its shares.

    Returns:
        The cells' `probabilities`, and in `levels` a `mask` and an `area` for each alpha.

    Example:
        >>> import psicopula
        >>> copula = psicopula.load({"format_version": 1, "kind": "fgm", "theta": 1})
        >>> psicopula.regions(copula, alphas=[0.6], grid_size=2).levels[0].mask.tolist()
        [[1, 0], [0, 1]]
    """
    check_regions(alphas, grid_size)
    joint = as_joint(copula)
    sample = sample or joint.sample
    shares = None if sample is None else cell_shares(sample, grid_size)
    return _region_set(
        joint.copula.cell_probabilities(even_edges(grid_size)), alphas, sample, shares
    )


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
