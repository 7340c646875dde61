"""Made-up dated series, as arrays and as files."""

import numpy as np
from scipy.signal import lfilter


def days(n, first="1990-01-01"):
    return np.datetime64(first) + np.arange(n)


def rain_and_level(years=12, seed=0):
    """Days, showery rain with dry days, and a persistent level that follows it a day later."""
    rng = np.random.default_rng(seed)
    n = round(365.25 * years)
    weather = lfilter([0.8], [1, -0.6], rng.standard_normal(n))
    rain = np.maximum(weather, 0) ** 2 * 10
    level = lfilter([0.6], [1, -0.8], np.roll(weather, 1) + rng.standard_normal(n)) + 5
    return days(n), rain.round(1), level.round(3)


def csv(times, spelling="%Y-%m-%d", **columns):
    rows = zip(times.tolist(), *columns.values(), strict=True)
    lines = [",".join([time.strftime(spelling), *map(str, values)]) for time, *values in rows]
    return "\n".join([",".join(["date", *columns]), *lines, ""]).encode()
