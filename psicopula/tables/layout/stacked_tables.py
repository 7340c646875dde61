"""Picks one of the tables that a file stacks, in the same pass that reads its rows."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from psicopula.tables.cells.parsing import MissingValues, fold, position_in
from psicopula.tables.errors import TableError, quote, quote_some
from psicopula.tables.formats.grid import Block, Grid
from psicopula.tables.layout.table_breaks import CONTEXT_ROWS, BreakFinder, Opening
from psicopula.tables.models import ReadOptions, StackedTable

_MAX_TABLES_LISTED = 1_000
# A table of fewer rows cannot be fitted. It is a summary, or details of the export.
_LEAST_ROWS = 10


class Stack:
    """The list of tables is complete once `blocks` has been read to its end."""

    def __init__(
        self, grid: Grid, missing: MissingValues, options: ReadOptions, wanted: Sequence[str]
    ) -> None:
        self._grid = grid
        self._finder = BreakFinder(grid, missing, set(map(fold, wanted)))
        self._openings: list[Opening] = []
        self._last_rows: dict[int, int] = {}
        self._is_whole = options.table == "all" or self._finder.first is None
        self._is_given = bool(options.table)
        if self._is_whole and options.table not in (None, "all", "1"):
            raise _no_such_table(options.table or "", [])
        self._chosen = range(1) if self._is_whole else self._choose(options, wanted)

    @property
    def preamble(self) -> list[list[str]]:
        """The rows above the file's first table, which may speak of them all."""
        return [row.cells for row in self._finder.first.above] if self._finder.first else []

    @property
    def position(self) -> int | None:
        return self._chosen[-1] + 1 if len(self._openings) > 1 else None

    def blocks(self) -> Iterator[Block]:
        if self._is_whole:
            return self._grid.blocks()
        return (block for index, block in self._walk() if index in self._chosen)

    def listing(self) -> tuple[StackedTable, ...]:
        tables = tuple(
            StackedTable(index + 1, opening.title, opening.start, self._last_rows[index])
            for index, opening in enumerate(self._openings[:_MAX_TABLES_LISTED])
        )
        return tables if len(tables) > 1 else ()

    def notes(self) -> Iterator[str]:
        if self._finder.gave_up and len(self._openings) - 1 in self._chosen:
            yield (
                "The file has so many rows of text that the search for further tables stopped "
                "early. If it stacks several, the later ones were pooled: cut the file apart."
            )
        if self.position and not self._is_given:
            index = self.position - 1
            others = [_label(o) for at, o in enumerate(self._openings) if at != index]
            yield (
                f"The file holds {len(self._openings):,} tables. Read table {self.position}, "
                f"{quote(_label(self._openings[index]))}, to row {self._last_rows[index]}, and not "
                f"{quote_some(others)}. Set table to a position or a title, or to all to pool them."
            )

    def _choose(self, options: ReadOptions, wanted: Sequence[str]) -> range:
        if options.table:
            index = self._find(options.table)
        elif rows := [row for row in (options.header_row, options.first_data_row) if row]:
            next((0 for _, block in self._walk() if block.numbers[-1] >= rows[-1]), 0)
            starts = [opening.start for opening in self._openings[1:]]
            return range(bisect_left(starts, rows[0] + 1), bisect_left(starts, rows[-1] + 1) + 1)
        else:
            index = self._first_suitable(wanted)
        return range(index, index + 1)

    def _first_suitable(self, wanted: Sequence[str]) -> int:
        """The first table that is long enough and has the names asked for, else the first."""
        names = {fold(name) for name in wanted if position_in(name, 999) is None}
        fallback, current, rows = None, 0, 0
        for index, block in self._walk():
            opening = self._openings[index]
            rows = rows * (index == current) + len(block.rows)
            current = index
            if names <= opening.words:
                fallback = index if fallback is None else fallback
                if rows - len(opening.above) >= _LEAST_ROWS:
                    return index
        return fallback or 0

    def _find(self, wanted: str) -> int:
        for _ in self._walk():
            pass
        titles = [_plain(opening.title) for opening in self._openings]
        if (position := position_in(wanted, len(titles))) is not None:
            return position
        matches = [index for index, title in enumerate(titles) if _plain(wanted) == title]
        matches = matches or [
            index for index, title in enumerate(titles) if _plain(wanted) in title
        ]
        if len(matches) != 1:
            raise _no_such_table(wanted, self._openings)
        return matches[0]

    def _walk(self) -> Iterator[tuple[int, Block]]:
        """Each block with its table's index. A block is held until the next has been searched."""
        self._openings = openings = self._finder.restart()
        index, before = 0, Block([], [])
        for block, after in pairwise(chain(_not_too_short(self._grid.blocks()), [_END, _END])):
            self._finder.search(before, block, after)
            (numbers, rows), before = before, block
            while rows:
                ends = index + 1 < len(openings) and openings[index + 1].start <= numbers[-1]
                cut = bisect_left(numbers, openings[index + 1].start) if ends else len(rows)
                if cut:
                    self._last_rows[index] = numbers[cut - 1]
                    yield index, Block(numbers[:cut], rows[:cut]) if ends else Block(numbers, rows)
                numbers, rows = numbers[cut:], rows[cut:]
                index += ends


_END = Block([], [])


def _not_too_short(blocks: Iterator[Block]) -> Iterator[Block]:
    """Join short blocks, so that a block's two neighbours hold all the context that it needs."""
    held = _END
    for block in blocks:
        if held.rows:
            block = Block([*held.numbers, *block.numbers], [*held.rows, *block.rows])
        held = block if len(block.rows) < CONTEXT_ROWS else _END
        if not held.rows:
            yield block
    if held.rows:
        yield held


def _plain(title: str) -> str:
    """A title has lost any delimiters in it."""
    return fold(re.sub(r"[,;|]", " ", title))


def _label(opening: Opening) -> str:
    return opening.title or f"from row {opening.start}"


def _no_such_table(wanted: str, openings: list[Opening]) -> TableError:
    if len(openings) < 2:
        return TableError("invalid_option", f"table is {quote(wanted)}, but there is only one.")
    return TableError(
        "invalid_option",
        f"table is {quote(wanted)}, which does not single out a table. Give a position from 1 to "
        f"{len(openings)}, or one of {quote_some([_label(opening) for opening in openings])}.",
    )
