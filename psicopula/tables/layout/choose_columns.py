"""Finds the column that the caller means by a name or a position."""

import re

from psicopula.tables.cells.parsing import fold, position_in
from psicopula.tables.errors import TableError, quote, quote_some
from psicopula.tables.layout.column_names import clean_name
from psicopula.tables.layout.find_table import Table

_BETWEEN_WORDS = re.compile(r"[\s_,.:|()\[\]'\"]+|(?<=\w)/(?=\w{2})|\s[-/]\s")


def find_column(table: Table, field: str, wanted: str) -> int:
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
        + how_it_was_read(table),
    )


def _words(name: str) -> str:
    """A name's words in any order, so that Close_AAA and (AAA, Close) both find Close AAA."""
    return " ".join(sorted(filter(None, _BETWEEN_WORDS.split(fold(name).lstrip("#%")))))


def how_it_was_read(table: Table) -> str:
    if table.header_row and not any(table.names):
        return f"The names in row {table.header_row} do not line up with the columns."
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
