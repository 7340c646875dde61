"""The forms that carry a file, for a fit, an inspection or a report."""

from copy import copy
from typing import Annotated, Any, cast

from pydantic import ConfigDict, Field, WithJsonSchema, create_model
from pydantic.fields import FieldInfo

from estimation.inference.schemes import Resampling
from estimation.options import DEFAULT_RESAMPLES, DEFAULT_SEED, MAX_SEED, Method
from estimation.queries.counting import Counting
from estimation.questions import FIT_DEFAULTS
from psicopula.files import OVERRIDES
from psicopula.tables.models import ReadOptions
from service.schemas.base import RequestSchema, Text, Whole
from service.schemas.derive import request_schema
from service.schemas.fit_request import EXAMPLE_X, EXAMPLE_Y, FitForm

Upload = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]

EXAMPLE_FILE = "a,b\n" + "".join(f"{x},{y}\n" for x, y in zip(EXAMPLE_X, EXAMPLE_Y, strict=True))
# A report or a frequency analysis is no job, and holds a process for as long as it takes.
MOST_RESAMPLES = 999


class _OneFile(RequestSchema):
    # A form's values are all text.
    model_config = ConfigDict(strict=False)

    file: Upload
    """CSV, TSV, space-aligned text, a workbook (xlsx, xls, ods), JSON records or Parquet, as it is
    or packed by gzip or zip."""


class FileForm(request_schema(ReadOptions, _OneFile)):  # type: ignore[misc]
    """A file, and overrides for what the reader would otherwise detect."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"file": EXAMPLE_FILE}]})

    def read_options(self) -> ReadOptions:
        return ReadOptions(**self._overrides(""))

    def _overrides(self, prefix: str) -> dict[str, Any]:
        given = (name for name in OVERRIDES if prefix + name in self.model_fields_set)
        values = ((name, getattr(self, prefix + name)) for name in given)
        return {name: tuple(value) if isinstance(value, list) else value for name, value in values}


def _twin(name: str) -> tuple[Any, FieldInfo]:
    field = copy(FileForm.model_fields[name])
    field.description = f"`{name}` for y, which is then read apart from x and joined to it by time."
    return field.annotation, field


_TWINS: dict[str, Any] = {f"y_{name}": _twin(name) for name in OVERRIDES}
TwinForm: Any = create_model("TwinForm", __base__=FileForm, **_TWINS)


class FileFitForm(FitForm, TwinForm):  # type: ignore[misc]
    """One or two files, the columns to fit, the fit's options, and overrides for reading."""

    model_config = ConfigDict(
        strict=False, json_schema_extra={"examples": [{"file": EXAMPLE_FILE, "x": "a", "y": "b"}]}
    )

    y_file: Upload | None = None
    """A second file, which holds y. The two are joined on their times."""

    def y_overrides(self) -> dict[str, Any]:
        overrides: dict[str, Any] = self._overrides("y_")
        return overrides


class ReportQuestion(request_schema(Counting)):  # type: ignore[misc]
    """The arguments of `Fit.report`."""

    x: float | None = None
    y: float | None = None
    return_period: float | None = Field(None, gt=0)
    """In place of thresholds: the joint event of this many years, with x and y equally rare. Left
    out, 100."""
    source: Text | None = None
    """Where the data came from, in your words. Left out, the files' names."""
    n_resamples: Whole = Field(DEFAULT_RESAMPLES, ge=1, le=MOST_RESAMPLES)
    """The number of replicates behind the intervals."""
    seed: Whole = Field(DEFAULT_SEED, ge=0, le=MAX_SEED)
    """The same seed gives the same report."""
    confidence_level: float = Field(0.95, gt=0, lt=1)
    """The share of samples in which an interval should cover the true value."""
    resampling: Resampling | None = None
    """Left out, `blocks` if the pairs are a series, else `rows`."""
    block_length: Whole | None = Field(None, ge=1)
    """The rows in a block. Left out, chosen from the series."""


class ReportForm(FileFitForm):
    """The form of POST /v1/fits/file, with other defaults, and a question."""

    model_config = ConfigDict(strict=False)

    method: Method = cast(Method, FIT_DEFAULTS["method"])
    """As for a fit, but `expansion` if left out."""
    margins: Text | None = FIT_DEFAULTS["margins"]
    """As for a fit, but `smooth` if left out."""
    question: str = Field("{}", max_length=10_000)
    """JSON with any of: the thresholds `x` and `y`, or the `return_period` (100) of the joint event
    with both equally rare; `events_per_year`, `x_tail` and `y_tail`, as for exceedances;
    `n_resamples` (199, up to 999), `seed` (1), `confidence_level` (0.95), `resampling` (`blocks`
    for a series) and `block_length`; and `source`, which says where the data came from."""
