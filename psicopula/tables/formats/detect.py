"""Tells a file's format by its content, and opens it as a grid."""

import re
from collections.abc import Sequence
from dataclasses import replace

from psicopula.tables.errors import TableError
from psicopula.tables.formats.archives import unpack
from psicopula.tables.formats.converted import open_converted
from psicopula.tables.formats.grid import Grid
from psicopula.tables.formats.text import open_text
from psicopula.tables.models import Format, ReadLimits, ReadOptions

_START_BYTES = 512
_CONVERTED: dict[Format, re.Pattern[bytes]] = {
    "workbook": re.compile(rb"PK\x03\x04|PK\x05\x06|\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    "parquet": re.compile(rb"PAR1[\x15\x19\x00]"),
    # The zero bytes are those of UTF-16.
    "json": re.compile(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\{[\s\0]*"|\[[\s\0]*[\[{])'),
}
_REFUSED = {
    "a PDF": re.compile(rb"%PDF-"),
    "packed twice, or in another way than gzip or zip": re.compile(
        rb"(?s)\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]"
    ),
    "an image": re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
    "HTML or XML": re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)"),
}


def open_grid(
    content: bytes, options: ReadOptions, limits: ReadLimits, wanted: Sequence[str]
) -> Grid:
    """`wanted` holds the columns that the caller asks for."""
    content, member, members = unpack(content, options.sheet, limits.max_unpacked_bytes)
    if not members:
        return _open_unpacked(content, options, limits, wanted)
    grid = _open_unpacked(content, replace(options, sheet=None), limits, wanted)
    return grid.among(member, members, chosen=options.sheet is not None)


def _open_unpacked(
    content: bytes, options: ReadOptions, limits: ReadLimits, wanted: Sequence[str]
) -> Grid:
    for name, signature in _CONVERTED.items():
        if signature.match(content[:_START_BYTES]):
            return open_converted(content, name, options, limits, wanted)
    for description, signature in _REFUSED.items():
        if signature.match(content[:_START_BYTES]):
            raise TableError.not_a_table(description)
    return open_text(content, options, limits)
