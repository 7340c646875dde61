"""A file as numbered rows of cells: what all formats have in common."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from psicopula.tables.errors import TableError, quote, shorten
from psicopula.tables.models import Format

# Fewer rows than the 700 new containers that start Python's garbage collector. With larger
# blocks it keeps walking the whole heap, which is slow and stalls every other thread.
BLOCK_ROWS = 500
COMMENT_SIGNS = "#%!;/"
_MAX_SHEETS_LISTED = 1_000
_MAX_SHEET_NAME_CHARS = 100


class Row(NamedTuple):
    number: int
    cells: list[str]


class EvenRows(Sequence[list[str]]):
    """Rows of one length, kept as one list of cells. It takes half the time of a list a row."""

    def __init__(self, cells: list[str], width: int) -> None:
        """`cells` has one spare item after each row."""
        self._cells, self.width, self._count = cells, width, len(cells) // (width + 1)

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> list[str]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[str]]: ...
    def __getitem__(self, index: int | slice) -> list[str] | list[list[str]]:
        chosen = range(self._count)[index]
        return self._row(chosen) if isinstance(chosen, int) else list(map(self._row, chosen))

    def _row(self, index: int) -> list[str]:
        start = index * (self.width + 1)
        return self._cells[start : start + self.width]

    def __iter__(self) -> Iterator[list[str]]:
        return map(self._row, range(self._count))

    def column(self, index: int) -> list[str]:
        return self._cells[index :: self.width + 1] if index < self.width else [""] * len(self)


Rows = Sequence[list[str]]


class Block(NamedTuple):
    """Some successive rows, none of them empty, and their numbers in the file."""

    numbers: Sequence[int]
    rows: Rows

    def row_numbers(self) -> NDArray[np.int64]:
        if isinstance(numbers := self.numbers, range):
            return np.arange(numbers.start, numbers.stop)
        return np.array(numbers, np.int64)


@dataclass(frozen=True)
class Grid:
    """Each call of `blocks` reads the file from its start."""

    format: Format
    blocks: Callable[[], Iterator[Block]]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # The row of names, where the format itself says which it is.
    header_row: int | None = None
    # A star is a missing value, unless the file opens with text behind one.
    has_starred_text: bool = False
    # A workbook's dates, where they are plain numbers, count days from 1904 and not from 1900.
    counts_from_1904: bool = False
    # A text file's line by its number, for what the cells have lost: quotes and alignment.
    line: Callable[[int], str] = lambda _: ""

    @property
    def comment_marks(self) -> tuple[str, ...]:
        # Between other delimiters, "% change" is a common name.
        if self.delimiter == " ":
            return ("#", "%", "!", ";", "//", *"*" * self.has_starred_text)
        return () if self.header_row else ("#",)

    def among(self, sheet: str, sheets: Sequence[str], *, chosen: bool) -> "Grid":
        """This grid as one of a workbook's sheets, or of an archive's files, `chosen` or not."""
        sheet, *listed = (
            shorten(name, _MAX_SHEET_NAME_CHARS) for name in (sheet, *sheets[:_MAX_SHEETS_LISTED])
        )
        kind = "sheet" if self.format == "workbook" else "file"
        note = f"Read {kind} {quote(sheet)}, one of {len(sheets)}. Set sheet to read another."
        notes = (note, *self.notes) if not chosen and len(sheets) > 1 else self.notes
        return replace(self, sheet=sheet, sheets=tuple(listed), notes=notes)


def lengths_of(rows: Rows) -> set[int]:
    return {rows.width} if isinstance(rows, EvenRows) else set(map(len, rows))


def column_of(rows: Rows, index: int) -> list[str]:
    """One column's cells, empty where a row is too short."""
    if isinstance(rows, EvenRows):
        return rows.column(index)
    try:
        return list(map(itemgetter(index), rows))
    except IndexError:
        return [cells[index] if index < len(cells) else "" for cells in rows]


def too_many_rows(max_rows: int) -> TableError:
    return TableError(
        "file_too_large",
        f"The file has more than {max_rows:,} rows, which is the limit. Send a sample of them.",
    )
