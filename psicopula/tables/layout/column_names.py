"""Gives each column its name, where the header's cells do not simply stand one above each."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from psicopula.tables.cells.parsing import CLOCK, DATE
from psicopula.tables.cells.time_names import names_time
from psicopula.tables.errors import shorten
from psicopula.tables.formats.grid import Grid
from psicopula.tables.layout.aligned_header import is_displaced
from psicopula.tables.layout.find_header import header_cells
from psicopula.tables.layout.short_header import ShortHeader, Unnamed
from psicopula.tables.layout.top_rows import TopRow, TopRows

MAX_NAME_CHARS = 200


@dataclass
class Naming:
    """One name for each column, empty where the header gives none, and perhaps one alias."""

    names: list[str]
    aliases: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # How far to the right each name's column lies, if a short header was read the wrong way.
    doubtful_shift: int = 0


def name_columns(
    grid: Grid, top: TopRows, header: TopRow | None, sample: list[TopRow], wanted: Sequence[str]
) -> Naming:
    if header is None:
        return Naming([""] * top.width)
    cells = header_cells(top, header)
    rows = [row for row in sample if len(row.cells) == top.width]
    if rows and grid.delimiter == " " and is_displaced(grid, header, rows[0]):
        note = (
            f"The names in row {header.number} do not line up with the columns and were not used."
        )
        return Naming([""] * top.width, notes=[note])
    naming = Naming([clean_name(cell) for cell in cells])
    # Between blanks, a lone # may be a comment's mark or the name of a column.
    has_mark = grid.delimiter == " " and cells[0] in top.comment_marks
    names = naming.names[has_mark:]
    is_short = len(names) == top.width - 1 > 0 and rows
    starts_with_time = is_short and DATE.match(rows[0].cells[0]) and CLOCK.match(rows[0].cells[1])
    if starts_with_time and grid.delimiter == " " and names_time(names[0]):
        naming.names = [names[0], "", *names[1:]]  # A blank has split each time in two.
    elif is_short:
        lines = grid.line(header.number), grid.line(rows[0].number)
        unnamed = ShortHeader(names, rows, *lines).unnamed_column(wanted)
        if unnamed and not (has_mark and unnamed.is_first):
            naming.names = names
            # A word that only some rows end in is a remark, and no column.
            is_remark = len(rows) < len(sample) and top.width - 1 not in top.numeric_columns
            if unnamed.is_first or not is_remark:
                _add_unnamed(naming, unnamed)
    elif sample and not grid.header_row:
        _join_second_row(naming, top, header, sample[0].number, grid.delimiter == " ")
    return naming


def clean_name(cell: str) -> str:
    return shorten(" ".join(cell.split()), MAX_NAME_CHARS)


def _add_unnamed(naming: Naming, unnamed: Unnamed) -> None:
    naming.names.insert(0 if unnamed.is_first else len(naming.names), "")
    taken = (
        "column 1 was taken for row names" if unnamed.is_first else "the last column has no name"
    )
    naming.notes.append(f"The header is one cell short, so {taken}.")
    if not unnamed.is_sure:
        naming.doubtful_shift = -1 if unnamed.is_first else 1


def _join_second_row(
    naming: Naming, top: TopRows, header: TopRow, first_data_row: int, is_aligned: bool
) -> None:
    """Complete the names that repeat or are blank, from a row of labels below or above."""
    own, at = naming.names, top.rows.index(header)
    columns = [index for index in top.numeric_columns if 0 < index < len(own)]
    for row in (*top.rows[at + 1 : at + 2], *top.rows[max(at - 1, 0) : at]):
        other = _labels_of(top, row, len(own), is_aligned)
        if row.number >= first_data_row or not columns or not other:
            continue
        is_below = row.number > header.number
        joint = _joined(own, other) if is_below else _joined(other, own)
        if len({joint[index] for index in columns}) < len(columns):
            continue
        counts, naming.names = Counter(own), []
        for index, (name, both) in enumerate(zip(own, joint, strict=True)):
            spans = is_below and own[index + 1 : index + 2] == [""] and other[index + 1]
            is_enough = (name and counts[name] == 1 and not spans) or not (name or index)
            naming.names.append(name if is_enough else both)
            naming.aliases.append(both if is_enough else name)
        return


def _labels_of(top: TopRows, row: TopRow, width: int, is_aligned: bool) -> list[str]:
    """A label for each column, or none where the row's cells cannot be matched with them."""
    labels = [clean_name(cell) for cell in header_cells(top, row)]
    if len(labels) > width or not any(labels[1:]):
        return []
    if is_aligned and len(labels) < width:
        # Between blanks, only a first column of labels is known to be the one left out.
        return ["", *labels] if len(labels) == width - 1 and 0 not in top.numeric_columns else []
    return labels + [""] * (width - len(labels))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    # A merged cell holds its text in the first of its columns.
    groups: Iterable[str] = accumulate(upper, lambda group, name: name or group)
    return [
        clean_name(f"{group} {name}") if name else alone
        for group, name, alone in zip(groups, lower, upper, strict=True)
    ]
