"""Fit each family and rotation by pseudo-likelihood, and rank them by AIC."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.families import FAMILIES
from estimation.copulas.families.base import Family
from estimation.copulas.families.copula import FamilyCopula
from estimation.methods.parametric.likelihood import Likelihood
from estimation.methods.parametric.observations import observe
from estimation.methods.parametric.scales import box, exact_values, to_point, to_values
from estimation.newton import DIMENSIONS, TRIALS, Flags, maximise
from estimation.options import FitOptions, Orientation
from estimation.sample.association import is_clear, spearman
from estimation.sample.ranks import RankedSample

_ROTATIONS: dict[Orientation, tuple[int, int]] = {"positive": (0, 180), "negative": (90, 270)}
_STARTING_TAUS = (0.05, 0.97)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted family. `curvature` is minus the log-likelihood's Hessian in `scales`."""

    copula: FamilyCopula
    orientation: Orientation
    log_likelihood: float
    curvature: Floats
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * len(self.copula.values) - 2 * self.log_likelihood


@dataclass(frozen=True, eq=False)
class Selection:
    """The candidates, best first."""

    candidates: tuple[Candidate, ...]
    likelihood: Likelihood
    steps: int

    @property
    def copula(self) -> FamilyCopula:
        return self.candidates[0].copula


@dataclass(frozen=True, eq=False)
class _Search:
    """One family's problems, which are `rows` of them all."""

    family: Family
    rotations: tuple[int, ...]
    likelihood: Likelihood
    rows: slice

    def totals(self, points: Floats) -> Floats:
        return self.likelihood.totals(self.family, to_values(self.family, points))


def select(sample: RankedSample, options: FitOptions) -> Selection:
    """Fit and rank `options.families`, with no standard errors and no ψ. Every row counts.

    The rotations are those of `options.orientation`. "auto" takes the sign of Spearman's rho,
    and tries both signs where that is not clear. `options.rotations` stand in their place, but for
    a signed family, which has none.
    """
    rho = spearman(sample)
    correlation = 2 * math.sin(math.pi / 6 * rho)
    likelihood = Likelihood.of(observe(sample, correlation))
    orientations = _orientations(options, rho, sample.n)
    families = [FAMILIES[name] for name in options.families or FAMILIES]
    searches = _searches([f for f in families if f.parameters], likelihood, orientations, options)
    candidates, steps = _fitted(searches, correlation) if searches else ([], 0)
    for family in families:
        if not family.parameters:
            copula = FamilyCopula(family, ())
            candidates.append(Candidate(copula, orientations[0], 0.0, np.empty((0, 0)), True))
    return Selection(tuple(sorted(candidates, key=lambda c: c.aic)), likelihood, steps)


def _orientations(options: FitOptions, rho: float, n: int) -> tuple[Orientation, ...]:
    if options.orientation != "auto":
        return (options.orientation,)
    both: tuple[Orientation, ...] = (
        ("negative", "positive") if rho < 0 else ("positive", "negative")
    )
    return both[:1] if is_clear(rho, n) else both


def _searches(
    families: list[Family],
    likelihood: Likelihood,
    orientations: tuple[Orientation, ...],
    options: FitOptions,
) -> list[_Search]:
    every = tuple(rotation for way in orientations for rotation in _ROTATIONS[way])
    # A radially symmetric family is the same after a half turn.
    turns = tuple(options.rotations or every), every[::2]
    frames = [(rotations, likelihood.rotated(rotations)) for rotations in turns]
    searches, used = [], 0
    for family in families:
        rotations, rotated = frames[family.signed]
        searches.append(_Search(family, rotations, rotated, slice(used, used + len(rotations))))
        used += len(rotations)
    return searches


def _fitted(searches: list[_Search], correlation: float) -> tuple[list[Candidate], int]:
    tau, (least, most) = 2 / math.pi * math.asin(max(-1, min(correlation, 1))), _STARTING_TAUS
    problems = []
    for search in searches:
        for rotation in search.rotations:
            start = search.family.near_tau(min(max(-tau if rotation % 180 else tau, least), most))
            problems.append([to_point(search.family, start), *box(search.family)])

    def objective(points: Floats, open_: Flags) -> Floats:
        totals, is_open = np.zeros((len(points), TRIALS[DIMENSIONS])), open_.tolist()
        for search in searches:
            if any(is_open[search.rows]):
                part = search.rows, slice(TRIALS[len(search.family.parameters)])
                totals[part] = search.totals(points[part])
        return totals

    maxima = maximise(objective, *np.array(problems).transpose(1, 0, 2))
    candidates = []
    for search in searches:
        family, rows, size = search.family, search.rows, len(search.family.parameters)
        totals = search.totals(maxima.points[rows, None])[:, 0].tolist()
        for k in [totals.index(max(totals))] if family.signed else range(len(totals)):
            row, rotation = rows.start + k, search.rotations[k]
            copula = _copula(family, exact_values(family, maxima.points[row]), rotation)
            way: Orientation = "negative" if rotation % 180 else "positive"
            curvature, converged = maxima.curvature[row, :size, :size], bool(maxima.converged[row])
            candidates.append(Candidate(copula, way, totals[k], curvature, converged))
    return candidates, maxima.steps


def _copula(family: Family, values: tuple[float, ...], rotation: int) -> FamilyCopula:
    if family.signed and rotation:
        return FamilyCopula(family, (0.0 - values[0], *values[1:]))
    return FamilyCopula(family, values, rotation)
