"""A file as numbered rows of cells: what text files and workbooks have in common."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal, NamedTuple

from service.tables.errors import TableError

# Fewer rows than the 700 new containers that start Python's garbage collector. With larger
# blocks it keeps walking the whole heap, which is slow and stalls every other thread.
BLOCK_ROWS = 500


class StoredNumber(str):
    """A workbook's numeric cell in Python's spelling, to which no decimal mark applies."""

    __slots__ = ()


class Row(NamedTuple):
    number: int
    cells: list[str]


class Block(NamedTuple):
    """Some successive rows, none of them empty, and their numbers in the file."""

    numbers: Sequence[int]
    rows: list[list[str]]


@dataclass(frozen=True)
class Grid:
    """Each call of `blocks` reads the file from its start."""

    format: Literal["text", "workbook"]
    blocks: Callable[[], Iterator[Block]]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def column_of(rows: list[list[str]], index: int) -> list[str]:
    """One column's cells, empty where a row is too short."""
    try:
        return list(map(itemgetter(index), rows))
    except IndexError:
        return [cells[index] if index < len(cells) else "" for cells in rows]


def too_many_rows(max_rows: int) -> TableError:
    return TableError(
        "file_too_large",
        f"The file has more than {max_rows:,} rows, which is the limit. Send a sample of them.",
    )
