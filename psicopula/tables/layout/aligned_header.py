"""Splits a space-aligned header anew, since its names may hold the blanks that separate cells."""

import re
from dataclasses import replace

from psicopula.tables.cells.parsing import MissingValues, kind_of
from psicopula.tables.formats.grid import COMMENT_SIGNS, Grid
from psicopula.tables.layout.find_header import header_cells, start_of_data
from psicopula.tables.layout.top_rows import TopRow, TopRows

_ROWS_ABOVE_DATA = 8
_WORD = re.compile(r"\S+")


def with_labels_realigned(top: TopRows, grid: Grid, missing: MissingValues) -> TopRows:
    """Give the rows just above the data one cell for each column, where they allow it."""
    start = start_of_data(top)
    data = next((row for row in top.rows[start:] if len(row.cells) == top.width), None)
    if grid.delimiter != " " or data is None:
        return top
    rows = top.rows.copy()
    for at in range(max(start - _ROWS_ABOVE_DATA, 0), start):
        row = rows[at]
        if len(header_cells(top, row)) == top.width:
            continue
        if names := _split(grid.line(row.number), grid.line(data.number), top.width):
            cells = ["# " * top.is_comment(row) + names[0], *names[1:]]
            rows[at] = TopRow(row.number, cells, [kind_of(cell, missing) for cell in cells])
    return replace(top, rows=rows)


def is_displaced(grid: Grid, header: TopRow, data: TopRow) -> bool:
    """True where the first name stands past two columns, so that counting names would mislead."""
    names = grid.line(header.number).lstrip(COMMENT_SIGNS)
    indent = len(names) - len(names.lstrip(" "))
    cells = list(_WORD.finditer(grid.line(data.number)))
    return len(cells) == len(data.cells) > 2 and cells[1].end() < indent


def without_loose_units(cells: list[str]) -> list[str]:
    """Join each unit in brackets to the name before it, from which a blank has split it."""
    names: list[str] = []
    for cell in cells:
        if names and cell.startswith(("(", "[")) and not names[-1].startswith(("(", "[")):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _split(header: str, data: str, width: int) -> list[str] | None:
    header = re.sub(rf"^\s*[{COMMENT_SIGNS}]+", lambda mark: " " * len(mark[0]), header)
    words = header.split()
    if '"' in header or len(words) <= width:
        return None
    for names in (re.split(r"\s{2,}|\t", header.strip()), without_loose_units(words)):
        if len(names) == width:
            return names
    return _by_alignment(header, data, width)


def _by_alignment(header: str, data: str, width: int) -> list[str] | None:
    """Cut the header where the cells below it all end, or all start."""
    cells, words = list(_WORD.finditer(data)), list(_WORD.finditer(header))
    if len(cells) != width or "  " not in data:
        return None
    ends, starts = [cell.end() for cell in cells], [cell.start() for cell in cells]
    if set(ends[1:]) <= {word.end() for word in words}:
        # The first column often holds labels, which start at the left.
        cuts = [ends[0] - 1 + len(header[ends[0] - 1 :].partition(" ")[0]), *ends[1:-1]]
    elif set(starts) <= {word.start() for word in words}:
        cuts = starts[1:]
    else:
        return None
    return [header[a:b].strip() for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
