"""What follows a number in its cell: a flag (12.5*, 84.9 b), a magnitude (2.85M) or a unit."""

import re
from collections.abc import Collection
from typing import Literal

from estimation.arrays import Floats
from psicopula.tables.cells.parsing import Number, parse_number

Meaning = Literal["flags", "magnitudes"]

_SYMBOL = r"[*#†‡§!?^]{1,3}|[(\[][A-Za-z]{1,2}[)\]]|\[[0-9]{1,2}\]"
_STATUS = r"(?i:provisional|preliminary|estimated?|revised|forecast|(?:prov|est|rev)\.)"
_STATUS_WORD = re.compile(_STATUS)
_MARKED = re.compile(rf"(.*[0-9%).])(\s*(?:{_SYMBOL}|{_STATUS}|[A-Za-z]{{1,3}}))")
_PLAIN_FLAG = re.compile(rf"\s*(?:{_SYMBOL}|{_STATUS})")
# Not the letters that change a number: magnitudes, compass points, credit, below detection.
_LETTER_FLAG = re.compile(r"\s*(?!cr|dr|nd)(?:[abcdefinprsuvz]{1,3}|[ACDEFIJPQRVXZ])|\s+B")
_STATUS_LETTERS = set(" bepruAEPR")
_MAGNITUDES = {3: "k", 6: "m mn mln mio", 9: "b bn mrd", 12: "t tn"}
_POWERS = {mark: power for power, marks in _MAGNITUDES.items() for mark in marks.split()}
_LONGEST_CELL = 60
_IN_TEXT = re.compile(r"\W*?(?:[^\W\d]{1,6}\.?\W*?)?([-−]?\.?[0-9](?:[0-9.,' ]*[0-9])?)\D*")


def parse_marked(cell: str) -> tuple[Number, str] | None:
    """Read a cell as a number and the mark after it, with any space before the mark."""
    if ":" in cell:
        return None
    if cell.startswith("*") and (number := parse_number(cell.lstrip("*"))):
        return number, "*"
    match = _MARKED.fullmatch(cell.strip()) if len(cell) <= _LONGEST_CELL else None
    number = parse_number(match[1]) if match else None
    return (number, match[2]) if match and number else None


def any_number(cell: str) -> Number | None:
    """A cell's number, with or without a mark."""
    if number := parse_number(cell):
        return number
    marked = parse_marked(cell)
    return marked[0] if marked else None


def number_in(text: str) -> Number | None:
    """The one number in a cell such as >160, [160], ca. 160 or 160 (ice jam)."""
    match = _IN_TEXT.fullmatch(text) if len(text) <= _LONGEST_CELL else None
    return parse_number(match[1]) if match else None


def is_plain_flag(mark: str) -> bool:
    """True of a mark that can mean nothing else, whatever the column holds."""
    return bool(_PLAIN_FLAG.fullmatch(mark))


def is_status(word: str) -> bool:
    return bool(_STATUS_WORD.fullmatch(word))


def is_flag(mark: str) -> bool:
    return is_plain_flag(mark) or bool(_LETTER_FLAG.fullmatch(mark))


def power_of(mark: str) -> int:
    """The power of ten that a mark may stand for, else 0."""
    return _POWERS.get(mark.strip().lower(), 0)


def meaning_of(letters: Collection[str], bare: Floats, lettered: Floats) -> Meaning | None:
    """What a column's marks of letters mean, or None where reading them would be a guess.

    `bare` holds the column's numbers that have no letters, and `lettered` the others.
    """
    largest_bare = float(abs(bare).max()) if len(bare) else None
    distinct = {mark.strip() for mark in letters}
    powers = set(map(power_of, distinct))
    # Alone, these are as likely a break in a series, metres and tonnes.
    if 0 not in powers and distinct not in ({"b"}, {"m"}, {"t"}):
        if largest_bare:
            powers.add(min(3 * ((len(f"{largest_bare:.0f}") - 1) // 3), max(powers)))
        # Between 12.5 and 12.5B, true magnitudes would have thousands and millions.
        if max(powers) - min(powers) == 3 * (len(powers) - 1):
            return "magnitudes"
    if largest_bare is None:
        # Different letters on every cell may be different units.
        is_harmless = len(distinct) == 1 or set("".join(distinct)) <= _STATUS_LETTERS
        return "flags" if is_harmless else None
    # Tide gauges flag by M, N and T. Among measurements of their size, these are not magnitudes.
    is_among = (bare % 1).any() and ((bare.min() <= lettered) & (lettered <= bare.max())).any()
    are_flags = (is_flag(mark) or (is_among and mark in ("M", "N", "T")) for mark in letters)
    return "flags" if all(are_flags) else None
