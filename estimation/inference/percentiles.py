"""From replicates to an interval."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import GappyFloat


@dataclass(frozen=True)
class Interval:
    """A confidence interval."""

    low: float
    """The lower end."""
    high: float
    """The upper end."""


@dataclass(frozen=True)
class OpenInterval(Interval):
    """A confidence interval whose ends may not be numbers."""

    low: GappyFloat
    """The lower end."""
    high: GappyFloat
    """The upper end."""


def percentiles(values: Floats, tail: float) -> tuple[Floats, Floats]:
    """Leave `tail` out on each side, along the first axis. NaN is no value, and NaN if none is."""
    missing = np.isnan(values)
    empty = missing.all(axis=0)
    quantile = np.nanquantile if missing.any() else np.quantile
    # The k-th of B replicates estimates the k/(B+1) quantile. numpy's default is too narrow.
    ends = quantile(np.where(empty, 0, values), [tail, 1 - tail], axis=0, method="weibull")
    low, high = np.where(empty, np.nan, ends)
    return low, high


def widened(low: Floats, high: Floats, centre: Floats | float) -> Floats:
    """Span the percentile interval and the basic one, which reverses a bias."""
    return np.array([np.minimum(low, 2 * centre - high), np.maximum(high, 2 * centre - low)])
