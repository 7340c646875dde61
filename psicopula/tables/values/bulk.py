"""Reads a whole block of regular cells at once, many times faster than cell by cell.

Each function returns None unless it is sure of every cell; the careful reader then takes over.
"""

import math
import re
from array import array
from functools import lru_cache

import orjson

from psicopula.tables.formats.grid import Rows
from psicopula.tables.formats.plain import PlainRows

_MISSING = "null"


def plain_floats(cells: list[str], missing: set[str], decimal: str = ".") -> "array[float] | None":
    """Read cells such as -1.5e3. Those in `missing` become NaN."""
    if not missing.isdisjoint(cells):
        cells = [_MISSING if cell in missing else cell for cell in cells]
    if decimal == ".":
        return _from_list(",".join(cells), len(cells))
    text = ";".join(cells)
    if "." in text:
        return None
    return _from_list(text.replace(",", ".").replace(";", ","), len(cells))


def column_floats(rows: Rows, index: int) -> "array[float] | None":
    """Read a column of plain rows whose cells are such as -1.5, or empty."""
    values = rows.decimals(index) if isinstance(rows, PlainRows) and index < rows.width else None
    return None if values is None else array("d", values.tobytes())


def formatted_floats(
    cells: list[str], missing: set[str], decimal: str, unit: str
) -> "array[float] | None":
    """Read cells such as $1,234.50 or 12,5 %, once the column's mark and unit are known."""
    text = ";".join([_MISSING if cell in missing else cell for cell in cells]) + ";"
    if not _formatted_cells(decimal, unit).fullmatch(text):
        return None
    if unit:
        text = text.replace(unit, "e-2" if unit == "%" else "")
    for separator in _thousands_separators(decimal):
        text = text.replace(separator, "")
    return _from_list(text[:-1].replace(",", ".").replace(";", ","), len(cells))


def _thousands_separators(decimal: str) -> str:
    return ("," if decimal == "." else ".") + " \u00a0\u202f"


@lru_cache(maxsize=32)
def _formatted_cells(decimal: str, unit: str) -> re.Pattern[str]:
    groups = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:{re.escape(separator)}[0-9]{{3}})+"
        for separator in _thousands_separators(decimal)
    )
    digits = rf"(?:{groups}|[0-9]+)(?:{re.escape(decimal)}[0-9]+)?"
    sign = re.escape(unit)
    after = rf"{digits}[ \u00a0\u202f]?{sign}"
    number = after if unit == "%" else rf"{sign}{digits}|{after}"
    return re.compile(rf"(?:(?:-?(?:{number})|{_MISSING});)*+")


def _from_list(text: str, count: int) -> "array[float] | None":
    """Read numbers between commas. orjson rounds as `float` does, in a sixth of the time."""
    if any(mark in text for mark in 'tf"[{'):  # JSON's other values.
        return None
    try:
        values = orjson.loads(f"[{text}]")
    except orjson.JSONDecodeError:
        return _from_list_beyond_json(text, count)
    if len(values) != count:
        return None
    if "n" in text:
        values = [math.nan if value is None else value for value in values]
    return array("d", values)


def _from_list_beyond_json(text: str, count: int) -> "array[float] | None":
    """Read the spellings that JSON lacks, such as .5, +1 and 007."""
    if "_" in text or not text.isascii():  # float reads 1_0 as 10, and any script's digits.
        return None
    try:
        values = array("d", map(float, text.replace(_MISSING, "nan").split(",")))
    except ValueError:
        return None
    return values if len(values) == count and not any(map(math.isinf, values)) else None
