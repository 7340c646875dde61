"""Write to a terminal: lines, warnings with their flags, and progress."""

import json
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from estimation.inference.resampling import Progress
from estimation.warnings import FitWarning, grouped
from psicopula.summaries import paragraphs


def show(lines: Iterable[str], stream: TextIO) -> None:
    # A file's text must not reach the terminal as a control sequence.
    text = "".join("".join(c if c.isprintable() else " " for c in line) + "\n" for line in lines)
    stream.write(text.encode(stream.encoding, "replace").decode(stream.encoding))


def warning_lines(warnings: Iterable[FitWarning]) -> Iterator[str]:
    """Write the warnings, the serious ones first, with each group's remedies under it."""
    for own, remedies in grouped(warnings):
        for warning in own:
            serious = "Serious. " * (warning.severity == "serious")
            yield from paragraphs([f"Warning ({warning.code}): {serious}{warning.message}"])
        for remedy in remedies:
            flags = (_as_flags(name, value) for name, value in remedy.options.items())
            yield f"  {remedy.label}: {' '.join(flags)}"


def _as_flags(name: str, value: object) -> str:
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, list):
        return " ".join(_as_flags(name, each) for each in value)
    if value is None:
        return f"(no {flag})"
    return f"{flag} {shlex.quote(value if isinstance(value, str) else json.dumps(value))}"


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
