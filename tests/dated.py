"""Dated series for tests."""

from types import SimpleNamespace

import numpy as np
from scipy import signal

from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from estimation.series.prepare import prepare as pairs_of

DAY = np.timedelta64(86_400_000, "ms")


def times(first, stop, unit="D", step=1):
    return np.arange(first, stop, step, dtype=f"datetime64[{unit}]").astype("datetime64[ms]")


def noise(n, seed=0, memory=0.0):
    """A normal autoregression with a variance of 1."""
    shocks = np.random.default_rng(seed).normal(size=n)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], shocks)


def series(when, seed=0, memory=0.0, **fields):
    return Series(when, noise(len(when), seed, memory), **fields)


def prepare(x, y, options):
    """The pairs, with their timeline's fields beside them."""
    found = pairs_of(x, y, options)
    return SimpleNamespace(x=found.x, y=found.y, **vars(found.timeline))


def prepared(when, x=None, y=None, **options):
    """Of one table. Columns that are left out are noise, and y=False is one series."""
    x = noise(len(when), 1) if x is None else x
    y = noise(len(when), 2) if y is None else y
    second = None if y is False else Series(when, np.asarray(y, float), "y")
    return prepare(Series(when, np.asarray(x, float)), second, SeriesOptions.of(**options))


def warnings_of(found, code):
    return [warning for warning in getattr(found, "warnings", found) if warning.code == code]
