"""What the tests and the intervals share."""

import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar

import numpy as np

from estimation.declarations import Limits, Options
from estimation.inference.schemes import Blocks, Resampling, Scheme, choose_scheme
from estimation.joint import Joint
from estimation.options import DEFAULT_RESAMPLES, MAX_RESAMPLES, GivenSeed, Probability
from estimation.sample.ranks import RankedSample
from estimation.sample.repeats import without_copies
from estimation.sample.serial import RowOrder, margins_order, row_order
from estimation.warnings import FitWarning, Remedy, warn

# Called with the share of the work that is done. It may raise to stop the work.
Progress = Callable[[float], None]

T = TypeVar("T")

_BYTES_AT_A_TIME = 2**26
_ENOUGH_BLOCKS = 8
_ENOUGH_EFFECTIVE_ROWS = 25
# From this ratio of variances, a 95% interval from single rows covers about 0.83.
_SERIOUS_INFLATION = 2.0
_BLOCKS = Remedy("Resample in blocks", {"resampling": "blocks"})
_ROWS = Remedy("Resample single rows", {"resampling": "rows", "block_length": None})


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
        resampling = self.resampling or ("blocks" if self.block_length else None)
        return Plan.of(fit, purpose, resampling, self.block_length, with_margins)


@dataclass(frozen=True, kw_only=True)
class IntervalOptions(ResamplingOptions):
    """How to resample, and how wide the intervals should be."""

    confidence_level: Probability = 0.95
    """The share of samples in which an interval should cover the true value."""


@dataclass(frozen=True, kw_only=True)
class SuitedIntervals(IntervalOptions):
    """The same, where the sample decides how it is resampled."""

    resampling: Resampling | None = None  # type: ignore[assignment]
    """`rows` for independent rows, or `blocks` for a series in time order. Left out, `blocks` if
    the rows are a series."""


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
        fit: Joint,
        purpose: str,
        resampling: Resampling | None,
        block_length: int | None = None,
        with_margins: bool = False,
    ) -> Self:
        """Plan a fit's resamples. With no `resampling`, a series gets blocks."""
        distinct = without_copies(fit.require_sample(purpose), fit.options.repeated_rows)
        order = row_order(distinct.sample, dated=bool(fit.record))
        margins = RowOrder(order.n)
        if with_margins and not order.sorted_by:
            margins = margins_order(distinct.sample)
        resampling = resampling or ("blocks" if order.is_series or margins.is_series else "rows")
        own = margins if with_margins else None
        scheme = choose_scheme(distinct.sample, order, own, resampling, block_length)
        return cls(distinct.sample, distinct.surplus, order, margins, scheme)

    @property
    def block_length(self) -> int | None:
        return self.scheme.length if isinstance(self.scheme, Blocks) else None

    @property
    def resampling(self) -> Resampling:
        return "blocks" if self.block_length else "rows"

    def doubts(self, results: str, fault: str) -> Iterator[FitWarning]:
        """Warn where the `results` cannot be trusted. `fault` is what a series does to them."""
        order, scheme = self.order, self.scheme
        worth = f"the {order.n:,} rows are worth about {order.effective_n:,.0f} independent ones"
        if self.copies:
            yield warn(
                "repeated_rows",
                f"{self.copies:,} repeated rows were left out as copies, so these {results} are "
                f"those of the other {order.n:,}. If the repeats are separate observations, fit "
                'with repeated_rows set to "keep".',
            )
        if not isinstance(scheme, Blocks):
            yield from self._about_single_rows(results, fault, worth)
        elif order.sorted_by:
            message = (
                f"The rows are sorted by {order.sorted_by}. Unless that is also their order in "
                f'time, these {results} mean nothing: use the resampling "rows".'
            )
            yield warn("sorted_rows", message, remedies=[_ROWS])
        elif order.is_series and scheme.length < 2 * order.reach + order.inflation:
            message = (
                f"Blocks of {scheme.length:,} rows are short beside the series' memory ({worth}), "
                f"so {fault} even so."
            )
            yield warn("rough_intervals", message, value=scheme.length)
        elif scheme.count < _ENOUGH_BLOCKS or order.effective_n < _ENOUGH_EFFECTIVE_ROWS:
            message = f"There are only {scheme.count:.0f} blocks, and {worth}, so these {results}"
            yield warn("rough_intervals", f"{message} are rough.", value=scheme.count)

    def _about_single_rows(self, results: str, fault: str, worth: str) -> Iterator[FitWarning]:
        worst = max(self.order, self.margins, key=lambda order: order.inflation)
        if self.order.is_series:
            found = f"These {results} should not be trusted: the rows show serial dependence, and "
        elif worst.is_series:
            found = (
                "The intervals of levels and exceedances should not be trusted: a column shows "
                "serial dependence, and "
            )
            worth = (
                f"its {worst.n:,} values are worth about {worst.effective_n:,.0f} independent ones"
            )
        else:
            return
        yield warn(
            "serial_dependence",
            f'{found}{worth}, so {fault}. For a series in time order, use the resampling "blocks".',
            value=worst.effective_n,
            remedies=[_BLOCKS],
            severity="serious" if worst.inflation >= _SERIOUS_INFLATION else "note",
        )

    def about_intervals(self, count: int, confidence_level: float) -> Iterator[FitWarning]:
        """Warn where intervals from so many resamples cannot be trusted."""
        yield from self.doubts("intervals", "the intervals are too narrow")
        if count < (
            enough := math.ceil((1 - 1e-9) / max(self.scheme.tail(confidence_level), 1e-300)) - 1
        ):
            yield warn(
                "too_few_resamples",
                "There are too few resamples for this confidence level, so the intervals are too "
                "narrow.",
                value=enough,
                remedies=[Remedy("Resample more", {"n_resamples": enough})]
                * (enough <= MAX_RESAMPLES),
                severity="serious" if (count + 1) * (1 - confidence_level) < 1.99 else "note",
            )


def suited_resampling(fit: Joint) -> Resampling:
    """Choose blocks where intervals from single rows would say that they should not be trusted."""
    return Plan.of(fit, "An interval", None, with_margins=True).resampling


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
