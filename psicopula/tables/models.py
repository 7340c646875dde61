"""What goes into the reader and what comes out. Rows and positions count from 1."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from estimation.errors import FitWarning

Format = Literal["text", "workbook", "json", "parquet"]


@dataclass(frozen=True)
class ReadOptions:
    """Overrides of what the reader would detect. `header_row=0` means no header.

    `time` is "auto", or the columns of the times with commas between them. Times are read only if
    it or `time_format` is set. `where` is COLUMN=VALUE.
    """

    sheet: str | None = None
    header_row: int | None = None
    first_data_row: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing_values: tuple[str, ...] = ()
    keep_values: tuple[str, ...] = ()
    table: str | None = None
    time: str | None = None
    time_format: str | None = None
    where: str | None = None


@dataclass(frozen=True)
class ReadLimits:
    max_rows: int
    max_unpacked_bytes: int


@dataclass(frozen=True)
class Layout:
    """How a file was read. `decimal` is None where no cell called for a decimal mark."""

    format: Format
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    sheet: str | None
    header_row: int | None
    first_data_row: int
    table: int | None = None


@dataclass(frozen=True)
class LeftOutRow:
    row: int
    reason: str


@dataclass(frozen=True)
class Source:
    """Where the pairs came from. `left_out` holds the first few of `rows_left_out`."""

    layout: Layout
    x_column: str
    y_column: str
    rows_read: int
    rows_used: int
    rows_left_out: int
    left_out: tuple[LeftOutRow, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class FileTimes:
    """A time for each data row, NaT where it has none, and in UTC if the cells have offsets.

    `offset_minutes` is the greatest of those. `repeats_differ_by` names the column that tells
    apart the rows of one time, if times repeat. `zone` is an abbreviation that the file gives in
    place of offsets. It may mean several, so the times stay on their own clock.
    """

    values: NDArray[np.datetime64]
    has_offsets: bool
    columns: tuple[str, ...]
    format: str
    repeats_differ_by: str | None = None
    offset_minutes: int | None = None
    zone: str | None = None


@dataclass(frozen=True)
class FileSeries:
    """One dated variable, NaN in a row that is left out. `source.y_column` is empty."""

    x: NDArray[np.float64]
    source: Source
    warnings: tuple[FitWarning, ...]
    times: FileTimes


@dataclass(frozen=True)
class FilePairs:
    """One entry for each data row. A row that is left out has NaN in x, in y or in both."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    source: Source
    warnings: tuple[FitWarning, ...] = ()
    times: FileTimes | None = None


@dataclass(frozen=True)
class StackedTable:
    """One of several tables in a file. `first_row` is that of its title, if it has one."""

    position: int
    title: str
    first_row: int
    last_row: int


@dataclass(frozen=True)
class Column:
    """A `variable` holds numbers, and is not a time, a row label or a code."""

    position: int
    name: str
    numeric: bool
    variable: bool = False


@dataclass(frozen=True)
class TimeSummary:
    """`first` and `last` are in ISO 8601. `step_days` is the commonest difference, if any."""

    columns: tuple[str, ...]
    format: str
    first: str
    last: str
    step_days: float | None


@dataclass(frozen=True)
class Inspection:
    """A file at a glance. Each row of `preview` has one cell for each of `columns`."""

    layout: Layout
    sheets: tuple[str, ...]
    columns: tuple[Column, ...]
    rows: int
    preview: tuple[tuple[str, ...], ...]
    tables: tuple[StackedTable, ...] = ()
    time: TimeSummary | None = None
    # Why `time` is None though the file seems to have times, or they were asked for.
    time_problem: str | None = None
