"""Whether a series drifts over the years, so that its past is not its present."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.errors import FitWarning, Remedy
from estimation.series.clock import YEAR, as_times
from estimation.series.options import EXTREME, SeriesOptions, Tail
from estimation.series.rows import Rows
from estimation.series.spans import Spans

_LEAST_YEARS = 10
# A year counts with this share of the median year's rows.
_LEAST_COVERAGE = 0.8
# For each of two tests on each column.
_LEVEL = 0.01
# The drift over the record that matters, in standard deviations of the yearly extremes.
_HARMFUL_DRIFT = 0.25
# The shares of the record that a later start may drop.
_DROPPED = (1 / 3, 1 / 2, 2 / 3)


def trend_warnings(
    rows: Rows, tails: tuple[Tail, Tail], options: SeriesOptions
) -> Iterator[FitWarning]:
    """Test the yearly means and the yearly extremes, which have no seasons and little memory."""
    bounds = rows.clock.searchsorted(np.arange(rows.clock[0], rows.clock[-1] + YEAR + 1, YEAR))
    spans = Spans(bounds[:-1], bounds[1:])
    whole = spans.sizes >= _LEAST_COVERAGE * np.median(spans.sizes[spans.sizes > 0])
    spans, years = spans[whole], np.flatnonzero(whole).astype(float)
    if len(years) < _LEAST_YEARS:
        return
    for column, values, tail in zip("xy", (rows.x, rows.y), tails, strict=True):
        if values is None:
            continue
        means, extremes = spans.reduce(values, "mean"), spans.reduce(values, EXTREME[tail])
        if (found := _drift(years, means, extremes)) is None:
            continue
        slope, in_mean = found
        remedies = []
        if in_mean and options.detrend not in (column, "both"):
            detrend = "both" if options.detrend else column
            remedies.append(Remedy(f"Remove the trend of {column}", {"detrend": detrend}))
        for first in (int(share * len(years)) for share in _DROPPED):
            rest = (each[first:] for each in (years, means, extremes))
            if first == int(_DROPPED[-1] * len(years)) or _drift(*rest) is None:
                start = str(as_times(rows.times)[spans.first[first]].astype("datetime64[D]"))
                remedies.append(Remedy(f"Use the record from {start}", {"start": start}))
                break
        what = "mean" if in_mean else "maximum" if tail == "high" else "minimum"
        yield FitWarning(
            "trend",
            f"The yearly {what} of {column} {'rises' if slope > 0 else 'falls'} by about "
            f"{abs(slope):.2g} a year, or {abs(slope) * np.ptp(years):.2g} over the record. The "
            "fit mixes early and late years, so its levels and its dependence may not hold today.",
            column,
            slope,
            tuple(remedies),
        )


def _drift(years: Floats, means: Floats, extremes: Floats) -> tuple[float, bool] | None:
    """A clear and harmful slope, and whether it is that of the means."""
    centred = years - years.mean()
    with np.errstate(all="ignore"):
        for values in means, extremes:
            slope = float(centred @ values / (centred @ centred))
            is_harmful = abs(slope) * np.ptp(years) > _HARMFUL_DRIFT * extremes.std()
            if is_harmful and np.isfinite(slope) and _pvalue(centred, values) < _LEVEL:
                return slope, values is means
    return None


def _pvalue(centred: Floats, values: Floats) -> float:
    """Of the ranks' slope in time, with fewer effective years where the residuals persist."""
    rising, n = np.sort(values), len(values)
    ranks = (rising.searchsorted(values) + rising.searchsorted(values, "right") - n) / 2
    slope = centred @ ranks / (centred @ centred)
    residuals = ranks - slope * centred
    squares = residuals @ residuals
    if squares < 1:
        return float(abs(slope) < 1e-9)
    memory = max(0.0, residuals[1:] @ residuals[:-1] / squares)
    freedom = max(1.0, n * (1 - memory) / (1 + memory) - 2)
    t = abs(slope) * np.sqrt(centred @ centred * freedom / squares)
    return float(2 * special.stdtr(freedom, -t))
