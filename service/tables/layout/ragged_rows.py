"""Sets aside the rows whose cells cannot be trusted: comments and ragged rows."""

from dataclasses import dataclass
from operator import itemgetter

from service.tables.errors import count_rows
from service.tables.formats.grid import Block
from service.tables.layout.find_table import Table
from service.tables.values.cells import is_comment, parse_number
from service.tables.values.column import EXAMPLES_KEPT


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
        self._uneven = Tally()
        self._table = table
        self._width = len(table.names)
        named = max((index + 1 for index, name in enumerate(table.names) if name), default=0)
        # A delimiter may end the header alone, or each data row alone.
        self._usual_lengths = {self._width}
        if table.top.width >= named:
            self._usual_lengths.add(table.top.width)

    def screen(self, block: Block) -> list[list[str]]:
        numbers, rows = block
        has_hash = "#" in "".join(map(itemgetter(0), rows))
        lengths = set(map(len, rows))
        if not has_hash and lengths == {self._width}:
            return rows
        ends_in_delimiter = lengths == {self._width + 1} and lengths <= self._usual_lengths
        if not has_hash and ends_in_delimiter and not any(map(itemgetter(-1), rows)):
            return rows
        return list(map(self._screen_row, numbers, rows))

    def notes(self) -> list[str]:
        notes = []
        if self.ragged.count:
            notes.append(f"Left out {self.ragged} whose cells do not line up with the columns.")
        if self._uneven.count:
            notes.append(
                f"Read {self._uneven} with more or fewer cells than the header from the left, "
                "taking absent cells as missing. Check that no cell has shifted."
            )
        return notes

    def _screen_row(self, number: int, cells: list[str]) -> list[str]:
        width = self._width
        if self._table.top.hash_starts_comment and is_comment(cells[0]):
            return self._set_aside(number, "a comment")
        if len(cells) == width:
            return cells
        surplus = "".join(cells[width:]).strip()
        # Between blanks an empty cell leaves no trace, so its neighbours would take its place.
        has_gap = len(cells) < width and self._table.grid.delimiter == " "
        if has_gap or (surplus and not surplus.startswith("#")):
            if not _is_mostly_numbers(cells, len(self._table.top.numeric_columns)):
                return self._set_aside(number, "text that is not a row of the table")
            self.ragged.add(number)
            return self._set_aside(number, f"{len(cells)} cells where {width} are expected")
        if len(cells) not in self._usual_lengths and any(map(parse_number, cells)):
            self._uneven.add(number)
        return cells

    def _set_aside(self, number: int, reason: str) -> list[str]:
        if len(self.reasons) < EXAMPLES_KEPT:
            self.reasons[number] = reason
        return []


def _is_mostly_numbers(cells: list[str], numeric_columns: int) -> bool:
    """Tell a damaged data row from a footnote that mentions a year."""
    numbers = sum(parse_number(cell) is not None for cell in cells[:20])
    return numbers >= min(2, numeric_columns) or numbers >= len(cells) / 2
