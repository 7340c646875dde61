"""A header one cell short leaves out R's row names on the left, or a flag on the right."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from psicopula.tables.cells.parsing import fold, parse_number
from psicopula.tables.layout.top_rows import TopRow

_COUNTER = r"id|no|nr|n|t|index|obs|row|case|sample|run|step|day"
_KEY = (
    r"date|(?:date)?time(?:stamp)?|year|yr|yyyy\w*|month|period|datum|jahr|name|code|station|site"
)
_COUNTER_NAME = re.compile(rf"(?:^|[\W_])(?:{_COUNTER})(?:$|[\W_])")
_KEY_NAME = re.compile(rf"(?:^|[\W_])(?:{_COUNTER}|{_KEY})(?:$|[\W_])")
_FEW_FLAGS = 4
_DATE = re.compile(r"(?:18|19|20)[0-9]{2}(?:[01][0-9](?:[0-3][0-9])?)?|[0-9]+[-/.][0-9].*")
_FLAG = re.compile(r"(?i)[a-z]?|ok|good|bad|suspect|valid|final|approved|provisional|estimated")


class Unnamed(NamedTuple):
    is_first: bool
    is_sure: bool = True


class ShortHeader:
    """`rows` have one cell more than `names`. The lines are as a text file has them."""

    def __init__(self, names: list[str], rows: list[TopRow], header: str, data: str) -> None:
        self._names, self._rows, self._header_line, self._data_line = names, rows, header, data
        self._first, self._last = ([row.cells[at].strip() for row in rows] for at in (0, -1))
        self._ends_in_words = self._holds_words(len(names))
        is_few = len(set(self._last)) <= min(_FEW_FLAGS, len(rows) / 3)
        self._ends_in_flags = self._ends_in_words or (is_few and _are_whole(self._last))
        # Between commas, R does write an empty name above its row names.
        self._is_csv = header.count(",") == len(names) - 1 > 0
        self._is_keyed = bool(_KEY_NAME.search(fold(names[0])))
        # A column of fractions is not what a name such as year or id stands for.
        self._key_is_first = self._is_keyed and not _are_whole([row.cells[1] for row in rows])

    def unnamed_column(self, wanted: Sequence[str]) -> Unnamed | None:
        """None where neither end fits, as when a comma in each row's number splits it in two."""
        first = self._first
        if not any(self._last):
            return None
        above_first = self._header_line[: self._data_line.find(first[0]) + len(first[0])]
        if above_first.isspace() or not any(first):
            return Unnamed(is_first=True)
        if len(set(first)) < len(first) or any(parse_number(c) and not c.isdigit() for c in first):
            return self._without_row_names()
        return self._by_wanted(wanted) or self._by_quotes() or self._by_count() or self._by_labels()

    def _without_row_names(self) -> Unnamed | None:
        # Without a decimal point anywhere, the last cell may be the decimals after a comma.
        is_whole = "," not in self._data_line or "." in self._data_line
        fits = self._ends_in_words or (self._ends_in_flags and is_whole)
        return Unnamed(is_first=False, is_sure=self._ends_in_words) if fits else None

    def _by_wanted(self, wanted: Sequence[str]) -> Unnamed | None:
        """A column that is asked for holds numbers."""
        asked = [at for at, name in enumerate(self._names) if fold(name) in map(fold, wanted)]
        from_left, from_right = (any(self._holds_words(at + by) for at in asked) for by in (0, 1))
        return Unnamed(is_first=from_left) if from_left != from_right else None

    def _by_quotes(self) -> Unnamed | None:
        """R quotes its row names, even where they are numbers, and no other number."""
        line, label = self._data_line, self._first[0]
        is_quoted = line.startswith(f'"{label}"') and line.count('"') <= 2 * len(self._names)
        is_row_name = is_quoted and (label.isdigit() or not self._is_keyed)
        return Unnamed(is_first=True) if is_row_name else None

    def _by_count(self) -> Unnamed | None:
        """A first column that counts from 0 or 1 holds row names, unless its name says so."""
        first = self._first
        is_rising = first == sorted(first, key=lambda cell: (len(cell), cell))
        if not (first[0] in ("0", "1") and is_rising and all(map(str.isdigit, first))):
            return None
        names_count = self._key_is_first and _COUNTER_NAME.search(fold(self._names[0]))
        if self._ends_in_flags and names_count:
            return Unnamed(is_first=False)
        if self._ends_in_words and self._is_csv:
            return Unnamed(is_first=False, is_sure=False)
        could_be_flags = self._ends_in_flags and max(map(len, self._last)) <= 2
        return Unnamed(is_first=True, is_sure=not could_be_flags and not self._key_is_first)

    def _by_labels(self) -> Unnamed:
        """Dates or other labels: the first name may be theirs, or a flag may lack one."""
        are_dates = all(map(_DATE.fullmatch, self._first))
        are_digits = all(map(str.isdigit, self._first))
        if self._is_keyed:
            if self._key_is_first or are_dates or (self._ends_in_flags and not are_digits):
                return Unnamed(is_first=False)
            return Unnamed(is_first=are_digits and not self._ends_in_flags, is_sure=False)
        if not self._ends_in_flags:
            return Unnamed(is_first=True)
        is_flagged = self._ends_in_words and (self._is_csv or all(map(_FLAG.fullmatch, self._last)))
        return Unnamed(is_first=not are_dates and not is_flagged, is_sure=False)

    def _holds_words(self, index: int) -> bool:
        return sum((index in row.texts) - (index in row.numbers) for row in self._rows) > 0


def _are_whole(cells: list[str]) -> bool:
    return all(number.value.is_integer() for number in map(parse_number, cells) if number)
