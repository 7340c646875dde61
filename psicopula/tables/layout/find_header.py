"""Decides which row names the columns and where the data starts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from psicopula.tables.cells.marks import any_number
from psicopula.tables.cells.parsing import DATE, fold, parse_number, position_in
from psicopula.tables.cells.time_names import names_date, names_time, part_named
from psicopula.tables.errors import TableError
from psicopula.tables.formats.grid import COMMENT_SIGNS
from psicopula.tables.layout.top_rows import COLUMNS_CLASSIFIED, TopRow, TopRows
from psicopula.tables.models import ReadOptions

_RUN_OF_DATA = 3
_YEARS = range(1800, 2101)
_CENSORED = re.compile(r"[<>≤≥].*|T|(?i:tr|trace|b?dl|b?lo[dq])")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-=_:]+|[%‰$€£¥]|°.?|deg ?[cf]?|in .+|units?|usd|eur|gbp|chf|pcs|count|ppm|ppb"
    r"|(?:[kmcdnμ]?(?:m|g|l|s|pa|wh?|hz|mol)|hpa|h|min|sec|years?|days?|lbs?|ft)[23]?(?:/\S+)?"
    r"|[0-9]+[nsd]"  # The widths and types of an RDB file.
)


class _Rank(NamedTuple):
    """How much a row looks like the header, in order of weight."""

    not_values: bool
    not_comment: bool
    not_units: bool
    within_table: bool
    distinct_names: int
    fewest_units: int


def find_header(top: TopRows, options: ReadOptions, wanted: Sequence[str]) -> TopRow | None:
    """Find the header. `wanted` holds the columns that the caller asks for."""
    if options.header_row is not None:
        return _given_header(top, options.header_row)
    rows = top.rows
    if options.first_data_row is not None:
        rows = [row for row in rows if row.number < options.first_data_row]
        above, edge = rows, rows[-1:]
    else:
        start = start_of_data(top)
        above, edge = rows[:start], rows[start : start + 1]
    if not top.numeric_columns:
        return next((row for row in rows if len(row.cells) >= top.width), None)
    # The first rows may have remarks beside them, in a column that the header names.
    width = max([top.width, *(len(row.cells) for row in edge if top.is_data(row))])
    header = _best_header(top, above, width) or next(
        (row for row in edge if _is_numeric_header(top, row)), None
    )
    # A caller who names both columns knows better than these rules.
    names = {fold(name[:200]) for name in wanted if position_in(name, top.width) is None}
    if len(names) == 2 and not (header and _holds(top, header, names)):
        candidates = (row for row in rows if row in edge or not top.is_data(row))
        return next((row for row in candidates if _holds(top, row, names)), header)
    return header


def find_first_data_row(top: TopRows, header: TopRow | None) -> int | None:
    """Skip the titles, or the units and further labels below the header."""
    rows = [row for row in top.rows if header is None or row.number > header.number]
    for row in rows:
        if top.is_comment(row) or (header is None and _is_metadata(top, row)):
            continue
        if header is None:
            fills_table = len(row.cells) >= top.width and any(map(str.strip, row.cells[1:]))
            if top.is_data(row) or (fills_table and not _is_labels(top, row)):
                return row.number
        elif not _is_labels(top, row) and not _is_numeric_subheader(top, row):
            return row.number
    return rows[0].number if rows else None


def header_cells(top: TopRows, header: TopRow) -> list[str]:
    """The header's cells, without the mark that numpy and gnuplot put before them."""
    first, *rest = header.cells
    if not top.is_comment(header) and first.strip() != "%":
        return header.cells
    name = first.strip().lstrip(COMMENT_SIGNS + "*").strip()
    if name:
        return [name, *rest]
    return rest if len(header.cells) > top.width else header.cells


