"""A header one cell short leaves out R's row names on the left, or a flag on the right."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from psicopula.tables.layout.top_rows import TopRow
from psicopula.tables.values.cells import fold, parse_number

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


def find_unnamed_column(
    names: list[str], rows: list[TopRow], header_line: str, data_line: str, wanted: Sequence[str]
) -> Unnamed | None:
    """None where neither end fits, as when a comma in each row's number splits it in two.

    `rows` have one cell more than `names`. The lines are as the file has them, if it is text.
    """
    first, last = ([row.cells[index].strip() for row in rows] for index in (0, -1))
    if not names or not any(last):
        return None
    above_first = header_line[: data_line.find(first[0]) + len(first[0])]
    if above_first.isspace() or not any(first):
        return Unnamed(is_first=True)
    numbers = [number for number in map(parse_number, last) if number]
    ends_in_words = _holds_words(rows, len(names))
    ends_in_flags = ends_in_words or (
        len(set(last)) <= min(_FEW_FLAGS, len(last) / 3)
        and all(number.value.is_integer() for number in numbers)
    )
    if len(set(first)) < len(first) or any(parse_number(c) and not c.isdigit() for c in first):
        # Without a decimal point anywhere, the last cell may be the decimals after a comma.
        is_whole = "," not in data_line or "." in data_line
        fits = ends_in_words or (ends_in_flags and is_whole)
        return Unnamed(is_first=False, is_sure=ends_in_words) if fits else None

    # A column that is asked for holds numbers.
    asked = [index for index, name in enumerate(names) if fold(name) in map(fold, wanted)]
    from_left, from_right = (any(_holds_words(rows, i + by) for i in asked) for by in (0, 1))
    if from_left != from_right:
        return Unnamed(is_first=from_left)
    is_keyed = bool(_KEY_NAME.search(fold(names[0])))
    # R quotes its row names, even where they are numbers, and no other number.
    is_quoted = data_line.startswith(f'"{first[0]}"') and data_line.count('"') <= 2 * len(names)
    if is_quoted and (first[0].isdigit() or not is_keyed):
        return Unnamed(is_first=True)
    # Between commas, R does write an empty name above its row names.
    is_csv = header_line.count(",") == len(names) - 1 > 0
    looks_flagged = ends_in_words and (is_csv or all(map(_FLAG.fullmatch, last)))
    second = (parse_number(row.cells[1]) for row in rows)
    # A column of fractions is not what a name such as year or id stands for.
    names_first = is_keyed and any(number and not number.value.is_integer() for number in second)
    are_whole = all(map(str.isdigit, first))
    if are_whole and first[0] in ("0", "1") and first == sorted(first, key=lambda n: (len(n), n)):
        if ends_in_flags and names_first and _COUNTER_NAME.search(fold(names[0])):
            return Unnamed(is_first=False)
        if looks_flagged and is_csv:
            return Unnamed(is_first=False, is_sure=False)
        could_be_flags = ends_in_flags and max(map(len, last)) <= 2
        return Unnamed(is_first=True, is_sure=not could_be_flags and not names_first)
    are_dates = all(map(_DATE.fullmatch, first))
    if is_keyed:
        is_sure = names_first or are_dates or (ends_in_flags and not are_whole)
        return Unnamed(is_first=are_whole and not is_sure and not ends_in_flags, is_sure=is_sure)
    if not ends_in_flags:
        return Unnamed(is_first=True)
    return Unnamed(is_first=not are_dates and not looks_flagged, is_sure=False)


def _holds_words(rows: list[TopRow], index: int) -> bool:
    return sum(index in row.texts for row in rows) > sum(index in row.numbers for row in rows)
