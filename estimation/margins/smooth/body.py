"""Smooth the counts of the bins into a log-density."""

import numpy as np
from scipy.linalg.lapack import dpbsv, dsyevd

from estimation.arrays import Floats

# Half a value, shared among the bins, keeps the density in an empty stretch off zero.
PRIOR_COUNT = 0.5
POWER = 2.0
GAIN = 0.0
_PENALTIES = np.exp(np.linspace(-5, 19, 33))
_MAX_STEPS = 30


def smooth_counts(t: Floats, counts: Floats) -> Floats:
    """The log-density on the axis at the middle of each bin, whose edges are `t`.

    Counts are Poisson, and the log-density's third differences are penalised (Eilers and Marx
    1996), so the smoothest fit is a normal law on the axis. A difference weighs more where bins
    are wide. The penalty is the mean under its marginal likelihood, in Laplace's approximation.
    """
    widths = t[1:] - t[:-1]
    counts = counts + PRIOR_COUNT / len(counts)
    total = counts.sum()
    if len(counts) < 5:
        return np.asarray(np.log(counts / widths / total))
    rows = _differences((t[1:] + t[:-1]) / 2)
    size = len(counts)
    matrix = np.zeros((size - 3, size))
    index = np.arange(size - 3)
    matrix[index[:, None], index[:, None] + np.arange(4)] = rows
    roughness = matrix.T @ matrix
    bands = np.zeros((4, size))
    for offset in range(4):
        bands[offset, : size - offset] = roughness.diagonal(offset)
    window = np.array([1.0, 3, 4, 3, 1])
    padded = np.convolve(counts + 0.1, window, "same") / np.convolve(widths, window, "same")
    logs = np.log(padded)
    for tolerance in (0.3, 0.01):
        penalty = _penalty(matrix, logs, widths, counts)
        for _ in range(_MAX_STEPS):
            expected = widths * np.exp(logs)
            system = penalty * bands
            system[0] += expected + 1e-6
            pull = counts - expected - penalty * (matrix @ logs) @ matrix
            step = dpbsv(system, pull, lower=1)[1]
            # The exponential overshoots on the way up.
            logs = logs + step / max(step.max() / 2, 1)
            if abs(step @ pull) < tolerance:
                break
    return np.asarray(logs - np.log(widths @ np.exp(logs)))


def _differences(t: Floats) -> Floats:
    """Each row holds the four weights of one third divided difference."""
    a, b, c, d = t[:-3], t[1:-2], t[2:-1], t[3:]
    ab, ac, ad, bc, bd, cd = b - a, c - a, d - a, c - b, d - b, d - c
    rows = np.array(
        [-1 / (ab * ac * ad), 1 / (ab * bc * bd), -1 / (ac * bc * cd), 1 / (ad * bd * cd)]
    )
    # In units of the local spacing, these are the usual -1, 3, -3, 1.
    rows *= 6 * (ad / 3) ** 3 * (ad / np.exp(np.log(ad).mean())) ** (POWER - 3)
    return np.asarray(rows.T)


def _penalty(matrix: Floats, logs: Floats, widths: Floats, counts: Floats) -> float:
    expected = np.maximum(widths * np.exp(logs), 0.02)
    working = logs + (counts - expected) / expected
    # The differences of the working values have this covariance, plus 1 / penalty.
    noise, axes, _ = dsyevd((matrix / expected) @ matrix.T)
    signal = (matrix @ working @ axes) ** 2
    variances = np.maximum(noise, 0) + 1 / _PENALTIES[:, None]
    evidence = -(np.log(variances) + signal / variances).sum(axis=1) / 2
    weights = np.exp(evidence - evidence.max())
    return float(np.exp(weights @ np.log(_PENALTIES) / weights.sum() + GAIN))
