"""Whether a series drifts over the years, so that its past is not its present."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.sample.columns import MIN_PAIRS
from estimation.series.clock import YEAR, Times, as_times
from estimation.series.options import EXTREME, SeriesOptions, Tail
from estimation.series.rows import Rows
from estimation.series.spans import Spans
from estimation.warnings import FitWarning, Remedy, warn

_LEAST_YEARS = 10
# A year counts with this share of the median year's rows.
_LEAST_COVERAGE = 0.8
# For each of two tests on each column.
_LEVEL = 0.01
# The drift over the record that matters, in interquartile ranges of the yearly extremes.
_HARMFUL_DRIFT = 0.2
# The shares of the record that a later start may drop.
_DROPPED = (1 / 3, 1 / 2, 2 / 3)
# A least value that this share of the rows have is a bound, as 0 is for rain.
_AT_A_BOUND = 0.1


@dataclass(frozen=True, eq=False)
class _Yearly:
    """One column's yearly means and extremes, which have no seasons and little memory."""

    years: Floats
    means: Floats
    extremes: Floats

    def slope(self, values: Floats) -> float:
        centred = self.years - self.years.mean()
        return float(centred @ values / (centred @ centred))

    def drifts(self, values: Floats) -> bool:
        drift = abs(self.slope(values)) * np.ptp(self.years)
        rising, quarter = np.sort(self.extremes), len(self.years) // 4
        is_harmful = _HARMFUL_DRIFT * (rising[-1 - quarter] - rising[quarter]) < drift
        return bool(is_harmful) and _pvalue(self.years - self.years.mean(), values) < _LEVEL

    @property
    def has_trend(self) -> bool:
        return self.drifts(self.means) or self.drifts(self.extremes)

    @property
    def is_a_shift(self) -> bool:
        """Whether removing the means' line would end the trend. It does not for most rivers."""
        line = self.slope(self.means) * self.years
        return not _Yearly(self.years, self.means - line, self.extremes - line).has_trend

    def since(self, first: int) -> "_Yearly":
        return _Yearly(self.years[first:], self.means[first:], self.extremes[first:])


def trend_warnings(
    rows: Rows, tails: tuple[Tail, Tail], options: SeriesOptions
) -> list[FitWarning]:
    bounds = rows.clock.searchsorted(np.arange(rows.clock[0], rows.clock[-1] + YEAR + 1, YEAR))
    spans = Spans(bounds[:-1], bounds[1:])
    whole = spans.sizes >= _LEAST_COVERAGE * np.median(spans.sizes[spans.sizes > 0])
    spans, years = spans[whole], np.flatnonzero(whole).astype(float)
    if len(years) < _LEAST_YEARS:
        return []
    columns = {
        column: _Yearly(years, spans.reduce(values, "mean"), spans.reduce(values, EXTREME[tail]))
        for column, values, tail in zip("xy", (rows.x, rows.y), tails, strict=True)
        if values is not None
    }
    drifting = {column: yearly for column, yearly in columns.items() if yearly.has_trend}
    shifts = [
        column
        for column, yearly in drifting.items()
        if options.detrend not in (column, "both") and yearly.is_a_shift
    ]
    found = []
    for column, yearly in drifting.items():
        remedies = _later_start(yearly, as_times(rows.times[spans.first]))
        if column in shifts:
            detrend = "both" if options.detrend or len(shifts) > 1 else column
            remedies.insert(0, Remedy("Remove the trend", {"detrend": detrend}))
        what, values = "maximum" if tails[column == "y"] == "high" else "minimum", yearly.extremes
        if yearly.drifts(yearly.means) and (column in shifts or not yearly.drifts(values)):
            what, values = "mean", yearly.means
        slope = yearly.slope(values)
        message = (
            f"The yearly {what} of ${column} {'rises' if slope > 0 else 'falls'} by about "
            f"{_rounded(slope)} a year, or {_rounded(slope * np.ptp(years))} over the record. The "
            "fit mixes early and late years, so its levels and its dependence may not hold today."
        )
        found.append(warn("trend", message, column, slope, tuple(remedies)))
    return found


def detrend_warnings(rows: Rows, options: SeriesOptions) -> Iterator[FitWarning]:
    """`rows` still have their trend."""
    for column, values in ("x", rows.x), ("y", rows.y):
        if values is None or options.changes or options.detrend not in (column, "both"):
            continue
        if (share := float(np.mean(values == values.min()))) > _AT_A_BOUND:
            yield warn(
                "impossible_values",
                f"{share:.0%} of the values of ${column} are {values.min():g}, and removing a "
                "trend moves each of them off that bound. A later start suits such a series "
                "better.",
                column,
                share,
                (Remedy("Keep the trend", {"detrend": None}),),
            )


def _later_start(yearly: _Yearly, starts: Times) -> list[Remedy]:
    """Offer a start that ends the trend, and leaves enough years for a fit of annual blocks."""
    firsts = [int(share * len(starts)) for share in _DROPPED]
    ends = (at for at in firsts if len(starts) - at > MIN_PAIRS and not yearly.since(at).has_trend)
    if (first := next(ends, None)) is None:
        return []
    start = str(starts[first].astype("datetime64[D]"))
    return [Remedy(f"Use the record from {start}", {"start": start})]


def _rounded(value: float) -> str:
    return f"{float(f'{abs(value):.2g}'):,g}"


def _pvalue(centred: Floats, values: Floats) -> float:
    """Of the ranks' slope in time, with fewer effective years where the residuals persist."""
    rising, n = np.sort(values), len(values)
    ranks = (rising.searchsorted(values) + rising.searchsorted(values, "right") - n) / 2
    slope = centred @ ranks / (centred @ centred)
    residuals = ranks - slope * centred
    squares = residuals @ residuals
    if squares < 1:
        return float(abs(slope) < 1e-9)
    memory = max(0.0, float(residuals[1:] @ residuals[:-1] / squares))
    freedom = max(1.0, n * (1 - memory) / (1 + memory) - 2)
    t = abs(slope) * np.sqrt(centred @ centred * freedom / squares)
    return float(2 * special.stdtr(freedom, -t))
