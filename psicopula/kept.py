"""What resampling and pictures need of a fit, which a store keeps and a saved model lacks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.errors import NoTimeError
from estimation.joint import Joint
from estimation.options import FitOptions, Method, Orientation
from estimation.sample.ranks import RankedSample
from estimation.series.clock import iso
from estimation.series.timeline import Timeline
from psicopula.frames import time_index
from psicopula.text import Names, with_names


@dataclass(frozen=True, eq=False)
class Fitting:
    """`columns` are the caller's names for the series. `own_index` is that of undated Series."""

    joint: Joint
    copula: Copula
    sample: RankedSample
    method: Method
    orientation: Orientation
    options: FitOptions
    psi_values: Floats
    psi_sign: int
    psi_mirrored: bool
    columns: Names
    timeline: Timeline | None = None
    own_index: Any = None

    def dated(self, purpose: str) -> Timeline:
        if self.timeline is None:
            raise NoTimeError(f"{purpose} needs a fit with times. Fit again with time or events.")
        return self.timeline

    def spans(self) -> tuple[list[str], list[str]]:
        """When each pair starts and ends, in ISO 8601."""
        timeline, n = self.dated("A list of events"), self.sample.n
        # The record's rows too, so that hours which all fall at midnight keep their form.
        texts = iso(np.concatenate([timeline.start, timeline.end, timeline.times]), timeline.in_utc)
        return list(texts[:n]), list(texts[n : 2 * n])

    def index(self) -> Any:
        """What labels the pairs in a DataFrame."""
        timeline = self.timeline
        return time_index(timeline.start, timeline.in_utc) if timeline else self.own_index


def labels(names: Names, timeline: Timeline | None) -> Names:
    """What the pairs' x and y are, such as "maximum of rain"."""
    if timeline is None:
        return names
    x, y = (with_names(label, names) for label in timeline.labels)
    return x, y
