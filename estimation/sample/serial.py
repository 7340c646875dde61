"""Whether the rows are a series, and how many independent rows they are worth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from estimation.warnings import FitWarning, Remedy, warn

Series = NDArray[np.float32]

# How many standard errors both autocorrelations must reach at lag 1. At a later lag, they must
# pass the largest that chance gives among all the lags by the margin.
_CLEAR_FIRST_LAG = 2.2
_LATER_LAG_MARGIN = 0.6
# From this ratio of variances, a test at 5% rejects 8% of true nulls.
_HARMFUL_INFLATION = 1.25
# A long sample is first looked at in a few stretches, which is enough to clear most.
_STRETCHES, _LEAST_STRETCH = 4, 1_024
_NEGLIGIBLE_PRODUCTS = 0.01
_DIRECT_UP_TO = 1_000
# In fewer rows, a look for calm and wild spells adds more false alarms than true ones.
_SPELLS_FROM = 500


@dataclass(frozen=True)
class RowOrder:
    """What the order of the rows shows.

    `inflation` multiplies the variance of a rank correlation, and `reach` is the mean lag at which
    it arises. A file that is sorted by a column looks like a series, and is not measured.
    """

    n: int
    inflation: float = 1.0
    reach: float = 0.0
    sorted_by: str | None = None

    @property
    def effective_n(self) -> float:
        return self.n / self.inflation

    @property
    def is_series(self) -> bool:
        return self.inflation >= _HARMFUL_INFLATION


def row_order(sample: RankedSample) -> RowOrder:
    """Measure 1 + 2 Σ r_x(k) r_y(k) on the ranks' autocorrelations (Bartlett, 1935).

    The sum takes the lags from 1 until a product is no more than chance gives, and any later lag,
    such as a season's, at which both columns stand out. It is kept at 1 or more.
    """
    if sample.rows is None:
        return RowOrder(sample.n)
    series = _in_row_order(sample, sample.rows)
    for name, ranks in zip("xy", series, strict=True):
        if _is_sorted(ranks):
            return RowOrder(sample.n, sorted_by=name)
    if _stretches_are_clear(series):
        return RowOrder(sample.n)
    return _summed(sample.n, _counted_autocorrelations(series).prod(axis=0))


def margins_order(sample: RankedSample) -> RowOrder:
    """The same for the mean of the more persistent column, 1 + 2 Σ r(k), as a margin feels it.

    The ranks' distances from the middle count too: returns have calm and wild spells.
    """
    if sample.rows is None:
        return RowOrder(sample.n)
    columns = list(_in_row_order(sample, sample.rows))
    if sample.n >= _SPELLS_FROM:
        columns += [size - size.mean() for size in map(np.abs, columns) if np.ptp(size)]
    orders = (
        _summed(sample.n, _counted_autocorrelations(np.array([each, each]))[0]) for each in columns
    )
    return max(orders, key=lambda order: order.inflation)


def serial_warnings(order: RowOrder) -> Iterator[FitWarning]:
    if order.is_series:
        yield warn(
            "serial_dependence",
            f"The rows look like a time series, and the {order.n:,} pairs are worth about "
            f"{order.effective_n:,.0f} independent ones. Tests and intervals must then resample "
            "blocks of rows. If the rows were only sorted or grouped, ignore this.",
            value=order.effective_n,
            remedies=(Remedy("Resample in blocks", {"resampling": "blocks"}),),
        )


def _in_row_order(sample: RankedSample, rows: Ints) -> Series:
    series = np.empty((2, sample.n), np.float32)
    series[0][rows] = _centred_ranks(sample.x)
    series[1][rows] = _centred_ranks(sample.y)[sample.y_position]
    return series


def _summed(n: int, terms: Floats) -> RowOrder:
    if not terms.any():
        return RowOrder(n)
    sizes = np.abs(terms)
    reach = 2 * (sizes @ np.arange(1, len(sizes) + 1)) / (1 + 2 * sizes.sum())
    return RowOrder(n, max(1.0, 1 + 2 * float(terms.sum())), float(reach))


def _centred_ranks(column: SortedColumn) -> Series:
    if column.has_ties:
        middles = column.bounds[:-1] + column.bounds[1:] - column.n
        return np.repeat(middles.astype(np.float32), column.run_sizes)
    return np.arange(1 - column.n, column.n, 2, dtype=np.float32)


def _is_sorted(ranks: Series) -> bool:
    rising = ranks if ranks[0] <= ranks[-1] else ranks[::-1]
    return not (rising[1:] < rising[:-1]).any()


def _stretches_are_clear(series: Series) -> bool:
    n = series.shape[1]
    rows = max(_LEAST_STRETCH, n // 256)
    if n <= _STRETCHES * rows:
        return False
    parts = series[:, : n - n % _STRETCHES].reshape(2, _STRETCHES, -1)
    stretches = parts[..., :rows].reshape(2, -1)
    if not stretches.any(axis=1).all():
        return False
    products = _counted_autocorrelations(stretches).prod(axis=0)
    return bool(np.abs(products).sum() < _NEGLIGIBLE_PRODUCTS)


def _counted_autocorrelations(series: Series) -> Floats:
    """r_x(k) and r_y(k) for k = 1 to n/4, with 0 where the lag does not count."""
    n = series.shape[1]
    lags = n // 4
    sums = _lagged_sums(series, lags)
    r = sums[:, 1:] / sums[:, :1]
    squares = r * r
    # Bartlett's variance of r(k), if nothing is left from lag k on.
    variances = (1 + 2 * (squares.cumsum(axis=1) - squares)) / n
    clearness = np.minimum(*(squares / variances))
    counted = clearness > (math.sqrt(2 * math.log(lags)) + _LATER_LAG_MARGIN) ** 2
    if clearness[0] > _CLEAR_FIRST_LAG**2:
        # Columns that depend on each other share their noise, whose product is then positive.
        shared = float(series[0] @ series[1]) / math.sqrt(sums[0, 0] * sums[1, 0])
        beyond_chance = r[0] * r[1] > shared**2 * np.sqrt(variances[0] * variances[1])
        counted |= np.logical_and.accumulate(beyond_chance)
        counted[0] = True
    return np.where(counted, r, 0.0)


def _lagged_sums(series: Series, lags: int) -> Floats:
    """For each column, the sum of its products with itself at the lags from 0."""
    n = series.shape[1]
    if n <= _DIRECT_UP_TO:
        padded = np.zeros((2, n + lags))
        padded[:, :n] = series
        return np.array([np.correlate(each, each[:n]) for each in padded])
    # The padding keeps the end from wrapping onto the start. Such lengths transform quickly.
    step = 1 << max((n + lags).bit_length() - 3, 1)
    spectrum = np.fft.rfft(series.astype(np.float64), -(-(n + lags) // step) * step)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, : lags + 1]
