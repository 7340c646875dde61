"""The answers that only the service gives. The others are the library's own results."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from estimation.analysis import Analysis
from estimation.arrays import Floats
from estimation.declarations import Inline, Limits, WrittenAs
from estimation.frequency import FrequencyAnalysis
from estimation.inference.hypotheses import Tests
from estimation.inference.schemes import Resampling
from estimation.intervals import Intervals
from estimation.options import Seed
from estimation.series.options import Tail
from psicopula.tables import Source
from service.schemas.models import ModelDocument

JobKind = Literal["fit", "tests", "intervals"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True)
class FitAnswer:
    """A fitted copula, with its measures of dependence and its regions."""

    id: str
    """A hash of the data, the options, the estimator's version and the caller's key."""
    fit: Inline[Analysis]
    model: Annotated[Any, WrittenAs(ModelDocument)]
    """The copula and any margins as a document to save. It can be used later in place of `id`."""


@dataclass(frozen=True)
class FileFit:
    """A Fit, with how its files were read."""

    fit: Inline[FitAnswer]
    source: Source
    """How the file was read."""
    y_source: Source | None = None
    """How y was read, if apart from x. Each source then counts the rows of its own series."""


@dataclass(frozen=True)
class FileFrequency:
    """A frequency analysis, with how its file was read."""

    analysis: Inline[FrequencyAnalysis]
    source: Source
    """How the file was read."""


@dataclass(frozen=True)
class EventList:
    """The fitted pairs in time order: events, or rows."""

    start: list[str]
    """When each began, in ISO 8601."""
    end: list[str]
    """The time of its last row."""
    x: Floats
    """Its x."""
    y: Floats
    """Its y."""


@dataclass(frozen=True)
class Defaults:
    """What a fit's pairs are, and how to ask about them."""

    x_label: str
    """What x is, such as "maximum of rain"."""
    y_label: str
    """What y is."""
    x_tail: Tail
    """The side of x that a question takes unless it says otherwise."""
    y_tail: Tail
    """The same for y."""
    resampling: Resampling
    """The one to ask of an `intervals` job: `blocks` if the pairs, or either column, are a
    series."""


@dataclass(frozen=True)
class Problem:
    """An error, in the form of RFC 9457."""

    status: int
    """The HTTP status."""
    title: str
    """The status in words."""
    detail: str
    """The cause, where it is in the request, and the remedy."""
    code: str
    """A stable name for the cause, such as `constant_column`."""


@dataclass(frozen=True)
class Health:
    """A passed health check."""

    status: Literal["ok"] = "ok"
    """Always `ok`: a failed check is an error."""


@dataclass(frozen=True)
class JobResult:
    """The field named by the job's kind holds its result. The others are null."""

    fit: FitAnswer | None = None
    """The result of a `fit` job."""
    tests: Tests | None = None
    """The result of a `tests` job."""
    intervals: Intervals | None = None
    """The result of an `intervals` job."""


@dataclass(frozen=True)
class Job:
    """Work that runs in the background."""

    id: str
    """The job's id."""
    kind: JobKind
    """What the job computes."""
    status: JobStatus
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: Annotated[float, Limits(0, 1)]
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
