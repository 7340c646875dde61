"""Sharpen the edges between clusters, which a smooth surface blurs.

Where one variable has a gap, the law of the other changes at once, and a blurred change leaks
pairs into places that have none. So around such a rank the fit's rows are squeezed together: the
density becomes c(w(u), v), where w is steep at the edge. Each row still integrates to 1, so the
likelihood of a w is a plain sum. The columns are treated likewise.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats, Ints
from estimation.copulas.grid import GridCopula
from estimation.copulas.knots import MAX_KNOTS
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample

# All lengths are in normal scores.
_STEP = 0.02
_FURTHEST_EDGE = 1.8
_HALF_WIDTHS = (0.02, 0.04, 0.08, 0.16)
_SHIFTS = (0.12, 0.25, 0.4, 0.6)
# A shift dies away over this many times its size.
_FADE = 2.5
# The log-likelihood that an edge must gain, in itself and as a share of the best edge's.
_LEAST_GAIN = 5.0
_LEAST_SHARE = 0.25
_MOST_EDGES = 3
# The sample's share of a cluster is not quite the true one, so some of the blur is kept:
# this many pairs in n, within these limits.
_BLURRED_PAIRS = 100
_BLURRED = (0.03, 0.5)
# The knots that an edge adds, in half-widths.
_KNOTS = np.linspace(-1, 1, 6)
_LEAST_KNOT_STEP = 0.004


@dataclass(frozen=True)
class _Edge:
    """Scores within `half_width` of `centre` take their rows from up to `shift` further away."""

    centre: float
    half_width: float
    shift: float

    @property
    def reach(self) -> float:
        return self.half_width + _FADE * self.shift

    def shifts(self, scores: Floats) -> Floats:
        places = np.array([-self.reach, -self.half_width, self.half_width, self.reach])
        return np.interp(scores - self.centre, places, [0, -self.shift, self.shift, 0])


def with_sharp_edges(
    copula: GridCopula, scores: Floats, sample: RankedSample
) -> tuple[Floats, Floats] | None:
    """Symmetric scores that include the copula's own, and a sharper density on them, if any."""
    half = int(ndtri(sample.n / (sample.n + 1)) / _STEP) + 1
    borders = _STEP * np.arange(-half, half + 1)
    centres, ranks = borders[1:] - _STEP / 2, rank_edges(sample.n, ndtr(borders))
    filled = np.diff(ranks) > 0
    counts, held = cell_counts(sample, np.unique(ranks)), centres[filled]

    likelihoods = np.zeros((len(centres), len(centres)))
    likelihoods[filled] = counts @ np.log(_density(copula, centres, held)).T
    x_edges = _edges(likelihoods, centres)
    likelihoods[filled] = counts.T @ np.log(_density(copula, _warped(held, x_edges), centres))
    y_edges = _edges(likelihoods, centres)
    if not x_edges + y_edges:
        return None
    scores = _refined(scores, x_edges + y_edges)
    sharp = _density(copula, _warped(scores, x_edges), _warped(scores, y_edges))
    kept = float(np.clip(_BLURRED_PAIRS / sample.n, *_BLURRED))
    return scores, (1 - kept) * sharp + kept * _density(copula, scores, scores)


def _edges(likelihoods: Floats, centres: Floats) -> list[_Edge]:
    """The best edges that lie apart. likelihoods[a, b] is that of bin a's pairs under b's row."""
    size = len(centres)
    after = np.flatnonzero(np.abs(centres - _STEP / 2) <= _FURTHEST_EDGE)
    places = centres[after] - _STEP / 2
    shapes, moves = _shapes()
    # changes[move, bin] is what a bin gains from a row that far off. Past the sample it is nothing.
    farthest, margin = round(max(_SHIFTS) / _STEP), int(shapes[-1].reach / _STEP)
    bins, offsets = np.arange(size), np.arange(-farthest, farthest + 1)[:, None]
    changes = np.zeros((len(offsets), size + 2 * margin))
    changes[:, margin:-margin] = likelihoods.take(bins * size + (bins + offsets).clip(0, size - 1))
    changes[:, margin:-margin] -= likelihoods.diagonal()
    windows = sliding_window_view(changes, len(after), axis=1)
    gains = np.array(
        [windows[farthest + far, margin + after[0] + near].sum(axis=0) for near, far in moves]
    )

    found: list[_Edge] = []
    reaches = np.array([[shape.reach] for shape in shapes])
    least = max(_LEAST_GAIN, _LEAST_SHARE * gains.max())
    while len(found) < _MOST_EDGES and gains.max() > least:
        best, place = divmod(int(gains.argmax()), len(places))
        found.append(edge := _Edge(places[place], shapes[best].half_width, shapes[best].shift))
        # Fades may overlap, but not with an edge itself.
        gains[np.abs(places - edge.centre) < np.maximum(reaches, edge.reach)] = 0
    return found


@cache
def _shapes() -> tuple[list[_Edge], list[tuple[Ints, Ints]]]:
    """The edges that are tried, at 0. For each, the bins in its reach and how far they move."""
    shapes, moves = [_Edge(0, *shape) for shape in product(_HALF_WIDTHS, _SHIFTS)], []
    for shape in shapes:
        near = np.arange(-int(shape.reach / _STEP), int(shape.reach / _STEP))
        moves.append((near, np.rint(shape.shifts((near + 0.5) * _STEP) / _STEP).astype(np.intp)))
    return shapes, moves


def _warped(scores: Floats, edges: list[_Edge]) -> Floats:
    return sum((edge.shifts(scores) for edge in edges), start=scores)


def _density(copula: GridCopula, x_scores: Floats, y_scores: Floats) -> Floats:
    x, y = (copula.knots.basis(ndtr(scores)) for scores in (x_scores, y_scores))
    return x @ copula.density @ y.T


def _refined(scores: Floats, edges: list[_Edge]) -> Floats:
    """Both axes share their knots, and a negative orientation mirrors them."""
    for edge in edges:
        for score in np.abs(edge.centre + edge.half_width * _KNOTS):
            if np.abs(scores - score).min() > _LEAST_KNOT_STEP and len(scores) < MAX_KNOTS - 1:
                scores = np.append(scores, [-score, score])
    return np.sort(scores)
