"""The expansion's first guess: classical copulas, averaged by how well each fits."""

import numpy as np
from scipy.special import expit, logit, softmax

from estimation.arrays import Floats
from estimation.methods.expansion.families import FAMILIES, Family
from estimation.methods.expansion.lattice import Lattice

# The search for each family's tau, on the logit scale.
_SEARCH_STEPS = (0.5, 0.3, 0.1)
_SEARCH_RANGE = (-5.0, 4.5)
# Each density is raised by this many pairs in n, so that no stray pair decides the fit.
_STRAY_PAIRS = 0.3
# Below 1, as no family is quite true and a close second should keep some weight.
_TRUST = 0.6
# Independence has no parameter to fit, which is worth this much log-likelihood.
_INDEPENDENCE_CREDIT = 2.0
_NEGLIGIBLE_WEIGHT = 1e-3


def parametric_start(lattice: Lattice, scores: Floats) -> Floats:
    """A positive density on the grid of `scores`. The lattice's correlation is not negative."""
    taus, likelihoods = zip(*(_fitted(family, lattice) for family in FAMILIES), strict=True)
    independence, *weights = softmax(_TRUST * np.array([_INDEPENDENCE_CREDIT, *likelihoods]))
    index = np.arange(len(scores))
    density = np.full((len(scores), len(scores)), independence + _STRAY_PAIRS / lattice.n)
    for family, tau, weight in zip(FAMILIES, taus, weights, strict=True):
        if weight > _NEGLIGIBLE_WEIGHT:
            density += weight * np.exp(family(scores, index[:, None], index, tau))
    return density


def _fitted(family: Family, lattice: Lattice) -> tuple[Floats, float]:
    """The most likely tau and its log-likelihood, by parabolas through ever closer points."""
    rows, columns = np.nonzero(lattice.counts)
    counts, floor = lattice.counts[rows, columns], _STRAY_PAIRS / lattice.n

    def log_likelihoods(logits: Floats) -> Floats:
        log_density = family(lattice.scores, rows, columns, expit(logits)[:, None])
        totals: Floats = np.log(np.exp(log_density) + floor) @ counts
        return totals

    best = logit(np.clip([np.arcsin(lattice.correlation) * 2 / np.pi], 0.02, 0.985))
    for step in _SEARCH_STEPS:
        below, at, above = log_likelihoods(best + step * np.arange(-1, 2))
        vertex = (above - below) / (2 * max(2 * at - below - above, 1e-9))
        best = np.clip(best + step * min(max(vertex, -2), 2), *_SEARCH_RANGE)
    return expit(best), float(log_likelihoods(best)[0])
