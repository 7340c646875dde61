"""What one cell means: a number in one of its many spellings, a missing value, or text."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple


class StoredNumber(str):
    """A cell stored as a number, in Python's spelling, to which no decimal mark applies."""

    __slots__ = ()


class Kind(IntEnum):
    NUMBER = 0
    MISSING = 1
    TEXT = 2


class Number(NamedTuple):
    """A cell's value under each decimal mark, None where that mark rules the cell out."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""
    bracketed: bool = False

    def under(self, decimal: str) -> float | None:
        return self.with_point if decimal == "." else self.with_comma

    @property
    def value(self) -> float:
        """The value under a decimal point if there is one, else under a decimal comma."""
        return self.with_point if self.with_point is not None else self.with_comma or 0.0

    @property
    def proves(self) -> str | None:
        """The decimal mark that this spelling calls for, if only one fits."""
        if self.with_comma is None:
            return "."
        return "," if self.with_point is None else None


_USUAL_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "+nan", "null", "(null)", "none"}
    | {"nil", "missing", "n.d.", "nd", "k.a.", "\\n", "?", ".", "..", "...", "…", ":", "*"}
    | {"-", "--", "---", "–", "—", "−"}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
    | {"(na)", "**", "***", "****", "*****", "///", "////", "/////", "----", "-----"}
)
# In capitals only, since mm and m are units. A colon may carry flags, as a number may.
_OTHER_MISSING = re.compile(r"MM?|: ?[a-z]{1,3}")
_INFINITY = re.compile(r"[+-]?(?:inf|infinity|∞|1\.#inf)", re.IGNORECASE)
# Not NFKC, which would turn the footnote mark in 12² into 122.
_TO_ASCII = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("−–‐‑‒", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"’": "'"}
)
_UNIT = (
    r"%|(?:US|[ACR]|HK|NZ)?\$|[¢£¤¥\u20a0-\u20c0￡￥]"
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
)
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+( ]|{_UNIT})*)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:[eEdD](?P<exponent>[+-]?[0-9]+))?"
    rf"(?P<after>(?:[-) ]|{_UNIT})*)"
)
_SIGN_OR_UNIT = re.compile(rf"[-+()]|{_UNIT}")
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_LONGEST_NUMBER = 400
# Floats cannot tell longer identifiers apart.
_EXACT_BELOW = 2**53
# How most dates start: enough to tell a dated row from a title.
DATE = re.compile(r"\s*(?:[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{2}|(?:1[6-9]|20)[0-9]{2}-?[01][0-9])")
CLOCK = re.compile(r"\s*[0-9]{1,2}(?::[0-9]{2}|\.[0-9]{2}\.[0-9]{2})")
PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{thousands}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if thousands == "," else ""
    fraction = r"\.[0-9]*" if decimal == "." else ",[0-9]+"
    return re.compile(rf"(?:[0-9]*|{grouped}{indian})(?:{fraction})?")


_WITH_POINT = _digits_pattern(".", ",")
_WITH_COMMA = _digits_pattern(",", ".")
_POINT_TO_PYTHON = str.maketrans("", "", ",' ")
_COMMA_TO_PYTHON = str.maketrans(",", ".", ".' ")


def parse_number(cell: str) -> Number | None:
    """Read a cell as a number, which may be infinite, or return None."""
    if isinstance(cell, StoredNumber):
        return Number(float(cell), float(cell))
    if ":" in cell:  # The commonest text among numbers is a time.
        return None
    text = (cell if cell.isascii() else cell.translate(_TO_ASCII)).strip()
    match = _DRESSED.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match is None:
        return Number(math.inf, math.inf) if _INFINITY.fullmatch(text) else None
    before, digits, exponent, after = match.groups()
    dress = _sign_and_unit(before, after) if before or after else ("", "")
    if dress is None:
        return None
    sign, unit = dress
    # Shifting the exponent gives the float nearest to 0.123 for 12.3%; dividing may not.
    scale = f"e{int(exponent or 0) - 2 * (unit == '%')}"
    with_point = with_comma = None
    if _WITH_POINT.fullmatch(digits) and not (exponent and "," in digits):
        with_point = float(sign + digits.translate(_POINT_TO_PYTHON) + scale)
    if _WITH_COMMA.fullmatch(digits) and not (exponent and "." in digits):
        with_comma = float(sign + digits.translate(_COMMA_TO_PYTHON) + scale)
    if with_point is None and with_comma is None:
        return None
    return Number(with_point, with_comma, unit, "(" in before)


def _sign_and_unit(before: str, after: str) -> tuple[str, str] | None:
    units = []
    signs = ["", ""]
    for side, text in enumerate((before, after)):
        for token in _SIGN_OR_UNIT.findall(text):
            if token in "-+()":
                signs[side] += token
            else:
                units.append(token)
    sign = _SIGNS.get((signs[0], signs[1]))
    return None if sign is None or len(units) > 1 else (sign, "".join(units))


def meaning(cell: str) -> str | float:
    """Return what a cell is compared by: its number, so that 1 is 1.0 and 01, or else its text."""
    number = parse_number(cell)
    return number.value if number and abs(number.value) < _EXACT_BELOW else fold(cell)


def numbers_by_mark(texts: Sequence[str]) -> dict[str, set[float]]:
    """A caller's numbers under each decimal mark, so that -200 also matches -200,0."""
    numbers = list(filter(None, map(parse_number, texts)))
    return {
        ".": {number.value for number in numbers},
        ",": {n.value if n.with_comma is None else n.with_comma for n in numbers},
    }


class MissingValues:
    """The usual spellings of a missing value, and the caller's own.

    Those of zero are among them until a column is read, as they too are neither data nor labels.
    """

    def __init__(self, declared: Sequence[str] = (), zeros: Sequence[str] = ()) -> None:
        self.zeros = {text.strip().casefold() for text in zeros}
        self._spellings = _USUAL_MISSING | self.zeros | {t.strip().casefold() for t in declared}
        self.codes = numbers_by_mark(declared)

    def __contains__(self, cell: str) -> bool:
        text = cell.strip()
        return text.casefold() in self._spellings or bool(_OTHER_MISSING.fullmatch(text))


def kind_of(cell: str, missing: MissingValues) -> Kind:
    """Classify a cell by its shape: a numeric missing code is still a number here."""
    if PLAIN_NUMBER.fullmatch(cell) or parse_number(cell) is not None:
        return Kind.NUMBER
    return Kind.MISSING if cell in missing else Kind.TEXT


def is_comment(first_cell: str, marks: tuple[str, ...]) -> bool:
    text = first_cell.strip()
    return text.startswith(marks) and (text[0] == "*" or text.casefold() not in _USUAL_MISSING)


def position_in(name: str, count: int) -> int | None:
    """The index that a name such as 3 stands for, among `count` things counted from 1."""
    is_position = re.fullmatch(r"\s*[0-9]{1,9}\s*", name) and 1 <= int(name.strip()) <= count
    return int(name.strip()) - 1 if is_position else None


def fold(name: str) -> str:
    """A name without its case, stray spaces, invisible marks and Unicode form."""
    visible = unicodedata.normalize("NFKC", name).translate(_TO_ASCII)
    return " ".join(visible.casefold().split())
