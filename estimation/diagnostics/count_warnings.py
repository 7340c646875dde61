"""Whether chance explains the gap between the rows that passed a threshold and those expected."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, rel_entr

from estimation.arrays import Floats
from estimation.diagnostics.query_warnings import freer_models
from estimation.errors import FitWarning
from estimation.joint import Joint
from estimation.queries.observed import Counts
from estimation.sample.ranks import RankedSample

# The chance of any false alarm in one answer, at most.
_LEVEL = 0.05
# A large sample shows up gaps that matter to nobody, so one must be this share of the expected.
_LEAST_GAP = 0.1
_EVENTS = {
    "x": "the threshold x = {x:.6g}",
    "y": "the threshold y = {y:.6g}",
    "both": "both x = {x:.6g} and y = {y:.6g}",
    "either": "either x = {x:.6g} or y = {y:.6g}",
}


def about_counts(
    joint: Joint,
    points: Mapping[str, Floats],
    observed: Counts,
    expected: Counts,
    run_length: float,
) -> Iterator[FitWarning]:
    """An exact binomial test of each kind's widest gap, with Bonferroni's allowance for them all.

    Runs of geometric length with the mean r multiply a count's variance by 2r - 1.
    """
    assert joint.sample is not None
    n, inflation = joint.sample.n, 2 * run_length - 1
    testable = joint.in_data_units or _between_ties(joint.sample, points)
    tests = len(_EVENTS) * min(len(observed.x), n)
    for kind, event in _EVENTS.items():
        seen, due = getattr(observed, kind), getattr(expected, kind)
        wide = np.flatnonzero(testable & (abs(seen - due) > _LEAST_GAP * np.minimum(due, n - due)))
        if not wide.size:
            continue
        deviances = rel_entr(seen[wide], due[wide]) + rel_entr(n - seen[wide], n - due[wide])
        at = wide[deviances.argmax()]
        if 2 * tests * _binomial_tail(seen[at] / inflation, n / inflation, due[at] / n) > _LEVEL:
            continue
        message = (
            f"{seen[at]:,.0f} of the {n:,} rows pass "
            f"{event.format(x=points['x'][at], y=points['y'][at])}, where the model expects "
            f"{due[at]:{',.0f' if due[at] >= 100 else '.3g'}}. "
            "Chance does not explain the gap, so do not trust this probability."
        )
        column = kind if kind in points else None
        remedies = freer_models(joint, column or "xy", copula=column is None)
        yield FitWarning("counts_disagree", message, column, float(seen[at]), remedies)


def _binomial_tail(count: float, n: float, probability: float) -> float:
    """The chance of a count that is at least as far out on its side. Counts need not be whole."""
    if count > n * probability:
        return float(betainc(count, n - count + 1, probability))
    return float(betainc(n - count, count + 1, 1 - probability))


def _between_ties(sample: RankedSample, ranks: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """The sample cannot say which of a run of tied values lie above a rank inside that run."""
    clear = np.ones(len(ranks["x"]), dtype=bool)
    for name, column in ("x", sample.x), ("y", sample.y):
        if column.has_ties:
            at = (ranks[name] * sample.n).astype(np.intp).clip(0, sample.n - 1)
            run = column.high[at] - column.low[at]
            clear &= run <= _LEAST_GAP * np.minimum(at, sample.n - at) + 1
    return clear
