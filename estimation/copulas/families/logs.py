"""Pieces that several families share, in forms that neither overflow nor cancel."""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.position import Position, Value

_LEAST = 1e-300


def softplus(x: Floats) -> Floats:
    """log(1 + e^x). numpy's logaddexp is several times slower."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log_expm1(x: Floats) -> Floats:
    """log(e^x - 1), for x >= 0."""
    return x + np.log(np.maximum(-np.expm1(-x), _LEAST))


def log_complement(depth: Floats) -> Floats:
    """log(1 - e^-depth), for depth > 0."""
    return np.where(depth < 1, np.log(-np.expm1(-depth)), np.log1p(-np.exp(-np.maximum(depth, 1))))


def log_norm(log_s: Floats, log_t: Floats, power: Value) -> Floats:
    """log N, where N = (s^power + t^power)^(1/power)."""
    return np.maximum(log_s, log_t) + np.log1p(np.exp(-power * np.abs(log_s - log_t))) / power


def norm_shortfall(log_s: Floats, log_t: Floats, power: Value) -> Floats:
    """1 - N / (s + t), which is 0 at a power of 1."""
    log_ratio = -np.abs(log_s - log_t)
    ratio = np.exp(log_ratio)
    change = np.log1p(ratio * np.expm1((power - 1) * log_ratio) / (1 + ratio))
    result: Floats = -np.expm1((change - (power - 1) * np.log1p(ratio)) / power)
    return result


def both_high_from_lift(u: Position, v: Position, lift: Floats) -> Floats:
    """1 - u - v + C as a sum of positive terms, where lift = log(C / uv) >= 0."""
    return u.above * v.above + u.below * v.below * np.expm1(lift)
