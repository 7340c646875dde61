"""Lists a file's columns and first rows, without judging any column's numbers."""

from psicopula.tables.errors import shorten
from psicopula.tables.layout.find_table import Table, open_table
from psicopula.tables.models import Column, Inspection, ReadLimits, ReadOptions

_MAX_COLUMNS_LISTED = 1_000
_PREVIEW_ROWS = 10
_PREVIEW_CELLS = 2_000
_PREVIEW_CELL_CHARS = 60


def inspect_table(content: bytes, options: ReadOptions, limits: ReadLimits) -> Inspection:
    """Describe the table in a file. Raises TableError."""
    table = open_table(content, options, limits)
    width = _width_in_use(table)
    shown = table.sample[: min(_PREVIEW_ROWS, _PREVIEW_CELLS // width)]
    padded = ((row.cells + [""] * width)[:width] for row in shown)
    rows = sum(len(block.rows) for block in table.data_blocks())
    return Inspection(
        layout=table.layout(table.options.decimal or table.sample_decimal()),
        sheets=table.grid.sheets,
        columns=tuple(Column(i + 1, table.name(i), table.is_numeric(i)) for i in range(width)),
        rows=rows,
        preview=tuple(
            tuple(shorten(str(cell).strip(), _PREVIEW_CELL_CHARS) for cell in cells)
            for cells in padded
        ),
        tables=table.stack.listing(),
    )


def _width_in_use(table: Table) -> int:
    """Leave off the nameless, empty columns that spreadsheets add on the right."""
    for index in reversed(range(min(len(table.names), _MAX_COLUMNS_LISTED))):
        cells = (row.cells[index] for row in table.sample if index < len(row.cells))
        if table.names[index] or any(map(str.strip, cells)):
            return index + 1
    return 1
