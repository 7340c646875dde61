"""The forms that carry a file, and what is said of how it was read."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, WithJsonSchema

from psicopula import tables as reader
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
        overrides = self.model_dump(include=set(FileForm.model_fields) - {"file"})
        for name in ("missing_values", "keep_values"):
            overrides[name] = tuple(overrides[name])
        return reader.ReadOptions(**overrides)


class FileFitForm(FitForm, FileForm):
    """A file, the two columns to fit, the fit's options, and overrides for reading the file."""

    model_config = ConfigDict(
        strict=False, json_schema_extra={"examples": [{"file": _EXAMPLE_FILE, "x": "a", "y": "b"}]}
    )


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


class FileFit(Fit):
    """A Fit, with how its file was read."""

    source: Source
    """How the file was read."""


class FileColumn(ResponseSchema):
    """One column of a file."""

    position: int
    """Its position, counted from 1."""
    name: str
    """Its name."""
    numeric: bool
    """Whether it holds numbers."""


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

    @classmethod
    def of(cls, inspection: reader.Inspection) -> Self:
        return cls.model_validate(vars(inspection) | vars(inspection.layout))
