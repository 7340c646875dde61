"""A script that turns one sheet into lines of JSON, in a process with bounded memory.

calamine allocates a sheet's whole rectangle and copies each shared string into every cell that
uses it, so a file of a few kilobytes can ask for gigabytes. A failed allocation in
Rust aborts the process, and no `except` catches that. Hence a process of its own.

Standard input holds a line of JSON (the request) and then the workbook. The output's first line
names the sheets and each further line is a block of rows. A refusal is a last line with a code.
The script imports nothing from the project, so that it starts quickly.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

REFUSED = 3
_MIB = 1 << 20
_BASE_MEMORY = 256 * _MIB
_MAX_MEMORY = 1024 * _MIB
_MEMORY_PER_UNPACKED_BYTE = 8
_BLOCK_CELLS = 5_000
_MAX_CELL_CHARS = 1_000
_SHEETS_SEARCHED = 20
_NUMBER_AS_TEXT = re.compile(r"\W{0,3}\d[\d\s.,']*(?:[eE][+-]?\d+)?\W{0,3}")


class RefusedError(Exception):
    """Its arguments are a code and details, from which the calling process words a message."""


def limit_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        # This fails where a lower limit is in force already, and on macOS.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def unpacked_size(content: bytes, limit: int) -> int:
    """Unpack every part and count, since the sizes in a zip's headers may be false."""
    if not content.startswith(b"PK"):
        return len(content)
    total = 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise RefusedError("damaged")
            part.file_size = sys.maxsize  # Or zipfile stops at the declared size.
            with archive.open(part) as stream:
                while total <= limit and (chunk := stream.read(_MIB)):
                    total += len(chunk)
            if total > limit:
                break
    return total


def choose_sheet(workbook: "CalamineWorkbook", wanted: str | None) -> "CalamineSheet":
    """The wanted sheet, else the first visible one with a table of numbers, else the first."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    if wanted is not None:
        return workbook.get_sheet_by_index(_sheet_index(workbook.sheet_names, wanted))
    visible = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ] or workbook.sheet_names
    for name in visible[:_SHEETS_SEARCHED]:
        sheet = workbook.get_sheet_by_name(name)
        if len(visible) == 1 or _holds_numbers(sheet):
            return sheet
    return workbook.get_sheet_by_name(visible[0])


def _sheet_index(names: list[str], wanted: str) -> int:
    if wanted in names:
        return names.index(wanted)
    loose = wanted.strip().casefold()
    for spellings in (
        [name.strip().casefold() for name in names],
        [str(position + 1) for position in range(len(names))],
    ):
        if loose in spellings:
            return spellings.index(loose)
    raise RefusedError("unknown_sheet", *names)


def _holds_numbers(sheet: "CalamineSheet") -> bool:
    numeric_rows = (
        cells
        for _, cells in islice(numbered_rows(sheet), 200)
        if sum(not isinstance(c, str) or bool(_NUMBER_AS_TEXT.fullmatch(c)) for c in cells) >= 2
    )
    return len(list(islice(numeric_rows, 3))) == 3


def numbered_rows(sheet: "CalamineSheet") -> Iterator[tuple[int, list[str | float]]]:
    """The rows that are not empty, each from column A."""
    if sheet.start is None:
        return
    # iter_rows starts at row 1, but at the first column in use.
    margin: list[str | float] = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows(), start=1):
        if values.count("") < len(values):
            cells = [value if type(value) is float else _plain(value) for value in values]
            if any(not isinstance(cell, str) or cell.strip() for cell in cells):
                yield number, margin + cells


def _plain(value: object) -> str | float:
    """Dates, times and booleans become text, so that none passes for a number."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    return float(value) if isinstance(value, int) else str(value)[:_MAX_CELL_CHARS]


def convert(content: bytes, request: dict[str, Any]) -> None:
    from python_calamine import CalamineWorkbook, PasswordError

    limit = request["max_unpacked_bytes"]
    limit_memory(_MAX_MEMORY)
    size = unpacked_size(content, limit)
    if size > limit:
        raise RefusedError("unpacked_size")
    needed = _BASE_MEMORY + 2 * len(content) + _MEMORY_PER_UNPACKED_BYTE * size
    limit_memory(min(needed, _MAX_MEMORY))
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise RefusedError("password") from None
    sheet = choose_sheet(workbook, request["sheet"])
    written = _write({"sheet": sheet.name, "sheets": workbook.sheet_names})
    rows = numbered_rows(sheet)
    width = sheet.end[1] + 1 if sheet.end else 1
    block_rows = max(1, min(request["block_rows"], _BLOCK_CELLS // width))
    while block := list(islice(rows, block_rows)):
        written += _write(list(zip(*block, strict=True)))
        if written > limit:
            raise RefusedError("unpacked_size")


def _write(value: object) -> int:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return sys.stdout.buffer.write(text.encode() + b"\n")


def main() -> int:
    request = json.loads(sys.stdin.buffer.readline())
    try:
        convert(sys.stdin.buffer.read(), request)
    except RefusedError as refusal:
        _write(refusal.args)
    except MemoryError:
        _write(["memory"])
    except ImportError:
        raise  # A broken installation, which must not be blamed on the file.
    except BaseException as error:  # A panic in Rust is not an Exception.
        _write(["memory" if "limit exceeded" in str(error) else "damaged"])
    else:
        return 0
    return REFUSED


if __name__ == "__main__":
    sys.exit(main())
