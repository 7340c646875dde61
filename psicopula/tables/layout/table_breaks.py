"""Finds where another table opens: at a header that differs, or that has a title of its own."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise

from psicopula.tables.cells.marks import any_number
from psicopula.tables.cells.parsing import DATE, MissingValues, fold, is_comment, parse_number
from psicopula.tables.errors import shorten
from psicopula.tables.formats.grid import (
    COMMENT_SIGNS,
    Block,
    Grid,
    Row,
    Rows,
    column_of,
    lengths_of,
)
from psicopula.tables.formats.plain import PlainRows
from psicopula.tables.layout.aligned_header import without_loose_units

CONTEXT_ROWS = 40
_COLUMNS_EXAMINED = 30
_ROWS_ABOVE_FIRST = 5_000
# The cells that one pass may examine closely. Only a file that is full of text uses them up.
_EFFORT = 300_000
_RUN_OF_DATA = 3
_YEAR = re.compile(r"\s*(?:18|19|20)[0-9]{2}\D{0,4}")
_NAME = re.compile(r"[\s(\[#%$°]*[^\W\d]")
# The same among cells that each follow a NUL.
_NAMES = re.compile(rf"\0(?![-0-9])({_NAME.pattern}[^\0]*)")
_NAMES_OR_YEARS = re.compile(rf"\0((?:{_NAME.pattern}|\s*(?:18|19|20)[0-9]{{2}}(?![0-9.,]))[^\0]*)")
# A number or a date, but not 10Y or 1st quartile.
_VALUE = re.compile(r"\s*[-+]?[0-9]+\s*(?:$|[-/.:,][0-9])")
_LETTER = re.compile(r"[^\W\d]")
_NO_TITLE = re.compile(
    r"\W*$|\W*(?:(?:sources?|notes?|quelle) ?:|end of |copyright|(?:exported|generated|created) )"
    r"|.*\b(?:continued|page [0-9])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Opening:
    """How a table starts: `above` has its titles, then its header."""

    start: int
    title: str
    above: list[Row]
    first_data: Row
    # The columns of numbers in its first row. A date at its start counts as one.
    numeric: list[int]

    @property
    def width(self) -> int:
        return len(self.first_data.cells)

    @cached_property
    def lines(self) -> set[str]:
        return set(map(_line, self.above))

    @cached_property
    def words(self) -> set[str]:
        cells = (cell for row in self.above[-CONTEXT_ROWS:] for cell in row.cells)
        return {fold(cell[:200]).lstrip(COMMENT_SIGNS + " ") for cell in cells} - {""}

    def repeats_in(self, row: Row) -> bool:
        return bool(self.above) and _line(row) == _line(self.above[-1])


class BreakFinder:
    def __init__(self, grid: Grid, missing: MissingValues, names: set[str]) -> None:
        """`names` are the columns asked for, by which a header of numbers is known."""
        self._names = names
        self._missing = missing
        self._marks = grid.comment_marks
        self._is_aligned = grid.delimiter == " "
        self._effort = self._step = self._searched_to = 0
        self._openings: list[Opening] = []
        self.first = None if grid.header_row else self._first_opening(grid)

    def restart(self) -> list[Opening]:
        """The list that `search` then adds to."""
        self._openings = [self.first] if self.first else []
        self._effort = 0
        self._searched_to = self.first.above[-1].number if self.first and self.first.above else 0
        return self._openings

    @property
    def gave_up(self) -> bool:
        return self._effort > _EFFORT

    def search(self, before: Block, block: Block, after: Block) -> None:
        if self.gave_up:
            return
        rows: list[Row] = []
        for index in self._suspects(block.rows):
            row, table = Row(block.numbers[index], block.rows[index]), self._openings[-1]
            if row.number <= self._searched_to or self.gave_up:
                continue
            if table.repeats_in(row) or (self._could_head(row) and _line(row) not in table.lines):
                rows = rows or [row for part in (before, block, after) for row in map(Row, *part)]
                if at := len(before.rows) + index:
                    end = at + CONTEXT_ROWS
                    self._examine(rows[max(at - CONTEXT_ROWS, 0) : at], rows[at:end])

    def _first_opening(self, grid: Grid) -> Opening | None:
        """The first table starts with a run of like rows of numbers."""
        seen: list[Row] = []
        run = 0
        rows = chain.from_iterable(map(Row, *block) for block in grid.blocks())
        for row in islice(rows, _ROWS_ABOVE_FIRST):
            is_like = bool(seen) and len(seen[-1].cells) == len(row.cells)
            run = (run * is_like + 1) * self._is_data(row)
            seen.append(row)
            if run > _RUN_OF_DATA:
                # Some exports put an empty line after each row.
                self._step = min(b.number - a.number for a, b in pairwise(seen[-run:]))
                # Rows with gaps may come before the run, and years above it are part of it.
                headers = [at for at, top in enumerate(seen[: 1 - run]) if self._heads(top, row)]
                if not headers and len(self._names & set(map(fold, seen[-run].cells[1:]))) == 2:
                    headers = [len(seen) - run]
                return self._opening(seen[: headers[-1] + 1] if headers else seen[:-run], row)
        return None

    def _suspects(self, rows: Rows) -> list[int]:
        """A quick look at one column of numbers, for the rows that may be a header."""
        table = self._openings[-1]
        probe = table.numeric[1]
        name = column_of([table.above[-1].cells], probe)[0] if table.above else ""
        is_plain = isinstance(rows, PlainRows) and rows.width > probe and not rows.has_words(probe)
        if is_plain and (not name or _NAME.match(name)):
            return []
        cells = column_of(rows, probe)
        pattern = _NAMES_OR_YEARS if _YEAR.fullmatch(name) else _NAMES
        odd = set(pattern.findall("\0" + "\0".join(cells)))
        if name and not _NAME.match(name) and name in cells:
            odd.add(name)
        odd = {cell for cell in odd if cell not in self._missing}
        if min(lengths_of(rows), default=probe + 1) > probe:
            return [at for at, cell in enumerate(cells) if cell in odd] if odd else []
        return [at for at, row in enumerate(rows) if len(row) <= probe or row[probe] in odd]

    def _examine(self, above: list[Row], below: list[Row]) -> None:
        """Open a table at the first row of `below`, if it is the header of one."""
        table, row = self._openings[-1], below[0]
        repeats = table.repeats_in(row)
        data_at = next((at for at in range(1, len(below)) if self._is_data(below[at])), 0)
        if not repeats and not (data_at and self._heads(row, below[data_at])):
            return
        # The first rows below a header that repeats may all be missing.
        data = below[data_at] if data_at else table.first_data
        is_unlike = self._is_aligned or len(row.cells) != len(below[data_at - 1].cells)
        if is_unlike and any(map(table.repeats_in, below[1:data_at])):
            return  # A title, to be judged with the header that repeats below it.
        titles, is_set_off = self._titles(above, row)
        is_new = (
            self._has_new_title(titles, is_set_off)
            if repeats
            else self._is_new_header(row, data, titles, is_set_off)
        )
        last = max((at for at in range(1, data_at) if self._heads(below[at], data)), default=0)
        self._searched_to = below[last].number
        if is_new:
            self._openings.append(self._opening([*titles, *below[: last + 1]], data))

    def _has_new_title(self, titles: list[Row], is_set_off: bool) -> bool:
        """Joined files repeat their titles too, and what stands above those ends the last file."""
        table = self._openings[-1]
        # A padded row of one word may also be a label with its values missing.
        stands_out = any(
            (len(top.cells) != table.width or 0 in table.numeric) and not self._is_comment(top)
            for top in titles[-1:]
        )
        count = len(table.above) - 1 or int(is_set_off or stands_out)
        own = titles[-count:] if count else []
        return any(_is_title(top) and _line(top) not in table.lines for top in own)

    def _is_new_header(self, row: Row, data: Row, titles: list[Row], is_set_off: bool) -> bool:
        table, cells = self._openings[-1], row.cells[:_COLUMNS_EXAMINED]
        if any(map(parse_number, cells)):
            return any(map(_is_title, titles))
        is_apart = bool(titles) or is_set_off or len(data.cells) != table.width
        is_remark = self._is_comment(row) and not (titles and is_set_off)
        return not table.words.isdisjoint(map(fold, cells)) or (is_apart and not is_remark)

    def _titles(self, above: list[Row], header: Row) -> tuple[list[Row], bool]:
        """The rows between a table's last data and a header, and whether a gap comes first."""
        at = len(above)
        while at and self._is_text(above[at - 1], above[max(at - 2, 0)]):
            at -= 1
        gap = [*above, header][at].number - above[max(at - 1, 0)].number
        return above[at:], gap > self._step

    def _is_text(self, row: Row, previous: Row) -> bool:
        table = self._openings[-1]
        if row.number <= self._searched_to:
            return False
        if _line(row) in table.lines:
            return True
        if row.number - previous.number > self._step:
            return len(self._numbers(row)) < len(table.numeric) or len(row.cells) != table.width
        filled = [cell for cell in row.cells[:_COLUMNS_EXAMINED] if cell.strip()]
        if not filled or self._is_data(row) or filled[-1] in self._missing:
            return False
        return self._is_aligned or (len(filled) != table.width and bool(_NAME.search(filled[0])))

    def _opening(self, above: list[Row], data: Row) -> Opening:
        labels = [row for row in above[-2:] if self._heads(row, data)]
        labels = [row for row in labels if len(row.cells) == len(above[-1].cells)]
        titles = [row for row in above if row not in labels and _is_title(row)][-3:]
        # Of a long preamble, only the last paragraph is the title.
        while titles and titles[-1].number - titles[0].number > self._step * (len(titles) - 1):
            del titles[0]
        return Opening(
            start=(above or [data])[0].number,
            title=shorten(" / ".join(_text(row) for row in titles), 200),
            above=above,
            first_data=data,
            numeric=self._numbers(data),
        )

    def _numbers(self, row: Row) -> list[int]:
        cells = row.cells[:_COLUMNS_EXAMINED]
        self._effort += len(cells)
        return [
            at for at, cell in enumerate(cells) if any_number(cell) or (not at and DATE.match(cell))
        ]

    def _is_comment(self, row: Row) -> bool:
        return is_comment(row.cells[0], self._marks)

    def _is_data(self, row: Row) -> bool:
        if self._is_comment(row):
            return False
        numbers = self._numbers(row)
        # Between blanks, a sentence that mentions two years is split like data.
        others = min(len(row.cells), _COLUMNS_EXAMINED) - len(numbers)
        is_unlike = any(table.width != len(row.cells) for table in self._openings[-1:])
        is_prose = self._is_aligned and is_unlike and others > len(numbers) + 1
        return len(numbers) >= 2 and not is_prose

    def _could_head(self, row: Row) -> bool:
        """True of a row of names or years, and not of one with a date or <0.5 in it."""
        filled = [cell for cell in row.cells[:_COLUMNS_EXAMINED] if cell.strip(" #%")]
        self._effort += len(filled) + 1
        years = [cell for cell in filled if _YEAR.fullmatch(cell)]
        others = [cell for cell in filled if cell not in years]
        return (
            (len(filled) >= 2 or (len(row.cells) == 2 and not row.cells[0].strip()))
            and len(set(years)) == len(years) != 1
            and not any(map(_VALUE.match, others))
            and 2 * sum(not _LETTER.search(cell) for cell in others) < len(filled)
        )

    def _heads(self, row: Row, data: Row) -> bool:
        """True if the row has a name for each number in `data`, but perhaps the first."""
        cells = row.cells[1:] if row.cells[0].strip() in self._marks else row.cells
        if self._is_aligned:
            cells = without_loose_units(cells)
        shift = len(data.cells) - len(cells)
        if not -1 <= shift <= 1 or (shift < 0 and cells[-1].strip()) or not self._could_head(row):
            return False
        names = [cells[index - max(shift, 0)].strip() for index in self._numbers(data) if index]
        return all(names) and sum(name in self._missing for name in names) <= len(names) / 2


def _text(row: Row) -> str:
    words = " ".join(row.cells[:_COLUMNS_EXAMINED])[:1_000].split()
    return " ".join(words).lstrip(COMMENT_SIGNS + " ")


def _line(row: Row) -> str:
    return _text(row).casefold()


def _is_title(row: Row) -> bool:
    return not _NO_TITLE.match(_text(row))
