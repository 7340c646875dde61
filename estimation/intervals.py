"""Bootstrap intervals for rho, ψ, parameters, exceedances and levels, and regions' stability."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Annotated, Any

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import Brief, Matrix, WrittenAs
from estimation.inference.events import ExceedanceIntervals, ExceedancePoints
from estimation.inference.levels import LevelIntervals
from estimation.inference.percentiles import Interval, percentiles, widened
from estimation.inference.refits import FamilyShare
from estimation.inference.replicator import Followed, Replicator, about_refusals
from estimation.inference.resampling import IntervalOptions, Plan, Progress, replicates
from estimation.inference.schemes import Resampling
from estimation.joint import Joint
from estimation.methods.base import Estimate
from estimation.options import PAPERS_FAMILY, Seed, chosen_seed
from estimation.queries.return_levels import ReturnLevelOptions
from estimation.questions import QUESTIONS
from estimation.results import Columns, Result, by_column
from estimation.text import UNNAMED
from estimation.warnings import FitWarning

_PERFECT = 1 - 1e-12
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
    """An interval for each measure of dependence."""

    semiparametric: Interval
    """For the copula's Spearman rho, where the model holds."""
    nonparametric: Interval
    """For 1.5 times Kendall's tau-a."""
    spearman: Interval
    """For Spearman's rho."""
    kendall_tau: Interval
    """For Kendall's tau-b."""


@dataclass(frozen=True, eq=False, repr=False)
class PsiBand(Brief):
    """A pointwise band for ψ."""

    grid: Floats
    """Points from 0 to 1 inclusive."""
    low: Floats
    """The lower end at each point."""
    high: Floats
    """The upper end at each point."""


@dataclass(frozen=True, eq=False, repr=False)
class RegionStability(Brief):
    """How stable one of the fit's semiparametric regions is."""

    alpha: float
    """The region's alpha."""
    frequency: Matrix
    """For each cell, the share of replicates whose region held it, indexed as a mask is."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Intervals(Result):
    """Bootstrap intervals."""

    rho: RhoIntervals
    """For the measures of dependence."""
    psi: PsiBand
    """For the generator."""
    regions: tuple[RegionStability, ...]
    """For each of the fit's regions, in its order."""
    exceedances: ExceedanceIntervals | None = None
    """For the request's `exceedances`; null without them."""
    return_levels: LevelIntervals | None = None
    """For the request's `return_levels`; null without them."""
    parameters: Mapping[str, Interval] | None = None
    """For each parameter of a `parametric` fit's own family; null for the other methods."""
    families: tuple[FamilyShare, ...] | None = None
    """The families that the resamples of a `parametric` fit choose, the most frequent first."""
    note: str
    """What the intervals cover, and whether they should be trusted, in plain words."""
    confidence_level: float
    """The confidence level that was used."""
    n_resamples: int
    """The number of replicates."""
    seed: Seed
    """The seed that was used."""
    resampling: Resampling = "rows"
    """The resampling that was used."""
    block_length: int | None = None
    """The rows in a block; null without blocks."""
    warnings: tuple[FitWarning, ...] = ()
    """What to know before trusting these. A job that an earlier release ran has none."""

    def _columns(self) -> Columns:
        rows = [(name, at, ends.low, ends.high) for name, at, ends in self._quantities()]
        return by_column(("quantity", "at", "low", "high"), rows)

    def _quantities(self) -> Iterator[tuple[str, str, Any]]:
        """List each interval. What was asked for comes first, so that the repr shows it."""
        if levels := self.return_levels:
            for name, own in zip(self.names, (levels.x, levels.y), strict=True):
                for period, ends in zip(levels.return_periods, own, strict=True):
                    yield f"level of {name}", f"{period:.15g} years", ends
        if self.exceedances:
            (_, xs), (_, ys) = self._points(*(self._asked.exceedances[name] for name in "xy"))
            for point, (x, y) in enumerate(zip(xs, ys, strict=True)):
                for measure in ("return_period", "probability"):
                    events = getattr(self.exceedances, measure)
                    for event, ends in vars(events).items() if events else ():
                        yield f"{measure}_{event}", f"{x:.15g}, {y:.15g}", ends[point]
        yield from ((f"rho_{name}", "", ends) for name, ends in vars(self.rho).items())
        yield from ((name, "", ends) for name, ends in (self.parameters or {}).items())


