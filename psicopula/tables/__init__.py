"""Reads numeric columns and their times from text tables, workbooks, JSON records and Parquet.

Each part uses only those before it: `cells` says what one cell means, `formats` turns bytes into a
grid, `layout` finds the header and the data rows, `values` and `times` read whole columns,
`variables` chooses among them, and `pairs` and `inspection` answer the caller.
"""

from psicopula.tables.errors import ErrorCode, OneVariableError, TableError
from psicopula.tables.inspection import inspect_table
from psicopula.tables.models import (
    Column,
    FileSeries,
    FileTimes,
    Inspection,
    Layout,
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
    "FileSeries",
    "FileTimes",
    "Inspection",
    "Layout",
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
