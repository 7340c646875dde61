"""Turns bytes into lines, a little at a time."""

import codecs
import io
import re
from collections.abc import Iterator

import numpy as np

from psicopula.tables.errors import TableError

MAX_LINE_CHARS = 1 << 20
_CHUNK = 1 << 17
# UTF-32 first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19]")


def detect_encoding(content: bytes) -> str:
    """A byte-order mark, else UTF-16 by its zero bytes, else UTF-8, else Windows-1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii():
        return "utf-8"
    # Latin-1 takes the five bytes that Windows-1252 leaves undefined.
    return next((name for name in ("utf-8", "cp1252") if _decodes(content, name)), "iso8859-1")


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), _CHUNK):
            decoder.decode(content[start : start + _CHUNK])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def read_lines(content: bytes, encoding: str) -> Iterator[str]:
    """Yield many whole lines at a time, each ended by a newline, whichever ends the file mixes."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding=encoding, newline=None)
    lines_read = 0
    unfinished = ""
    while text := _read_chunk(stream, encoding, lines_read):
        if not lines_read and len(_CONTROL_CHARACTER.findall(text[:4096])) > 40:
            raise TableError.not_a_table("binary")
        # Joined files carry byte-order marks inside; old exports pad with NUL and end in Ctrl-Z.
        text = text.replace("\ufeff", "").replace("\0", " ").replace("\x1a", " ")
        text = unfinished + text
        if len(text) > MAX_LINE_CHARS and "\n" not in text[: MAX_LINE_CHARS + 1]:
            raise TableError(
                "file_too_large",
                f"Row {lines_read + 1} is longer than {MAX_LINE_CHARS:,} characters, which is "
                "the limit. Put each pair on a line of its own.",
            )
        end = text.rfind("\n") + 1
        lines, unfinished = text[:end], text[end:]
        # Much faster than str.count.
        lines_read += int(np.count_nonzero(np.frombuffer(lines.encode(), np.uint8) == ord("\n")))
        yield lines
    if unfinished:
        yield unfinished + "\n"


def _read_chunk(stream: io.TextIOWrapper, encoding: str, lines_read: int) -> str:
    try:
        return stream.read(_CHUNK)
    except UnicodeError:
        raise TableError(
            "unreadable_file",
            f"The file is not valid {encoding} text, at or after row {lines_read + 1}. "
            "Set encoding to the one it was saved in, such as utf-8, utf-16 or cp1252.",
        ) from None
