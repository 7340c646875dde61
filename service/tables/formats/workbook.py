"""Opens one sheet of a workbook as a grid, by way of `workbook_process`."""

import io
import json
import subprocess
import sys
from collections.abc import Iterator

from service.tables.errors import TableError, quote, quote_some, shorten
from service.tables.formats import workbook_process
from service.tables.formats.grid import BLOCK_ROWS, Block, Grid, StoredNumber
from service.tables.models import ReadLimits, ReadOptions

_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
_TIMEOUT_SECONDS = 120
_MAX_SHEETS_LISTED = 1_000
_MAX_SHEET_NAME_CHARS = 100
_UNCAUGHT_EXCEPTION = 1


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def open_workbook(content: bytes, options: ReadOptions, limits: ReadLimits) -> Grid:
    output = _convert(content, options.sheet, limits)
    names = json.loads(io.BytesIO(output).readline())
    sheet = shorten(names["sheet"], _MAX_SHEET_NAME_CHARS)
    sheets = [shorten(name, _MAX_SHEET_NAME_CHARS) for name in names["sheets"]]
    notes = []
    if options.sheet is None and len(sheets) > 1:
        notes.append(f"Read sheet {quote(sheet)}, one of {len(sheets)}. Set sheet to read another.")
    if options.delimiter or options.encoding:
        notes.append("delimiter and encoding were ignored, since the file is a workbook.")
    return Grid(
        format="workbook",
        blocks=lambda: _blocks(output),
        sheet=sheet,
        sheets=tuple(sheets[:_MAX_SHEETS_LISTED]),
        notes=tuple(notes),
    )


def _convert(content: bytes, sheet: str | None, limits: ReadLimits) -> bytes:
    request = {
        "sheet": sheet,
        "max_unpacked_bytes": limits.max_unpacked_bytes,
        "block_rows": BLOCK_ROWS,
    }
    try:
        process = subprocess.run(
            # -P keeps this folder off the import path.
            [sys.executable, "-P", workbook_process.__file__],
            input=b"\n".join([json.dumps(request).encode(), content]),
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise TableError(
            "file_too_large",
            f"The workbook takes more than {_TIMEOUT_SECONDS} s to read. Save the sheet as CSV.",
        ) from None
    if process.returncode == 0:
        return process.stdout
    if process.returncode == _UNCAUGHT_EXCEPTION and b"MemoryError" not in process.stderr:
        details = process.stderr[-1000:].decode(errors="replace")
        raise RuntimeError(f"The workbook reader could not start: {details}")
    if process.returncode != workbook_process.REFUSED:
        raise _refusal("memory", [], sheet, limits)
    last_line = process.stdout[process.stdout.rfind(b"\n", 0, -1) + 1 :]
    cause, *sheets = json.loads(last_line)
    raise _refusal(cause, sheets, sheet, limits)


def _refusal(cause: str, sheets: list[str], sheet: str | None, limits: ReadLimits) -> TableError:
    match cause:
        case "unknown_sheet":
            return TableError(
                "invalid_option",
                f"The workbook has no sheet {quote(sheet or '')}. "
                f"Set sheet to a position from 1 or to one of {quote_some(sheets)}.",
            )
        case "unpacked_size":
            return TableError(
                "file_too_large",
                f"The workbook unpacks to more than {limits.max_unpacked_bytes:,} bytes, which "
                "is the limit. Save the two columns as CSV.",
            )
        case "memory":
            return TableError(
                "file_too_large",
                "The workbook needs too much memory to read, as happens when a stray cell lies "
                "far from the table. Delete that cell, or save the two columns as CSV.",
            )
        case "password":
            return TableError(
                "unreadable_file", "The workbook has a password. Save a copy without one."
            )
    return TableError(
        "unreadable_file",
        "The file is a damaged workbook, or an archive or document that is not a workbook. "
        "Save the table again as xlsx or CSV, and send it unzipped.",
    )


def _blocks(output: bytes) -> Iterator[Block]:
    lines = io.BytesIO(output)
    lines.readline()
    for line in lines:
        # NaN and Infinity stay text, and are then treated as in a text file.
        numbers, rows = json.loads(line, parse_float=_stored, parse_constant=str)
        yield Block(numbers, rows)


def _stored(spelling: str) -> StoredNumber:
    # A header cell with the year 1990 is named 1990, not 1990.0.
    return StoredNumber(spelling.removesuffix(".0"))
