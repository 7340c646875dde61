"""What the tests and the intervals share."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from estimation.copulas.base import Copula
from estimation.options import MAX_RESAMPLES, FitOptions, Method, Orientation, check_integer
from estimation.sample.ranks import RankedSample

# Called with the share of the work that is done. It may raise to stop the work.
Progress = Callable[[float], None]


class Fitted(Protocol):
    """The parts of an `Analysis` that resampling needs."""

    @property
    def sample(self) -> RankedSample: ...

    @property
    def copula(self) -> Copula: ...

    @property
    def method(self) -> Method: ...

    @property
    def orientation(self) -> Orientation: ...

    @property
    def options(self) -> FitOptions: ...


def replicates(
    n_resamples: int, seed: int, progress: Progress | None
) -> Iterator[np.random.Generator]:
    """The random generator, once for each replicate, with progress reported in between."""
    check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    # A child stream: data that `draw` made with the same seed must not come back as a replicate.
    rng = np.random.default_rng(seed).spawn(1)[0]
    for done in range(1, n_resamples + 1):
        yield rng
        if progress is not None:
            progress(done / n_resamples)
