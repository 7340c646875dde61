"""Results as text for people: numbers, tables, and a caller's names in messages."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from estimation.errors import FitWarning

Names = tuple[str, str]

UNNAMED: Names = ("x", "y")
_LONGEST_NAME = 48
# A variable in a sentence, and not in a field's name or in quotes.
_VARIABLE = re.compile(r"""(?<![\w"'=.-])[xy](?![\w"=])""")


def plain(name: str, length: int = _LONGEST_NAME) -> str:
    """One short line, with nothing that a terminal would act on or that SVG forbids."""
    text = "".join(character if character.isprintable() else " " for character in name)
    return text if len(text) <= length else text[: length - 1] + "…"


def with_names(message: str, names: Names) -> str:
    return _VARIABLE.sub(lambda found: plain(names[found[0] == "y"]), message)


def named(warnings: Iterable[FitWarning], names: Names) -> tuple[FitWarning, ...]:
    if names == UNNAMED:
        return tuple(warnings)
    return tuple(replace(each, message=with_names(each.message, names)) for each in warnings)


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "infinite"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first row is the header. A column that is empty under it is left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        yield "   ".join(map(str.ljust, row, widths)).rstrip()
