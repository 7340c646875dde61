"""Bootstrap intervals for rho, ψ, parameters, exceedances and levels, and regions' stability."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError, UnsuitableMarginError
from estimation.inference.events import EventQuestion, ExceedanceIntervals
from estimation.inference.levels import LevelIntervals, LevelQuestion
from estimation.inference.percentiles import Interval, percentiles, widened
from estimation.inference.question import Question
from estimation.inference.refits import FamilyShare
from estimation.inference.replicator import Replicator
from estimation.inference.resampling import Fitted, Plan, Progress, checked_fit, replicates
from estimation.inference.schemes import Resampling
from estimation.methods.base import Estimate
from estimation.options import DEFAULT_RESAMPLES, PAPERS_FAMILY, chosen_seed, is_between
from estimation.queries.counting import Counting

_PERFECT = 1 - 1e-12
_TOO_FEW = "There are too few resamples for this confidence level, so the intervals are too narrow."
_NOTE = (
    "The intervals for spearman, kendall_tau and nonparametric are percentile intervals for the "
    "population's values. The fitted rho and ψ are biased where they meet a bound (no dependence, "
    "or the family's rho of 0.75), so their intervals are widened to span both the percentile "
    "and the bias-reversing basic interval. They cover the true values only where the model "
    "holds, and the band of ψ holds point by point."
)
_LEFT_OUT = (
    "{:,} resamples were left out of the intervals in the data's units, as a margin could not hold "
    "them, so those may be too narrow. {}"
)
_OWN_FAMILY = (
    "The intervals for the parameters take the fit's own family as given; families says how often "
    "the resamples choose each one."
)


@dataclass(frozen=True)
class RhoIntervals:
    semiparametric: Interval
    nonparametric: Interval
    spearman: Interval
    kendall_tau: Interval


@dataclass(frozen=True, eq=False)
class PsiBand:
    grid: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class RegionStability:
    """frequency[k, l] is the share of replicates whose region held that cell."""

    alpha: float
    frequency: Floats


@dataclass(frozen=True, eq=False)
class Intervals:
    rho: RhoIntervals
    psi: PsiBand
    regions: tuple[RegionStability, ...]
    note: str
    confidence_level: float
    n_resamples: int
    seed: int
    exceedances: ExceedanceIntervals | None = None
    parameters: Mapping[str, Interval] | None = None
    families: tuple[FamilyShare, ...] | None = None
    resampling: Resampling = "rows"
    block_length: int | None = None
    return_levels: LevelIntervals | None = None


def bootstrap_intervals(
    fit: Fitted,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    confidence_level: float = 0.95,
    seed: int | np.random.Generator | None = None,
    resampling: Resampling = "rows",
    block_length: int | None = None,
    exceedances: Mapping[str, Any] | None = None,
    return_levels: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Intervals:
    """`Model.intervals`, but the thresholds of `exceedances` are ranks unless it has a `scale`."""
    if not is_between(confidence_level, 0, 1) or confidence_level in (0, 1):
        raise InvalidOptionError("confidence_level must lie strictly between 0 and 1.")
    joint = checked_fit(fit).joint
    exceedances, return_levels = (
        Counting.filled(joint, each) for each in (exceedances, return_levels)
    )
    seed, question = chosen_seed(seed), None if exceedances is None else Question.of(exceedances)
    with_margins = return_levels is not None or (question is not None and question.scale == "data")
    plan = Plan.for_fit(fit, resampling, block_length, with_margins=with_margins)
    sample = plan.sample
    events = None if question is None else EventQuestion(fit, sample.n, question)
    levels = None if return_levels is None else LevelQuestion(fit.joint, return_levels)
    replicator = Replicator.of(fit, sample, events, levels, with_margins)
    original, alphas = replicator.refits.original, fit.options.alphas

    steps, inside = [], np.zeros((len(alphas), fit.options.grid_size, fit.options.grid_size))
    for step, masks in replicates(
        lambda rng, margins_rng: replicator.step(plan.scheme.drawn(rng), margins_rng),
        n_resamples,
        seed,
        progress,
        inside.size,
    ):
        steps.append(step)
        inside += masks

    tail = plan.scheme.tail(confidence_level)
    notes = list(plan.doubts("intervals", "the intervals are too narrow"))
    notes += [_TOO_FEW] * ((n_resamples + 1) * tail < 1 - 1e-9) + [_NOTE]
    rhos, psis = np.array([step.rho for step in steps]), np.array([step.psi for step in steps])
    parameters, families = replicator.refits.summary([step.choice for step in steps], tail)
    notes += [_OWN_FAMILY] * bool(parameters)
    if refusals := [step.refusal for step in steps if step.refusal]:
        if 2 * len(refusals) > n_resamples:
            raise UnsuitableMarginError(f"Most resamples cannot be refitted. {refusals[0]}")
        notes.append(_LEFT_OUT.format(len(refusals), refusals[0]))
    event_intervals = level_intervals = None
    if events is not None:
        event_intervals = events.intervals([s.events for s in steps if s.events is not None], tail)
        notes += events.notes(event_intervals)
    if levels is not None:
        level_intervals = levels.intervals([s.levels for s in steps if s.levels is not None], tail)
        notes += levels.notes()
    return Intervals(
        rho=_rho_intervals(rhos, fit, sample.n, tail),
        psi=PsiBand(original.psi.grid, *_psi_band(psis, original, tail)),
        regions=tuple(map(RegionStability, map(float, alphas), inside / n_resamples)),
        note=" ".join(notes),
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        seed=seed,
        exceedances=event_intervals,
        parameters=parameters,
        families=families,
        resampling=resampling,
        block_length=plan.block_length,
        return_levels=level_intervals,
    )


def _rho_intervals(measures: Floats, fit: Fitted, n: int, tail: float) -> RhoIntervals:
    # One pair of rows in n is a row with its own repeat, which rho_NP counts as a tie.
    measures[:, 1] = np.clip(measures[:, 1] * n / (n - 1), -1.5, 1.5)
    low, high = percentiles(measures, tail)
    ceiling = 0.75 if fit.method in PAPERS_FAMILY else 1.0
    low[0], high[0] = np.clip(widened(low[0], high[0], fit.copula.rho), -ceiling, ceiling)
    if (sign := int(high[2] > _PERFECT) - int(low[2] < -_PERFECT)) != 0:
        # No resample of monotone pairs can show that n pairs may miss a share of the population.
        # Were that share independent of the rest, rho and tau would keep only this much.
        seen = tail ** (1 / n)
        of_tau = seen * (seen + 2 / 3 * (1 - seen))
        kept = np.median(measures, axis=0) * [seen, of_tau, seen, of_tau]
        low, high = (np.minimum(low, kept), high) if sign > 0 else (low, np.maximum(high, kept))
    return RhoIntervals(*map(Interval, low.tolist(), high.tolist()))


def _psi_band(replicated: Floats, fit: Estimate, tail: float) -> Floats:
    low, high = percentiles(replicated, tail)
    values, bound = fit.psi.values, np.minimum(fit.psi.grid, 1 - fit.psi.grid)
    if fit.method == "least_squares":
        # The diagonal measures ψ². Near 0, only on that scale is the error symmetric.
        squares = widened(low.clip(0) ** 2, high**2, values**2)
        roots: Floats = np.sqrt(squares.clip(0))
        return roots.clip(0, bound)
    band = widened(low, high, values)
    return band.clip(-bound, bound) if fit.method in PAPERS_FAMILY else band