def looks_like_years(top: TopRows, row: TopRow) -> bool:
    """True of a row of years above columns that hold something else."""
    values = _values(row, top.numeric_columns)
    if len(values) < 2 or not all(map(_is_year, values)):
        return False
    below = _values_below(top, row)
    return sum(map(_is_year, below)) < 0.2 * len(below)


def _given_header(top: TopRows, number: int) -> TopRow | None:
    header = next((row for row in top.rows if row.number == number), None)
    if number and header is None:
        raise TableError(
            "invalid_option",
            f"header_row is {number}, but that row is empty or past the end. "
            "Rows count from 1, empty ones included; 0 means no header.",
        )
    return header


def start_of_data(top: TopRows) -> int:
    """The index at which rows of numbers set in. One alone may be a detail of the export."""
    for least_numbers in (2, 1):
        if least_numbers == 1 and _is_dated(top):
            is_data = [bool(DATE.match(row.cells[0])) or _heads_dates(top, row) for row in top.rows]
        else:
            is_data = [top.is_data(row, least_numbers) for row in top.rows]
        for run in (_RUN_OF_DATA, 1):
            for index in range(len(is_data) - run + 1):
                if all(is_data[index : index + run]):
                    return index
    return min(1, len(top.rows))


def _best_header(top: TopRows, rows: list[TopRow], width: int) -> TopRow | None:
    """Of equals the lowest wins, as titles come first, unless there is data between them."""
    best: tuple[_Rank, TopRow] | None = None
    data_since_best = False
    for row in rows:
        if top.is_data(row):
            data_since_best = data_since_best or top.is_data(row, least_numbers=2)
            if best and len(best[1].cells) == len(row.cells) not in (top.width, width):
                best = None  # It heads a small table of details.
            continue
        rank = _rank(top, row, width)
        if rank and (best is None or rank > best[0] or (rank == best[0] and not data_since_best)):
            best, data_since_best = (rank, row), False
    return best[1] if best else None


def _rank(top: TopRows, row: TopRow, width: int) -> _Rank | None:
    cells = [cell.strip() for cell in header_cells(top, row)]
    comment = top.is_comment(row)
    # The last column may be a flag with no name.
    lengths = {top.width} | ({top.width - 1} - top.numeric_columns)
    is_legend = re.fullmatch("[0-9]{1,2}", cells[0])
    if comment and (len(cells) not in lengths or is_legend):
        return None
    if _is_metadata(top, row):
        return None
    shift = 1 if len(cells) == top.width - 1 else 0  # R's row names have no name.
    names = [
        fold(cells[index - shift][:100])
        for index in top.numeric_columns
        if 0 <= index - shift < len(cells) and cells[index - shift]
    ]
    filled = [cell for cell in cells[:COLUMNS_CLASSIFIED] if cell]
    # pandas writes no name above the index of a Series.
    is_series = len(cells) == 2 and not cells[0]
    if not row.texts or len(filled) < min(2 - is_series, top.width):
        return None
    if len(names) < len(top.numeric_columns) / 2 or all(map(parse_number, names)):
        return None
    return _Rank(
        not_values=not _is_censored(top, row),
        # A comment that names the dates is the header, whatever prose stands above it.
        not_comment=not comment or any(cell.isalpha() and names_date(cell) for cell in filled),
        not_units=sum(bool(_UNIT.fullmatch(name)) for name in names) <= len(names) / 2,
        within_table=not any(cells[width:]) or len(cells) > 2 * top.width,
        distinct_names=len(set(filled)),
        fewest_units=-sum(bool(_UNIT.fullmatch(name)) and not part_named(name) for name in names),
    )


def _is_censored(top: TopRows, row: TopRow) -> bool:
    """True of a row of data that has only such cells as <0.5 or BDL in place of numbers."""
    texts = [row.cells[index].strip() for index in row.texts & top.numeric_columns]
    has_digits = bool(row.numbers) or not all(map(str.isalpha, texts))
    return bool(texts) and has_digits and all(map(_CENSORED.fullmatch, texts))


