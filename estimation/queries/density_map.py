"""The joint density on a grid, and the probability that lies below each of its heights.

The smallest region of a given probability is where the density c(F(x), G(y)) f(x) g(y) passes a
level (Hyndman, "Computing and graphing highest density regions", 1996). A "height" here is the
logarithm of that density.

A copula's density can grow without limit into a corner. Where that corner lies on a margin's bound,
the smallest region has a needle along the bound, of no width and no probability, far into the other
variable's tail. So a point never ranks as more usual than `RARITY` times its margins' tails: a
region that leaves p outside ends where a margin has p / `RARITY` left.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from estimation.arrays import Floats
from estimation.errors import InvalidValueError
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.queries.points import Spans, copula_density, value_at_score
from estimation.warnings import FitWarning, warn

# The nodes are spaced by normal scores, since an even grid fails on a heavy tail. Their steps grow
# outwards, where a cell holds little, but stay within a narrow ridge.
_REACH = 7.5
_CENTRAL_STEP = 0.0125
_WIDEST_STEP = 0.06
_STEPS_ACROSS_RIDGE = 4
# Between two peaks quantiles are sparse. A gap is halved while its middle is this far off.
_LARGEST_BEND = 0.01
_HALVINGS = 6
_MOST_ADDED = 100
# A mass has no density, so it ranks as if spread over this share of the other values' IQR. On
# the grid it is a strip that is just wide enough for its points to test as inside.
_MASS_WIDTH = 0.1
_STRIP_WIDTH = 1e-9
# Where the density is flat, the centre comes first.
_TIE_BREAK = 1e-9
_LEAST_HEIGHT = -1e4
_ALLOWED_LOSS = 0.01
# A normal distribution's regions need 16 at p = 1e-9. benchmarks/contours.py compares values.
RARITY = 50


@dataclass(frozen=True, eq=False)
class MarginNodes:
    """A node stands for one of `values`, and is drawn at one of `positions`."""

    margin: Margin
    values: Floats
    positions: Floats
    ranks: Spans
    heights: Floats
    weights: Floats
    spread: float


class _Ranking(NamedTuple):
    """The nodes' heights in rising order, and the probability below each."""

    heights: Floats
    below: Floats

    @classmethod
    def of(cls, heights: Floats, masses: Floats) -> "_Ranking":
        order = np.argsort(heights, axis=None)
        masses = masses[order]
        # Summed from the lowest up, so that a small probability keeps its relative accuracy.
        return cls(heights.ravel()[order], np.cumsum(masses) - masses / 2)


class DensityMap:
    def __init__(self, joint: Joint) -> None:
        self._copula = joint.copula
        scores = _node_scores(joint.copula.rho)
        self.x, self.y = _margin_nodes(joint.x, scores), _margin_nodes(joint.y, scores)
        density = self._copula_on_nodes()
        heights = _height(density, self.x.heights[:, None], self.y.heights)
        masses = (density * self.x.weights[:, None] * self.y.weights).ravel()
        self._total = float(masses.sum())
        masses /= max(self._total, 1e-300)
        self._by_density = _Ranking.of(heights, masses)
        self.heights = self._capped(heights, self.x.values[:, None], self.y.values)
        self._ranking = _Ranking.of(self.heights, masses)

    @property
    def warnings(self) -> tuple[FitWarning, ...]:
        if abs(self._total - 1) <= _ALLOWED_LOSS:
            return ()
        message = (
            "The density is narrower than the grid on which it is ranked, which finds a total "
            f"probability of {self._total:.3g}. Contours and joint scores are rough."
        )
        return (warn("rough_answer", message, value=self._total),)

    def height_at(self, x: Floats, y: Floats) -> Floats:
        u, v = Spans.of(self.x.margin, x), Spans.of(self.y.margin, y)
        heights = _height(
            copula_density(self._copula, u, v),
            _ranked_height(self.x.margin, x, u, self.x.spread),
            _ranked_height(self.y.margin, y, v, self.y.spread),
        )
        return self._capped(heights, x, y)

    def probability_below(self, heights: Floats) -> Floats:
        below = np.interp(heights, self._ranking.heights, self._ranking.below, left=0, right=1)
        return np.where(heights > _LEAST_HEIGHT, below, 0.0)

    def level(self, outside: float) -> float:
        """The height that has the probability `outside` below it."""
        return float(np.interp(outside, self._ranking.below, self._ranking.heights))

    def _capped(self, heights: Floats, x: Floats, y: Floats) -> Floats:
        for nodes, values in (self.x, x), (self.y, y):
            outside = RARITY * _tail_beyond(nodes.margin, values, nodes.spread)
            caps = np.interp(outside, self._by_density.below, self._by_density.heights)
            heights = np.minimum(heights, np.where(outside < 1, caps, np.inf))
        return heights

    def _copula_on_nodes(self) -> Floats:
        u, v = self.x.ranks, self.y.ranks
        density = np.array(self._copula.pdf(u.middle[:, None], v.middle))
        if u.wide.any() or v.wide.any():
            rows, columns = np.nonzero(u.wide[:, None] | v.wide)
            density[rows, columns] = copula_density(self._copula, u[rows], v[columns])
        return density


