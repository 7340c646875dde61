"""Sets aside the rows whose cells cannot be trusted: comments and ragged rows."""

from dataclasses import dataclass

from psicopula.tables.cells.marks import any_number, is_flag, is_status, power_of
from psicopula.tables.cells.parsing import is_comment, parse_number
from psicopula.tables.errors import EXAMPLES_KEPT, TableError, count_rows, is_pattern
from psicopula.tables.formats.grid import Block, Rows, column_of, lengths_of
from psicopula.tables.formats.plain import PlainRows
from psicopula.tables.layout.find_table import Table
from psicopula.tables.layout.top_rows import COLUMNS_CLASSIFIED


@dataclass
class Tally:
    """How many rows have some trait, and the first of them."""

    count: int = 0
    first_row: int = 0

    def add(self, row: int) -> None:
        self.count += 1
        self.first_row = self.first_row or row

    def __str__(self) -> str:
        return f"{count_rows(self.count)} ({'first: ' * (self.count > 1)}row {self.first_row})"


class RowScreen:
    """Empties the rows that it sets aside, so that they read as missing."""

    def __init__(self, table: Table) -> None:
        self.reasons: dict[int, str] = {}
        self.ragged = Tally()
        self.set_aside = self._rows = 0
        self._uneven = Tally()
        self._remarked = Tally()
        self._remarks: set[str] = set()
        self._table = table
        self._width = len(table.names)
        self._numeric = table.top.numeric_columns
        self._is_aligned = table.grid.delimiter == " "
        self._ends_in_number = self._is_aligned and self._width - 1 in self._numeric
        # A header of years that repeats, as in joined files, would pass for data.
        header = next((row for row in table.top.rows if row.number == table.header_row), None)
        self._header = header.cells if header and header.numbers else None
        named = max((index + 1 for index, name in enumerate(table.names) if name), default=0)
        # A delimiter may end the header alone, or each data row alone.
        self._usual_lengths = {self._width}
        if table.top.width >= named:
            self._usual_lengths.add(table.top.width)

    def screen(self, block: Block) -> Rows:
        numbers, rows = block
        self._rows += len(rows)
        if isinstance(rows, PlainRows) and rows.width == self._width and not self._header:
            return rows
        first_cells = "".join(column_of(rows, 0))
        needs_care = any(mark in first_cells for mark in self._table.top.comment_marks)
        needs_care = needs_care or self._may_hide_gap(rows)
        if self._header and self._header[0] in column_of(rows, 0):
            needs_care = needs_care or self._header in rows
        lengths = lengths_of(rows)
        if not needs_care and lengths == {self._width}:
            return rows
        ends_in_delimiter = lengths == {self._width + 1} and lengths <= self._usual_lengths
        if not needs_care and ends_in_delimiter and not any(column_of(rows, self._width)):
            return rows
        return list(map(self._screen_row, numbers, rows))

    def check(self) -> None:
        """Refuse a table in which too many of the rows screened were ragged."""
        if is_pattern(self.ragged.count, self._rows):
            remedy = (
                "Write NA in empty cells and put quotes around text with spaces"
                if self._is_aligned
                else f"Put quotes around cells that hold {self._table.grid.delimiter!r}"
            )
            raise TableError(
                "ragged_rows",
                f"The table has {self._width} columns, but the cells of {self.ragged} do not "
                f"line up with them. {remedy}, or set delimiter or header_row.",
            )

    def notes(self) -> list[str]:
        notes = []
        if self.ragged.count:
            notes.append(f"Left out {self.ragged} whose cells do not line up with the columns.")
        if self._uneven.count:
            notes.append(
                f"Read {self._uneven} with more or fewer cells than the header from the left, "
                "taking absent cells as missing. Check that no cell has shifted."
            )
        if self._remarked.count:
            notes.append(f"Ignored the words after the last column in {self._remarked}.")
        return notes

    def _screen_row(self, number: int, cells: list[str]) -> list[str]:
        width = self._width
        if is_comment(cells[0], self._table.top.comment_marks):
            return self._set_aside(number, "a comment")
        if cells == self._header:
            return self._set_aside(number, "the header again")
        if self._is_aligned and len(cells) > width:
            cells = _with_marks_rejoined(cells)
        if len(cells) == width and not self._is_remark(cells[-1]):
            return cells
        surplus = "".join(cells[width:]).strip()
        if surplus and self._ends_in_remark(cells):
            self._remarked.add(number)
            if len(self._remarks) < EXAMPLES_KEPT:
                self._remarks.add(cells[-1])
            return cells
        # Between blanks an empty cell leaves no trace, so its neighbours would take its place.
        has_gap = self._is_aligned and len(cells) <= width
        if has_gap or (surplus and not surplus.startswith("#")):
            if not _is_mostly_numbers(cells, len(self._numeric)):
                return self._set_aside(number, "text that is not a row of the table")
            self.ragged.add(number)
            return self._set_aside(number, f"{len(cells)} cells where {width} are expected")
        if len(cells) not in self._usual_lengths and any(map(parse_number, cells)):
            self._uneven.add(number)
        return cells

    def _may_hide_gap(self, rows: Rows) -> bool:
        """Between blanks, a remark makes up the count of a row that lacks a cell."""
        last = column_of(rows, self._width - 1) if self._ends_in_number else []
        text = "".join(last)
        return text.lower() != text.upper() and any(
            self._is_remark(cell) for cell in last if cell[:1].isalpha()
        )

    def _is_remark(self, cell: str) -> bool:
        return self._ends_in_number and (cell in self._remarks or is_status(cell))

    def _ends_in_remark(self, cells: list[str]) -> bool:
        """True where words such as Provisional follow cells that all suit their columns."""
        missing = self._table.missing
        word = next(filter(str.strip, cells[self._width :]))
        if word in missing or any_number(word) or word.lstrip().startswith(("#", "<", ">")):
            return False
        own = cells[: min(self._width, COLUMNS_CLASSIFIED)]
        return any(map(any_number, own)) and all(
            cell in missing or (any_number(cell) is not None) == (index in self._numeric)
            for index, cell in enumerate(own)
        )

    def _set_aside(self, number: int, reason: str) -> list[str]:
        self.set_aside += 1
        if len(self.reasons) < EXAMPLES_KEPT:
            self.reasons[number] = reason
        return []


def _with_marks_rejoined(cells: list[str]) -> list[str]:
    """Undo the split of 84.9 b or 2.85 M at its blank."""
    joined = cells[:1]
    for cell in cells[1:]:
        is_mark = not cell[-1:].isdigit() and (is_flag(f" {cell}") or power_of(cell))
        if is_mark and cell not in ("#", "*") and not is_status(cell) and parse_number(joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _is_mostly_numbers(cells: list[str], numeric_columns: int) -> bool:
    """Tell a damaged data row from a footnote that mentions a year."""
    numbers = sum(parse_number(cell) is not None for cell in cells[:20])
    return numbers >= min(2, numeric_columns) or numbers >= len(cells) / 2
