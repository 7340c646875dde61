"""Tells a table's variables from its times, row labels and codes, and chooses among them."""

import re
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from estimation.text import verbatim
from estimation.warnings import FitWarning, warn
from psicopula.tables.cells.marks import any_number
from psicopula.tables.cells.parsing import fold, parse_number
from psicopula.tables.cells.time_formats import DECIMAL_YEARS
from psicopula.tables.errors import OneVariableError, TableError, quote, quote_some
from psicopula.tables.formats.grid import column_of
from psicopula.tables.layout.choose_columns import find_column, how_it_was_read
from psicopula.tables.layout.find_table import Table
from psicopula.tables.models import FileTimes
from psicopula.tables.times.column import TimeReader
from psicopula.tables.times.find import TimeColumns, TimeSearch

# What R and pandas call the row labels that they write first.
_ROW_LABEL_NAMES = {"", "rownames", "row.names", "unnamed: 0"}
_COUNTER_NAME = re.compile(r"id|index|row|obs|record|no\.?|nr\.?|#")
_CODE_NAME = re.compile(
    r"(?:.*[\W_])?(?:(?:sta|sou)?id|code|cd|flags?|qc|qn(?:_[0-9])?)|stn|station|site"
    r"|param(?:eter)?|period over .*|days of accumulation.*"
    r"|(?:.*\W)?(?:station|site)[\W_](?:no|nr|number)|qual(?:ity)?(?:[\W_]\w+)?"
)
_COLUMNS_EXAMINED = 1_000
_NUMERIC_COLUMNS_SOUGHT = 8
_REPEATS_EXAMINED = 50
_MOST_KINDS = 1_000


class Variables:
    """`given` has a column's name or position for each request field, or None to choose one."""

    def __init__(self, table: Table, given: dict[str, str | None]) -> None:
        self._table, self._fields = table, " and ".join(given)
        self._found = [
            find_column(table, field, name) if name else None for field, name in given.items()
        ]
        self.warnings: list[FitWarning] = []

    @cached_property
    def search(self) -> TimeSearch:
        return TimeSearch(self._table, [index for index in self._found if index is not None])

    def choose(self) -> list[int]:
        """The index of each variable that was asked for."""
        named = [index for index in self._found if index is not None]
        if not (needed := len(self._found) - len(named)):
            return named
        if self._table.options.time:
            self.search.required()
        is_plain_pair = len(self._found) > 1 and not self._table.options.time
        pool = self._two_numeric_columns() if is_plain_pair else self.usable
        others = [index for index in pool if index not in named]
        self._refuse_stacked(others)
        if len(others) > needed:
            raise self._name_them(pool)
        chosen = [index for index in others if index in self.usable or self._is_year(index)]
        if len(chosen) < needed:
            raise self._too_few(named + chosen)
        self.warnings += [self._year_warning(index) for index in chosen if index not in self.usable]
        return [chosen.pop(0) if index is None else index for index in self._found]

    @cached_property
    def usable(self) -> list[int]:
        """The columns of numbers that are not times, row labels, codes or constants."""
        table, is_dated = self._table, self.search.best is not None
        return [
            index
            for index in range(min(len(table.names), _COLUMNS_EXAMINED))
            if index not in self.search.all_columns
            and index != table.where_column
            and not self._is_row_label(index)
            and not (is_dated and self._is_code(index))
            and (self._varies(index) if is_dated else table.is_numeric(index))
        ]

    @cached_property
    def times(self) -> FileTimes | None:
        """Read in a pass of their own. None where there are none, or they cannot be read."""
        try:
            return read_times(self._table, self.search.best) if self.search.best else None
        except TableError as error:
            if error.code not in ("ambiguous_date", "invalid_cell"):
                raise
            return None

    def _sample(self, index: int) -> list[str]:
        return [row.cells[index].strip() for row in self._table.sample if index in row.numbers]

    def _is_row_label(self, index: int) -> bool:
        name = fold(self._table.names[index])
        is_index = not index and any(self._table.names) and name in _ROW_LABEL_NAMES
        if not (is_index or _COUNTER_NAME.fullmatch(name)) or not self._is_whole(index):
            return False
        numbers = [number.value for number in map(any_number, self._sample(index)) if number]
        return len(set(numbers)) == len(numbers) if is_index else set(np.diff(numbers)) == {1}

    def _is_code(self, index: int) -> bool:
        name, names = fold(self._table.names[index]), self._table.names
        is_quality = name.startswith("q_") and name[2:] in map(fold, names)
        return (is_quality or bool(_CODE_NAME.fullmatch(name))) and self._is_whole(index)

    def _is_whole(self, index: int) -> bool:
        return all(n.value.is_integer() for n in map(any_number, set(self._sample(index))) if n)

    def _varies(self, index: int) -> bool:
        if len(set(self._sample(index))) > 1:
            return self._table.is_numeric(index)
        return index in self._varying_further_down

    @cached_property
    def _varying_further_down(self) -> set[int]:
        """A variable may start years after the others, or with a dry spell."""
        table = self._table
        seen: dict[int, set[str]] = {
            index: set()
            for index in range(min(len(table.names), _COLUMNS_EXAMINED))
            if len(set(self._sample(index))) <= 1
            and (table.is_numeric(index) or not any(index in row.texts for row in table.sample))
        }
        varying: set[int] = set()
        for block in table.data_blocks() if seen else ():
            for index, cells in list(seen.items()):
                cells.update(column_of(block.rows, index))
                if len({number.value for number in map(any_number, cells) if number}) > 1:
                    varying.add(index)
                if index in varying or len(cells) > _REPEATS_EXAMINED:
                    del seen[index]
            if not seen:
                break
        return varying

    def _two_numeric_columns(self) -> list[int]:
        """Without times, a choice is made only between two columns of numbers."""
        table = self._table
        found = (
            i for i in range(len(table.names)) if i != table.where_column and table.is_numeric(i)
        )
        numeric = list(islice(found, _NUMERIC_COLUMNS_SOUGHT))
        # Beside two plain columns, one such as 12 kg or 3B is no rival.
        plain = [index for index in numeric if self._is_plain(index)]
        numeric = plain if len(plain) >= 2 else numeric
        has_row_labels = any(table.names) and fold(table.names[0]) in _ROW_LABEL_NAMES
        if len(numeric) == 3 and numeric[0] == 0 and has_row_labels:
            return numeric[1:]
        if len(numeric) > 2:
            raise self._name_them(numeric)
        if len(numeric) < 2:
            raise self._too_few(numeric)
        return numeric

    def _is_plain(self, index: int) -> bool:
        cells = self._sample(index)[:100]
        return sum(parse_number(cell) is not None for cell in cells) >= len(cells) / 2

    def _is_year(self, index: int) -> bool:
        """Whole years are a fair variable, as in a test for a trend, unless they date the rows."""
        best = self.search.best
        if best is None or best.indexes != (index,) or self._table.options.time:
            return False
        return best.format.pattern in ("%Y", DECIMAL_YEARS) and self._is_whole(index)

    def _year_warning(self, index: int) -> FitWarning:
        name = verbatim(quote(self._table.name(index)))
        return warn(
            "time_as_variable",
            f"Column {name} holds years, and was taken for a variable as "
            "the file has only one other. The fit therefore describes a trend.",
        )

    def _refuse_stacked(self, indexes: list[int]) -> None:
        """A column of few whole numbers may be the code of the stations or variables stacked."""
        suspects = [
            index
            for index in indexes[:_NUMERIC_COLUMNS_SOUGHT]
            if self._is_whole(index) and len(set(self._sample(index))) < len(self._table.sample) / 4
        ]
        times = self.times if suspects else None
        if times and (key := stacking_column(self._table, times.values)) in suspects:
            name = quote(self._table.name(key))
            raise TableError(
                "repeated_times" if self._table.options.time else "ambiguous_columns",
                f"The times repeat for each value of column {name}, so the file stacks several "
                f"series. Choose one with where, as in {name[1:-1]}=VALUE, or set {self._fields}. "
                "If that column is part of the time, set time to all of its columns.",
            )

    def _name_them(self, indexes: list[int]) -> TableError:
        return TableError(
            "ambiguous_columns",
            f"Set {'both ' * (len(self._found) > 1)}{self._fields} to a column's name or position. "
            f"The numeric columns include {quote_some([*map(self._table.name, indexes)])}.",
        )

    def _too_few(self, indexes: list[int]) -> TableError:
        table = self._table
        needed = (
            "Two numeric columns are needed" if self._found[1:] else "A numeric column is needed"
        )
        if len(indexes) == 1 and self.search.best and indexes[0] not in self.search.all_columns:
            return OneVariableError(
                "no_data",
                f"{needed}, and the file has one variable, {quote(table.name(indexes[0]))}: times, "
                "row labels and codes are not data. Send a second file for y, or set both x and y. "
                "For the levels of one variable, ask for its frequency.",
            )
        columns = range(len(table.names))
        has_others = any(
            table.is_numeric(i) and i not in indexes for i in columns[:_COLUMNS_EXAMINED]
        )
        either = self._fields.replace(" and ", " or ")
        hint = f"Times, row labels, codes and constants count only if {either} names them. "
        return (OneVariableError if len(indexes) == 1 else TableError)(
            "no_data",
            f"{needed}, and the file has {len(indexes)} among "
            f"{quote_some([*map(table.name, columns)])}. "
            f"{hint * has_others}{how_it_was_read(table)}"
            + " For the levels of one variable, ask for its frequency."
            * (len(indexes) == 1),
        )


