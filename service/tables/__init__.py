"""Reads two numeric columns from CSV, TSV, space-aligned text and workbooks.

Data flows one way: bytes -> grid (rows of cells) -> table (header and data rows) -> pairs.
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
