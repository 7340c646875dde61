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


PROCESSES = [unrelated, gaussian, late_surge, shared_shocks, volatile, rain_and_river]


def daily(*columns):
    times = (np.datetime64("1980-01-01") + np.arange(len(columns[0]))).astype("datetime64[ms]")
    return [Series(times, values, name) for values, name in zip(columns, "xy", strict=False)]
