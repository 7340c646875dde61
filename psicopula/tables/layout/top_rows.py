"""The first rows of a file with each cell classified: the evidence for finding the header."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psicopula.tables.cells.marks import is_flag, is_plain_flag, meaning_of, parse_marked
from psicopula.tables.cells.parsing import Kind, MissingValues, is_comment, kind_of, parse_number
from psicopula.tables.formats.grid import Grid, Row
from psicopula.tables.models import ReadOptions

COLUMNS_CLASSIFIED = 300
_ROWS_KEPT_ABOVE_DATA = 25
_MIN_ROWS = 30
_MAX_ROWS = 1_000
_MAX_CELLS = 30_000


@dataclass(frozen=True)
class TopRow:
    number: int
    cells: list[str]
    kinds: list[Kind]

    def columns_with(self, kind: Kind) -> set[int]:
        return {index for index, own in enumerate(self.kinds) if own is kind}

    @cached_property
    def numbers(self) -> set[int]:
        return self.columns_with(Kind.NUMBER)

    @cached_property
    def texts(self) -> set[int]:
        return self.columns_with(Kind.TEXT)


@dataclass(frozen=True)
class TopRows:
    rows: list[TopRow]
    # The usual length of a row with numbers, and the columns that are mostly numbers.
    width: int
    numeric_columns: set[int]
    # None of them where the first column holds labels such as #12 or #ff0000.
    comment_marks: tuple[str, ...]

    def is_comment(self, row: TopRow) -> bool:
        return is_comment(row.cells[0], self.comment_marks)

    def is_data(self, row: TopRow, least_numbers: int = 1) -> bool:
        numbers = len(row.numbers & self.numeric_columns)
        is_numeric = numbers >= least_numbers and numbers > len(row.texts & self.numeric_columns)
        return is_numeric and not self.is_comment(row)


def read_top_rows(grid: Grid, options: ReadOptions, missing: MissingValues) -> TopRows:
    data_from = options.first_data_row or (options.header_row or 0) + 1
    rows = [
        TopRow(number, cells, [kind_of(cell, missing) for cell in cells[:COLUMNS_CLASSIFIED]])
        for number, cells in _first_rows(grid, options.header_row, data_from)
    ]
    _count_marked_numbers(rows)
    marks = grid.comment_marks
    below = [row for row in rows if row.number >= data_from]
    with_numbers = [row for row in below if row.numbers]
    uncommented = [row for row in with_numbers if not is_comment(row.cells[0], marks)]
    hash_labels = sum(_has_hash_label(row.cells[0]) for row in with_numbers)
    hash_starts_comment = hash_labels <= len(uncommented)
    evidence = uncommented if hash_starts_comment else with_numbers
    lengths = Counter(len(row.cells) for row in evidence or below)
    # A row whose length no other has may be a detail of the export.
    alike = [row for row in evidence if lengths[len(row.cells)] > 1]
    return TopRows(
        rows=rows,
        width=max(lengths, key=lambda length: (lengths[length], length), default=0),
        numeric_columns=_mostly_numbers(alike or evidence),
        comment_marks=marks if hash_starts_comment else (),
    )


def _count_marked_numbers(rows: list[TopRow]) -> None:
    """Whether 3M is a number or a name depends on the rest of its column."""
    columns: dict[int, list[tuple[TopRow, str, float]]] = {}
    for row in rows:
        for index, kind in enumerate(row.kinds):
            if kind is Kind.TEXT and (marked := parse_marked(row.cells[index])):
                number, mark = marked
                if is_plain_flag(mark) or (is_flag(mark) and number.proves):
                    row.kinds[index] = Kind.NUMBER
                else:
                    columns.setdefault(index, []).append((row, mark, number.value))
    for index, lettered in columns.items():
        own, marks, values = zip(*lettered, strict=True)
        if len({row.cells[index] for row in own}) < 2:
            continue
        bare = (parse_number(row.cells[index]) for row in rows if index < len(row.cells))
        plain = np.array([number.value for number in bare if number])
        if meaning_of(set(marks), plain[np.isfinite(plain)], np.array(values)):
            for row in own:
                row.kinds[index] = Kind.NUMBER


def _has_hash_label(cell: str) -> bool:
    return is_comment(cell, ("#",)) and cell.strip()[1:].isalnum()


def _first_rows(grid: Grid, header_row: int | None, data_from: int) -> list[Row]:
    """The top of the file, the given header, and enough rows from `data_from` on."""
    above: list[Row] = []
    below: list[Row] = []
    row_count = cell_count = comment_cells = 0
    for block in grid.blocks():
        for row in map(Row, *block):
            if row.number < data_from:
                near_data = row.number >= data_from - _ROWS_KEPT_ABOVE_DATA
                if len(above) < _ROWS_KEPT_ABOVE_DATA or near_data or row.number == header_row:
                    above.append(row)
                continue
            below.append(row)
            # Instruments write thousands of comment lines, which must not use up the allowance.
            is_preamble = (
                is_comment(row.cells[0], grid.comment_marks) and comment_cells < _MAX_CELLS
            )
            if is_preamble:
                comment_cells += len(row.cells)
            else:
                row_count += 1
                cell_count += len(row.cells)
            if row_count >= _MAX_ROWS or (row_count >= _MIN_ROWS and cell_count >= _MAX_CELLS):
                return above + below
    return above + below


def _mostly_numbers(rows: Iterable[TopRow]) -> set[int]:
    numbers: Counter[int] = Counter()
    texts: Counter[int] = Counter()
    for row in rows:
        numbers.update(row.numbers)
        texts.update(row.texts)
    return {index for index, count in numbers.items() if count >= texts[index]}
