"""Ways to resample: row by row, or in blocks that keep a series' rows beside each other."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from estimation.arrays import Floats, Ints
from estimation.declarations import check_choice, check_integer
from estimation.errors import InvalidOptionError, RowOrderUnknownError
from estimation.sample.ranks import RankedSample
from estimation.sample.serial import RowOrder

Resampling = Literal["rows", "blocks"]
Coins = NDArray[np.bool_]

_LENGTH_FACTOR = 2.0
# A margin's tail is refitted from a few of the blocks, and runs wild if they are long.
_FEWEST_BLOCKS, FEWEST_FOR_MARGINS = 6, 20


class Scheme(ABC):
    """The random parts of a replicate. Pairs are numbered as the sample holds them."""

    @abstractmethod
    def drawn(self, rng: np.random.Generator) -> Ints:
        """n pairs, drawn with replacement."""

    @abstractmethod
    def unpaired(self, rng: np.random.Generator) -> RankedSample:
        """The same columns, made independent of each other."""

    @abstractmethod
    def coins(self, rng: np.random.Generator) -> Coins:
        """A fair coin for each pair."""

    @property
    @abstractmethod
    def kept(self) -> float:
        """About what share of a variance its replicates show."""

    @abstractmethod
    def tail(self, confidence_level: float) -> float:
        """The share of the replicates that an interval leaves out on each side."""


@dataclass(frozen=True, eq=False)
class Rows(Scheme):
    sample: RankedSample

    def drawn(self, rng: np.random.Generator) -> Ints:
        return rng.integers(self.sample.n, size=self.sample.n)

    def unpaired(self, rng: np.random.Generator) -> RankedSample:
        return self.sample.paired_by(rng.permutation(self.sample.n))

    def coins(self, rng: np.random.Generator) -> Coins:
        return rng.integers(2, size=self.sample.n, dtype=np.bool_)

    @property
    def kept(self) -> float:
        return 1.0

    def tail(self, confidence_level: float) -> float:
        return (1 - confidence_level) / 2


@dataclass(frozen=True, eq=False)
class Blocks(Scheme):
    """The series is closed to a circle, so that every row is in as many blocks as any other."""

    sample: RankedSample
    rows: Ints
    length: int

    @property
    def count(self) -> float:
        return self.sample.n / self.length

    @cached_property
    def _in_time_order(self) -> Ints:
        pairs = np.empty_like(self.rows)
        pairs[self.rows] = np.arange(self.sample.n)
        return pairs

    def drawn(self, rng: np.random.Generator) -> Ints:
        n = self.sample.n
        starts = rng.integers(n, size=(math.ceil(self.count), 1))
        return self._in_time_order.take((starts + np.arange(self.length)).ravel()[:n], mode="wrap")

    def unpaired(self, rng: np.random.Generator) -> RankedSample:
        """Shift y around the circle. No shift at all is as likely as any, or p would be too low."""
        partners = np.roll(self._in_time_order, rng.integers(self.sample.n))[self.rows]
        return self.sample.paired_by(self.sample.y_position[partners])

    def coins(self, rng: np.random.Generator) -> Coins:
        n = self.sample.n
        coins = rng.integers(2, size=math.ceil(self.count), dtype=np.bool_).repeat(self.length)
        return np.roll(coins[:n], rng.integers(n))[self.rows]

    @property
    def kept(self) -> float:
        return 1 - 1 / self.count

    def inflation(self, terms: Floats) -> float:
        """How many times the variance of a sum of `terms`, one a pair, passes independent rows'."""
        series = terms[self._in_time_order] - terms.mean()
        running = np.concatenate([series, series[: self.length]]).cumsum()
        sums = running[self.length :] - running[: -self.length]
        independent = float(series @ series) * self.length * self.kept
        return float(sums @ sums) / independent if independent else 1.0

    def tail(self, confidence_level: float) -> float:
        """The expanded percentile: as wide as a t interval on the blocks, where all is normal."""
        t = stdtrit(self.count - 1, (1 - confidence_level) / 2)
        return float(ndtr(t / math.sqrt(self.kept)))


def choose_scheme(
    sample: RankedSample,
    order: RowOrder,
    margins: RowOrder | None,
    resampling: Resampling,
    block_length: int | None,
) -> Scheme:
    """Choose how to resample. `margins` is their own order, where they are refitted."""
    check_choice("resampling", resampling, get_args(Resampling))
    if resampling == "rows":
        if block_length is not None:
            raise InvalidOptionError('block_length needs the resampling "blocks".')
        return Rows(sample)
    if sample.rows is None:
        raise RowOrderUnknownError(
            "Blocks need the order of the rows, and this fit was stored without it. Post the data "
            "again, and use the new fit's id."
        )
    if block_length is not None:
        check_integer("block_length", block_length, 1, sample.n // 2)
    elif margins is None:
        block_length = _block_length(order, _FEWEST_BLOCKS)
    else:
        block_length = max(_block_length(each, FEWEST_FOR_MARGINS) for each in (order, margins))
    return Blocks(sample, sample.rows, int(block_length))


def _block_length(order: RowOrder, fewest: int) -> int:
    """Blocks of length l lose about reach / l of a variance, and leave n / l to estimate it from.

    (1.5 reach² n)^(1/3) balances the two for the variance itself. Coverage needs less bias.
    """
    n = order.n
    reach = n if order.sorted_by else order.reach
    length = min(_LENGTH_FACTOR * (1.5 * reach**2 * n) ** (1 / 3), n // fewest)
    return max(2, min(round(max(length, n ** (1 / 3))), n // _FEWEST_BLOCKS))
