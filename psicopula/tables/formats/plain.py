"""Many even lines without quotes, whose columns are cut out by numpy with no string for a cell."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from psicopula.tables.formats.grid import BLOCK_ROWS, EvenRows

Cells = NDArray[np.bytes_]
Bytes = NDArray[np.uint8]

LONGEST_CELL = 64
_MARGIN = LONGEST_CELL
_ZEROS = np.uint64(int.from_bytes(b"0" * 8))
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)
# Digits are joined in twos, fours and eights.
_NEIGHBOURS = ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF))
# By the length in bits of a word that marks the point.
_POWERS = np.array([1, *(10.0 ** (7 - bit // 8) for bit in range(64))])


class PlainRows(EvenRows):
    def __init__(self, text: str, data: Bytes, delimiter: str, ends: NDArray[np.intp]) -> None:
        """`ends` has the end of each cell in `data`, by column and row."""
        self._text, self._data, self._delimiter, self._ends = text, data, delimiter, ends
        self.width, self._count = ends.shape
        self._starts = np.concatenate([[np.append(_MARGIN - 1, ends[-1, :-1])], ends[:-1]]) + 1
        self._lengths = ends - self._starts
        self._has_letters = data.max() >= ord("A")

    @classmethod
    def of(cls, text: str, delimiter: str) -> "PlainRows | None":
        """None unless str.split would do for these whole lines, and none is a comment or empty."""
        if delimiter == " " or not (delimiter.isascii() and text.isascii()):
            return None
        data = np.frombuffer(text.encode().center(len(text) + 2 * _MARGIN, b"\0"), np.uint8)
        is_newline = data == ord("\n")
        ends = np.flatnonzero(is_newline | (data == ord(delimiter)))
        count, width = np.count_nonzero(is_newline), text.count(delimiter, 0, text.find("\n")) + 1
        if count < BLOCK_ROWS or len(ends) != count * width or '"' in text or "#" in text:
            return None
        rows = cls(text, data, delimiter, ends.reshape(count, width).T.copy())
        firsts = data.take(rows._starts)
        is_even = is_newline.take(rows._ends[-1]).all() and rows._lengths.max() <= LONGEST_CELL
        is_filled = rows._lengths[0].all() and firsts[0].min() > ord(" ")
        return rows if is_even and is_filled and not (firsts == ord(" ")).any() else None

    def cells(self, index: int) -> Cells:
        lengths = self._lengths[index]
        size = max(int(lengths.max()), 1)
        cells: Cells = self._windows(f"S{size}")[self._starts[index]]
        if lengths.min() < size:
            masks = np.array([b"\xff" * length for length in range(size + 1)])
            cells.view(np.uint8)[:] &= masks.take(lengths).view(np.uint8)
        return cells

    def has_words(self, index: int) -> bool:
        """True of any letter but the T and Z of ISO 8601."""
        data = (
            self.cells(index).view(np.uint8)
            if self._has_letters and index < self.width
            else self._data[:0]
        )
        return bool(data[data >= ord("A")].tobytes().strip(b"TZ"))

    def decimals(self, index: int) -> Floats | None:
        """A column of numbers such as -12.5 or empty cells, if none is longer than -1234.567.

        Each is one 64-bit word, whose lowest byte comes first. A whole number over a power of ten
        is the nearest float, so these are the values that `float` gives.
        """
        is_negative = self._data.take(self._starts[index]) == ord("-")
        lengths = self._lengths[index] - is_negative
        if lengths.max() > 8:
            return None
        words = (self._windows("<u8")[self._ends[index] - 8] ^ _ZEROS) & _LAST_BYTES.take(lengths)
        point = (words.view(np.uint8) == ord(".") ^ ord("0")).view("<u8")
        has_point = point > 0
        before = point - has_point
        # The digits before the point move up into its place.
        words = (words & before) << 8 | words & ~(before << 8 | has_point * np.uint64(0xFF))
        lacks_digits = (lengths == has_point) & (is_negative | has_point)
        if words.view(np.uint8).max() > 9 or (point & before).any() or lacks_digits.any():
            return None
        for bits, mask in _NEIGHBOURS:
            words = (words * 10 ** (bits // 8) + (words >> bits)) & mask
        values: Floats = words.view("<i8") / _POWERS.take(np.frexp(point.view("<i8"))[1])
        values *= 1 - 2 * is_negative.view(np.int8)
        values[lengths == 0] = np.nan
        return values

    def column(self, index: int) -> list[str]:
        return self._split[index :: self.width] if index < self.width else [""] * len(self)

    @cached_property
    def _split(self) -> list[str]:
        return self._text.replace("\n", self._delimiter).split(self._delimiter)[:-1]

    def _row(self, index: int) -> list[str]:
        start = self._starts.item(index) - _MARGIN
        return self._text[start : self._text.index("\n", start)].split(self._delimiter)

    def _windows(self, kind: str) -> NDArray[Any]:
        """Item i is what starts at byte i."""
        return np.ndarray(len(self._data) - _MARGIN, kind, self._data, strides=(1,))
