"""Finds the delimiter by trying each on some lines and seeing which yields a table of numbers."""

import re
from collections import Counter
from typing import NamedTuple

from psicopula.tables.cells.marks import any_number
from psicopula.tables.cells.parsing import DATE, parse_number
from psicopula.tables.formats.grid import COMMENT_SIGNS
from psicopula.tables.formats.splitting import Dialect

_WIDE_GAPS, _SPACE = _BLANKS = (Dialect(" ", wide_gaps=True), Dialect(" "))
# Ties go to the first: a tab or a semicolon is rarely there for another reason.
_CANDIDATES = (Dialect("\t"), Dialect(";"), Dialect("|"), Dialect(","), *_BLANKS)
_EXCEL_HINT = re.compile(r'"?sep=([^\w".+-])"?\s*', re.IGNORECASE)
_EVEN = 0.9
_DIGIT = re.compile(r"[0-9]")


class _Fit(NamedTuple):
    """How well a dialect splits the lines, in order of weight."""

    has_header: bool
    even: bool
    header_is_complete: bool
    rare_character: bool
    digits_in_numbers: int


def detect_dialect(lines: list[str], comments: list[str], delimiter: str | None) -> Dialect:
    """Choose a dialect for these lines, within the caller's delimiter if there is one."""
    if delimiter is None and lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        delimiter = hint[1]
    if delimiter is not None and delimiter != " ":
        return Dialect(delimiter)
    candidates = _BLANKS if delimiter else _CANDIDATES
    splits = {dialect: [dialect.split(line) for line in lines] for dialect in candidates}
    if splits[_WIDE_GAPS] == splits[_SPACE]:
        del splits[_WIDE_GAPS]
    numeric = {dialect: _numeric_rows(rows, dialect) for dialect, rows in splits.items()}
    most = max(map(len, numeric.values()))
    if not most:
        return _most_even(splits)
    plausible = [dialect for dialect in splits if len(numeric[dialect]) > most / 2]
    fits = {dialect: _fit(dialect, splits[dialect], numeric[dialect]) for dialect in plausible}
    best = max(fits, key=fits.__getitem__)
    if best != _WIDE_GAPS or not numeric[_SPACE]:
        return best
    # Wide gaps are wrong where wide numbers narrow some, or a header in a comment has none.
    width, count = _usual_width(numeric[_SPACE])
    wide_count = _usual_width(numeric[best])[1]
    commented = {len(line.lstrip(COMMENT_SIGNS + " ").split()) for line in comments}
    is_evener = count >= _EVEN * len(numeric[_SPACE]) and wide_count < _EVEN * len(numeric[best])
    return _SPACE if is_evener or (width in commented and not fits[best].has_header) else best


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest number of cells, and how many of the rows have it."""
    return Counter(map(len, rows)).most_common(1)[0]


def _numeric_rows(rows: list[list[str]], dialect: Dialect) -> list[list[str]]:
    return [
        cells
        for cells in rows
        if len(cells) > 1
        and any(map(any_number, cells))
        # In "1, 2" the space only follows the delimiter.
        and not (dialect.delimiter == " " and cells[-2].endswith((",", ";", "|")))
    ]


def _fit(dialect: Dialect, rows: list[list[str]], numeric_rows: list[list[str]]) -> _Fit:
    width, count = _usual_width(numeric_rows)
    label_widths = {
        len(cells)
        for cells in rows
        if len(cells) > 1 and not any(map(parse_number, cells))
        # Text that holds the other delimiters between digits is data split in the wrong place.
        if not any(re.search(r"[0-9](?:[,;\t|]-?| [0-9]+ )[0-9]", cell) for cell in cells)
    }
    # R writes no name above its row names.
    has_header = count > len(numeric_rows) / 2 and bool(label_widths & {width, width - 1})
    numbers = (cell for cells in numeric_rows for cell in cells if any_number(cell))
    dates = (date[0] for cells in numeric_rows for date in map(DATE.match, cells) if date)
    return _Fit(
        has_header=has_header,
        even=has_header and count >= _EVEN * len(numeric_rows),
        header_is_complete=has_header and width in label_widths,
        rare_character=dialect.delimiter == "\t" or (has_header and dialect.delimiter in ";|"),
        digits_in_numbers=len(_DIGIT.findall("".join([*numbers, *dates]))),
    )


def _most_even(splits: dict[Dialect, list[list[str]]]) -> Dialect:
    """With no numbers to go by, take the first dialect that splits most of the lines."""
    for dialect, rows in splits.items():
        if sum(len(cells) > 1 for cells in rows) > len(rows) / 2:
            return dialect
    return Dialect(",") if Dialect(",") in splits else _SPACE
