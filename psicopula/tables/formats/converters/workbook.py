"""One sheet of an xlsx, xls or ods workbook."""

import io
import re
import sys
import zipfile
from itertools import islice
from typing import TYPE_CHECKING, Any

from .rows import Converted, RefusedError, Rows, as_cell

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_MIB = 1 << 20
_SHEETS_SEARCHED = 20
_NUMBER_AS_TEXT = re.compile(r"\W{0,3}\d[\d\s.,']*(?:[eE][+-]?\d+)?\W{0,3}")
_XML_1904 = re.compile(rb"""date1904=["'](?:1|true)|null-date [^>]{0,99}["']1904-""")
# The record Date1904, set, and the start of the record that follows it.
_XLS_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")
_NUMBER_OR_DATE = re.compile(r"-?\d[-\d\s.,/:]*")


def read_workbook(content: bytes, request: dict[str, Any]) -> Converted:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise RefusedError("password") from None
    sheet = choose_sheet(workbook, request["sheet"])
    about = {"sheet": sheet.name, "sheets": workbook.sheet_names}
    return {**about, "counts_from_1904": _counts_from_1904(content)}, numbered_rows(sheet)


def _counts_from_1904(content: bytes) -> bool:
    """Read the date system, which calamine applies to dates but does not tell."""
    if not content.startswith(b"PK"):
        return _XLS_1904 in content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {"xl/workbook.xml", "content.xml"}.intersection(archive.namelist())
        return any(_XML_1904.search(archive.read(part)) for part in parts)


def unpacked_size(content: bytes, limit: int) -> int:
    """Unpack every part and count, since the sizes in a zip's headers may be false."""
    if not content.startswith(b"PK"):
        return len(content)
    total = 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise RefusedError("workbook")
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
    for pattern in _NUMBER_AS_TEXT, _NUMBER_OR_DATE:
        for name in visible[:_SHEETS_SEARCHED]:
            sheet = workbook.get_sheet_by_name(name)
            if len(visible) == 1 or _holds_numbers(sheet, pattern):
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


def _holds_numbers(sheet: "CalamineSheet", pattern: re.Pattern[str]) -> bool:
    numeric_rows = (
        cells
        for _, cells in islice(numbered_rows(sheet), 200)
        if sum(not isinstance(c, str) or bool(pattern.fullmatch(c)) for c in cells) >= 2
    )
    return len(list(islice(numeric_rows, 3))) == 3


def numbered_rows(sheet: "CalamineSheet") -> Rows:
    """The rows that are not empty, each from column A."""
    if sheet.start is None:
        return
    # iter_rows starts at row 1, but at the first column in use.
    margin: list[str | float] = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows(), start=1):
        if values.count("") < len(values):
            cells = [value if type(value) is float else as_cell(value) for value in values]
            if any(not isinstance(cell, str) or cell.strip() for cell in cells):
                yield number, margin + cells
