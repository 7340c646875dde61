"""A copula seen from one corner, where each variable's event has a probability p or q.

The joint events are those of Salvadori, De Michele, Kottegoda and Rosso, "Extremes in Nature"
(2007), written for any corner and without cancellation:

    both     P(P <= p and Q <= q)
    either   p + q - both
    kendall  P(either(P, Q) <= either(p, q)), the chance of any pair that is at least as extreme
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit

from estimation.arrays import Floats, Ints, in_blocks
from estimation.copulas.base import Copula
from estimation.margins.base import Margin
from estimation.roots import solve_increasing
from estimation.series.options import Tail

_RELATIVE_TOLERANCE = 1e-10
# Kendall's function is computed at up to this many levels, and interpolated between them.
_MOST_LEVELS = 160


def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre on [0, 1], with its nodes drawn towards the ends, where a ridge meets them."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    angles = np.pi * (nodes + 1) / 2
    return np.sin(angles / 2) ** 2, weights * np.sin(angles) * np.pi / 4


_NODES, _WEIGHTS = _quadrature()


def tail_probability(margin: Margin, values: Floats, high: bool) -> Floats:
    """P(X > x) for a high tail, and P(X <= x) for a low one."""
    return margin.survival(values) if high else margin.cdf(values)


@dataclass(frozen=True)
class Corner:
    """Methods take equally long vectors."""

    copula: Copula
    x_high: bool
    y_high: bool

    @classmethod
    def of(cls, copula: Copula, x_tail: Tail, y_tail: Tail) -> Self:
        return cls(copula, x_tail == "high", y_tail == "high")

    def both(self, p: Floats, q: Floats) -> Floats:
        def block(p: Floats, q: Floats) -> Floats:
            return self.copula.corner(p, q, u_high=self.x_high, v_high=self.y_high)

        return np.minimum(in_blocks(block, p, q), np.minimum(p, q))

    def either(self, p: Floats, q: Floats) -> Floats:
        return either_from(p, q, self.both(p, q))

    def q_given_p(self, p: Floats, q: Floats) -> Floats:
        """The slope of `both` in p."""
        below = in_blocks(self.copula.cdf_v_given_u, *self._ranks(p, q))
        return 1 - below if self.y_high else below

    def p_given_q(self, p: Floats, q: Floats) -> Floats:
        below = in_blocks(self.copula.cdf_u_given_v, *self._ranks(p, q))
        return 1 - below if self.x_high else below

    def kendall(self, either: Floats) -> Floats:
        """The probability beyond the isoline of each value of `either`: 1 - K(1 - either)."""
        result, inner = either.copy(), (either > 0) & (either < 1)
        levels, places = np.unique(either[inner], return_inverse=True)
        if len(levels) <= _MOST_LEVELS:
            result[inner] = self._beyond_isolines(levels)[places]
            return result
        from scipy.interpolate import PchipInterpolator  # Slow to import, and seldom needed.

        logits = logit(levels)
        knots = np.unique(
            np.sinh(np.linspace(np.arcsinh(logits[0]), np.arcsinh(logits[-1]), _MOST_LEVELS))
        )
        if len(knots) < 2:
            knots = logits[0] + np.array([-1e-9, 1e-9])
        logs = np.log(np.maximum(self._beyond_isolines(expit(knots)), 1e-300))
        result[inner] = np.exp(PchipInterpolator(knots, logs)(logits))[places]
        return result

    def _beyond_isolines(self, levels: Floats) -> Floats:
        """The integral over p, from 0 to the level, of P(Q is beyond the isoline | P = p)."""
        level, p = np.repeat(levels, len(_NODES)), np.outer(levels, _NODES).ravel()

        def equations(q: Floats, at: Ints) -> tuple[Floats, Floats]:
            return self.either(p[at], q) - level[at], 1 - self.p_given_q(p[at], q)

        q = solve_increasing(equations, level, level - p, level, _RELATIVE_TOLERANCE * level)
        beyond: Floats = levels * (self.q_given_p(p, q).reshape(-1, len(_NODES)) @ _WEIGHTS)
        return beyond

    def _ranks(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        return 1 - p if self.x_high else p, 1 - q if self.y_high else q


def either_from(p: Floats, q: Floats, both: Floats) -> Floats:
    # In this order, rounding cannot take the sum below either of its parts.
    return np.minimum(np.maximum(p, q) + (np.minimum(p, q) - both), 1)
