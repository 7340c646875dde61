"""Splits lines into rows of cells, keeping each row's line number."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from psicopula.tables.cells.parsing import parse_number
from psicopula.tables.errors import TableError
from psicopula.tables.formats.decoding import MAX_LINE_CHARS
from psicopula.tables.formats.grid import (
    BLOCK_ROWS,
    Block,
    EvenRows,
    Rows,
    column_of,
    lengths_of,
    too_many_rows,
)
from psicopula.tables.formats.plain import PlainRows

MAX_COLUMNS = 50_000
_MAX_LINES_IN_A_ROW = 2_000
_PREAMBLE_LINES = 10_000
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
# Decoding removes NUL, so no file can hold this line. An open quote swallows it, which is how
# one is noticed: the csv module says nothing unless it is strict, and then it refuses too much.
_END = "\0"


@dataclass(frozen=True)
class Dialect:
    """A space stands for any run of blanks or, with `wide_gaps`, for two or more."""

    delimiter: str
    wide_gaps: bool = False

    def prepare(self, lines: list[str]) -> list[str]:
        if self.wide_gaps:
            return [_WIDE_GAP.sub("\t", line.strip()) for line in lines]
        if self.delimiter == " ":
            return [line.replace("\t", " ").strip() for line in lines]
        return lines

    @property
    def separator(self) -> str:
        """What stands between the cells of a prepared line."""
        return "\t" if self.wide_gaps else self.delimiter

    def split(self, line: str) -> list[str]:
        """Split one line on its own."""
        lines = self.prepare([line])
        return next(csv.reader(lines, delimiter=self.separator, skipinitialspace=True), [])


def split_rows(texts: Iterable[str], dialect: Dialect, max_rows: int) -> Iterator[Block]:
    """Yield the rows that are not empty. A row's number is the line on which it starts."""
    number = 1
    open_row: list[str] = []
    for text in texts:
        if not open_row and (plain := PlainRows.of(text, dialect.delimiter)):
            yield Block(range(number, number + len(plain)), plain)
            number, text = number + len(plain), ""
        batch = text.split("\n")[:-1]
        for start in range(0, len(batch), BLOCK_ROWS):
            lines = open_row + dialect.prepare(batch[start : start + BLOCK_ROWS])
            block, lines_used = _split_lines(lines, number, dialect.separator)
            number += lines_used
            open_row = lines[lines_used:]
            if len(open_row) > _MAX_LINES_IN_A_ROW or sum(map(len, open_row)) > MAX_LINE_CHARS:
                raise _unclosed_quote(number)
            _check_width(block)
            block = _without_empty_rows(block)
            if block.rows:
                yield block
        # Empty lines are not rows, but they take time. Some exports put one after each row.
        if number > 2 * max_rows + _PREAMBLE_LINES:
            raise too_many_rows(max_rows)
    if open_row:
        raise _unclosed_quote(number)


def _split_lines(lines: list[str], number: int, separator: str) -> tuple[Block, int]:
    """Return the complete rows, and how many of the lines they take."""
    numbers = range(number, number + len(lines))
    text = "".join(lines)
    if not text.strip(separator):
        return Block([], []), len(lines)
    is_blank = separator == " "
    if '"' not in text and (text.isascii() if is_blank else separator + " " not in text):
        return Block(numbers, _split_plainly(lines, None if is_blank else separator)), len(lines)
    try:
        rows = list(csv.reader([*lines, _END], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows = []
    if len(rows) == len(lines) + 1:
        return Block(numbers, rows[:-1]), len(lines)
    return _split_with_line_breaks(lines, number, separator)


def _split_plainly(lines: list[str], separator: str | None) -> Rows:
    """Without quotes, str.split does what the csv module does, and faster."""
    width = len(lines[0].split(separator))
    if width and width == len(lines[-1].split(separator)):
        gap = separator or " "
        cells = f"{gap}{_END}{gap}".join(lines).split(separator)
        cells.append(_END)
        if cells[width :: width + 1] == [_END] * len(lines):
            return EvenRows(cells, width)
    return [line.split(separator) for line in lines]


def _split_with_line_breaks(lines: list[str], number: int, separator: str) -> tuple[Block, int]:
    ended_lines = [*(line + "\n" for line in lines), _END]
    reader = csv.reader(ended_lines, delimiter=separator, skipinitialspace=True)
    numbers, rows = [], []
    used = 0
    try:
        for cells in reader:
            if reader.line_num > len(lines):
                break
            own_lines = lines[used : reader.line_num]
            if len(own_lines) > 1 and _swallows_rows(own_lines, len(cells), separator):
                raise _unclosed_quote(number + used)
            numbers.append(number + used)
            rows.append(cells)
            used = reader.line_num
    except csv.Error:
        raise TableError(
            "unreadable_file",
            f"Row {number + used} has a cell of more than {csv.field_size_limit():,} characters. "
            "Look for a quote that is not closed, or set delimiter.",
        ) from None
    return Block(numbers, rows), used


def _swallows_rows(lines: list[str], width: int, separator: str) -> bool:
    """Tell two stray quotes, with whole rows between them, from a cell with line breaks."""
    plain_rows = (line.replace('"', "").split(separator) for line in lines if line)
    first = next(plain_rows)
    rest = list(plain_rows)
    return bool(rest) and all(
        len(cells) >= max(width, 2) and any(map(parse_number, cells)) for cells in (first, *rest)
    )


def _check_width(block: Block) -> None:
    if max(lengths_of(block.rows), default=0) > MAX_COLUMNS:
        number = next(n for n, cells in zip(*block, strict=True) if len(cells) > MAX_COLUMNS)
        raise TableError(
            "file_too_large",
            f"Row {number} has more than {MAX_COLUMNS:,} cells, which is the limit. "
            "Put each pair on a line of its own, or send fewer columns.",
        )


def _without_empty_rows(block: Block) -> Block:
    numbers, rows = block
    if all(map(str.strip, column_of(rows, 0))):
        return block
    kept = [index for index, text in enumerate(map("".join, rows)) if text.strip()]
    return Block([numbers[index] for index in kept], [rows[index] for index in kept])


def _unclosed_quote(number: int) -> TableError:
    return TableError(
        "unreadable_file",
        f'Row {number} opens a quote (") that is not closed before the rows below it. '
        "Close it or remove it.",
    )
