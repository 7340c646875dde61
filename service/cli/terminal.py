"""Write for a reader: lines, tables, warnings and progress."""

import math
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, TextIO

from estimation.inference.resampling import Progress

_WIDTH = 88


class Coded(Protocol):
    @property
    def code(self) -> str: ...

    @property
    def message(self) -> str: ...


def show(lines: Iterable[str], stream: TextIO) -> None:
    # A file's text must not reach the terminal as a control sequence.
    text = "".join("".join(c if c.isprintable() else " " for c in line) + "\n" for line in lines)
    stream.write(text.encode(stream.encoding, "replace").decode(stream.encoding))


def paragraphs(texts: Iterable[str]) -> Iterator[str]:
    for text in texts:
        yield ""
        yield from textwrap.wrap(text, _WIDTH)


def warning_lines(warnings: Iterable[Coded]) -> Iterator[str]:
    return paragraphs(f"Warning ({warning.code}): {warning.message}" for warning in warnings)


def table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first row is the header. A column that is empty under it is left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    yield ""
    for row in zip(*columns, strict=True):
        yield "   ".join(map(str.ljust, row, widths)).rstrip()


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return ""
    if math.isinf(value):
        return "infinite"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"


@contextmanager
def working(doing: str) -> Iterator[Progress]:
    """Say what is going on, in a line of standard error that is wiped after. Only on a terminal."""
    on_terminal, shown = sys.stderr.isatty(), ""

    def write(text: str) -> None:
        nonlocal shown
        if on_terminal and text != shown:
            print(f"\r{' ' * len(shown)}\r{text}", end="", file=sys.stderr, flush=True)
            shown = text

    write(f"{doing}...")
    try:
        yield lambda share: write(f"{doing}: {share:.0%}")
    finally:
        write("")
