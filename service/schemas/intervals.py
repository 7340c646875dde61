"""The request and the result of an `intervals` job."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field

from estimation.inference.schemes import Resampling
from estimation.options import FamilyName
from service.schemas.base import Matrix, ResponseSchema, Seed, Vector
from service.schemas.events import ExceedancePoints
from service.schemas.fits import FitWarning
from service.schemas.hypotheses import TestsRequest
from service.schemas.return_levels import ReturnLevelOptions

End = Annotated[
    float | None, BeforeValidator(lambda v: v if v is not None and math.isfinite(v) else None)
]


class IntervalsRequest(TestsRequest):
    """A fit to resample, and how wide its intervals should be."""

    confidence_level: float = Field(0.95, gt=0, lt=1)
    """The share of samples in which an interval should cover the true value."""
    exceedances: ExceedancePoints | None = None
    """Thresholds whose probabilities and return periods get intervals too."""
    return_levels: ReturnLevelOptions | None = None
    """Return periods whose levels get intervals too."""


class Interval(ResponseSchema):
    """A confidence interval."""

    low: float
    """The lower end."""
    high: float
    """The upper end."""


class RhoIntervals(ResponseSchema):
    """An interval for each measure of dependence."""

    semiparametric: Interval
    """For the copula's Spearman rho, where the model holds."""
    nonparametric: Interval
    """For 1.5 times Kendall's tau-a."""
    spearman: Interval
    """For Spearman's rho."""
    kendall_tau: Interval
    """For Kendall's tau-b."""


class PsiBand(ResponseSchema):
    """A pointwise band for ψ."""

    grid: Vector
    """Points from 0 to 1 inclusive."""
    low: Vector
    """The lower end at each point."""
    high: Vector
    """The upper end at each point."""


class RegionStability(ResponseSchema):
    """How stable one of the fit's semiparametric regions is."""

    alpha: float
    """The region's alpha."""
    frequency: Matrix
    """For each cell, the share of replicates whose region held it, indexed as a mask is."""


class OpenInterval(ResponseSchema):
    """A confidence interval whose ends may not be numbers."""

    low: End
    """The lower end."""
    high: End
    """The upper end."""


class ProbabilityIntervals(ResponseSchema):
    """For each point, an interval for the probability of each event in one row."""

    x: list[Interval]
    """x passes its threshold."""
    y: list[Interval]
    """y passes its threshold."""
    both: list[Interval]
    """Both do."""
    either: list[Interval]
    """At least one does."""
    kendall: list[Interval]
    """The pair lies beyond the point's isoline of `either`."""
    y_given_x: list[OpenInterval]
    """y passes its threshold, given that x does. Both ends are null where x never can."""


class ReturnPeriodIntervals(ResponseSchema):
    """For each point, an interval in years. An end is null where it is endless."""

    x: list[OpenInterval]
    """x passes its threshold."""
    y: list[OpenInterval]
    """y passes its threshold."""
    both: list[OpenInterval]
    """Both do."""
    either: list[OpenInterval]
    """At least one does."""
    kendall: list[OpenInterval]
    """The pair lies beyond the point's isoline of `either`."""


class ExceedanceIntervals(ResponseSchema):
    """Intervals for the answer of POST /v1/exceedances."""

    probability: ProbabilityIntervals
    """In one row."""
    return_period: ReturnPeriodIntervals | None
    """In years. Null without `events_per_year` or times."""
    warnings: list[FitWarning]
    """Those of POST /v1/exceedances for the same points."""
    n_resamples: int
    """The replicates behind these intervals: all but those that a margin could not hold."""


class LevelIntervals(ResponseSchema):
    """Intervals for the answer of POST /v1/return-levels."""

    return_periods: list[float]
    """The periods asked for, in years."""
    x: list[OpenInterval]
    """For each one, an interval for the level of x."""
    y: list[OpenInterval]
    """The same for y."""
    warnings: list[FitWarning]
    """Those of POST /v1/return-levels for the same periods."""
    n_resamples: int
    """The replicates behind these intervals: all but those that a margin could not hold."""


class FamilyShare(ResponseSchema):
    """How often the resamples choose a family."""

    name: FamilyName
    """The family."""
    rotation: int
    """Its rotation in degrees."""
    share: float
    """The share of the replicates in which it had the best AIC."""


class Intervals(ResponseSchema):
    """Bootstrap intervals."""

    rho: RhoIntervals
    """For the measures of dependence."""
    psi: PsiBand
    """For the generator."""
    regions: list[RegionStability]
    """For each of the fit's regions, in its order."""
    exceedances: ExceedanceIntervals | None = None
    """For the request's `exceedances`; null without them."""
    return_levels: LevelIntervals | None = None
    """For the request's `return_levels`; null without them."""
    parameters: dict[str, Interval] | None = None
    """For each parameter of a `parametric` fit's own family; null for the other methods."""
    families: list[FamilyShare] | None = None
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
