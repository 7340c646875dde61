"""Log-densities of classical copulas, as functions of normal scores and Kendall's tau."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtr, stdtrit

from estimation.arrays import Floats, Ints

# Takes the lattice's scores, the rows and columns wanted, and a tau in (0, 1) that broadcasts.
Family = Callable[[Floats, Ints, Ints, Floats], Floats]


def gaussian(scores: Floats, i: Ints, j: Ints, tau: Floats) -> Floats:
    r, x, y = np.sin(np.pi / 2 * tau), scores[i], scores[j]
    exponent = (2 * r * x * y - r * r * (x * x + y * y)) / (2 * (1 - r * r))
    result: Floats = exponent - np.log1p(-r * r) / 2
    return result


def student(degrees: float, scores: Floats, i: Ints, j: Ints, tau: Floats) -> Floats:
    r, t = np.sin(np.pi / 2 * tau), stdtrit(degrees, ndtr(scores))
    margin = (degrees + 1) / 2 * np.log1p(t * t / degrees)
    constant = gammaln(degrees / 2 + 1) + gammaln(degrees / 2) - 2 * gammaln((degrees + 1) / 2)
    x, y = t[i], t[j]
    joint = (degrees / 2 + 1) * np.log(
        1 + (x * x + y * y - 2 * r * x * y) / (degrees * (1 - r * r))
    )
    result: Floats = constant - np.log1p(-r * r) / 2 + margin[i] + margin[j] - joint
    return result


def clayton(scores: Floats, i: Ints, j: Ints, tau: Floats) -> Floats:
    theta, depth = 2 * tau / (1 - tau), -log_ndtr(scores)
    high, low = np.maximum(depth[i], depth[j]), np.minimum(depth[i], depth[j])
    log_sum = theta * high + np.log(1 + np.exp(theta * (low - high)) - np.exp(-theta * high))
    result: Floats = np.log1p(theta) + (1 + theta) * (high + low) - (2 + 1 / theta) * log_sum
    return result


def tawn(a: float, b: float, scores: Floats, i: Ints, j: Ints, tau: Floats) -> Floats:
    """Gumbel's copula at a = b = 1. Lowering one skews it, and makes its tau less than `tau`."""
    theta, depth = 1 / (1 - tau), -log_ndtr(scores)
    x, y = np.log(a * depth)[i], np.log(b * depth)[j]
    log_norm = np.maximum(x, y) + np.log(1 + np.exp(-theta * np.abs(x - y))) / theta
    norm = np.exp(log_norm)
    p, q = a * np.exp((theta - 1) * (x - log_norm)), b * np.exp((theta - 1) * (y - log_norm))
    factor = (1 - a + p) * (1 - b + q) + (theta - 1) * p * q / norm
    result: Floats = a * depth[i] + b * depth[j] - norm + np.log(factor + 1e-300)
    return result


def frank(scores: Floats, i: Ints, j: Ints, tau: Floats) -> Floats:
    # Near the inverse of Frank's tau, which has no closed form. The search needs no more.
    theta, uniform = tau * (9 - 5 * tau) / (1 - tau), ndtr(scores)
    high, low = np.maximum(uniform[i], uniform[j]), np.minimum(uniform[i], uniform[j])
    gap = theta * (high - low)
    rest = -np.expm1(-theta * high) - np.exp(-gap) * np.expm1(-theta * (1 - high))
    result: Floats = np.log(-theta * np.expm1(-theta)) - gap - 2 * np.log(rest)
    return result


def survival(family: Family, scores: Floats, i: Ints, j: Ints, tau: Floats) -> Floats:
    return family(-scores, i, j, tau)


_ONE_TAILED: tuple[Family, ...] = (
    clayton,
    partial(tawn, 1, 1),
    partial(tawn, 0.5, 1),
    partial(tawn, 1, 0.5),
)
FAMILIES: tuple[Family, ...] = (
    gaussian,
    frank,
    *(partial(student, degrees) for degrees in (2, 4, 8)),
    *_ONE_TAILED,
    *(partial(survival, family) for family in _ONE_TAILED),
)
