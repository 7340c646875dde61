"""Text for people: messages with the variables' names, numbers and tables."""

import math
from collections.abc import Iterator, Sequence
from string import Template
from typing import Self

Names = tuple[str, str]

UNNAMED: Names = ("x", "y")
_LONGEST_NAME = 48


class Message(str):
    """Text made from a template, in which $x and $y stand for the variables' names.

    It keeps the template, so that `named` can fill in other names. $$ is a dollar sign.
    """

    template: str
    names: Names

    def __new__(cls, template: str, names: Names = UNNAMED) -> Self:
        values = _OwnNames(x=plain(names[0]), y=plain(names[1]))
        message = super().__new__(cls, Template(template).safe_substitute(values))
        message.template, message.names = template, names
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[str, Names]]:
        return type(self), (self.template, self.names)


class _OwnNames(dict[str, str]):
    """Any other field, as in $values, is called by its own name."""

    def __missing__(self, name: str) -> str:
        return name


def named(text: str, names: Names) -> str:
    """Return a `Message` with these names in it, and any other text as it is."""
    return str(Message(text.template, names)) if isinstance(text, Message) else text


def verbatim(text: str) -> str:
    """Return the template that gives this text, as for one that quotes a caller."""
    return text.replace("$", "$$")


def plain(name: str, length: int = _LONGEST_NAME) -> str:
    """One short line, with nothing that a terminal would act on or that SVG forbids."""
    text = "".join(character if character.isprintable() else " " for character in name)
    return text if len(text) <= length else text[: length - 1] + "…"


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
