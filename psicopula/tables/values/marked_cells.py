"""Keeps track of one column's marked numbers, until the whole column tells what they mean."""

from array import array
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.series.spans import Flags
from psicopula.tables.cells.marks import is_plain_flag, meaning_of, power_of
from psicopula.tables.errors import EXAMPLES_KEPT, Cell, count_rows


class Settled(NamedTuple):
    """`unread` indexes the cells that are text after all, and `examples` has the first by row."""

    notes: list[str]
    unread: list[int]
    examples: dict[int, str]


class MarkedCells:
    def __init__(self) -> None:
        self._flags = 0
        self._first_flag: Cell | None = None
        self._lettered: dict[str, array[int]] = {}
        self._first_lettered: dict[int, str] = {}

    def add(self, index: int, mark: str, cell: Cell) -> None:
        if mark not in self._lettered and is_plain_flag(mark):
            self._flags += 1
            self._first_flag = self._first_flag or cell
            return
        self._lettered.setdefault(mark, array("q")).append(index)
        if len(self._first_lettered) < EXAMPLES_KEPT:
            self._first_lettered[cell.row] = cell.text

    def settle(self, values: Floats, is_text: Flags) -> Settled:
        """Apply magnitudes to `values` in place."""
        notes = [_flags_note(self._flags, self._first_flag)] if self._first_flag else []
        if not self._lettered:
            return Settled(notes, [], {})
        lettered = [index for indexes in self._lettered.values() for index in indexes]
        bare = np.delete(np.where(is_text, np.nan, values), lettered)
        first = Cell(*next(iter(self._first_lettered.items())))
        match meaning_of(self._lettered, bare[np.isfinite(bare)], values[lettered]):
            case None:
                return Settled(notes, lettered, self._first_lettered)
            case "flags":
                notes.append(_flags_note(len(lettered), first))
            case "magnitudes":
                for mark, indexes in self._lettered.items():
                    scale = 10.0 ** power_of(mark)
                    # Rounding makes 1.1M and 1100K one number.
                    values[indexes] = [float(f"{v * scale:.15g}") for v in values[indexes].tolist()]
                notes.append(f"K, M, B and T were read as thousands to trillions, as in {first}.")
        return Settled(notes, [], {})


def _flags_note(count: int, first: Cell) -> str:
    return f"the flag or unit after the number was ignored in {count_rows(count)}, such as {first}."