def read_times(table: Table, columns: TimeColumns) -> FileTimes:
    reader, numbers = TimeReader(table, columns), []
    for block in table.data_blocks():
        reader.add(block)
        numbers.append(block.row_numbers())
    return reader.finish(np.concatenate(numbers), None).times


def stacking_column(table: Table, times: NDArray[np.datetime64]) -> int | None:
    """Where times repeat, the column whose few values tell the rows of each time apart."""
    ticks = times.view(np.int64)
    if (ticks[1:] > ticks[:-1]).all() or (ticks[1:] < ticks[:-1]).all():
        return None
    distinct, counts = np.unique(ticks[~np.isnat(times)], return_counts=True)
    if len(repeated := distinct[(counts > 1) & (counts <= _MOST_KINDS)]) < 3:
        return None
    wanted = np.flatnonzero(np.isin(ticks, repeated[:: 1 + len(repeated) // _REPEATS_EXAMINED]))
    rows, start = [], 0
    for block in table.data_blocks():
        first, last = wanted.searchsorted([start, start + len(block.rows)])
        rows += [block.rows[at - start][:_COLUMNS_EXAMINED] for at in wanted[first:last].tolist()]
        start += len(block.rows)
    # Exact repeats of a row are not told apart by anything.
    unlike = set(zip(ticks[wanted].tolist(), map(tuple, rows), strict=True))
    moments, rows = [tick for tick, _ in unlike], [list(cells) for _, cells in unlike]
    kinds = {}
    for index in range(min(len(table.names), _COLUMNS_EXAMINED) * (len(set(moments)) < len(rows))):
        cells = column_of(rows, index)
        is_apart = len(set(zip(moments, cells, strict=True))) == len(cells)
        if is_apart and len(set(cells)) <= min(2 * counts.max(), len(cells) / 3):
            kinds[index] = len(set(cells))
    return min(kinds, key=kinds.__getitem__, default=None)
