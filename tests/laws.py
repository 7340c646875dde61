"""Joint laws written by hand, and brute-force geometry to check lines with."""

import numpy as np
from matplotlib.path import Path

import estimation


def margin(kind, location=0, scale=1, **shape):
    return {"kind": kind, "parameters": {"location": location, "scale": scale, **shape}}


NORMAL = margin("normal")


def model(kind, x=NORMAL, y=NORMAL, **fields):
    return {"format_version": 2, "kind": kind, "margins": {"x": x, "y": y}, **fields}


def law(kind, x=NORMAL, y=NORMAL, **fields):
    return estimation.load_joint(model(kind, x, y, **fields))


def inside(lines, x, y):
    """Whether an odd number of the rings enclose each point, by matplotlib."""
    points = np.column_stack([x, y])
    rings = (Path(np.column_stack([line.x, line.y])) for line in lines)
    return sum(ring.contains_points(points).astype(int) for ring in rings) % 2 == 1


def codes(answer):
    return [warning.code for warning in answer.warnings]


def rain_and_flow(n=1_000, seed=0, dry=0.0):
    """Skewed, dependent columns. A share `dry` of the first is exactly 0."""
    first, noise = np.random.default_rng(seed).normal(size=(2, n))
    rain = np.exp(first / 2)
    rain = np.maximum(rain - np.quantile(rain, dry), 0) if dry else rain
    return 10 * rain, 50 * np.exp(0.3 * first + 0.3 * noise)


def wind(n=1_000, seed=0):
    """Directions in degrees, mostly from the north, where the speeds are also highest."""
    rng = np.random.default_rng(seed)
    angles = rng.vonmises(0, 1.5, n)
    return np.degrees(angles) % 360, rng.weibull(2, n) * (6 + 3 * np.cos(angles))
