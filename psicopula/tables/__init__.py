"""Reads numeric columns and their times from text tables, workbooks, JSON records and Parquet.

`formats` turns bytes into a grid of cells, `layout` finds the header and the data rows in it, and
`values` and `times` turn cells into numbers and instants. `pairs` and `inspection` use them all.
"""

from psicopula.tables.errors import ErrorCode, OneVariableError, TableError
from psicopula.tables.inspection import inspect_table
from psicopula.tables.models import (
    Column,
    FilePairs,
    FileSeries,
    FileTimes,
    Inspection,
    Layout,
    LeftOutRow,
    ReadLimits,
    ReadOptions,
    Source,
    StackedTable,
    TimeSummary,
)
from psicopula.tables.pairs import read_pairs, read_series
from psicopula.tables.times.column import parse_times

__all__ = [
    "Column",
    "ErrorCode",
    "FilePairs",
    "FileSeries",
    "FileTimes",
    "Inspection",
    "Layout",
    "LeftOutRow",
    "OneVariableError",
    "ReadLimits",
    "ReadOptions",
    "Source",
    "StackedTable",
    "TableError",
    "TimeSummary",
    "inspect_table",
    "parse_times",
    "read_pairs",
    "read_series",
]
