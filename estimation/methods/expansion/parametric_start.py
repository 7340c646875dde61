"""The expansion's first guess: classical copulas, averaged by how well each fits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, ndtri

from estimation.arrays import Floats, Ints
from estimation.copulas.families import FAMILIES
from estimation.copulas.families.position import Position
from estimation.methods.expansion.lattice import STRAY_PAIRS, Lattice
from estimation.options import FamilyName

# The search for each family's tau, on the logit scale.
_SEARCH_ROUNDS = 4
_SPACING = 0.15
_THREE = np.array([-1, 0, 1])
_LONGEST_MOVE = 1.0
_SEARCH_RANGE = (-5.0, 4.5)
# A search ends once its peak is known to about this much log-likelihood.
_SETTLED = 0.5
# Below 1, as no family is quite true and a close second should keep some weight.
_TRUST = 0.6
# Independence has no parameter to fit, which is worth this much log-likelihood.
_INDEPENDENCE_CREDIT = 2.0
# Ties hide what would tell the families apart, so all gain alike from noise and would outvote
# independence. As far as they do, it gets this much more credit, which a clear gain takes away.
_HIDDEN_CREDIT = 11.0
_CLEAR_GAIN = 3.75
_NEGLIGIBLE_WEIGHT = 1e-3
# A shape that trails by this much log-likelihood would get less than that.
_HOPELESS = 12.0
# For storms, the rank from which a value is extreme: benchmarks/events.py --parts censoring.
CENSORED_BELOW = 0.7

# For x and for y, 1 if its high values are the extremes, and -1 if its low ones are.
Signs = tuple[int, int]


@dataclass(frozen=True)
class _Shape:
    """A family with one free parameter, set by a tau as in the family `like`.

    Its best tau tends to `lead` the Gaussian's by this much, on the logit scale.
    """

    family: FamilyName
    like: FamilyName
    fixed: tuple[float, ...] = ()
    survival: bool = False
    lead: float = 0.0

    def density(self, u: Position, v: Position, tau: Floats) -> Floats:
        values = (*FAMILIES[self.like].near_tau(tau), *self.fixed)  # type: ignore[arg-type]
        if self.survival:
            u, v = u.flipped, v.flipped
        return np.exp(FAMILIES[self.family].log_density(u, v, values))


_SHAPES = (
    _Shape("gaussian", "gaussian"),
    _Shape("frank", "frank"),
    *(_Shape("student", "gaussian", (degrees,)) for degrees in (2.0, 4.0, 8.0)),
    *(
        shape
        for survival in (False, True)
        for shape in (
            _Shape("clayton", "clayton", (), survival, -0.3),
            _Shape("gumbel", "gumbel", (), survival),
            _Shape("tawn", "gumbel", (0.5, 1.0), survival, 0.4),
            _Shape("tawn", "gumbel", (1.0, 0.5), survival, 0.4),
        )
    ),
)

# The log-likelihood of a shape at each of some taus.
_Likelihood = Callable[[_Shape, Floats], Floats]


def parametric_start(
    lattice: Lattice, scores: Floats, corner: Signs | None = None
) -> tuple[Floats, float]:
    """A positive density on the grid of `scores`, and the weight of independence in it.

    The lattice's correlation is not negative, unless the start is to suit one `corner`.
    """
    axis, index = Position.at_score(scores), np.arange(len(scores))
    tail = (len(scores) - len(lattice.scores)) // 2
    of_cells = partial(_censored, corner) if corner else _likelihood
    likelihood = of_cells(lattice, lambda cells: axis.take(tail + cells))
    taus, likelihoods = _fitted(likelihood, lattice.correlation)
    doubt = lattice.hidden_share * max(1 - max(likelihoods) / _CLEAR_GAIN, 0)
    credit = _INDEPENDENCE_CREDIT + _HIDDEN_CREDIT * doubt
    odds = np.exp(_TRUST * (np.array([credit, *likelihoods]) - max(credit, *likelihoods)))
    independence, *weights = (odds / odds.sum()).tolist()
    u, v = axis.take(index[:, None]), axis.take(index)
    density = np.full((len(scores), len(scores)), independence + STRAY_PAIRS / lattice.n)
    for shape, tau, weight in zip(_SHAPES, taus, weights, strict=True):
        if weight > _NEGLIGIBLE_WEIGHT:
            density += weight * shape.density(u, v, tau)
    return density, float(independence)


def _likelihood(lattice: Lattice, at: Callable[[Ints], Position]) -> _Likelihood:
    floor, blocks = STRAY_PAIRS / lattice.n, lattice.blocks
    if blocks is None:
        rows, columns = np.nonzero(lattice.counts)
        u, v, counts = at(rows), at(columns), lattice.counts[rows, columns]
        return lambda shape, taus: np.log(shape.density(u, v, taus[:, None]) + floor) @ counts

    index = np.arange(len(lattice.scores))
    u, v = at(index[:, None]), at(index)

    def of_blocks(shape: _Shape, taus: Floats) -> Floats:
        densities = shape.density(u, v, taus[:, None, None]) + floor
        # A prior, as an empty block is likeliest under perfect dependence.
        return blocks.log_likelihoods(densities) + np.log1p(-taus) / 2

    return of_blocks


def is_reversed(lattice: Lattice, corner: Signs) -> bool:
    """Whether the dependence is negative, as far as the pairs near the `corner` show."""
    x_out, y_out = _extreme_ranks(lattice, corner)
    by_chance = (x_out @ lattice.ranks) * (y_out @ lattice.ranks) / lattice.n
    return bool((x_out @ lattice.counts @ y_out - by_chance) * corner[0] * corner[1] < 0)


def _extreme_ranks(lattice: Lattice, corner: Signs) -> list[NDArray[np.bool_]]:
    return [sign * lattice.scores > ndtri(CENSORED_BELOW) for sign in corner]


def _censored(corner: Signs, lattice: Lattice, at: Callable[[Ints], Position]) -> _Likelihood:
    """Pairs that are mild in both count only by their number (Ledford and Tawn, 1996).

    Each storm holds a peak of one variable, so few are very mild in both. A family that followed
    that gap would misjudge the other end, which is the one that is asked about.
    """
    x_out, y_out = _extreme_ranks(lattice, corner)
    is_mild = np.outer(~x_out, ~y_out)
    rows, columns = np.nonzero(is_mild | (lattice.counts > 0))
    u, v, mild, counts = (
        at(rows),
        at(columns),
        is_mild[rows, columns],
        lattice.counts[rows, columns],
    )
    areas = lattice.ranks[rows] * lattice.ranks[columns] * mild
    areas, seen, hidden = areas / areas.sum(), counts * ~mild, counts @ mild

    def of_shape(shape: _Shape, taus: Floats) -> Floats:
        densities = shape.density(u, v, taus[:, None]) + STRAY_PAIRS / lattice.n
        total: Floats = np.log(densities) @ seen + hidden * np.log(densities @ areas)
        return total

    return of_shape


def _fitted(likelihood: _Likelihood, correlation: float) -> tuple[Floats, list[float]]:
    """Each shape's most likely tau and log-likelihood, by Newton's method on three points."""
    first = logit(min(max(math.asin(correlation) * 2 / math.pi, 0.02), 0.985))
    best = [float(first) + shape.lead for shape in _SHAPES]
    peaks, hopes = [0.0] * len(_SHAPES), [math.inf] * len(_SHAPES)
    unsettled, reached = set(range(len(_SHAPES))), -math.inf
    for _ in range(_SEARCH_ROUNDS):
        for k in sorted(unsettled):
            below, at, above = likelihood(_SHAPES[k], expit(best[k] + _SPACING * _THREE)).tolist()
            slope = (above - below) / (2 * _SPACING)
            bend = max((2 * at - below - above) / _SPACING**2, 1e-9)
            move = min(max(slope / bend, -_LONGEST_MOVE), _LONGEST_MOVE)
            move = min(max(best[k] + move, _SEARCH_RANGE[0]), _SEARCH_RANGE[1]) - best[k]
            gain = move * (slope - bend * move / 2)
            best[k], peaks[k], reached = best[k] + move, at + gain, max(reached, at)
            # A parabola errs by a part of its gain, which grows with the length of the move.
            doubt = abs(move) * gain
            hopes[k] = peaks[k] + 2 * doubt
            if doubt < _SETTLED:
                unsettled.remove(k)
        unsettled = {k for k in unsettled if hopes[k] > reached - _HOPELESS}
    return expit(best), peaks
