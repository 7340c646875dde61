"""Lists a file's columns and first rows, without judging any column's numbers."""

from dataclasses import replace
from itertools import islice

import numpy as np

from estimation.series.clock import iso
from psicopula.tables.errors import TableError, shorten
from psicopula.tables.layout.find_table import Table, open_table
from psicopula.tables.layout.where import narrowed
from psicopula.tables.models import (
    Column,
    FileTimes,
    Inspection,
    ReadLimits,
    ReadOptions,
    TimeSummary,
)
from psicopula.tables.variables import Variables, read_times, stacking_column

_MAX_COLUMNS_LISTED = 1_000
_PREVIEW_ROWS = 10
_PREVIEW_CELLS = 2_000
_PREVIEW_CELL_CHARS = 60


def inspect_table(content: bytes, options: ReadOptions, limits: ReadLimits) -> Inspection:
    """Describe the table in a file. Raises TableError."""
    table = narrowed(open_table(content, options, limits))
    width = _width_in_use(table)
    rows = sum(len(block.rows) for block in table.data_blocks())
    kept = (cells for block in table.data_blocks() for cells in block.rows)
    first = kept if table.options.where else (row.cells for row in table.sample)
    shown = islice(first, min(_PREVIEW_ROWS, _PREVIEW_CELLS // width))
    padded = ((cells + [""] * width)[:width] for cells in shown)
    time, problem, usable = _survey(table)
    return Inspection(
        layout=table.layout(table.options.decimal or table.sample_decimal()),
        sheets=table.grid.sheets,
        columns=tuple(
            Column(i + 1, table.name(i), table.is_numeric(i), i in usable) for i in range(width)
        ),
        rows=rows,
        preview=tuple(
            tuple(shorten(str(cell).strip(), _PREVIEW_CELL_CHARS) for cell in cells)
            for cells in padded
        ),
        tables=table.stack.listing(),
        time=time,
        time_problem=problem,
    )


def _survey(table: Table) -> tuple[TimeSummary | None, str | None, set[int]]:
    """The times or what is wrong with them, and the variables."""
    variables = Variables(table, {})
    try:
        search = variables.search
    except TableError as error:
        undirected = replace(table, options=replace(table.options, time=None))
        return None, error.message, set(Variables(undirected, {}).usable)
    usable = set(variables.usable)
    try:
        if search.best is None and not table.options.time:
            return None, None, usable
        times = read_times(table, search.required())
    except TableError as error:
        return None, error.message, usable
    return _summary(times), None, usable - {stacking_column(table, times.values)}


def _summary(times: FileTimes) -> TimeSummary:
    ordered = np.sort(times.values[~np.isnat(times.values)])
    steps, counts = np.unique(np.diff(ordered) / np.timedelta64(1, "D"), return_counts=True)
    counts[steps == 0] = 0
    first, last = iso(ordered[[0, -1]], times.has_offsets)
    step = float(steps[counts.argmax()]) if counts.any() else None
    return TimeSummary(times.columns, times.format, first, last, step)


def _width_in_use(table: Table) -> int:
    """Leave off the nameless, empty columns that spreadsheets add on the right."""
    for index in reversed(range(min(len(table.names), _MAX_COLUMNS_LISTED))):
        cells = (row.cells[index] for row in table.sample if index < len(row.cells))
        if table.names[index] or any(map(str.strip, cells)):
            return index + 1
    return 1
