"""A script that turns a sheet, JSON records or Parquet into rows, in a process of bounded memory.

calamine allocates a sheet's whole rectangle and copies each shared string into every cell that
uses it, so a file of a few kilobytes can ask for gigabytes. So can Parquet. A failed allocation in
Rust aborts the process, and no `except` catches that. Parsed JSON takes many times its size, and
holds the interpreter's lock meanwhile. Hence a process of its own.

Standard input holds a line of JSON (the request) and then the file. The output's first line
describes the table and each further line is a block of rows. A refusal is a last line with a code.
The script imports nothing from the project, so that it starts quickly.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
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
_MAX_COLUMNS = 50_000
_MAX_NESTING = 4
_PARQUET_BATCH_ROWS = 20_000
_NUMBER_AS_TEXT = re.compile(r"\W{0,3}\d[\d\s.,']*(?:[eE][+-]?\d+)?\W{0,3}")
_JSON_GAP = re.compile(r"[\s,]*")

Rows = Iterator[tuple[int, list[str | float]]]
# What the first line of output says, and the rows that follow it.
Converted = tuple[dict[str, Any], Rows]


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


def numbered_rows(sheet: "CalamineSheet") -> Rows:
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
    if isinstance(value, int | Decimal):
        return float(value)
    return "" if value is None else str(value)[:_MAX_CELL_CHARS]


def read_workbook(content: bytes, request: dict[str, Any]) -> Converted:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise RefusedError("password") from None
    sheet = choose_sheet(workbook, request["sheet"])
    return {"sheet": sheet.name, "sheets": workbook.sheet_names}, numbered_rows(sheet)


def read_parquet(content: bytes, request: dict[str, Any]) -> Converted:
    try:
        from arro3.io import read_parquet
    except ModuleNotFoundError:
        raise RefusedError("no_parquet") from None
    batches = read_parquet(content, batch_size=_PARQUET_BATCH_ROWS)
    names = batches.schema.names
    wanted = set(request["columns"])
    # Text takes far more room than Parquet does, so only what is asked for is converted.
    is_enough = len(wanted) == 2 and wanted <= set(names)
    indexes = [index for index, name in enumerate(names) if name in wanted or not is_enough]

    def records() -> Iterator[Sequence[object]]:
        size = 0
        for batch in batches:
            size += batch.nbytes
            if size > request["max_unpacked_bytes"]:
                raise RefusedError("unpacked_size")
            yield from zip(*(_arrow_values(batch.column(i)) for i in indexes), strict=True)

    return _below([names[index] for index in indexes], records(), request)


def _arrow_values(column: Any) -> list[Any]:
    from arro3.core import DataType

    # By way of text, single precision gives -99.99 and not -99.98999786.
    if column.type == DataType.float32():
        return list(column.cast(DataType.string()).cast(DataType.float64()).to_pylist())
    try:
        return list(column.to_pylist())
    except Exception:  # Such as an unknown time zone, in a column that holds no numbers anyway.
        return ["(not a number)"] * len(column)


def read_json(content: bytes, request: dict[str, Any]) -> Converted:
    documents, position, decoder = [], 0, json.JSONDecoder(parse_int=float)
    try:
        text = content.decode(json.detect_encoding(content), errors="replace").rstrip()
        while position < len(text):  # JSON Lines has a document for each record.
            position += len(_JSON_GAP.match(text, position)[0])  # type: ignore[index]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise RefusedError("json", str(error)) from None
    del text
    tables = _json_tables(documents[0] if len(documents) == 1 else documents, _MAX_NESTING)
    names, records = max(tables, key=lambda table: len(table[1]), default=(None, []))
    if not records:
        raise RefusedError("no_records")
    if isinstance(records[0], dict):
        records = [_flat(record, _MAX_NESTING) for record in records]
        names = list(dict.fromkeys(chain.from_iterable(records)))
        return _below(names, (list(map(record.get, names)) for record in records), request)
    return _below(names, records, request)


def _json_tables(value: Any, depth: int) -> Iterator[tuple[list[Any] | None, list[Any]]]:
    """Each table within a value: its names if they stand apart, and its records."""
    if isinstance(value, list):
        if set(map(type, value)) in ({dict}, {list}):
            yield None, value
        inner = value if len(value) <= 2 else []
    elif isinstance(value, dict):
        inner = list(value.values())
        names = next((value[key] for key in ("columns", "column_names") if key in value), None)
        if isinstance(names, list) and isinstance(value.get("data"), list):
            yield names, [record for record in value["data"] if isinstance(record, list)]
        lists = {key: part for key, part in value.items() if isinstance(part, list)}
        if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
            yield list(lists), list(zip(*lists.values(), strict=True))
        if len(inner) > 1 and all(isinstance(part, dict) for part in inner):
            # Columns by row label, as pandas writes them, or else records by label.
            if len(inner) < len(inner[0]) and all(p.keys() == inner[0].keys() for p in inner):
                yield list(value), [[part[label] for part in inner] for label in inner[0]]
            else:
                yield None, inner
    else:
        return
    for part in inner[:_SHEETS_SEARCHED] if depth else ():
        yield from _json_tables(part, depth - 1)


def _flat(record: dict[str, Any], depth: int) -> dict[str, Any]:
    """{"wind": {"speed": 3}} has the column wind.speed."""
    if not depth or dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{name}": part for name, part in _flat(value, depth - 1).items()}
        else:
            flat[key] = value
    return flat


def _below(
    names: list[Any] | None, records: Iterable[Sequence[object]], request: dict[str, Any]
) -> Converted:
    """Records as a table would have them, below their names if there are any."""

    def rows() -> Rows:
        for number, values in enumerate(chain([names] if names else [], records), start=1):
            if number > request["max_rows"] + 1:
                raise RefusedError("rows")
            if len(values) > _MAX_COLUMNS:
                raise RefusedError("memory")
            if values:
                yield number, [value if type(value) is float else _plain(value) for value in values]

    return {"header_row": 1 if names else None}, rows()


def convert(content: bytes, request: dict[str, Any]) -> None:
    limit = request["max_unpacked_bytes"]
    limit_memory(_MAX_MEMORY)
    if request["format"] == "workbook":
        size = unpacked_size(content, limit)
        if size > limit:
            raise RefusedError("unpacked_size")
        needed = _BASE_MEMORY + 2 * len(content) + _MEMORY_PER_UNPACKED_BYTE * size
        limit_memory(min(needed, _MAX_MEMORY))
    readers = {"workbook": read_workbook, "parquet": read_parquet, "json": read_json}
    about, rows = readers[request["format"]](content, request)
    written = _write(about)
    for first in rows:
        block_rows = max(1, min(request["block_rows"], _BLOCK_CELLS // len(first[1])))
        written += _write(list(zip(first, *islice(rows, block_rows - 1), strict=True)))
        if written > limit:
            raise RefusedError("unpacked_size")


def _write(value: object) -> int:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return sys.stdout.buffer.write(text.encode(errors="replace") + b"\n")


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
        _write(["memory" if "limit exceeded" in str(error) else request["format"], "too deep"])
    else:
        return 0
    return REFUSED


if __name__ == "__main__":
    sys.exit(main())
