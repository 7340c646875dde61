"""Turns one column's cells into floats, block by block, and settles its decimal mark."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.tables.cells import Number, parse_number
from service.tables.errors import TableError, quote
from service.tables.grid import StoredNumber
from service.tables.table import Table

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

EXAMPLES_KEPT = 10
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS_REMEMBERED = 1_000
# Lines that are all like 1.234 or empty, which prove nothing about the decimal mark.
_THREE_DECIMALS = re.compile(r"(?:(?:-?[1-9][0-9]{0,2}\.[0-9]{3}|NA)?\n)*+")


class Cell(NamedTuple):
    row: int
    text: str

    def __str__(self) -> str:
        return f"{quote(self.text)} in row {self.row}"


@dataclass(frozen=True)
class ColumnValues:
    """`values` is NaN where a cell is missing or is text; `is_text` tells which."""

    name: str
    values: Floats
    is_text: Flags
    first_texts: dict[int, str]
    decimal: str | None
    notes: tuple[str, ...]


class _Part(NamedTuple):
    """One block under each decimal mark. Once the mark is known, one array serves for both."""

    with_point: Floats
    with_comma: Floats
    is_text: Flags
    is_bare: Flags  # Written as text, with no percent sign.


class ColumnReader:
    """Any cell may settle the decimal mark, even the last, so both readings are kept till then."""

    def __init__(self, table: Table, index: int) -> None:
        self._table = table
        self._name = table.name(index)
        self._decimal = table.options.decimal
        self._parts: list[_Part] = []
        self._first_texts: dict[int, str] = {}
        self._missing_as_nan = {"": "nan", "NA": "nan"}
        self._proof: Cell | None = None
        self._ambiguous: dict[str, Cell] = {}
        self._has_whole_numbers = False
        self._units: dict[str, Cell] = {}
        self._bracketed: Cell | None = None

    @property
    def proven_decimal(self) -> str | None:
        return self._decimal

    def add(self, rows: Sequence[int], cells: list[str]) -> None:
        self._parts.append(self._read_plain(rows, cells) or self._read_each(rows, cells))

    def _read_plain(self, rows: Sequence[int], cells: list[str]) -> _Part | None:
        """Read a block with `float` alone, or return None if any cell needs more care."""
        known_missing = self._missing_as_nan
        if self._table.grid.format == "workbook":
            if not all(type(cell) is StoredNumber or not cell for cell in cells):
                return None
            values = _floats(cells, known_missing)
            return None if values is None else _plain_part(values, values, bare=False)
        text = "\n".join(cells)
        if "_" in text:  # float reads 1_0 as 10.
            return None
        if self._decimal == ",":
            if "." in text:
                cells = list(map(known_missing.get, cells, cells))
                text = "\n".join(cells)
            if "." in text or text.count("\n") >= len(cells):
                return None
            cells = text.replace(",", ".").split("\n")
        values = _floats(cells, known_missing)
        if values is None:
            return None
        if self._decimal is None and "." in text:
            if not _THREE_DECIMALS.fullmatch(text + "\n"):
                return None
            first = next(index for index, cell in enumerate(cells) if "." in cell)
            self._ambiguous.setdefault(".", Cell(rows[first], cells[first]))
            return _plain_part(values, np.rint(values * 1000), bare=True)
        if self._decimal is None and not np.isnan(values).all():
            self._has_whole_numbers = True
        return _plain_part(values, values, bare=True)

    def _read_each(self, rows: Sequence[int], cells: list[str]) -> _Part:
        with_point, with_comma = [math.nan] * len(cells), [math.nan] * len(cells)
        is_text, is_bare = np.zeros(len(cells), bool), np.zeros(len(cells), bool)
        for index, text in enumerate(cells):
            number = parse_number(text)
            if text in self._table.missing:
                if number is None and len(self._missing_as_nan) < _SPELLINGS_REMEMBERED:
                    self._missing_as_nan[text] = "nan"
            elif number is None:
                is_text[index] = True
                if len(self._first_texts) < EXAMPLES_KEPT:
                    self._first_texts[rows[index]] = text
            else:
                self._observe(number, rows[index], text)
                if number.with_point is not None:
                    with_point[index] = number.with_point
                if number.with_comma is not None:
                    with_comma[index] = number.with_comma
                is_bare[index] = number.unit != "%" and not isinstance(text, StoredNumber)
        points, commas = np.array(with_point), np.array(with_comma)
        if self._decimal is not None:
            points = commas = points if self._decimal == "." else commas
        return _Part(points, commas, is_text, is_bare)

    def _observe(self, number: Number, row: int, text: str) -> None:
        if math.isinf(number.value):
            raise TableError(
                "invalid_cell",
                f"Column {quote(self._name)} has {Cell(row, text)}, which is infinite. "
                "Correct it, or add it to missing_values to leave such rows out.",
            )
        if number.unit and number.unit not in self._units:
            self._units[number.unit] = Cell(row, text)
        if number.bracketed and self._bracketed is None:
            self._bracketed = Cell(row, text)
        if mark := number.proves:
            if self._decimal is None:
                self._decimal, self._proof = mark, Cell(row, text)
            elif mark != self._decimal and number.value not in self._table.missing.codes(mark):
                raise self._conflict(Cell(row, text), mark)
        elif number.with_point != number.with_comma:
            self._ambiguous.setdefault("," if "," in text or "，" in text else ".", Cell(row, text))
        else:
            self._has_whole_numbers = True

    def finish(self, rows: NDArray[np.int64], partner_decimal: str | None) -> ColumnValues:
        """`rows` numbers every cell added; `partner_decimal` is the other column's proven mark."""
        notes: list[str] = []
        decimal = self._decimal
        if decimal is None and self._ambiguous:
            decimal = self._settle_decimal(partner_decimal, notes)
        parts = self._parts
        values = np.concatenate([p.with_comma if decimal == "," else p.with_point for p in parts])
        for code in self._table.missing.codes(decimal or "."):
            values[values == code] = np.nan
        self._check_units(rows, values, notes)
        if self._bracketed:
            notes.append(
                f"Column {quote(self._name)}: brackets were read as minus: {self._bracketed}."
            )
        is_text = np.concatenate([part.is_text for part in parts])
        return ColumnValues(self._name, values, is_text, self._first_texts, decimal, tuple(notes))

    def _settle_decimal(self, partner_decimal: str | None, notes: list[str]) -> str:
        """Decide for a column in which every mark could be a thousands separator."""
        cell = self._ambiguous.get(",") or self._ambiguous["."]
        decimal = partner_decimal or self._table.sample_decimal()
        delimiter = self._table.grid.delimiter
        only_points = "," not in self._ambiguous
        if only_points and (decimal == "." or (decimal is None and delimiter == ",")):
            return "."
        # Where every cell has three decimals, both readings give the same ranks.
        if decimal is None and only_points and delimiter != ";" and not self._has_whole_numbers:
            decimal = "."
        if decimal is None:
            raise TableError(
                "ambiguous_number",
                f"Column {quote(self._name)} has {cell}, where the mark may separate thousands "
                "or decimals, and no other cell settles it. Set decimal to '.' if 1,234 is over "
                "a thousand, or to ',' if 1.234 is.",
            )
        notes.append(
            f"Column {quote(self._name)} was read with a decimal {_MARK_NAMES[decimal]}, though "
            f"{cell} fits either mark. If that is wrong, set decimal to '{_OTHER_MARK[decimal]}'."
        )
        return decimal

    def _check_units(self, rows: NDArray[np.int64], values: Floats, notes: list[str]) -> None:
        if len(self._units) > 1:
            first, second, *_ = self._units.values()
            raise TableError(
                "ambiguous_number",
                f"Column {quote(self._name)} mixes units: {first} and {second}. "
                "Convert the column to one unit.",
            )
        if percent := self._units.get("%"):
            bare = np.concatenate([part.is_bare for part in self._parts]) & (np.abs(values) > 0)
            if bare.any():
                raise TableError(
                    "ambiguous_number",
                    f"Column {quote(self._name)} has {percent} but no percent sign in row "
                    f"{rows[bare.argmax()]}, so the scales may differ. Write all cells one way.",
                )
            notes.append(f"Column {quote(self._name)}: percentages were read as 12% = 0.12.")

    def _conflict(self, cell: Cell, mark: str) -> TableError:
        if self._proof is None:
            return TableError(
                "invalid_cell",
                f"Column {quote(self._name)} has {cell}, which is not a number when decimal is "
                f"'{self._decimal}'. Set decimal to '{mark}', or correct the cell.",
            )
        return TableError(
            "ambiguous_number",
            f"Column {quote(self._name)} mixes decimal marks: {self._proof} has a decimal "
            f"{_MARK_NAMES[_OTHER_MARK[mark]]} and {cell} a decimal {_MARK_NAMES[mark]}. "
            "Write them one way, or add the odd cell to missing_values.",
        )


def _floats(cells: list[str], missing_as_nan: dict[str, str]) -> Floats | None:
    try:
        spellings = map(missing_as_nan.get, cells, cells)
        values = np.fromiter(map(float, spellings), np.float64, len(cells))
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _plain_part(with_point: Floats, with_comma: Floats, *, bare: bool) -> _Part:
    count = len(with_point)
    return _Part(with_point, with_comma, np.zeros(count, bool), np.full(count, bare))
