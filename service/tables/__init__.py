"""Reads two numeric columns from text tables, workbooks, JSON records and Parquet.

`formats` turns bytes into a grid of cells, `layout` finds the header and the data rows in it, and
`values` turns cells into numbers. `pairs` and `inspection` put the three together.
"""

from service.tables.errors import ErrorCode, TableError
from service.tables.inspection import inspect_table
from service.tables.models import (
    Column,
    FilePairs,
    FileWarning,
    Inspection,
    Layout,
    LeftOutRow,
    ReadLimits,
    ReadOptions,
    Source,
    StackedTable,
)
from service.tables.pairs import read_pairs

__all__ = [
    "Column",
    "ErrorCode",
    "FilePairs",
    "FileWarning",
    "Inspection",
    "Layout",
    "LeftOutRow",
    "ReadLimits",
    "ReadOptions",
    "Source",
    "StackedTable",
    "TableError",
    "inspect_table",
    "read_pairs",
]
