"""Bootstrap intervals for rho, ψ, parameters and exceedances, and how stable each region is."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families.copula import FamilyCopula
from estimation.errors import InvalidOptionError
from estimation.inference.events import EventReplicates, ExceedanceIntervals
from estimation.inference.percentiles import Interval, percentiles, widened
from estimation.inference.question import Question
from estimation.inference.refits import FamilyRefits, FamilyShare, Refits
from estimation.inference.resampling import Fitted, Plan, Progress, replicates, streams
from estimation.inference.schemes import Resampling
from estimation.methods import estimate
from estimation.methods.base import Estimate
from estimation.options import DEFAULT_RESAMPLES, PAPERS_FAMILY, chosen_seed, is_between
from estimation.queries.regions import regions
from estimation.sample.association import measure_rho

_TOO_FEW = "There are too few resamples for this confidence level, so the intervals are too narrow."
_NOTE = (
    "The intervals for spearman, kendall_tau and nonparametric are percentile intervals for the "
    "population's values. The fitted rho and ψ are biased where they meet a bound (no dependence, "
    "or the family's rho of 0.75), so their intervals are widened to span both the percentile "
    "and the bias-reversing basic interval. They cover the true values only where the model "
    "holds, and the band of ψ holds point by point."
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


def bootstrap_intervals(
    fit: Fitted,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    confidence_level: float = 0.95,
    seed: int | np.random.Generator | None = None,
    resampling: Resampling = "rows",
    block_length: int | None = None,
    exceedances: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Intervals:
    """`Model.intervals`, but the thresholds of `exceedances` are ranks unless it has a `scale`."""
    if not is_between(confidence_level, 0, 1) or confidence_level in (0, 1):
        raise InvalidOptionError("confidence_level must lie strictly between 0 and 1.")
    seed, question = chosen_seed(seed), None if exceedances is None else Question.of(exceedances)
    in_data_units = question is not None and question.scale == "data"
    plan = Plan.for_fit(fit, resampling, block_length, with_margins=in_data_units)
    sample, (rng, margins_rng), events = plan.sample, streams(seed), None
    if question is not None:
        events = EventReplicates(fit, sample, question, margins_rng)
    options = replace(fit.options, method=fit.method)
    original = estimate(sample, options)
    refits = Refits(original, options)
    if isinstance(fit.copula, FamilyCopula):
        refits = FamilyRefits(original, options, fit.copula)

    rhos, psis, alphas, grid_size = [], [], options.alphas, options.grid_size
    inside = np.zeros((len(alphas), grid_size, grid_size))
    for _ in replicates(n_resamples, progress):
        pairs = plan.scheme.drawn(rng)
        resample = sample.take(pairs)
        copula, psi = refits.fit(resample)
        rhos.append(astuple(measure_rho(resample, copula.rho)))
        # ψ and -ψ give the same copula.
        psis.append(psi * (-1 if psi @ original.psi.values < 0 else 1))
        inside += [r.mask for r in regions(copula, alphas=alphas, grid_size=grid_size).levels]
        if events is not None:
            events.add(pairs, copula)

    tail = plan.scheme.tail(confidence_level)
    notes = list(plan.doubts("intervals", "the intervals are too narrow"))
    notes += [_TOO_FEW] * ((n_resamples + 1) * tail < 1 - 1e-9) + [_NOTE]
    parameters, event_intervals = refits.parameters(tail), None
    notes += [_OWN_FAMILY] * bool(parameters)
    if events is not None:
        event_intervals = events.intervals(tail)
        notes += events.notes(event_intervals)
    return Intervals(
        rho=_rho_intervals(np.array(rhos), fit, sample.n, tail),
        psi=PsiBand(original.psi.grid, *_psi_band(np.array(psis), original, tail)),
        regions=tuple(map(RegionStability, map(float, alphas), inside / n_resamples)),
        note=" ".join(notes),
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        seed=seed,
        exceedances=event_intervals,
        parameters=parameters,
        families=refits.families(),
        resampling=resampling,
        block_length=plan.block_length,
    )


def _rho_intervals(measures: Floats, fit: Fitted, n: int, tail: float) -> RhoIntervals:
    # One pair of rows in n is a row with its own repeat, which rho_NP counts as a tie.
    measures[:, 1] = np.clip(measures[:, 1] * n / (n - 1), -1.5, 1.5)
    low, high = percentiles(measures, tail)
    ceiling = 0.75 if fit.method in PAPERS_FAMILY else 1.0
    low[0], high[0] = np.clip(widened(low[0], high[0], fit.copula.rho), -ceiling, ceiling)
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
