"""Turns one column's cells into floats, block by block, and settles its decimal mark."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.series.account import TOP, bar
from estimation.text import verbatim
from estimation.warnings import FitWarning, warn
from psicopula.tables.cells.marks import number_in, parse_marked
from psicopula.tables.cells.parsing import (
    PLAIN_NUMBER,
    Number,
    StoredNumber,
    numbers_by_mark,
    parse_number,
)
from psicopula.tables.errors import EXAMPLES_KEPT, Cell, TableError, is_pattern, quote
from psicopula.tables.formats.grid import BLOCK_ROWS, Block, column_of
from psicopula.tables.layout.find_table import Table
from psicopula.tables.values.bulk import column_floats, formatted_floats, plain_floats
from psicopula.tables.values.codes import StatedCodes, drop_codes
from psicopula.tables.values.marked_cells import MarkedCells

Flags = NDArray[np.bool_]

_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS_REMEMBERED = 1_000
# Lines that are all like 1.234 or empty, which prove nothing about the decimal mark.
_THREE_DECIMALS = re.compile(r"(?:(?:-?[1-9][0-9]{0,2}\.[0-9]{3}|NA)?\n)*+")


@dataclass(frozen=True)
class ColumnValues:
    """`values` is NaN where a cell is missing or is text; `is_text` tells which.

    `in_text` has the number in each cell of text, such as >160, or else NaN.
    """

    name: str
    values: Floats
    is_text: Flags
    in_text: Floats
    first_texts: dict[int, str]
    decimal: str | None
    notes: tuple[str, ...]
    warnings: tuple[FitWarning, ...]


class ColumnReader:
    """Any cell may settle the decimal mark, even the last, so both readings are kept till then."""

    def __init__(self, table: Table, index: int) -> None:
        self._table, self._index = table, index
        self._name = table.name(index)
        self.proven_decimal = table.options.decimal
        # Not numpy arrays: numpy drops and retakes the GIL so often that other threads starve.
        self._readings = {mark: array("d") for mark in self.proven_decimal or ".,"}
        self._is_text = bytearray()
        self._is_bare = bytearray()  # Written as text, with no percent sign.
        self._first_texts: dict[int, str] = {}
        self._seen_missing = {"", "NA"}
        self._proof: Cell | None = None
        self._ambiguous: dict[str, Cell] = {}
        self._has_whole_numbers = False
        self._units: dict[str, Cell] = {}
        self._bracketed: Cell | None = None
        self._marked = MarkedCells()
        self.texts = 0

    def count_numbers(self) -> int:
        return int(np.isfinite(next(iter(self._readings.values()))).sum())

    def add(self, block: Block) -> None:
        numbers, rows = block
        if self.proven_decimal == "." and self._extend(column_floats(rows, self._index), bare=True):
            return
        column = column_of(rows, self._index)
        if zeros := self._table.missing.zeros:
            column = ["0" if cell.strip().casefold() in zeros else cell for cell in column]
        for start in range(0, len(column), BLOCK_ROWS):
            at, cells = numbers[start : start + BLOCK_ROWS], column[start : start + BLOCK_ROWS]
            if not self._add_in_bulk(at, cells):
                for row, text in zip(at, cells, strict=True):
                    self._add_cell(row, text)

    def _add_in_bulk(self, rows: Sequence[int], cells: list[str]) -> bool:
        """Add a block that can tell nothing new about the column, or return False."""
        missing, decimal = self._seen_missing, self.proven_decimal
        if self._table.grid.format != "text" and StoredNumber in map(type, cells):
            all_stored = all(type(cell) is StoredNumber or not cell for cell in cells)
            return all_stored and self._extend(plain_floats(cells, missing), bare=False)
        if decimal is not None:
            unit = next(iter(self._units), "")
            return self._extend(plain_floats(cells, missing, decimal), bare=True) or self._extend(
                formatted_floats(cells, missing, decimal, unit), bare=unit != "%"
            )
        text = "\n".join(cells) + "\n"
        values = plain_floats(cells, missing)
        if "." not in text:
            self._has_whole_numbers |= values is not None and not missing.issuperset(cells)
            return self._extend(values, bare=True)
        if values is None or not _THREE_DECIMALS.fullmatch(text):
            return False
        first = next(index for index, cell in enumerate(cells) if "." in cell)
        self._ambiguous.setdefault(".", Cell(rows[first], cells[first]))
        thousands = plain_floats([cell.replace(".", "") for cell in cells], missing)
        return self._extend(values, bare=True, with_comma=thousands)

    def _extend(
        self, values: "array[float] | None", *, bare: bool, with_comma: "array[float] | None" = None
    ) -> bool:
        if values is None:
            return False
        for mark, reading in self._readings.items():
            reading.extend(with_comma if mark == "," and with_comma else values)
        self._is_text.extend(bytes(len(values)))
        self._is_bare.extend(bytes([bare]) * len(values))
        return True

    def _add_cell(self, row: int, text: str) -> None:
        if self.proven_decimal == "." and PLAIN_NUMBER.fullmatch(text):
            self._readings["."].append(float(text))
            self._is_text.append(False)
            self._is_bare.append(type(text) is str)
            return
        number = parse_number(text)
        is_missing = text in self._table.missing or self._is_code(number)
        is_text = False
        if is_missing:
            if number is None and len(self._seen_missing) < _SPELLINGS_REMEMBERED:
                self._seen_missing.add(text)
            number = None
        elif number is not None:
            self._observe(number, row, text)
        elif marked := parse_marked(text):
            number, mark = marked
            self._observe(number, row, text)
            self._marked.add(len(self._is_text), mark, Cell(row, text))
        else:
            number, is_text = number_in(text), True
            self.texts += 1
            if len(self._first_texts) < EXAMPLES_KEPT:
                self._first_texts[row] = text
        for mark, reading in self._readings.items():
            value = number.under(mark) if number else None
            reading.append(math.nan if value is None else value)
        self._is_text.append(is_text)
        self._is_bare.append("%" not in text and "％" not in text and type(text) is str)

    def _is_code(self, number: Number | None) -> bool:
        """A declared code such as -999.9 says nothing about the column's decimal mark."""
        mark = number.proves if number else None
        return bool(number and mark and number.value in self._table.missing.codes[mark])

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
            if self.proven_decimal is None:
                self.proven_decimal, self._proof = mark, Cell(row, text)
                del self._readings[_OTHER_MARK[mark]]
            elif mark != self.proven_decimal:
                raise self._conflict(Cell(row, text), mark)
        elif number.with_point != number.with_comma:
            self._ambiguous.setdefault("," if "," in text or "，" in text else ".", Cell(row, text))
        else:
            self._has_whole_numbers = True

    def finish(self, rows: NDArray[np.int64], partner_decimal: str | None) -> ColumnValues:
        """`rows` numbers every cell added; `partner_decimal` is the other column's proven mark."""
        notes: list[str] = []
        decimal = self.proven_decimal
        if decimal is None and self._ambiguous:
            decimal = self._settle_decimal(partner_decimal, notes)
        values = np.frombuffer(self._readings[decimal or "."], np.float64)
        is_text = np.frombuffer(self._is_text, np.bool_)
        for code in self._table.missing.codes[decimal or "."]:
            values[values == code] = np.nan
        for code in numbers_by_mark(self._table.options.zero_values)[decimal or "."]:
            values[values == code] = 0
        marks = self._marked.settle(values, is_text)
        is_text[marks.unread] = True
        in_text, values[is_text] = values[is_text], np.nan
        if np.isinf(values).any():
            row = rows[np.isinf(values).argmax()]
            raise TableError(
                "invalid_cell", f"Column {quote(self._name)} is infinite in row {row}."
            )
        notes += [f"Column {quote(self._name)}: {note}" for note in marks.notes]
        about = (
            "".join(self._units),
            StatedCodes.in_lines(self._table.preamble),
            self._table.options,
        )
        warnings = tuple(drop_codes(values, self._name, *about, decimal or "."))
        if "%" in self._units:  # A code may be written as -99.99%, too.
            with np.errstate(over="ignore"):
                written = np.round(100 * values, 10)
            warnings += tuple(drop_codes(written, self._name, *about, decimal or "."))
            values[np.isnan(written)] = np.nan
        self._check_units(rows, values, notes)
        if self._bracketed:
            notes.append(
                f"Column {quote(self._name)}: brackets were read as minus: {self._bracketed}."
            )
            warnings += tuple(self._about_brackets(values[~np.isnan(values)]))
        texts = dict(sorted((self._first_texts | marks.examples).items()))
        return ColumnValues(
            self._name, values, is_text, in_text, texts, decimal, tuple(notes), warnings
        )

    def _about_brackets(self, values: Floats) -> Iterator[FitWarning]:
        """Brackets may mark an estimate, if hardly anything else in the column is negative."""
        if not is_pattern(int((values < 0).sum()), len(values)) and -values.min() > bar(values):
            yield warn(
                "extremes_left_out",
                f"Brackets were read as minus, as in {verbatim(str(self._bracketed))}. If they "
                f"mark an estimate, {-values.min():.6g} would rank among the {TOP} greatest. Write "
                "the cell with a minus sign or with none.",
                value=-values.min(),
            )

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
            bare = np.frombuffer(self._is_bare, np.bool_) & (np.abs(values) > 0)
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
                f"'{self.proven_decimal}'. Set decimal to '{mark}', or correct the cell.",
            )
        return TableError(
            "ambiguous_number",
            f"Column {quote(self._name)} mixes decimal marks: {self._proof} has a decimal "
            f"{_MARK_NAMES[_OTHER_MARK[mark]]} and {cell} a decimal {_MARK_NAMES[mark]}. "
            "Write them one way, or add the odd cell to missing_values.",
        )
