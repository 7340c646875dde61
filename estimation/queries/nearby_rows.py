"""Whether the rows near a given value bear out the fit's conditional distribution there.

A copula is smooth in ranks. Where a variable is sparse, a short stretch of ranks is a long one of
values, and the fit there is borrowed from far away. So rows are chosen as near in the data's units.
Under the fit, each row's own conditional probability is uniform, however wide the window. Neyman's
smooth test (1937) of order two then finds a wrong centre or a wrong spread.
"""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.queries.points import Conditional, Spans
from estimation.queries.warnings import freer_models
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from estimation.warnings import FitWarning, warn

# The chance of any false alarm in one answer, at most.
_LEVEL = 0.02
# The rows in a window. The largest keeps a huge sample from showing up errors that do not matter.
_WINDOWS = (12, 25, 50, 100)
# Of many values, this many are checked across their range, and as many again across their list.
_CHECKED = 24
# As a share of the interquartile range.
_HAIR = 0.01
_GOLDEN = (5**0.5 - 1) / 2


def about_nearby_rows(joint: Joint, given: str, values: Floats) -> Iterator[FitWarning]:
    """For conditional answers at these `values` of the variable that is `given`."""
    if (sample := joint.sample) is None or not len(values):
        return
    sizes = [size for size in _WINDOWS if 2 * size <= sample.n]
    if not sizes:
        return
    column, other = (sample.x, "y") if given == "x" else (sample.y, "x")
    asked = _some(values, *(column.values[[0, -1]] if joint.in_data_units else (0, 1)))
    centres = asked if joint.in_data_units else column.quantile(asked)
    positions = np.hstack([_nearest(column.values, centres, size) for size in sizes])
    known = _spans(column, positions)
    if joint.in_data_units:
        _stand_in_past_the_ends(known, joint.margin(given), column, positions, asked)
    shares = _conditional_shares(joint.copula, sample, given, known, positions)

    starts, centred = np.cumsum([0, *sizes[:-1]]), shares - 0.5
    legendre = np.array([12**0.5 * centred, 5**0.5 * (6 * centred**2 - 0.5)])
    statistics = (np.add.reduceat(legendre, starts, axis=2) ** 2).sum(axis=0) / sizes
    # The tail of a chi-square with two degrees, with Bonferroni's allowance for every window.
    if statistics.size * np.exp(-statistics.max() / 2) > _LEVEL:
        return
    at, window = divmod(int(statistics.argmax()), len(sizes))
    low, middle, high = np.histogram(shares[at, starts[window] :][: sizes[window]], 3, (0, 1))[0]
    message = (
        f"The rows nearest to ${given} = {asked[at]:.6g} contradict the fitted distribution of "
        f"${other} there. Of {sizes[window]} such rows, {low} are in its lowest third, {middle} in "
        f"the middle and {high} in the highest. Do not trust conditional answers near that value."
    )
    yield warn("rows_disagree", message, given, float(asked[at]), freer_models(joint, ""))


def _some(values: Floats, least: float, greatest: float) -> Floats:
    """The few values to check. Those across the range take in its sparse stretches."""
    if len(values) <= 2 * _CHECKED:
        return np.unique(values)
    halves = values.clip(least, greatest) / 2
    along = (halves - halves.min()) / max(np.ptp(halves), 1e-305)
    across = np.full(_CHECKED + 1, values[0])
    across[(along * _CHECKED).astype(np.intp)] = values
    return np.union1d(across, values[:: len(values) // _CHECKED + 1])


def _nearest(values: Floats, centres: Floats, size: int) -> Ints:
    """For each centre, the positions of the `size` nearest of the sorted values."""
    first = (values.searchsorted(centres) - size).clip(0, len(values) - 2 * size)
    around = values[first[:, None] + np.arange(2 * size)] / 2
    # A window moves up for as long as it gains a nearer value than it loses.
    first += (around[:, :size] + around[:, size:] < centres[:, None]).sum(axis=1)
    # Tied values are in order of the other variable, so take evenly from the whole of their run.
    start = values.searchsorted(values[first])
    end = values.searchsorted(values[first + size - 1], side="right")
    steps = np.outer(end - start, np.arange(size) + 0.5) / size
    positions: Ints = start[:, None] + steps.astype(np.intp)
    return positions


def _stand_in_past_the_ends(
    known: Spans, margin: Margin, column: SortedColumn, positions: Ints, asked: Floats
) -> None:
    """Rows that lie a hair from a value past the sample are tested as if they had that value.

    At a margin's bound that hair spans all the ranks of a copula's tail, so a fit that suits
    these rows can still be far off at the bound.
    """
    least, lower, upper, greatest = column.quantile(np.array([0, 0.25, 0.75, 1])) / 2
    halves = asked[:, None] / 2
    close = np.abs(column.values[positions] / 2 - halves) < _HAIR * (upper - lower)
    moved, ranks = close & ((halves < least) | (halves > greatest)), Spans.of(margin, asked)
    np.copyto(known.low, ranks.low[:, None], where=moved)
    np.copyto(known.high, ranks.high[:, None], where=moved)


def _conditional_shares(
    copula: Copula, sample: RankedSample, given: str, known: Spans, positions: Ints
) -> Floats:
    """For the rows at these positions of the given column, the fitted share below their value."""
    at, known = positions.ravel(), Spans(known.low.ravel(), known.high.ravel())
    if given == "x":
        others = _spans(sample.y, sample.y_position[at])
    else:
        rows = np.flatnonzero(np.isin(sample.y_position, at, kind="table"))
        rows = rows[sample.y_position[rows].argsort()]
        others = _spans(sample.x, rows[sample.y_position[rows].searchsorted(at)])
    conditional, tied = Conditional(copula, given), others.wide
    shares = conditional.cdf(known, others.high)
    # A tied value takes an evenly scattered place within its step of the distribution.
    steps = shares[tied] - conditional.cdf(known[tied], others.low[tied])
    shares[tied] -= steps * (at[tied] * _GOLDEN % 1)
    return shares.reshape(positions.shape)


def _spans(column: SortedColumn, positions: Ints) -> Spans:
    values = column.values[positions]
    low, high = (column.values.searchsorted(values, side) + 0.5 for side in ("left", "right"))
    single = (high - low == 1) / 2
    return Spans((low + single) / (column.n + 1), (high - single) / (column.n + 1))
