"""Points on a copula's axis, held so that both tails keep their digits."""

from functools import cached_property

import numpy as np
from scipy.special import expit, ndtr, ndtri, stdtrit

from estimation.arrays import Floats, Ints

# Formulas see no tail below this, so their logarithms and Student's scores stay finite.
LEAST_TAIL = 1e-100

# A parameter: one number, or several along leading axes that broadcast with the points.
Value = Floats | float


class Position:
    """u and 1 - u, each to full relative accuracy. Every transform is computed once."""

    def __init__(self, below: Floats, above: Floats) -> None:
        self.below, self.above = below, above
        self._t_tables: dict[bytes, Floats] = {}
        self._last_t: tuple[object, Floats] | None = None

    @staticmethod
    def of(u: Floats, least: float = LEAST_TAIL) -> "Position":
        return Position(np.maximum(u, least), np.maximum(1 - u, least))

    @staticmethod
    def at_score(score: Floats) -> "Position":
        return Position.in_tail(ndtr(-np.abs(score)), score)

    @staticmethod
    def in_tail(tail: Floats, side: Floats) -> "Position":
        """With this much probability beyond: below where `side` is negative, else above."""
        low, rest = side < 0, 1 - tail
        return Position(np.where(low, tail, rest), np.where(low, rest, tail))

    @staticmethod
    def at_logit(logit: Floats) -> "Position":
        return Position(expit(logit), expit(-logit))

    @staticmethod
    def at_depth(depth: Floats) -> "Position":
        return Position(np.exp(-depth), -np.expm1(-depth))

    @cached_property
    def flipped(self) -> "Position":
        """1 - u."""
        return Position(self.above, self.below)

    @cached_property
    def tail(self) -> Floats:
        return np.minimum(self.below, self.above)

    @cached_property
    def depth(self) -> Floats:
        """-log u."""
        return -np.where(self.below < 0.5, np.log(self.below), np.log1p(-self.tail))

    @cached_property
    def log_depth(self) -> Floats:
        return np.log(self.depth)

    @cached_property
    def logit(self) -> Floats:
        return np.log(self.below) - np.log(self.above)

    @cached_property
    def score(self) -> Floats:
        """The normal quantile."""
        return np.copysign(ndtri(self.tail), self.below - self.above)

    def t_score(self, degrees: Value) -> Floats:
        """The quantile of Student's t."""
        key = np.shape(degrees), np.asarray(degrees).tobytes()
        if self._last_t is None or self._last_t[0] != key:
            self._last_t = key, np.copysign(stdtrit(degrees, self.tail), self.below - self.above)
        return self._last_t[1]

    def take(self, index: Ints) -> "Position":
        """These points of a vector. All that are taken from it share its transforms."""
        return _Taken(self, index)

    def _t_table(self, degrees: Floats) -> Floats:
        """A row of t scores for each of `degrees`. They are slow, so equal tails share theirs."""
        key = degrees.tobytes()
        if key not in self._t_tables:
            tails, index = self._distinct_tails
            table = stdtrit(degrees[:, None], tails)[:, index]
            self._t_tables[key] = np.copysign(table, self.below - self.above)
        return self._t_tables[key]

    @cached_property
    def _distinct_tails(self) -> tuple[Floats, Ints]:
        return np.unique(self.tail, return_inverse=True)


class _Taken(Position):
    def __init__(self, source: Position, index: Ints) -> None:
        super().__init__(source.below[index], source.above[index])
        self._source, self._index = source, index

    @cached_property
    def flipped(self) -> Position:
        return _Taken(self._source.flipped, self._index)

    @cached_property
    def depth(self) -> Floats:
        return self._source.depth[self._index]

    @cached_property
    def log_depth(self) -> Floats:
        return self._source.log_depth[self._index]

    @cached_property
    def score(self) -> Floats:
        return self._source.score[self._index]

    def t_score(self, degrees: Value) -> Floats:
        if isinstance(degrees, float):
            return self._source._t_table(np.array([degrees])).take(self._index)
        distinct = np.array(sorted(set(np.ravel(degrees).tolist())), dtype=np.float64)
        table = self._source._t_table(distinct)
        result: Floats = table.take(distinct.searchsorted(degrees) * table.shape[1] + self._index)
        return result