def _height(copula_density: Floats, x_heights: Floats, y_heights: Floats) -> Floats:
    logs = np.log(np.maximum(copula_density, 1e-300)) + x_heights + y_heights
    heights: Floats = np.maximum(logs, _LEAST_HEIGHT)
    return heights


def _ranked_height(margin: Margin, values: Floats, ranks: Spans, spread: float) -> Floats:
    scores = ndtri(ranks.middle).clip(-_REACH, _REACH)
    with np.errstate(divide="ignore"):
        of_masses = np.log(margin.mass(values)) - np.log(_MASS_WIDTH * spread)
    # A density can be infinite at its bound, and must not meet a zero as inf - inf.
    own = np.logaddexp(np.minimum(margin.log_pdf(values), -_LEAST_HEIGHT), of_masses)
    heights: Floats = own - _TIE_BREAK * scores**2
    return heights


def _tail_beyond(margin: Margin, values: Floats, spread: float) -> Floats:
    """The probability from each value to the margin's nearer end.

    Near a bound a tail is small because it is short, and its values need not be rare. So a tail
    that is shorter than `spread` counts as if it went on that far, at its mean density.
    """
    first, last = margin.ends
    # At a bound itself, the limit from inside.
    step = _STRIP_WIDTH * spread
    values = values.clip(np.nextafter(first + step, last), np.nextafter(last - step, first))
    tails = np.array([margin.cdf(values), margin.survival(values) + margin.mass(values)])
    with np.errstate(over="ignore"):
        lengths = np.clip([values - first, last - values], step, spread)
    beyond: Floats = (tails * (spread / lengths)).min(axis=0)
    return beyond


def _node_scores(rho: float) -> Floats:
    ridge = np.sqrt(2 * max(1 - abs(rho), 0))
    widest = np.clip(ridge / _STEPS_ACROSS_RIDGE, _CENTRAL_STEP, _WIDEST_STEP)
    scores = [0.0]
    while scores[-1] < _REACH:
        scores.append(scores[-1] + min(_CENTRAL_STEP * (1 + scores[-1] ** 2 / 2), widest))
    return np.union1d(scores, np.negative(scores))


def _margin_nodes(margin: Margin, scores: Floats) -> MarginNodes:
    atoms, masses = margin.atoms
    nodes = value_at_score(margin, scores)
    nodes = np.unique(nodes[np.abs(nodes) < 1e307])
    if len(nodes) < 2:
        raise InvalidValueError(
            "A margin is too narrow or too wide for doubles to hold its values."
        )
    nodes = _refined(margin, np.setdiff1d(nodes, atoms))
    spread = _spread(margin, nodes)
    half = np.maximum(_STRIP_WIDTH * spread, 8 * np.spacing(np.abs(atoms)))
    nodes = np.union1d(nodes, np.concatenate([atoms - 2 * half, atoms + 2 * half]))

    # Each side of a mass's strip stands for the value itself, with half of the mass.
    positions = np.concatenate([nodes, atoms - half, atoms + half])
    values = np.concatenate([nodes, atoms, atoms])
    weights = np.concatenate([_weights(margin, nodes), masses / 2, masses / 2])
    order = np.argsort(positions, kind="stable")
    values = values[order]
    ranks = Spans.of(margin, values)
    heights = _ranked_height(margin, values, ranks, spread)
    return MarginNodes(margin, values, positions[order], ranks, heights, weights[order], spread)


def _refined(margin: Margin, nodes: Floats) -> Floats:
    for _ in range(_HALVINGS):
        middles = nodes[:-1] / 2 + nodes[1:] / 2
        at_nodes, at_middles = (margin.log_pdf(x).clip(-1e3, 1e3) for x in (nodes, middles))
        bends = np.abs(at_middles - (at_nodes[:-1] + at_nodes[1:]) / 2)
        worst = np.argsort(bends)[-_MOST_ADDED:]
        added = middles[worst[bends[worst] > _LARGEST_BEND]]
        if not len(added):
            break
        nodes = np.union1d(nodes, np.setdiff1d(added, margin.atoms[0]))
    return nodes


def _weights(margin: Margin, nodes: Floats) -> Floats:
    """The probability that lies nearest each node, masses aside."""
    edges = nodes[:-1] / 2 + nodes[1:] / 2
    below = np.concatenate([[0], margin.cdf(edges), [1]])
    above = np.concatenate([[1], margin.survival(edges), [0]])
    weights = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))[: len(nodes)]
    atoms, masses = margin.atoms
    if len(nodes):
        np.subtract.at(weights, edges.searchsorted(atoms), masses)
    return np.maximum(weights, 0)


def _spread(margin: Margin, nodes: Floats) -> float:
    """The interquartile range of the values that have no mass, or else the masses' least gap."""
    running = np.cumsum(_weights(margin, nodes))
    if len(nodes) < 2 or running[-1] == 0:
        return float(np.diff(margin.atoms[0]).min(initial=1.0))
    lower, upper = np.interp([0.25, 0.75], running / running[-1], nodes)
    return max(float(upper - lower), 1e-305)
