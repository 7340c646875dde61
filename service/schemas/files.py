"""The forms that carry a file, and what is said of how it was read."""

from copy import copy
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, WithJsonSchema, create_model
from pydantic.fields import FieldInfo

from psicopula import tables as reader
from psicopula.files import OVERRIDES, Reading
from service.schemas.base import RequestSchema, ResponseSchema, Text
from service.schemas.fit_request import EXAMPLE_X, EXAMPLE_Y, FitForm
from service.schemas.fits import Fit

Upload = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]

_EXAMPLE_FILE = "a,b\n" + "".join(f"{x},{y}\n" for x, y in zip(EXAMPLE_X, EXAMPLE_Y, strict=True))


class FileForm(RequestSchema):
    """A file, and overrides for what the reader would otherwise detect."""

    # A form's values are all text.
    model_config = ConfigDict(
        strict=False, json_schema_extra={"examples": [{"file": _EXAMPLE_FILE}]}
    )

    file: Upload
    """CSV, TSV, space-aligned text, a workbook (xlsx, xls, ods), JSON records or Parquet, as it is
    or packed by gzip or zip."""
    time: Text | None = None
    """The column of the times, or several as in `Year,Month,Day`, or `auto`. A second file, events,
    changes, a trend or a period imply `auto`."""
    time_format: Text | None = None
    """A strptime pattern for the times, such as `%d/%m/%Y`, where their form cannot be told."""
    where: Text | None = None
    """`COLUMN=VALUE`: use these rows only, as in a file that stacks stations or variables."""
    sheet: Text | None = None
    """The name of a workbook's sheet, or of a file in a zip, else its position from 1."""
    table: Text | None = None
    """Of several tables stacked in the file: the position from 1, else words of the title. `all`
    pools them."""
    header_row: int | None = Field(None, ge=0, le=2**31 - 1)
    """The row with the columns' names, counted from 1. 0 means that there is none."""
    first_data_row: int | None = Field(None, ge=1, le=2**31 - 1)
    """The first row of data, counted from 1."""
    delimiter: Text | None = None
    """The character between cells, or `tab` or `space`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: Text | None = None
    """The text encoding, such as `utf-8` or `cp1252`."""
    missing_values: list[Text] = Field([], max_length=100)
    """More spellings of a missing value, such as `-200`. Repeat the field for each."""
    keep_values: list[Text] = Field([], max_length=100)
    """Numbers to keep as data though they look like codes for a missing value, such as `-99.99`.
    Repeat the field for each."""

    def read_options(self) -> reader.ReadOptions:
        return reader.ReadOptions(**self._overrides(""))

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
        strict=False, json_schema_extra={"examples": [{"file": _EXAMPLE_FILE, "x": "a", "y": "b"}]}
    )

    y_file: Upload | None = None
    """A second file, which holds y. The two are joined on their times."""

    def y_overrides(self) -> dict[str, Any]:
        overrides: dict[str, Any] = self._overrides("y_")
        return overrides


class Layout(ResponseSchema):
    format: Literal["text", "workbook", "json", "parquet"]
    """The kind of file, once unpacked."""
    encoding: str | None
    """The text encoding; null unless the format is text."""
    delimiter: str | None
    """What separates the cells; null unless the format is text."""
    decimal: str | None
    """The decimal mark; null where no cell called for one."""
    sheet: str | None
    """The sheet that was read, or the file among several in a zip; otherwise null."""
    table: int | None
    """The position of the table that was read, from 1; null unless the file stacks several."""
    header_row: int | None
    """The row with the columns' names, counted from 1; null if there is none."""
    first_data_row: int
    """The first row of data, counted from 1."""


class LeftOutRow(ResponseSchema):
    """A row that was not used."""

    row: int
    """Its number, counted from 1."""
    reason: str
    """Why it was left out."""


class Source(Layout):
    """How a file was read, and which rows were left out."""

    x_column: str
    """The name of the column used as x."""
    y_column: str
    """The name of the column used as y."""
    rows_read: int
    """The number of data rows."""
    rows_used: int
    """The number of rows with both values."""
    rows_left_out: int
    """The number of rows without."""
    left_out: list[LeftOutRow]
    """The first few of those."""
    notes: list[str]
    """Anything else that the reader decided."""

    @classmethod
    def of(cls, source: reader.Source) -> Self:
        return cls.model_validate(vars(source) | vars(source.layout))


class Sources(ResponseSchema):
    source: Source
    """How the file was read."""
    y_source: Source | None = None
    """How y was read, if apart from x. Each source then counts the rows of its own series."""

    @classmethod
    def of(cls, reading: Reading) -> "Sources":
        second = None if reading.y_source is None else Source.of(reading.y_source)
        return Sources(source=Source.of(reading.source), y_source=second)


class FileFit(Sources, Fit):
    """A Fit, with how its files were read."""


class FileColumn(ResponseSchema):
    """One column of a file."""

    position: int
    """Its position, counted from 1."""
    name: str
    """Its name."""
    numeric: bool
    """Whether it holds numbers."""
    variable: bool = False
    """Whether those are data, and not times, row labels or codes."""


class TimeSummary(ResponseSchema):
    """A file's times."""

    columns: list[str]
    """The columns that hold them."""
    format: str
    """How they were read."""
    first: str
    """The earliest, in ISO 8601."""
    last: str
    """The latest."""
    step_days: float | None
    """The commonest difference between them."""


class StackedTable(ResponseSchema):
    """One of several tables in a file."""

    position: int
    """Its position, counted from 1."""
    title: str
    """The text above its header; empty if there is none."""
    first_row: int
    """The row at which it starts, with its title, counted from 1."""
    last_row: int
    """The row at which it ends."""


class Inspection(Layout):
    """A file's layout, its columns and its first rows."""

    sheets: list[str]
    """A workbook's sheets, or a zip's files if it has several; otherwise empty."""
    tables: list[StackedTable]
    """The tables of a file that stacks several; otherwise empty."""
    columns: list[FileColumn]
    """The columns that are not empty."""
    rows: int
    """The number of data rows."""
    preview: list[list[str]]
    """The first rows, with one cell for each of `columns`."""
    time: TimeSummary | None = None
    """The file's times; null if it has none that can be read."""
    time_problem: str | None = None
    """Why they cannot be read, if the file seems to have some."""

    @classmethod
    def of(cls, inspection: reader.Inspection) -> Self:
        return cls.model_validate(vars(inspection) | vars(inspection.layout))
