"""Finds the two columns that the caller means."""

import re
from itertools import islice

from psicopula.tables.errors import TableError, quote, quote_some
from psicopula.tables.layout.column_names import clean_name
from psicopula.tables.layout.find_table import Table
from psicopula.tables.values.cells import fold, parse_number, position_in

# What R and pandas call the row labels that they write first.
_ROW_LABEL_NAMES = {"", "rownames", "row.names", "unnamed: 0"}
_NUMERIC_COLUMNS_SOUGHT = 8
_BETWEEN_WORDS = re.compile(r"[\s_,.:|()\[\]'\"]+|(?<=\w)/(?=\w{2})|\s[-/]\s")


def select_columns(table: Table, x: str | None, y: str | None) -> tuple[int, int]:
    """The indexes of the two columns, counted from 0."""
    x_index = _find(table, "x", x) if x else None
    y_index = _find(table, "y", y) if y else None
    if x_index is not None and y_index is not None:
        return x_index, y_index
    numeric = _two_numeric_columns(table)
    others = [index for index in numeric if index not in (x_index, y_index)]
    if x_index is None and y_index is None:
        return others[0], others[1]
    if len(others) != 1:
        raise _name_both(table, numeric)
    return others[0] if x_index is None else x_index, others[0] if y_index is None else y_index


def _find(table: Table, field: str, wanted: str) -> int:
    name = clean_name(wanted)
    names = [table.name(index) for index in range(len(table.names))]
    matches: list[int] = []
    for spell in (str, fold, _words):
        for spellings in (names, table.aliases):
            if not matches and (key := spell(name)) and (spell is not _words or not name.isdigit()):
                matches = [index for index, own in enumerate(spellings) if spell(own) == key]
    if len(matches) > 1:
        positions = ", ".join(str(index + 1) for index in matches[:10])
        raise TableError(
            "ambiguous_columns",
            f"{field} is {quote(wanted)}, which names more than one column ({positions}). "
            f"Give the position or the full name: {quote_some([names[i] for i in matches])}.",
        )
    if matches:
        return matches[0]
    if (position := position_in(name, len(names))) is not None:
        return position
    raise TableError(
        "unknown_column",
        f"{field} is {quote(wanted)}, but there is no such column. The columns are "
        f"{quote_some(names)}. Give a name, or a position from 1 to {len(names)}. "
        + _how_it_was_read(table),
    )


def _words(name: str) -> str:
    """A name's words in any order, so that Close_AAA and (AAA, Close) both find Close AAA."""
    return " ".join(sorted(filter(None, _BETWEEN_WORDS.split(fold(name).lstrip("#%")))))


def _two_numeric_columns(table: Table) -> list[int]:
    found = filter(table.is_numeric, range(len(table.names)))
    numeric = list(islice(found, _NUMERIC_COLUMNS_SOUGHT))
    # Beside two plain columns, one such as 12 kg or 3B is no rival.
    plain = [index for index in numeric if _is_plain(table, index)]
    numeric = plain if len(plain) >= 2 else numeric
    has_row_labels = any(table.names) and fold(table.names[0]) in _ROW_LABEL_NAMES
    if len(numeric) == 3 and numeric[0] == 0 and has_row_labels:
        return numeric[1:]
    if len(numeric) > 2:
        raise _name_both(table, numeric)
    if len(numeric) < 2:
        names = [table.name(index) for index in range(len(table.names))]
        raise TableError(
            "no_data",
            f"Two numeric columns are needed, and the file has {len(numeric)} among "
            f"{quote_some(names)}. {_how_it_was_read(table)}",
        )
    return numeric


def _is_plain(table: Table, index: int) -> bool:
    cells = [row.cells[index] for row in table.sample[:100] if index in row.numbers]
    return sum(parse_number(cell) is not None for cell in cells) >= len(cells) / 2


def _name_both(table: Table, numeric: list[int]) -> TableError:
    names = [table.name(index) for index in numeric]
    return TableError(
        "ambiguous_columns",
        f"Set both x and y to a column's name or position. The numeric columns include "
        f"{quote_some(names)}.",
    )


def _how_it_was_read(table: Table) -> str:
    header = f"The header is row {table.header_row}" if table.header_row else "There is no header"
    if table.grid.header_row:
        return ""
    if table.grid.format == "workbook" and table.grid.sheet is not None:
        return f"{header} on sheet {quote(table.grid.sheet)}; if not, set header_row or sheet."
    if table.grid.format != "text":
        return f"{header}; if not, set header_row."
    return (
        f"{header}, the delimiter is {table.grid.delimiter!r} and the encoding is "
        f"{table.grid.encoding}; if not, set header_row, delimiter or encoding."
    )
