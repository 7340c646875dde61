"""Checks the caller's overrides and puts them in one spelling."""

import codecs
import re
from dataclasses import replace

from psicopula.tables.cells.parsing import meaning, parse_number
from psicopula.tables.cells.time_formats import given_format
from psicopula.tables.errors import TableError, quote
from psicopula.tables.models import ReadOptions

_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}
# Python calls these text codecs, but no table is saved in them. Some take quadratic time, and
# some yield lone surrogates, which JSON cannot carry.
_NOT_FILE_ENCODINGS = re.compile("charmap|idna|punycode|(raw-)?unicode-escape|undefined|utf-7")
_LAST_ROW = 10**9
_MAX_SPELLINGS = 100


def check_options(options: ReadOptions) -> ReadOptions:
    """Return the overrides in canonical form. An empty text, as forms send, is no override."""
    _check_rows(options.header_row, options.first_data_row)
    if options.decimal and options.decimal not in (".", ","):
        raise _invalid(f"decimal must be '.' or ',', not {quote(options.decimal)}.")
    for name in ("missing_values", "zero_values"):
        if len(getattr(options, name)) > _MAX_SPELLINGS:
            raise _invalid(f"{name} takes at most {_MAX_SPELLINGS} values.")
    zeros = tuple(filter(str.strip, options.zero_values))
    for value in zeros:
        if meaning(value) in map(meaning, options.missing_values):
            raise _invalid(f"{quote(value)} is in both zero_values and missing_values. Choose one.")
    for value in options.keep_values:
        if parse_number(value) is None:
            raise _invalid(f"keep_values takes numbers, such as -99.99, not {quote(value)}.")
    if options.where and not re.fullmatch(r"(?s)[^=]+=.*", options.where):
        raise _invalid(f"where must be COLUMN=VALUE, as in station=12, not {quote(options.where)}.")
    if options.time_format:
        given_format(options.time_format)
    return replace(
        options,
        zero_values=zeros,
        sheet=options.sheet or None,
        table=options.table or None,
        time=options.time or ("auto" if options.time_format else None),
        time_format=options.time_format or None,
        where=options.where or None,
        decimal=options.decimal or None,
        delimiter=_delimiter(options.delimiter) if options.delimiter else None,
        encoding=_encoding(options.encoding) if options.encoding else None,
    )


def _check_rows(header_row: int | None, first_data_row: int | None) -> None:
    if header_row is not None and not 0 <= header_row <= _LAST_ROW:
        raise _invalid("header_row must be a row of the file, counted from 1, or 0 for no header.")
    if first_data_row is not None and not 1 <= first_data_row <= _LAST_ROW:
        raise _invalid("first_data_row must be a row of the file, counted from 1.")
    if header_row and first_data_row and first_data_row <= header_row:
        raise _invalid(
            f"first_data_row ({first_data_row}) must come after header_row ({header_row})."
        )


def _delimiter(given: str) -> str:
    delimiter = _DELIMITER_NAMES.get(given.lower(), given)
    is_character = len(delimiter) == 1 and (delimiter.isascii() or delimiter.isprintable())
    if not is_character or delimiter.isalnum() or delimiter in '"\r\n\0.+-':
        raise _invalid(
            f"delimiter {quote(given)} cannot separate cells. "
            "Give one character such as ',' or ';', or 'tab' or 'space'."
        )
    return delimiter


def _encoding(given: str) -> str:
    try:
        name = codecs.lookup(given.strip()[:100]).name
        "".encode(name)  # Refuses codecs such as zlib and rot13.
    except (LookupError, ValueError):
        name = None
    if name is None or _NOT_FILE_ENCODINGS.fullmatch(name):
        raise _invalid(
            f"encoding {quote(given)} is not a known text encoding. "
            "Give one such as utf-8, utf-16, cp1252 or gbk."
        )
    return name


def _invalid(message: str) -> TableError:
    return TableError("invalid_option", message)
