"""Reads two numeric columns from text tables, workbooks, JSON records and Parquet.

`formats` turns bytes into a grid of cells, `layout` finds the header and the data rows in it, and
`values` turns cells into numbers. `pairs` and `inspection` put the three together.
"""

from psicopula.tables.errors import ErrorCode, TableError
from psicopula.tables.inspection import inspect_table
from psicopula.tables.models import (
    Column,
    FilePairs,
    Inspection,
    Layout,
    LeftOutRow,
    ReadLimits,
    ReadOptions,
    Source,
    StackedTable,
)
from psicopula.tables.pairs import read_pairs

__all__ = [
    "Column",
    "ErrorCode",
    "FilePairs",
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
