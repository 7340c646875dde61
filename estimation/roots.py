"""Solve many increasing equations at once."""

from collections.abc import Callable

import numpy as np

from estimation.arrays import Floats, Ints

# Takes guesses and the numbers of their equations. Returns each one's miss and its slope.
Equations = Callable[[Floats, Ints], tuple[Floats, Floats]]

_MAX_STEPS = 100


def solve_increasing(
    equations: Equations, start: Floats, low: Floats, high: Floats, tolerance: Floats | float
) -> Floats:
    """Newton's method until |miss| <= tolerance, with bisection where it leaves [low, high]."""
    roots, open_ = start.copy(), np.arange(len(start))
    allowed = np.broadcast_to(tolerance, start.shape)
    for _ in range(_MAX_STEPS):
        guess = roots[open_]
        miss, slope = equations(guess, open_)
        low, high = np.where(miss < 0, guess, low), np.where(miss > 0, guess, high)
        middle = low / 2 + high / 2
        unsolved = (np.abs(miss) > allowed[open_]) & (low < middle) & (middle < high)
        if not unsolved.any():
            break
        with np.errstate(all="ignore"):
            newton = guess - miss / slope
        better = np.where((newton > low) & (newton < high), newton, middle)
        open_, low, high = open_[unsolved], low[unsolved], high[unsolved]
        roots[open_] = better[unsolved]
    return roots
