"""Measures of association: the fitted copula's, the paper's rho_NP, and the sample's own."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.sample.inversions import count_inversions
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn


@dataclass(frozen=True)
class Rho:
    """Four measures of dependence."""

    semiparametric: float
    """Spearman's rho of the fitted copula."""
    nonparametric: float
    """The paper's rho_NP: 1.5 times Kendall's tau-a. It estimates Spearman's rho only inside the
    family, and can reach 1.5."""
    spearman: float
    """The sample's own Spearman rho."""
    kendall_tau: float
    """The sample's own Kendall tau-b."""


def measure_rho(sample: RankedSample, fitted_rho: float) -> Rho:
    """All four measures. rho_NP is 1.5 (concordant - discordant) / (n(n-1)/2), unclipped."""
    pairs = sample.n * (sample.n - 1) // 2
    untied_x, untied_y = pairs - sample.x.tied_pairs, pairs - sample.y.tied_pairs
    untied = untied_x + untied_y - pairs + _tied_in_both(sample)
    # In the standard order, tied pairs are never inverted.
    surplus = untied - 2 * count_inversions(sample.y_position)
    return Rho(
        semiparametric=fitted_rho,
        nonparametric=1.5 * surplus / pairs,
        spearman=spearman(sample),
        kendall_tau=_correlation(surplus, untied_x, untied_y),
    )


def spearman(sample: RankedSample) -> float:
    """The correlation of average ranks."""
    x, y = _centred_ranks(sample.x), _centred_ranks(sample.y)
    return _correlation(float(x @ y[sample.y_position]), float(x @ x), float(y @ y))


def is_clear(spearman: float, n: int) -> bool:
    """Whether a Spearman rho differs from 0 at the 5% level."""
    return abs(spearman) * math.sqrt(n - 1) > 1.96


def _centred_ranks(margin: SortedColumn) -> Floats:
    if margin.has_ties:
        return (margin.low + margin.high - margin.n).astype(np.float64)
    return np.arange(1.0 - margin.n, margin.n, 2.0)


def _correlation(covariance: float, x_variance: float, y_variance: float) -> float:
    # A resample of a nearly constant column can be constant.
    if x_variance == 0 or y_variance == 0:
        return 0.0
    return max(-1.0, min(1.0, covariance / math.sqrt(x_variance * y_variance)))


def _tied_in_both(sample: RankedSample) -> int:
    if not (sample.x.has_ties and sample.y.has_ties):
        return 0
    x, y = sample.x.values, sample.y.values[sample.y_position]
    changes = np.concatenate([[True], (x[1:] != x[:-1]) | (y[1:] != y[:-1]), [True]])
    sizes = np.diff(np.flatnonzero(changes))
    return int(sizes @ (sizes - 1)) // 2
