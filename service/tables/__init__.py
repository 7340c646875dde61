"""Reads two numeric columns from CSV, TSV, space-aligned text and workbooks.

`formats` turns bytes into a grid of cells, `layout` finds the header and the data rows in it, and
`values` turns cells into numbers. `pairs` and `inspection` put the three together.
"""

from service.tables.errors import ErrorCode, TableError
from service.tables.inspection import inspect_table
from service.tables.models import (
    Column,
    FilePairs,
    Inspection,
    Layout,
    LeftOutRow,
    ReadLimits,
    ReadOptions,
    Source,
)
from service.tables.pairs import read_pairs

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
    "TableError",
    "inspect_table",
    "read_pairs",
]
