"""Smooth the counts of the bins into a log-density."""

import numpy as np
from scipy.linalg.lapack import dpbsv

from estimation.arrays import Floats

# Half a value, shared among the bins, keeps the density in an empty stretch off zero.
_PRIOR_COUNT = 0.5
_LOG_PENALTIES = np.arange(-5.0, 20.0, 2)
_PENALTIES = np.exp(_LOG_PENALTIES)
# Marginal likelihood smooths sharp peaks a little more than is best for new values.
_EASING = 0.5
_WINDOW = np.array([1.0, 3, 4, 3, 1])
_MAX_STEPS = 30


def smooth_counts(t: Floats, counts: Floats) -> Floats:
    """The log-density on the axis in each bin, whose edges are `t`.

    Counts are Poisson, and the log-density's third differences are penalised (Eilers and Marx
    1996), so the smoothest fit is a normal law on the axis. Smoothing thus reaches further where
    bins are wide. The penalty comes from its marginal likelihood, in Laplace's approximation.
    """
    widths = t[1:] - t[:-1]
    counts = counts + _PRIOR_COUNT / len(counts)
    if len(counts) < len(_WINDOW):
        return np.asarray(np.log(counts / widths / counts.sum()))
    rows = _third_differences((t[1:] + t[:-1]) / 2)
    size = len(counts)
    matrix, index = np.zeros((size - 3, size)), np.arange(size - 3)
    matrix[index, index + np.arange(4)[:, None]] = rows
    roughness = _bands(matrix.T @ matrix)
    logs = np.log(np.convolve(counts + 0.1, _WINDOW, "same") / np.convolve(widths, _WINDOW, "same"))
    for tolerance in (1.0, 0.05):
        penalty = _penalty(matrix, logs, widths, counts)
        for _ in range(_MAX_STEPS):
            expected = widths * np.exp(logs)
            system = penalty * roughness
            system[0] += expected + 1e-6
            pull = counts - expected - penalty * (matrix @ logs) @ matrix
            _, step, failed = dpbsv(system, pull, lower=1)
            if failed:
                penalty /= 10
                continue
            # The exponential overshoots on the way up.
            logs = logs + step / max(step.max() / 2, 1)
            if step @ pull < tolerance:
                break
    return np.asarray(logs - np.log(widths @ np.exp(logs)))


def _third_differences(t: Floats) -> Floats:
    """The four weights of each divided difference, scaled to be -1, 3, -3, 1 on even points."""
    a, b, c, d = t[:-3], t[1:-2], t[2:-1], t[3:]
    ab, ac, ad, bc, bd, cd = b - a, c - a, d - a, c - b, d - b, d - c
    products = np.array([-ab * ac * ad, ab * bc * bd, -ac * bc * cd, ad * bd * cd])
    return np.asarray(2 / 9 * ad**3 / products)


def _bands(matrix: Floats) -> Floats:
    """A symmetric matrix with three diagonals on each side, as LAPACK stores it."""
    bands = np.zeros((4, len(matrix)))
    for offset in range(min(4, len(matrix))):
        bands[offset, : len(matrix) - offset] = matrix.diagonal(offset)
    return bands


def _penalty(matrix: Floats, logs: Floats, widths: Floats, counts: Floats) -> float:
    """The mean of the log penalty under its marginal likelihood, from the present fit.

    The differences of the working values are normal, with the covariance of their noise plus
    1 / penalty. All penalties are tried in one solve, as blocks of one banded system.
    """
    expected = np.maximum(widths * np.exp(logs), 0.02)
    differences = matrix @ (logs + counts / expected - 1)
    systems = _bands((matrix / expected) @ matrix.T)[:, None].repeat(len(_PENALTIES), axis=1)
    systems[0] = systems[0] * (1 + 1e-13) + 1 / _PENALTIES[:, None]
    repeated = differences[None].repeat(len(_PENALTIES), axis=0).ravel()
    factor, solved, _ = dpbsv(systems.reshape(4, -1), repeated, lower=1)
    evidence = -(np.log(factor[0]) + repeated * solved / 2).reshape(len(_PENALTIES), -1).sum(axis=1)
    weights = np.exp(evidence - evidence.max())
    return _EASING * float(np.exp(weights @ _LOG_PENALTIES / weights.sum()))
