"""Jobs: their requests, their envelope and their results."""

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field

from estimation.options import DEFAULT_RESAMPLES, MAX_RESAMPLES
from service.schemas.base import Identifier, Matrix, RequestSchema, ResponseSchema, Seed, Vector
from service.schemas.fit_request import EXAMPLE_FIT_ID
from service.schemas.fits import Fit
from service.schemas.problems import Problem

JobKind = Literal["fit", "tests", "intervals"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class TestsRequest(RequestSchema):
    """A fit to resample."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"fit_id": EXAMPLE_FIT_ID, "n_resamples": 199, "seed": 1}]}
    )

    fit_id: Identifier
    """The id of a cached fit. The example's is that of the example of POST /v1/fits, sent with no
    API key."""
    n_resamples: int = Field(DEFAULT_RESAMPLES, ge=1, le=MAX_RESAMPLES)
    """The number of replicates. No p-value can be below 1 / (n_resamples + 1)."""
    seed: Seed | None = None
    """The same seed gives the same job. Without one, each call differs."""


class IntervalsRequest(TestsRequest):
    """A fit to resample, and how wide its intervals should be."""

    confidence_level: float = Field(0.95, gt=0, lt=1)
    """The share of samples in which an interval should cover the true value."""


class TestOutcome(ResponseSchema):
    """One test's result."""

    statistic: float
    """The test statistic."""
    pvalue: float
    """(1 + replicates with a statistic as large) / (1 + n_resamples)."""


class Tests(ResponseSchema):
    """Whether the model suits the data. A small p-value speaks against a test's null."""

    rho_gap: TestOutcome | None
    """Null: the data come from the family. By |rho_NP - rho_SP|. Null for `expansion`."""
    cramer_von_mises: TestOutcome
    """Null: the data come from the model. By the distance of the two copulas."""
    quadrant_dependence: TestOutcome
    """Null: C(u, v) >= uv everywhere, or <= for a negative orientation."""
    independence: TestOutcome
    """Null: the variables are independent."""
    summary: str
    """The outcome in plain words."""
    n_resamples: int
    """The number of replicates."""
    seed: Seed
    """The seed that was used."""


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


class Intervals(ResponseSchema):
    """Bootstrap intervals."""

    rho: RhoIntervals
    """For the measures of dependence."""
    psi: PsiBand
    """For the generator."""
    regions: list[RegionStability]
    """For each of the fit's regions, in its order."""
    note: str
    """What the intervals cover, in plain words."""
    confidence_level: float
    """The confidence level that was used."""
    n_resamples: int
    """The number of replicates."""
    seed: Seed
    """The seed that was used."""


class JobResult(ResponseSchema):
    """The field named by the job's kind holds its result. The others are null."""

    fit: Fit | None = None
    """The result of a `fit` job."""
    tests: Tests | None = None
    """The result of a `tests` job."""
    intervals: Intervals | None = None
    """The result of an `intervals` job."""


class Job(ResponseSchema):
    """Work that runs in the background."""

    id: str
    """The job's id."""
    kind: JobKind
    """What the job computes."""
    status: JobStatus
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: float = Field(ge=0, le=1)
    """The share of the work that is done."""
    seed: Seed | None
    """The seed that the job uses; null for a `fit` job."""
    created_at: datetime
    """When the job was accepted."""
    started_at: datetime | None = None
    """When a worker took it up."""
    finished_at: datetime | None = None
    """When it ended."""
    result: JobResult | None = None
    """Set once it has succeeded."""
    error: Problem | None = None
    """Set once it has failed."""
