"""The envelope of a job."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from service.schemas.base import ResponseSchema, Seed
from service.schemas.fits import Fit
from service.schemas.hypotheses import Tests
from service.schemas.intervals import Intervals
from service.schemas.problems import Problem

JobKind = Literal["fit", "tests", "intervals"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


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
