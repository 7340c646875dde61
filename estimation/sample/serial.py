"""Whether the rows are a series, and how many independent rows they are worth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from estimation.warnings import FitWarning, warn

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
# Spells show in the means of this many rows. Those of the ranks' sizes must vary this many times
# as much as chance gives, and as those of the ranks themselves do.
_SPELL_ROWS, _SPELL_RATIO, _SPELL_ERRORS, _MOST_SPELLS = 20, 1.5, 4.0, 10_000
# Undated rows are only sorted if their trend is the cause of this share of their likeness.
_TREND_DEGREE, _TREND_SHARE, _TREND_ROWS = 3, 2 / 3, 20_000


@dataclass(frozen=True)
class RowOrder:
    """What the order of the rows shows.

    `inflation` multiplies the variance of a rank correlation, and `reach` is the mean lag at which
    it arises. A sorted file looks like a series, and is not measured. The columns in `spells` have
    calm and wild ones, as returns do.
    """

    n: int
    inflation: float = 1.0
    reach: float = 0.0
    sorted_by: str | None = None
    spells: str = ""

    @property
    def effective_n(self) -> float:
        return self.n / self.inflation

    @property
    def is_series(self) -> bool:
        return self.inflation >= _HARMFUL_INFLATION


def row_order(sample: RankedSample, *, dated: bool = False) -> RowOrder:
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
    if not dated and _is_only_a_trend(series):
        return RowOrder(sample.n, sorted_by="something that goes with x or y")
    order = RowOrder(sample.n)
    if not _stretches_are_clear(series):
        order = _summed(sample.n, _counted_autocorrelations(series).prod(axis=0))
    spells = (name for name, ranks in zip("xy", series, strict=True) if _has_spells(ranks))
    return replace(order, spells="".join(spells))


def margins_order(sample: RankedSample, names: str = "xy") -> RowOrder:
    """The same for the mean of the more persistent column, 1 + 2 Σ r(k), as a margin feels it.

    The ranks' distances from the middle count too: returns have calm and wild spells.
    """
    if sample.rows is None:
        return RowOrder(sample.n)
    columns = list(_in_row_order(sample, sample.rows)[[*map("xy".index, names)]])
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
            "blocks of rows. If the rows are only grouped, ignore this.",
            value=order.effective_n,
        )
    yield from spell_warnings(order)


def spell_warnings(order: RowOrder) -> Iterator[FitWarning]:
    if order.spells:
        yield warn(
            "calm_and_wild",
            f"The values of ${' and $'.join(order.spells)} have calm and wild spells. Answers are "
            "averages over both: the risk is far higher in a wild spell and lower in a calm one, "
            "and intervals must resample blocks of rows.",
            order.spells if len(order.spells) == 1 else None,
        )


def _has_spells(ranks: Series) -> bool:
    """Whether the ranks' sizes persist, and clearly more than the ranks themselves."""
    if len(ranks) < _SPELLS_FROM:
        return False
    count = min(len(ranks) // _SPELL_ROWS, _MOST_SPELLS)

    def persistence(values: Series) -> float:
        centred = values - values.sum() / len(values)
        sums = centred.reshape(count, _SPELL_ROWS).sum(axis=1)
        return float(sums @ sums) / (float(centred @ centred) or 1)

    of_sizes = persistence(np.abs(ranks := ranks[: count * _SPELL_ROWS]))
    is_clear = of_sizes > max(1 + _SPELL_ERRORS * math.sqrt(2 / count), _SPELL_RATIO)
    return is_clear and of_sizes > _SPELL_RATIO * persistence(ranks)


def _is_only_a_trend(series: Series) -> bool:
    """Whether neighbours are alike only through a smooth trend, as in a file sorted by a total."""
    n = series.shape[1]
    rows = np.arange(0, n - 1, n // _TREND_ROWS + 1)
    own, following = series[:, rows].astype(np.float64), series[:, rows + 1].astype(np.float64)

    def likeness(a: Floats, b: Floats) -> float:
        return float(((a * b).sum(axis=1) / ((a * a + b * b).sum(axis=1) / 2 + 1)).max())

    if (whole := likeness(own, following)) < _CLEAR_FIRST_LAG / math.sqrt(len(rows)):
        return False
    basis = np.linalg.qr(np.vander(rows / n - 0.5, _TREND_DEGREE + 1))[0]
    rest = likeness(*(each - each @ basis @ basis.T for each in (own, following)))
    return rest < (1 - _TREND_SHARE) * whole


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
