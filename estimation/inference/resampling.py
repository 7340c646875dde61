"""What the tests and the intervals share."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar

import numpy as np

from estimation.declarations import Limits, Options
from estimation.inference.schemes import Blocks, Resampling, Scheme, choose_scheme
from estimation.joint import Joint
from estimation.options import DEFAULT_RESAMPLES, MAX_RESAMPLES, GivenSeed
from estimation.sample.ranks import RankedSample
from estimation.sample.repeats import RepeatPolicy, without_copies
from estimation.sample.serial import RowOrder, margins_order, row_order

# Called with the share of the work that is done. It may raise to stop the work.
Progress = Callable[[float], None]

T = TypeVar("T")

_BYTES_AT_A_TIME = 2**26
_ENOUGH_BLOCKS = 8
_ENOUGH_EFFECTIVE_ROWS = 25


@dataclass(frozen=True, kw_only=True)
class ResamplingOptions(Options):
    """How to draw the replicates of a test or an interval."""

    n_resamples: Annotated[int, Limits(1, MAX_RESAMPLES)] = DEFAULT_RESAMPLES
    """The number of replicates. No p-value can be below 1 / (n_resamples + 1)."""
    seed: GivenSeed = None
    """The same seed gives the same job. Without one, each call differs."""
    resampling: Resampling = "rows"
    """`rows` for independent rows, or `blocks` for a series that was posted in time order."""
    block_length: Annotated[int, Limits(1)] | None = None
    """For `blocks`: the rows in a block, up to half of them all. Null chooses from the series."""

    def _planned(self, fit: Joint, purpose: str, *, with_margins: bool = False) -> "Plan":
        sample, copies = fit.require_sample(purpose), fit.options.repeated_rows
        return Plan.of(sample, self.resampling, self.block_length, with_margins, copies)


@dataclass(frozen=True, eq=False)
class Plan:
    """What is resampled, and how. `sample` is without its `copies`, which are no evidence.

    `margins` is what the row order does to the margins, where those are refitted.
    """

    sample: RankedSample
    copies: int
    order: RowOrder
    margins: RowOrder
    scheme: Scheme

    @classmethod
    def of(
        cls,
        sample: RankedSample,
        resampling: Resampling,
        block_length: int | None,
        with_margins: bool = False,
        repeated_rows: RepeatPolicy | None = None,
    ) -> Self:
        distinct = without_copies(sample, repeated_rows)
        order = row_order(distinct.sample)
        margins = RowOrder(order.n)
        if with_margins and not order.sorted_by:
            margins = margins_order(distinct.sample)
        longest = margins if margins.reach > order.reach else order
        scheme = choose_scheme(distinct.sample, longest, resampling, block_length)
        return cls(distinct.sample, distinct.surplus, order, margins, scheme)

    @property
    def block_length(self) -> int | None:
        return self.scheme.length if isinstance(self.scheme, Blocks) else None

    def doubts(self, results: str, fault: str) -> Iterator[str]:
        """Sentences on when the `results` cannot be trusted. `fault` is what a series does."""
        order, scheme = self.order, self.scheme
        worth = f"the {order.n:,} pairs are worth about {order.effective_n:,.0f} independent ones"
        if self.copies:
            yield (
                f"{self.copies:,} repeated rows were left out as copies, so these {results} are "
                f"those of the other {order.n:,}. If the repeats are separate observations, fit "
                'with repeated_rows set to "keep".'
            )
        if not isinstance(scheme, Blocks):
            if order.is_series:
                yield (
                    f"These {results} should not be trusted: the rows show serial dependence, and "
                    f'{worth}, so {fault}. For a series in time order, use the resampling "blocks".'
                )
            elif self.margins.is_series:
                yield (
                    "The intervals of levels and exceedances should not be trusted: a column shows "
                    f"serial dependence, and its {order.n:,} values are worth about "
                    f"{self.margins.effective_n:,.0f} independent ones, so {fault}. For a series "
                    'in time order, use the resampling "blocks".'
                )
        elif order.sorted_by:
            yield (
                f"The rows are sorted by {order.sorted_by}. Unless that is also their order in "
                f'time, these {results} mean nothing: use the resampling "rows".'
            )
        elif order.is_series and scheme.length < 2 * order.reach + order.inflation:
            yield (
                f"Blocks of {scheme.length:,} rows are short beside the series' memory ({worth}), "
                f"so {fault} even so."
            )
        elif scheme.count < _ENOUGH_BLOCKS or order.effective_n < _ENOUGH_EFFECTIVE_ROWS:
            yield (
                f"There are only {scheme.count:.0f} blocks, and {worth}, so these {results} are "
                "rough."
            )


def streams(seed: int, replicate: int = 0) -> list[np.random.Generator]:
    """Two generators of one replicate's own, so that replicates can be made in any order.

    What draws from the second leaves the first one's results as they are.
    """
    # Child streams: data that `draw` made with the same seed must not come back as a replicate.
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate])).spawn(2)


def replicates(
    make: Callable[..., T], n_resamples: int, seed: int, progress: Progress | None, size: int = 1
) -> Iterator[T]:
    """What `make` gives for the two `streams` of each replicate. `size` is its bytes, if large."""
    at_a_time, report = max(1, _BYTES_AT_A_TIME // size), progress or (lambda _: None)

    def from_number(first: int) -> list[T]:
        count = min(at_a_time, n_resamples - first)
        return SPREAD.get()(
            lambda index: make(*streams(seed, 1 + first + index)),
            count,
            lambda share: report((first + share * count) / n_resamples),
        )

    for first in range(0, n_resamples, at_a_time):
        yield from from_number(first)


def _in_turn(function: Callable[[int], T], count: int, progress: Progress) -> list[T]:
    results = []
    for index in range(count):
        results.append(function(index))
        progress(len(results) / count)
    return results


# What runs the replicates. A caller that has more cores may set one that shares them out.
SPREAD: ContextVar[Callable[[Callable[[int], Any], int, Progress], list[Any]]] = ContextVar(
    "spread", default=_in_turn
)
