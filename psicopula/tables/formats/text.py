"""Opens delimited or space-aligned text as a grid."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from psicopula.tables.formats.decoding import detect_encoding, read_lines
from psicopula.tables.formats.delimiters import detect_dialect
from psicopula.tables.formats.grid import COMMENT_SIGNS, Grid
from psicopula.tables.formats.splitting import split_rows
from psicopula.tables.models import ReadLimits, ReadOptions

_SAMPLE_LINES = 200
_SAMPLE_CHARS = 30_000
_SAMPLE_LINE_CHARS = 3_000
_LINES_SEARCHED = 10_000
_STARRED_TEXT = re.compile(r"\*(?:[-*=]{5}|[\s*]*[^\W\d]{3})")


def open_text(content: bytes, options: ReadOptions, limits: ReadLimits) -> Grid:
    encoding = options.encoding or detect_encoding(content)
    first_row = min(options.header_row or options.first_data_row or 1, 2 * limits.max_rows + 1)
    dialect = detect_dialect(*_sample_lines(content, encoding, first_row), options.delimiter)
    notes = []
    if options.encoding is None and not encoding.startswith("utf"):
        notes.append(
            f"The file is not UTF-8 and was read as {encoding}. If names look wrong, set encoding."
        )
    if options.sheet is not None:
        notes.append("sheet was ignored, since the file is text.")
    return Grid(
        format="text",
        blocks=lambda: split_rows(read_lines(content, encoding), dialect, limits.max_rows),
        encoding=encoding,
        delimiter=dialect.delimiter,
        notes=tuple(notes),
        has_starred_text=bool(_STARRED_TEXT.match(next(_lines(content, encoding), ""))),
        line=lambda number: next(islice(_lines(content, encoding), number - 1, None), ""),
    )


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    return chain.from_iterable(text.split("\n")[:-1] for text in read_lines(content, encoding))


def _sample_lines(content: bytes, encoding: str, first_row: int) -> tuple[list[str], list[str]]:
    """The first lines of the table, and the last comments among them, which may hold its header."""
    lines = _lines(content, encoding)
    sample: list[str] = []
    comments: list[str] = []
    size = 0
    for line in islice(lines, first_row - 1, first_row - 1 + _LINES_SEARCHED):
        line = line[:_SAMPLE_LINE_CHARS]
        if line.lstrip().startswith(tuple(COMMENT_SIGNS)):
            comments = [*comments[-19:], line]
        if not line.startswith("#") and line.strip(" \t,;|"):
            sample.append(line)
            size += len(line)
            if len(sample) >= _SAMPLE_LINES or size >= _SAMPLE_CHARS:
                break
    return (sample if len(sample) > 1 else sample + comments), comments
