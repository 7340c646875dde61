"""Keeps the rows in which one column has one value."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from psicopula.tables.cells.parsing import meaning
from psicopula.tables.errors import TableError, quote, quote_some
from psicopula.tables.formats.grid import Block, column_of
from psicopula.tables.layout.choose_columns import find_column
from psicopula.tables.layout.find_table import Table

_VALUES_LISTED = 100


def narrowed(table: Table) -> Table:
    """The table as its option `where` leaves it."""
    if table.options.where is None:
        return table
    name, _, value = table.options.where.partition("=")
    value = value.removeprefix("=")
    index, wanted = find_column(table, "where", name), meaning(value)
    matches = lru_cache(10_000)(lambda cell: meaning(cell) == wanted)

    def blocks() -> Iterator[Block]:
        present: dict[str, None] = {}
        is_found = False
        for numbers, rows in table.data_blocks():
            cells = column_of(rows, index)
            if kept := [at for at, match in enumerate(map(matches, cells)) if match]:
                is_found, rows = True, list(rows)
                yield Block([numbers[at] for at in kept], [rows[at] for at in kept])
            elif not is_found and len(present) < _VALUES_LISTED:
                present |= dict.fromkeys(map(str.strip, cells))
        if not is_found:
            raise TableError(
                "no_data",
                f"No row has {quote(value)} in column {quote(table.name(index))}. "
                f"Set where to one of its values: {quote_some(list(present))}.",
            )

    note = f"Read only the rows where {quote(table.name(index))} is {quote(value.strip())}."
    grid = replace(table.grid, blocks=blocks)
    return replace(table, grid=grid, where_column=index, notes=(*table.notes, note))
