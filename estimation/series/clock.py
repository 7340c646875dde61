"""A series' step, and a clock on which that step is even.

Times are whole milliseconds since 1970. On the clock, a daily series stands at its dates, whatever
its hour, and every month of a monthly series is equally long.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Times = NDArray[np.datetime64]

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 36_525 * DAY // 100
MONTH = YEAR // 12

# Times are uneven where the commonest difference is a smaller share than this of all, or of the
# median. Their step is then the mean of the differences that are not many times the median.
_EVEN_SHARE, _MANY_MEDIANS = 0.2, 10
# How far a difference of whole months can be from as many mean months.
_MONTH_SLACK = 3 * DAY
# Times are rounded to the longest of these steps that the series has, if nearly all lie this near
# to its grid, as a share of that step.
_GRIDS = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE, MINUTE, 1_000)
_NEAR_THE_GRID, _NEARLY_ALL = 0.02, 0.9


@dataclass(frozen=True)
class Step:
    length: int
    in_months: bool = False
    is_even: bool = True

    @property
    def days(self) -> float:
        return self.length / DAY

    def __str__(self) -> str:
        units = [(YEAR, "year"), (MONTH, "month")] if self.in_months else []
        units += [(DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")]
        size, unit = next((each for each in units if each[0] <= self.length), (1_000, "second"))
        return f"{self.length / size:.4g} {unit}{'' if self.length == size else 's'}"


def clock_of(times: Ticks, walls: Ticks) -> tuple[Ticks, Step]:
    """Find the clock and the commonest step of rising times. `walls` are the same in local time."""
    if len(times) < 2:
        return times, Step(DAY, is_even=False)
    gaps = np.diff(times)
    length, share = _commonest(gaps)
    is_even = share > 0.5 or (share >= _EVEN_SHARE and np.median(gaps) * _EVEN_SHARE < length)
    if not is_even:
        length = round(float(gaps[gaps <= _MANY_MEDIANS * np.median(gaps)].mean()))
    if length >= MONTH - _MONTH_SLACK:
        # Decimal years put a month's start a day or two to either side of it.
        for shift in 0, MONTH // 2:
            months = months_of(walls + shift)
            count, share = _commonest(apart := np.diff(months))
            if apart.all() and share > 0.5 and abs(length - count * MONTH) <= _MONTH_SLACK:
                return months * MONTH, Step(count * MONTH, in_months=True)
    if length > DAY / 2 and (apart := np.diff(dates := walls // DAY)).all():
        count, share = _commonest(apart)
        if length == count * DAY or (not is_even and share > 0.5):
            return dates * DAY, Step(count * DAY)
    return times, Step(length, is_even=bool(is_even))


def on_the_grid(times: Ticks) -> Ticks:
    """Round away the drift of workbooks, float days and loggers from rising times.

    Times that are all off by the same, such as 23:59:59, are labels, and stay.
    """
    if len(times) < 3 or not (times % MINUTE).any():
        return times
    usual = np.median(np.diff(times)) * (1 + _NEAR_THE_GRID)
    for grid in (each for each in _GRIDS if each <= usual):
        off = (times + grid // 2) % grid - grid // 2
        is_near = np.abs(off) <= _NEAR_THE_GRID * grid
        if is_near.mean() >= _NEARLY_ALL:
            return times - off * is_near if np.ptp(off[is_near]) else times
    return times


def iso(times: Times, in_utc: bool = False) -> list[str]:
    """ISO 8601, as dates where all times are at midnight."""
    ticks = times.astype("datetime64[ms]").view(np.int64)
    if not (in_utc or (ticks % DAY).any()):
        return list(np.datetime_as_string(times, "D").tolist())
    texts = np.datetime_as_string(
        times, "ms" if (ticks % 1_000).any() else "s", "UTC" if in_utc else "naive"
    )
    return list(texts.tolist())


def as_times(ticks: Ticks) -> Times:
    return ticks.view("datetime64[ms]")


def month_starts(months: Ticks) -> Ticks:
    return months.astype("datetime64[M]").astype("datetime64[ms]").view(np.int64)


def months_of(times: Ticks) -> Ticks:
    """Months since January 1970."""
    return as_times(times).astype("datetime64[M]").view(np.int64)


def _commonest(gaps: Ticks) -> tuple[int, float]:
    """The commonest value, the least of several, and its share."""
    guess = gaps[len(gaps) // 2]
    if (share := np.count_nonzero(gaps == guess) / len(gaps)) > 0.5:
        return int(guess), float(share)
    values, counts = np.unique(gaps, return_counts=True)
    # A difference that comes once is no step, however few there are.
    return int(values[counts.argmax()]), float(counts.max() / len(gaps) * (counts.max() > 1))
