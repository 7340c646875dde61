"""The request of a report, and what a fit's questions take for granted."""

from pydantic import ConfigDict, Field

from estimation.inference.schemes import Resampling
from estimation.options import DEFAULT_RESAMPLES, Method
from estimation.queries.corner import Tail
from psicopula.report.findings import DEFAULT_SEED
from service.schemas.base import ResponseSchema, Seed, Text
from service.schemas.events import EventOptions
from service.schemas.files import FileFitForm

# A report is not a job, and holds a process for as long as it takes.
_MOST_RESAMPLES = 999


class ReportQuestion(EventOptions):
    """The arguments of `Fit.report`."""

    x: float | None = None
    y: float | None = None
    return_period: float | None = Field(None, gt=0)
    """In place of thresholds: the joint event of this many years, with x and y equally rare. Left
    out, 100."""
    source: Text | None = None
    """Where the data came from, in your words. Left out, the files' names."""
    n_resamples: int = Field(DEFAULT_RESAMPLES, ge=1, le=_MOST_RESAMPLES)
    """The number of replicates behind the intervals."""
    seed: Seed = DEFAULT_SEED
    """The same seed gives the same report."""
    confidence_level: float = Field(0.95, gt=0, lt=1)
    """The share of samples in which an interval should cover the true value."""
    resampling: Resampling | None = None
    """Left out, `blocks` if the pairs are a series, else `rows`."""
    block_length: int | None = Field(None, ge=1)
    """The rows in a block. Left out, chosen from the series."""


class ReportForm(FileFitForm):
    """The form of POST /v1/fits/file, with other defaults, and a question."""

    model_config = ConfigDict(strict=False)

    method: Method = "expansion"
    """As for a fit, but `expansion` if left out."""
    margins: Text | None = "smooth"
    """As for a fit, but `smooth` if left out."""
    question: str = Field("{}", max_length=10_000)
    """JSON with any of: the thresholds `x` and `y`, or the `return_period` (100) of the joint event
    with both equally rare; `events_per_year`, `x_tail` and `y_tail`, as for exceedances;
    `n_resamples` (199, up to 999), `seed` (1), `confidence_level` (0.95), `resampling` (`blocks`
    for a series) and `block_length`; and `source`, which says where the data came from."""


class Defaults(ResponseSchema):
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