@dataclass(frozen=True, kw_only=True)
class IntervalsRequest(IntervalOptions):
    """A fit to resample, and how wide its intervals should be."""

    exceedances: Annotated[Mapping[str, Any] | None, WrittenAs(ExceedancePoints | None)] = None
    """Thresholds whose probabilities and return periods get intervals too."""
    return_levels: Annotated[Mapping[str, Any] | None, WrittenAs(ReturnLevelOptions | None)] = None
    """Return periods whose levels get intervals too."""

    def plan(self, fit: Joint) -> tuple[Plan, dict[str, Followed]]:
        """Decide how to resample and what to follow, or raise the error that `ask` would."""
        fit, questions = replace(fit, names=UNNAMED), {}
        for each in QUESTIONS:
            if each.intervals and (given := getattr(self, each.field)) is not None:
                questions[each.field] = resolve_name(each.intervals)(fit, given)
        refits = any(each.refits_margins for each in questions.values())
        return self._planned(fit, "An interval", with_margins=refits), questions

    def ask(self, fit: Joint, progress: Progress | None = None) -> Intervals:
        (plan, questions), seed, count = self.plan(fit), chosen_seed(self.seed), self.n_resamples
        replicator = Replicator.of(fit, plan, list(questions.values()), self.confidence_level)
        original, alphas, cells = (
            replicator.refits.original,
            fit.options.alphas,
            fit.options.grid_size,
        )
        steps, inside = [], np.zeros((len(alphas), cells, cells))
        for step, masks in replicates(
            lambda rng, margins_rng: replicator.step(plan.scheme.drawn(rng), margins_rng),
            count,
            seed,
            progress,
            inside.size,
        ):
            steps.append(step)
            inside += masks

        tail = plan.scheme.tail(self.confidence_level)
        doubts = [*plan.about_intervals(count, self.confidence_level)]
        doubts += about_refusals([step.refusal for step in steps if step.refusal], count)
        notes = [*(each.message for each in doubts), _NOTE]
        rhos, psis = np.array([step.rho for step in steps]), np.array([step.psi for step in steps])
        parameters, families = replicator.refits.summary([step.choice for step in steps], tail)
        notes += [_OWN_FAMILY] * bool(parameters)
        answers = {}
        for at, (name, question) in enumerate(questions.items()):
            answers[name] = question.intervals([s.answers[at] for s in steps if s.answers], tail)
            notes += question.notes(answers[name])
        return Intervals(
            rho=_rho_intervals(rhos, fit, plan.sample.n, tail),
            psi=PsiBand(original.psi.grid, *_psi_band(psis, original, tail)),
            regions=tuple(map(RegionStability, alphas, inside / count)),
            note=" ".join(notes),
            confidence_level=self.confidence_level,
            n_resamples=count,
            seed=seed,
            parameters=parameters,
            families=families,
            resampling=self.resampling,
            block_length=plan.block_length,
            warnings=(*doubts, *(w for each in answers.values() for w in each.warnings)),
            **answers,
        )._addressed(fit, self)


def _rho_intervals(measures: Floats, fit: Joint, n: int, tail: float) -> RhoIntervals:
    # One pair of rows in n is a row with its own repeat, which rho_NP counts as a tie.
    measures[:, 1] = np.clip(measures[:, 1] * n / (n - 1), -1.5, 1.5)
    low, high = percentiles(measures, tail)
    ceiling = 0.75 if fit.options.method in PAPERS_FAMILY else 1.0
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
