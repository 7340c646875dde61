"""BB1: C(u, v) = (1 + N)^(-1/θ), with N = (s^δ + t^δ)^(1/δ), s = u^-θ - 1 and t = v^-θ - 1.

θ > 0 and δ >= 1. It is Clayton's at δ = 1 and tends to Gumbel's as θ falls to 0, so its low and
high corners each have their own tail dependence. Joe (2014), Dependence Modeling with Copulas.
"""

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.base import Family, Parameter, TailLimits, Values
from estimation.copulas.families.logs import (
    both_high_from_lift,
    log_expm1,
    log_norm,
    norm_shortfall,
    softplus,
)
from estimation.copulas.families.position import Position


class Bb1(Family):
    name = "bb1"
    parameters = (
        Parameter("theta", (1e-10, 50.0), (1e-6, 50.0), "log1p"),
        Parameter("delta", (1.0, 50.0), (1.0, 50.0), "log"),
    )

    def log_density(self, u: Position, v: Position, values: Values) -> Floats:
        theta, delta = values
        log_s, log_t = log_expm1(theta * u.depth), log_expm1(theta * v.depth)
        log_n = log_norm(log_s, log_t, delta)
        return (
            (1 + theta) * (u.depth + v.depth)
            + (delta - 1) * (log_s + log_t - 2 * log_n)
            - (2 + 1 / theta) * softplus(log_n)
            + np.log(1 + theta * delta + theta * (delta - 1) * np.exp(-log_n))
        )

    def both_low(self, u: Position, v: Position, values: Values) -> Floats:
        return u.below * np.exp(-_drop_and_growth(u, v, values)[0])

    def low_high(self, u: Position, v: Position, values: Values) -> Floats:
        return -u.below * np.expm1(-_drop_and_growth(u, v, values)[0])

    def both_high(self, u: Position, v: Position, values: Values) -> Floats:
        theta, delta = values
        log_s, log_t = log_expm1(theta * u.depth), log_expm1(theta * v.depth)
        # (C / uv)^θ = 1 + (st + s + t - N) / (1 + N).
        gap = norm_shortfall(log_s, log_t, delta) * (np.exp(-log_s) + np.exp(-log_t))
        log_ratio = log_s + log_t + np.log1p(gap) - softplus(log_norm(log_s, log_t, delta))
        return both_high_from_lift(u, v, softplus(log_ratio) / theta)

    def conditional(self, u: Position, v: Position, values: Values) -> Position:
        theta, delta = values
        drop, growth = _drop_and_growth(u, v, values)
        return Position.at_depth((1 + theta) * drop + (delta - 1) * growth)

    def near_tau(self, tau: float) -> tuple[float, ...]:
        # 1 - tau = 2 / (δ (θ + 2)), shared evenly between the two.
        delta = (1 - tau) ** -0.5
        return 2 * (delta - 1), delta

    def tail_limits(self, values: tuple[float, ...]) -> TailLimits:
        theta, delta = values
        return TailLimits(low=2 ** (-1 / (theta * delta)), high=2 - 2 ** (1 / delta))


def _drop_and_growth(u: Position, v: Position, values: Values) -> tuple[Floats, Floats]:
    """log(u / C) and log(N / s)."""
    theta, delta = values
    log_s, log_t = log_expm1(theta * u.depth), log_expm1(theta * v.depth)
    growth = softplus(delta * (log_t - log_s)) / delta
    return softplus(log_s + log_expm1(growth) - theta * u.depth) / theta, growth
