"""Choose among the other methods by cross-validated log-density."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.methods import expansion, least_squares, likelihood
from estimation.methods.base import Estimate
from estimation.methods.log_likelihood import pair_densities
from estimation.options import FitOptions
from estimation.sample.ranks import RankedSample
from estimation.sample.repeats import without_copies

# Simplest first.
_CANDIDATES = {
    "least_squares": least_squares.estimate,
    "likelihood": likelihood.estimate,
    "expansion": expansion.estimate,
}
_FOLDS = 5
# A simpler method wins if it trails the best by less than a standard error, within these limits.
_NEAR_TIE = (0.001, 0.02)


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    # A held-out pair whose copy was fitted is not held out.
    distinct = without_copies(sample, options.repeated_rows).sample
    held_out = _held_out_log_densities(distinct, options)
    scores = {method: float(values.mean()) for method, values in held_out.items()}
    best = held_out[max(scores, key=scores.__getitem__)]
    chosen = next(method for method, values in held_out.items() if _is_near(values, best))
    return replace(_CANDIDATES[chosen](sample, options), scores=scores)


def _held_out_log_densities(sample: RankedSample, options: FitOptions) -> dict[str, Floats]:
    """For each method, each pair's log-density under a fit that did not see the pair."""
    folds = _folds(sample.n)
    results = {method: np.empty(sample.n) for method in _CANDIDATES}
    for fold in range(_FOLDS):
        held = np.flatnonzero(folds == fold)
        training = sample.take(np.flatnonzero(folds != fold))
        for method, fit in _CANDIDATES.items():
            results[method][held] = np.log(
                pair_densities(fit(training, options).copula, sample, held)
            )
    return results


def _folds(n: int) -> Ints:
    """Deal each run of consecutive pairs out to the folds, in an order that looks random.

    The pairs are sorted, so the folds ignore the row order and each spans the range of x.
    """
    runs = np.tile(np.arange(_FOLDS), (-(-n // _FOLDS), 1))
    return np.random.default_rng(0).permuted(runs, axis=1).ravel()[:n]


def _is_near(values: Floats, best: Floats) -> bool:
    shortfall = best - values
    return bool(shortfall.mean() <= np.clip(shortfall.std() / np.sqrt(len(best)), *_NEAR_TIE))
