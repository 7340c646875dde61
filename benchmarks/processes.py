"""Simulated pairs of daily series. Each takes a generator and a number of days."""

import numpy as np
from scipy import signal, special

from estimation.series.dated import Series


def autoregression(shocks, memory):
    """With a variance of 1, for shocks of that variance."""
    scaled = shocks * np.sqrt(1 - memory**2)
    scaled[0] = shocks[0]
    return signal.lfilter([1], [1, -memory], scaled)


def moving_maximum(shocks, weights):
    return np.max([weight * np.roll(shocks, lag) for lag, weight in enumerate(weights)], axis=0)


def season(n):
    return np.cos(2 * np.pi * np.arange(n) / 365.25)


def _normals(rng, n, correlation):
    a, b = rng.normal(size=(2, n))
    return a, correlation * a + np.sqrt(1 - correlation**2) * b


def _pareto(normal, shape):
    return np.expm1(-shape * special.log_ndtr(-normal)) / shape


def unrelated(rng, n):
    a, b = _normals(rng, n, 0.0)
    return _pareto(autoregression(a, 0.3), 0.1), autoregression(b, 0.7)


def gaussian(rng, n):
    a, b = _normals(rng, n, 0.65)
    return np.exp(0.5 * autoregression(a, 0.5)), _pareto(autoregression(b, 0.75), -0.1)


def late_surge(rng, n):
    """Rain on two days in five, and a seasonal sea level that follows a day later."""
    a, b = _normals(rng, n, 0.5)
    rain = np.maximum(_pareto(autoregression(a, 0.35), 0.12) - 1, 0).round(2)
    return rain, np.roll(autoregression(b, 0.6), 1) + 0.5 * season(n)


def shared_shocks(rng, n):
    """Moving maxima, with a third of each one's extremes in common."""
    a, b, shared = 1 / rng.exponential(size=(3, n))
    x = moving_maximum(np.maximum(2 * a, shared), [1, 0.5])
    return x**0.1, np.log(moving_maximum(np.maximum(2 * b, shared), [0.4, 1, 0.6, 0.3]))


def volatile(rng, n):
    """Losses on two markets with one wandering volatility."""
    volatility = np.exp(0.35 * autoregression(rng.normal(size=n), 0.9))
    a, b = _normals(rng, n, 0.4)
    return volatility * a, volatility * b


def rain_and_river(rng, n):
    """Rain at a gauge, and a reservoir's outflow from the rain on its basin."""
    a, b = _normals(rng, n, 0.7)
    gauge, basin = (np.maximum(_pareto(autoregression(z, 0.3), 0.05) - 0.8, 0) for z in (a, b))
    return gauge.round(2), signal.lfilter([0, 0.3], [1, -0.7], basin) + 0.05


def weak_gaussian(rng, n):
    a, b = _normals(rng, n, 0.3)
    return _pareto(autoregression(a, 0.6), 0.15), autoregression(b, 0.6)


def slow_and_late(rng, n):
    a, b = _normals(rng, n, 0.8)
    return autoregression(a, 0.8), np.exp(0.4 * np.roll(autoregression(b, 0.8), 2))


def summed_shocks(rng, n):
    a, b, shared = 1 / rng.exponential(size=(3, n))
    x, y = moving_maximum(5 * a + shared, [1, 0.4]), moving_maximum(3 * b + shared, [1, 0.8])
    return np.log(x), np.log(y)


def rare_shared_shocks(rng, n):
    a, b, shared = 1 / rng.exponential(size=(3, n))
    x = moving_maximum(np.maximum(8 * a, shared), [1, 0.7, 0.3])
    return np.log(x), moving_maximum(np.maximum(8 * b, shared), [0.5, 1, 0.5]) ** 0.15


def student(rng, n):
    spread = np.sqrt(5 / rng.chisquare(5, n))
    a, b = _normals(rng, n, 0.3)
    return autoregression(a * spread, 0.5), autoregression(b * spread, 0.3)


def winter_gales(rng, n):
    """Wind and waves whose spread and level follow the season."""
    a, b = _normals(rng, n, 0.45)
    return tuple((1 + 0.3 * season(n)) * (2 + autoregression(z, 0.5)) for z in (a, b))


def two_rivers(rng, n):
    """A quick and a slow basin, each under its own part of one rain."""
    a, b = _normals(rng, n, 0.6)
    rains = [np.maximum(_pareto(autoregression(z, 0.2), 0.1) - 1.2, 0) for z in (a, b)]
    return signal.lfilter([1], [1, -0.4], rains[0]), signal.lfilter([1], [1, -0.85], rains[1])


def wet_and_windy(rng, n):
    """Both are driven by one depression, but only once it is deep."""
    low = np.maximum(autoregression(rng.normal(size=n), 0.6) - 0.5, 0)
    a, b = _normals(rng, n, 0.0)
    return np.maximum(1.5 * low + a, 0).round(1), 1.5 * low + autoregression(b, 0.5)


def opposed(rng, n):
    a, b = _normals(rng, n, -0.25)
    return autoregression(a, 0.5), _pareto(autoregression(b, 0.4), 0.05)


def long_spells(rng, n):
    """Returns whose calm and wild spells last for months."""
    volatility = np.exp(0.5 * autoregression(rng.normal(size=n), 0.985))
    a, b = _normals(rng, n, 0.6)
    return volatility * a, volatility * b


# Constants are set on these, and figures are reported on the others.
FOR_TUNING = [weak_gaussian, slow_and_late, summed_shocks, rare_shared_shocks, student]
FOR_TUNING += [winter_gales, two_rivers, wet_and_windy, opposed]
SLOW_FOR_TUNING = [long_spells, summed_shocks, two_rivers]
PROCESSES = [unrelated, gaussian, late_surge, shared_shocks, volatile, rain_and_river]


def daily(*columns):
    times = (np.datetime64("1980-01-01") + np.arange(len(columns[0]))).astype("datetime64[ms]")
    return [Series(times, values, name) for values, name in zip(columns, "xy", strict=False)]
