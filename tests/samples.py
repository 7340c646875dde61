"""Seeded samples and strategies that the tests share."""

import numpy as np
from hypothesis import strategies as st

import estimation

METHODS = ["least_squares", "likelihood", "expansion"]
NAMED = {
    "independence": {},
    "gaussian": {"correlation": 0.6},
    "student": {"correlation": -0.5, "degrees": 3.5},
    "clayton": {"theta": 1.5},
    "gumbel": {"theta": 1.8},
    "frank": {"theta": -5.0},
    "joe": {"theta": 2.2},
    "bb1": {"theta": 0.6, "delta": 1.5},
    "tawn": {"theta": 2.5, "x_weight": 0.5, "y_weight": 0.85},
}


def known(kind, **fields):
    return estimation.load_model({"format_version": 1, "kind": kind, **fields})


def family_sample(k, n, seed=0):
    draws = estimation.draw(known("power", k=k), n, seed=seed)
    return draws.x, draws.y


def skewed_sample(n, seed=0, sign=1):
    """Asymmetric dependence with unequal margins, so that swapped axes show."""
    rng = np.random.default_rng(seed)
    x = rng.lognormal(size=n)
    return x, 100 + sign * 10 * (np.log(x) + rng.exponential(size=n) * (0.3 + x / (1 + x)))


def _shaped(values, shape):
    if shape == "rounded":
        return np.round(values)
    if shape == "two values":
        return (values > np.median(values)) * 1.0
    if shape == "mostly zero":
        return np.maximum(values - np.quantile(values, 0.7), 0)
    if shape == "constant stretch":
        return np.where(abs(values) < 0.5, 0.0, values)
    return values


@st.composite
def awkward_pairs(draw, max_n=300):
    """Ties, constant stretches, monotone data and extreme magnitudes, in every mix."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.sampled_from([10, 11, 29, 64]) | st.integers(10, max_n))
    weight = draw(st.sampled_from([-1, -0.9, -0.5, 0, 0.3, 0.8, 1]))
    x = rng.normal(size=n)
    y = weight * x + np.sqrt(1 - weight**2) * rng.normal(size=n)
    shapes = st.sampled_from(["plain", "rounded", "two values", "mostly zero", "constant stretch"])
    columns = []
    for values in (x, y):
        shaped = _shaped(values, draw(shapes))
        usable = shaped if np.ptp(shaped) > 0 else values
        columns.append(usable * draw(st.sampled_from([1, 1, 1e-300, 1e300])))
    return tuple(columns)


def rank_weights(values):
    """weights[i, r] is the part of value i that lies on rank r + 1, by brute force."""
    matches = np.asarray(values)[:, None] == np.sort(values)
    return matches / matches.sum(axis=1, keepdims=True)


def series(n, coefficient, rng, lag=1):
    """A stationary normal series with unit variance, each value tied to the one `lag` before."""
    values = rng.normal(size=n)
    for t in range(lag, n):
        values[t] = coefficient * values[t - lag] + np.sqrt(1 - coefficient**2) * values[t]
    return values
