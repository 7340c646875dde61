"""Tables whose cells never cut a long run of ties, since only such a run's total was observed."""

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn


def edges_around_runs(column: SortedColumn, edges: Ints) -> Ints:
    """Move each edge that cuts a run of ties to the run's two ends. Edges are ranks, 0 to n."""
    if not column.has_ties:
        return np.unique(edges)
    after = column.bounds.searchsorted(edges, side="left")
    before = column.bounds.searchsorted(edges, side="right") - 1
    return column.bounds[np.union1d(before, after)]


def block_counts(sample: RankedSample, x_edges: Ints, y_edges: Ints) -> Floats:
    """Pairs in each cell of a grid with its own rising ranks on each axis."""
    rows, columns = len(x_edges) - 1, len(y_edges) - 1
    cell = np.repeat(np.arange(0, rows * columns, columns), np.diff(x_edges))
    cell += np.repeat(np.arange(columns, dtype=np.int16), np.diff(y_edges))[sample.y_position]
    return np.bincount(cell, minlength=rows * columns).reshape(rows, columns).astype(np.float64)


def overlaps(pieces: Ints, cells: Ints) -> Floats:
    """How many ranks each piece (row) shares with each cell (column). Both are given by edges."""
    shared: Floats = np.diff(np.clip(cells, pieces[:-1, None], pieces[1:, None]).astype(float))
    return shared
