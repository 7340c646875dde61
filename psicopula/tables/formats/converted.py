"""Opens a workbook's sheet, JSON records or Parquet as a grid, by way of `converters`."""

import io
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from psicopula.tables.cells.parsing import StoredNumber
from psicopula.tables.errors import TableError, quote, quote_some
from psicopula.tables.formats.converters.process import REFUSED
from psicopula.tables.formats.grid import BLOCK_ROWS, Block, Grid, too_many_rows
from psicopula.tables.models import Format, ReadLimits, ReadOptions

_START = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from converters.process import main; sys.exit(main())"
)
_TIMEOUT_SECONDS = 120
_UNCAUGHT_EXCEPTION = 1
_UNREADABLE = {
    "password": "The workbook has a password. Save a copy without one.",
    "workbook": "The file is a damaged workbook, or an archive or document that is not a workbook. "
    "Save the table again as xlsx or CSV.",
    "parquet": "The file is a damaged or encrypted Parquet file. Save the table again.",
    "no_parquet": "The file is Parquet, which needs an extra that is not installed here: "
    "pip install 'psicopula[parquet]'. Or send the table as CSV.",
    "json": "The file seems to be JSON, but is not valid: {}.",
    "no_records": "The file is JSON with no table in it. Send a list of records, as in "
    '[{{"a": 1, "b": 2}}, ...], or an object with a list for each column.',
}


def open_converted(
    content: bytes, kind: Format, options: ReadOptions, limits: ReadLimits, wanted: Sequence[str]
) -> Grid:
    output = _convert(content, kind, options.sheet, limits, wanted)
    about = json.loads(io.BytesIO(output).readline())
    unused = ["delimiter", "encoding", *["sheet"] * (kind != "workbook")]
    grid = Grid(
        format=kind,
        blocks=lambda: _blocks(output),
        header_row=about.get("header_row"),
        counts_from_1904=about.get("counts_from_1904", False),
        notes=tuple(
            f"{name} was ignored, since it does not apply to this kind of file."
            for name in unused
            if getattr(options, name)
        ),
    )
    if kind != "workbook":
        return grid
    return grid.among(about["sheet"], about["sheets"], chosen=options.sheet is not None)


def _convert(
    content: bytes, kind: Format, sheet: str | None, limits: ReadLimits, wanted: Sequence[str]
) -> bytes:
    request = {"format": kind, "sheet": sheet, "columns": wanted, "block_rows": BLOCK_ROWS}
    request |= vars(limits)
    try:
        process = subprocess.run(
            # -P keeps the working folder off the import path.
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parent)],
            input=b"\n".join([json.dumps(request).encode(), content]),
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise TableError(
            "file_too_large",
            f"The file takes more than {_TIMEOUT_SECONDS} s to read. Save the table as CSV.",
        ) from None
    if process.returncode == 0:
        return process.stdout
    if process.returncode == _UNCAUGHT_EXCEPTION and b"MemoryError" not in process.stderr:
        details = process.stderr[-1000:].decode(errors="replace")
        raise RuntimeError(f"The converter could not start: {details}")
    if process.returncode != REFUSED:
        raise _refusal("memory", [], sheet, limits)
    last_line = process.stdout[process.stdout.rfind(b"\n", 0, -1) + 1 :]
    cause, *details = json.loads(last_line)
    raise _refusal(cause, details, sheet, limits)


def _refusal(cause: str, details: list[str], sheet: str | None, limits: ReadLimits) -> TableError:
    match cause:
        case "unknown_sheet":
            return TableError(
                "invalid_option",
                f"The workbook has no sheet {quote(sheet or '')}. "
                f"Set sheet to a position from 1 or to one of {quote_some(details)}.",
            )
        case "unpacked_size":
            return TableError.unpacks_too_far(limits.max_unpacked_bytes)
        case "rows":
            return too_many_rows(limits.max_rows)
        case "memory":
            return TableError(
                "file_too_large",
                "The file needs too much memory to read. Save the two columns as CSV. In a "
                "workbook, the cause may be a stray cell far from the table.",
            )
    return TableError("unreadable_file", _UNREADABLE[cause].format(*details))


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