def _is_dated(top: TopRows) -> bool:
    """True where the rows start with a date."""
    return bool(top.rows and DATE.match(top.rows[len(top.rows) * 3 // 4].cells[0]))


def _heads_dates(top: TopRows, row: TopRow) -> bool:
    """True of a row such as date,39001, and of what pandas writes above a Series with no name."""
    is_named = row.cells == ["", "0"] or (bool(row.numbers) and names_time(row.cells[0]))
    return is_named and len(row.cells) == top.width and _is_dated(top)


def _is_metadata(top: TopRows, row: TopRow) -> bool:
    """Above dated rows, one that is wider and does not name their time is a key and its value.

    So is a comment that holds a date, or that names no time and has such a one below it.
    """
    if not _is_dated(top):
        return False
    if top.is_comment(row):
        below = [] if names_time(header_cells(top, row)[0]) else top.rows[:100]
        like = (o for o in below if o.number > row.number and len(o.cells) == len(row.cells))
        cells = (cell for each in (row, *filter(top.is_comment, like)) for cell in each.cells)
        return any(map(DATE.match, cells))
    is_wider = any(map(str.strip, row.cells[top.width :]))
    if not is_wider or DATE.match(row.cells[0]):
        return False
    keys = [o.cells[0] for o in top.rows[:100] if len(o.cells) == len(row.cells) and 0 in o.texts]
    is_one_of_many = sum(not DATE.match(key) for key in keys) > 2
    names_dates = names_time(row.cells[0]) and keys.count(row.cells[0]) == 1
    return any(map(DATE.match, row.cells)) or (is_one_of_many and not names_dates)


def _is_labels(top: TopRows, row: TopRow) -> bool:
    numeric = top.numeric_columns
    is_rule = all(re.fullmatch(r"[-=_:+ ]{3,}|", cell) for cell in row.cells[:COLUMNS_CLASSIFIED])
    return is_rule or (bool(row.texts & numeric) and not row.numbers & numeric)


def _is_numeric_header(top: TopRows, row: TopRow) -> bool:
    """With no other header, years, column numbers or a word above numbers make one."""
    has_word = bool(row.texts & top.numeric_columns) and len(row.cells) >= top.width
    return (
        has_word
        or _heads_dates(top, row)
        or looks_like_years(top, row)
        or _counts_columns(top, row)
    )


def _is_numeric_subheader(top: TopRows, row: TopRow) -> bool:
    """Below a header it takes more evidence, since 2000,2000 or 1,2 may well be a pair."""
    if len(row.numbers) >= 3:
        return looks_like_years(top, row) or _counts_columns(top, row)
    return "(1)" in row.cells and _counts_columns(top, row)


def _counts_columns(top: TopRows, row: TopRow) -> bool:
    """True of (1), (2), (3), and of 1, 2, 3 or 0, 1, 2 above columns of fractions."""
    cells = [row.cells[index].strip() for index in sorted(row.numbers)]
    count = len(cells)
    if count < 2:
        return False
    if cells == [f"({number + 1})" for number in range(count)]:
        return True
    if not any(cells == [str(first + step) for step in range(count)] for first in (0, 1)):
        return False
    below = _values_below(top, row)
    return sum(value.is_integer() for value in below) < 0.1 * len(below)


def _values(row: TopRow, columns: set[int]) -> list[float]:
    numbers = (any_number(row.cells[index]) for index in row.numbers & columns)
    return [number.value for number in numbers if number]


def _values_below(top: TopRows, row: TopRow) -> list[float]:
    below = [other for other in top.rows if other.number > row.number][:30]
    return [value for other in below for value in _values(other, row.numbers)]


def _is_year(value: float) -> bool:
    return value.is_integer() and int(value) in _YEARS


def _holds(top: TopRows, row: TopRow, names: set[str]) -> bool:
    return names <= {fold(cell[:200]) for cell in header_cells(top, row)[:COLUMNS_CLASSIFIED]}
