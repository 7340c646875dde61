"""Takes the year, month, day and time of day out of many cells at once.

A column has few shapes, such as 0000-00-00 or 0-Jan-00. The format is matched once for each shape,
which gives each digit its weight in each field, and one matrix product reads all such cells.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from psicopula.tables.cells.time_formats import COUNTS, Format, month_named
from psicopula.tables.formats.plain import LONGEST_CELL, Cells

# Taken from a year of two digits, which marks it as one.
NO_CENTURY = 1_000
# In place of the month, where the day counts from the year's first day or its first ISO week.
IN_YEAR, IN_WEEKS = -1, -2
NO_OFFSET = 9_999

_YEAR, _MONTH, _DAY, _OFFSET, _HOUR, _MINUTE, _SECOND, _MILLI = range(8)
_PLACES = {"Y": _YEAR, "G": _YEAR, "y": _YEAR, "m": _MONTH, "q": _MONTH, "d": _DAY, "j": _DAY}
_PLACES |= {"V": _DAY, "E": _MILLI, "H": _HOUR, "M": _MINUTE, "S": _SECOND}
_CONSTANTS = {"y": (_YEAR, -NO_CENTURY), "j": (_MONTH, IN_YEAR), "V": (_MONTH, IN_WEEKS)}
_SHAPES_REMEMBERED = 500
_OFFSET_DIGITS = re.compile(r"([-+])(0?0):?(00)?$")


class Fields(NamedTuple):
    """`value` is the time of day in ms, or a count such as Unix time. It is NaN in a bad cell."""

    year: NDArray[np.int16]
    month: NDArray[np.int16]
    day: NDArray[np.int16]
    offset: NDArray[np.int16]
    value: Floats

    @classmethod
    def joined(cls, parts: Sequence["Fields"]) -> "Fields":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def as_cells(texts: Sequence[str]) -> Cells:
    """A text that is too long for a time is cut, and marked so that it fits no format."""
    if max(map(len, texts), default=0) > LONGEST_CELL:
        texts = [text if len(text) <= LONGEST_CELL else f"{text[:40]}…" for text in texts]
    try:
        return np.array(texts, np.bytes_)
    except UnicodeEncodeError:
        return np.array([text.encode(errors="replace") for text in texts], np.bytes_)


def fields_of(cells: Cells, format: Format) -> Fields:
    parts = np.zeros((4, len(cells)), np.int16)
    value = np.full(len(cells), np.nan)
    for shape, rows, digits in _by_shape(cells):
        if not (match := _match(format, shape)):
            continue
        if format.pattern in COUNTS:
            value[rows] = np.char.replace(cells[rows], b",", b".").astype(float)
            continue
        weights, constants = _weights(match, cells.itemsize)
        numbers = weights @ digits.astype(np.float32).T
        numbers += constants[:, None]
        parts[:, rows] = numbers[:4]
        value[rows] = _time_of_day(numbers, match.groupdict().get("p"))
        if "E" in format.regex.groupindex:
            value[rows] = np.where(numbers[_MILLI] == (numbers[_YEAR] + 1) % 100, 0, np.nan)
    return Fields(parts[0], parts[1], parts[2], parts[3], value)


@lru_cache(maxsize=_SHAPES_REMEMBERED)
def _match(format: Format, shape: bytes) -> re.Match[str] | None:
    return format.regex.fullmatch(shape.decode(errors="replace"))


@lru_cache(maxsize=_SHAPES_REMEMBERED)
def _weights(match: re.Match[str], width: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Single precision is exact here, as no field has more than four digits."""
    weights, constants = np.zeros((8, width), np.float32), np.zeros(8, np.float32)
    found = {name: text for name, text in match.groupdict().items() if text}
    constants[_MONTH] = not found.keys() & {"m", "q"}
    constants[_DAY] = not found.keys() & {"d", "j", "V"}
    constants[_OFFSET] = 0 if "z" in found else NO_OFFSET

    def weigh(field: int, start: int, count: int, unit: float = 1) -> None:
        start = len(match.string[:start].encode())
        weights[field, start : start + count] = unit * 10.0 ** np.arange(count)[::-1]

    for name, text in found.items():
        if name in _PLACES:
            weigh(_PLACES[name], match.start(name), len(text), 3 if name == "q" else 1)
        if name in _CONSTANTS:
            constants[_CONSTANTS[name][0]] = _CONSTANTS[name][1]
    if "b" in found or "q" in found:
        constants[_MONTH] = month_named(found["b"]) if "b" in found else -2
    if count := min(len(found.get("f", "")), 3):
        weigh(_MILLI, match.start("f"), count, 10 ** (3 - count))
    if offset := _OFFSET_DIGITS.search(found.get("z", "")):
        for group, unit in ((2, 60), (3, 1)):
            start, sign = match.start("z") + offset.start(group), int(f"{offset[1]}1")
            weigh(_OFFSET, start, len(offset[group] or ""), sign * unit)
    return weights, constants


def _time_of_day(numbers: NDArray[np.float32], half: str | None) -> Floats:
    hour, minute, second = numbers[_HOUR : _SECOND + 1]
    is_bad = (hour > (12 if half else 24)) | (minute > 59) | (second > 60)
    if half:
        hour = hour % 12 + 12 * (half[0] in "pP")
    value: Floats = (hour * 3_600 + minute * 60 + second).astype(float) * 1_000 + numbers[_MILLI]
    value[is_bad] = np.nan
    return value


def _by_shape(cells: Cells) -> Iterator[tuple[bytes, NDArray[np.intp] | slice, NDArray[np.uint8]]]:
    """Group cells that differ only in their digits: the shape, with zeros, its rows, its digits."""
    text = cells.view(np.uint8)
    digits = text - np.uint8(ord("0"))
    digits *= (digits < 10).view(np.uint8)
    shapes, digits = text - digits, digits.reshape(len(cells), cells.itemsize)
    if np.array_equal(shapes[cells.itemsize :], shapes[: -cells.itemsize]):
        yield shapes[: cells.itemsize].tobytes().rstrip(b"\0"), slice(None), digits
        return
    keys = shapes.view(cells.dtype)
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    for rows in np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1):
        yield bytes(keys[rows[0]]), rows, digits[rows]
