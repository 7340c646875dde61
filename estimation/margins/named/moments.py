"""Fit a named law by L-moments (Hosking 1990), or a Pearson law by moments (Bulletin 17)."""

import numpy as np

from estimation.arrays import Floats
from estimation.margins.distributions.law import Estimate, Law, mean_and_deviation

# The share of its shape that a law keeps, in turn, until it holds the sample.
_EASINGS = np.linspace(1, 0, 201)
# A law holds a sample if one of its size would reach as far towards its end this often.
_LEAST_CHANCE = 1e-3


def sample_l_moments(z: Floats) -> tuple[float, float, float, float]:
    """The mean, L-scale, L-skewness and L-kurtosis of sorted values, from unbiased estimates."""
    n, mean = len(z), float(z.mean())
    below, weighted, b = np.arange(n), z - mean, []
    for order in range(3):
        weighted = weighted * (below - order) / max(n - 1 - order, 1)
        b.append(weighted.mean())
    third, fourth = 3 * (b[1] - b[0]), 10 * b[2] - 15 * b[1] + 6 * b[0]
    return mean, float(2 * b[0]), float(third / b[0]), float(fourth / b[0])


def by_l_moments(law: Law, z: Floats, *, from_zero: bool, holding: bool = False) -> Estimate:
    """The law with the sample's L-moments, or with the nearest shape that it can have.

    A law `from_zero` has no location to fit. L-moments can put an end of the law inside the
    sample. With `holding`, the shape is then eased towards 0 until it is outside.
    """
    from scipy.optimize import brentq  # Slow to import, and seldom needed.

    mean, l_scale, skewness, kurtosis = sample_l_moments(z)
    wanted = l_scale / mean if from_zero else kurtosis if law.symmetric else skewness

    def miss(coordinate: float) -> float:
        first, second, ratio = law.l_moments(law.from_search(1.0, coordinate)[1])
        return (second / first if from_zero else ratio) - wanted

    shape = 0.0
    if law.shapes:
        ends = law.matched or law.searched
        inside = miss(ends[0]) * miss(ends[1]) < 0
        found = brentq(miss, *ends) if inside else min(ends, key=lambda end: abs(miss(end)))
        shape = float(law.from_search(1.0, found)[1])
    for eased in shape * _EASINGS:
        first, second, _ = law.l_moments(eased)
        scale = mean / first if from_zero else l_scale / second
        location = 0.0 if from_zero else mean - scale * first
        if not holding or _holds(law, (z[[0, -1]] - location) / scale, eased, len(z)):
            break
    return Estimate(location, scale, eased)


def by_moments(z: Floats) -> Estimate:
    """The mean, deviation and skewness, with the usual corrections for the sample's size."""
    n = len(z)
    mean, deviation = mean_and_deviation(z, np.full(n, 1 / n))
    deviation *= (n / (n - 1)) ** 0.5
    skewness = (((z - mean) / deviation) ** 3).sum() * n / ((n - 1) * max(n - 2, 1))
    return Estimate(mean, deviation, float(skewness))


def _holds(law: Law, extremes: Floats, shape: float, n: int) -> bool:
    chances = np.array([law.cdf(extremes[0], shape), law.survival(extremes[1], shape)])
    fitted_ends = np.isfinite(law.quantile(np.array([0.0, 1.0]), shape))
    fitted_ends[0] &= not law.begins_at_location
    return bool((n * chances[fitted_ends] >= _LEAST_CHANCE).all())
