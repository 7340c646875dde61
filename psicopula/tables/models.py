"""What goes into the reader and what comes out. Rows and positions count from 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from estimation.declarations import Always, Inline, Limits, Text, WrittenAs
from estimation.warnings import FitWarning

Format = Literal["text", "workbook", "json", "parquet"]


Spellings = Annotated[tuple[Text, ...], Limits(max_length=100)]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides of what the reader would detect. It reads times only with `time` or its format."""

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
    header_row: Annotated[int, Limits(0, 2**31 - 1)] | None = None
    """The row with the columns' names, counted from 1. 0 means that there is none."""
    first_data_row: Annotated[int, Limits(1, 2**31 - 1)] | None = None
    """The first row of data, counted from 1."""
    delimiter: Text | None = None
    """The character between cells, or `tab` or `space`."""
    decimal: Annotated[str | None, WrittenAs(Literal[".", ","] | None)] = None
    """The decimal mark."""
    encoding: Text | None = None
    """The text encoding, such as `utf-8` or `cp1252`."""
    missing_values: Spellings = ()
    """More spellings of a missing value, such as `-200`. Repeat the field for each."""
    keep_values: Spellings = ()
    """Numbers to keep as data though they look like codes for a missing value, such as `-99.99`.
    Repeat the field for each."""
    zero_values: Spellings = ()
    """Spellings that mean 0, such as `T` for a trace of rain. Repeat the field for each."""


@dataclass(frozen=True)
class ReadLimits:
    max_rows: int
    max_unpacked_bytes: int


@dataclass(frozen=True)
class Layout:
    """How a file was read."""

    format: Format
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


@dataclass(frozen=True)
class LeftOutRow:
    """A row that was not used."""

    row: int
    """Its number, counted from 1."""
    reason: str
    """Why it was left out."""


@dataclass(frozen=True)
class Source:
    """How a file was read, and which rows were left out."""

    layout: Inline[Layout]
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
    left_out: tuple[LeftOutRow, ...]
    """The first few of those."""
    notes: tuple[str, ...]
    """Anything else that the reader decided."""


@dataclass(frozen=True)
class FileTimes:
    """A time for each data row, NaT where it has none, and in UTC if the cells have offsets.

    `repeats_differ_by` names the column that tells apart the rows of one time, if times repeat.
    `zone` is an abbreviation that the file gives in place of offsets. It may mean several, so the
    times stay on their own clock.
    """

    values: NDArray[np.datetime64]
    has_offsets: bool
    columns: tuple[str, ...]
    format: str
    repeats_differ_by: str | None = None
    zone: str | None = None
    # Each row's offset from UTC in minutes, as written. It is 0 where the row has no time.
    offsets: NDArray[np.int64] | None = None
    # For each column read with these times, the numbers in its cells of text, and their times.
    in_text: Sequence[tuple[NDArray[np.float64], NDArray[np.int64]] | None] = (None,)


@dataclass(frozen=True)
class FileSeries:
    """One variable. A row left out has NaN, NaT or both. `source.y_column` is empty."""

    x: NDArray[np.float64]
    source: Source
    warnings: tuple[FitWarning, ...]
    times: FileTimes | None


@dataclass(frozen=True)
class FilePairs:
    """One entry for each data row. A row that is left out has NaN in x or y, or no time."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    source: Source
    warnings: tuple[FitWarning, ...] = ()
    times: FileTimes | None = None


@dataclass(frozen=True)
class StackedTable:
    """One of several tables in a file."""

    position: int
    """Its position, counted from 1."""
    title: str
    """The text above its header; empty if there is none."""
    first_row: int
    """The row at which it starts, with its title, counted from 1."""
    last_row: int
    """The row at which it ends."""


@dataclass(frozen=True)
class Column:
    """One column of a file."""

    position: int
    """Its position, counted from 1."""
    name: str
    """Its name."""
    numeric: bool
    """Whether it holds numbers."""
    variable: bool = False
    """Whether those are data, and not times, row labels or codes."""


@dataclass(frozen=True)
class TimeSummary:
    """A file's times."""

    columns: tuple[str, ...]
    """The columns that hold them."""
    format: str
    """How they were read."""
    first: str
    """The earliest, in ISO 8601."""
    last: str
    """The latest."""
    step_days: float | None
    """The commonest difference between them."""


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """A file's layout, its columns and its first rows."""

    layout: Inline[Layout]
    sheets: tuple[str, ...]
    """A workbook's sheets, or a zip's files if it has several; otherwise empty."""
    tables: Always[tuple[StackedTable, ...]] = ()
    """The tables of a file that stacks several; otherwise empty."""
    columns: tuple[Column, ...]
    """The columns that are not empty."""
    rows: int
    """The number of data rows."""
    preview: tuple[tuple[str, ...], ...]
    """The first rows, with one cell for each of `columns`."""
    time: TimeSummary | None = None
    """The file's times; null if it has none that can be read."""
    time_problem: str | None = None
    """Why they cannot be read, if the file seems to have some."""
