"""Reads the times of all rows in one format, and accounts for the cells that do not fit it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from estimation.errors import InvalidValueError
from estimation.series.clock import DAY
from psicopula.tables.cells.time_formats import (
    DIGITS,
    SPREADSHEET,
    WRITTEN,
    Format,
    detectable,
    given_format,
)
from psicopula.tables.cells.time_names import names_zone, order_named, part_named
from psicopula.tables.errors import Cell, TableError, count_rows, is_pattern, quote
from psicopula.tables.formats.grid import Block, column_of
from psicopula.tables.formats.plain import Cells, PlainRows
from psicopula.tables.layout.find_table import Table
from psicopula.tables.models import FileTimes
from psicopula.tables.times.fields import NO_OFFSET, Fields, as_cells, fields_of
from psicopula.tables.times.find import TimeColumns
from psicopula.tables.times.instants import from_360_days, is_vague, likeliest, readings

_CELLS_AT_A_TIME = 16_384
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_FROM_1900_TO_1904 = np.timedelta64(1_462, "D")
# In ms. A minute's step may have drifted too.
_LEAST_STEP_ROUNDED = 59_000
_VAGUE = "A date whose day is 00 was put on the 15th, or on 1 July if its month is 00 too"
_360_DAYS = (
    "Every month has 30 days. The 60 days of February and March were put on the real days from "
    "31 January on, and other dates were kept. February was too long"
)


class _Cells:
    """A column's cells in batches, kept as bytes for the messages."""

    def __init__(self, format: Format) -> None:
        self.format = format
        self._batches: list[Cells] = []
        self._fields: list[Fields] = []
        # The cells that are no real date but were given one, under what was done with them.
        self.placed: dict[str, NDArray[np.intp]] = {}

    def add(self, cells: Cells) -> None:
        self._batches.append(cells)
        self._fields.append(fields_of(cells, self.format))

    def texts(self, indexes: Sequence[int] | NDArray[np.intp]) -> list[str]:
        """For rising indexes."""
        texts, start = [], 0
        for batch in self._batches:
            first, last = np.searchsorted(indexes, [start, start + len(batch)])
            texts += batch[np.asarray(indexes[first:last], np.intp) - start].tolist()
            start += len(batch)
        return [text.decode(errors="replace").strip() for text in texts]

    def settle(self, names: tuple[str, ...]) -> FileTimes:
        fields = Fields.joined(self._fields)
        self._fields.clear()
        found = readings(fields, self.format)
        orders = likeliest(found)
        if len(orders) > 1 and (stated := order_named(names[0])) in orders:
            orders = [stated]
        if len(orders) > 1:
            raise self._ambiguous(names, {order: found[order] for order in orders[:2]})
        is_read = ~np.isnan(times := self._place(fields, orders[0], found[orders[0]]))
        # The fullest of the first cells, as a workbook leaves out midnight.
        cell = max(
            self.texts(np.flatnonzero(is_read[:50])) or self.texts([int(is_read.argmax())]), key=len
        )
        has_offsets = "z" in self.format.regex.groupindex and is_read.any()
        offset = int(fields.offset[is_read].max()) if has_offsets else NO_OFFSET
        offsets = None if offset == NO_OFFSET else (fields.offset * is_read).astype(np.int64)
        match = self.format.regex.fullmatch(cell)
        return FileTimes(
            values=_as_times(times),
            has_offsets=offset != NO_OFFSET,
            columns=names,
            format=self.format.spell(cell, orders[0]),
            zone=match.groupdict().get("Z") if match else None,
            offsets=offsets,
        )

    def _place(self, fields: Fields, order: str, times: Floats) -> Floats:
        """Settle the times of the cells that are no real date, and record them in `placed`."""
        if (moved := from_360_days(fields, self.format, order)) is not None:
            self.placed[_360_DAYS] = np.flatnonzero(np.isnan(times) & ~np.isnan(moved))
            times = moved
        if (vague := is_vague(fields, self.format)).any():
            # Among daily rows, one for the whole month is a summary and must not join them.
            times[vague & np.isin(times // DAY, times[~vague] // DAY)] = np.nan
            self.placed[_VAGUE] = np.flatnonzero(vague & ~np.isnan(times))
        return times

    def _ambiguous(self, names: tuple[str, ...], found: dict[str, Floats]) -> TableError:
        index = int(np.nan_to_num(abs(np.subtract(*found.values()))).astype(bool).argmax())
        (cell,) = self.texts([index])
        ways = [
            f"{_as_times(times[[index]]).astype('datetime64[D]')[0]} ({_ORDER_NAMES[order]})"
            for order, times in found.items()
        ]
        patterns = [self.format.spell(cell, order, clock=False) for order in found]
        return TableError(
            "ambiguous_date",
            f"Column {quote(', '.join(names))} has {quote(cell)}, which may be {' or '.join(ways)},"
            f" and its other cells do not tell which. Set time_format to {' or '.join(patterns)}.",
        )


class RowTimes(NamedTuple):
    """`unread` has the text of each cell that gave no time, by its index.

    `totals` indexes those of them that are a year's total among its months.
    """

    times: FileTimes
    unread: dict[int, str]
    totals: list[int]
    notes: list[str]


class TimeReader:
    def __init__(self, table: Table, columns: TimeColumns) -> None:
        self._table, self._columns = table, columns
        self._cells = _Cells(columns.format)
        self._held: list[str] = []

    def add(self, block: Block) -> None:
        rows, (index, *others) = block.rows, self._columns.indexes
        if (
            isinstance(rows, PlainRows)
            and index < rows.width
            and not (others or self._columns.pointed)
        ):
            self._flush()
            self._cells.add(rows.cells(index))
            return
        self._held += self._columns.texts(rows)
        if len(self._held) >= _CELLS_AT_A_TIME:
            self._flush()

    def finish(self, rows: NDArray[np.int64], has_values: NDArray[np.bool_] | None) -> RowTimes:
        """Refuses a column in which many rows that have values have no time."""
        self._flush()
        times = self._cells.settle(tuple(map(self._table.name, self._columns.indexes)))
        is_unread = np.isnat(times.values)
        indexes = np.flatnonzero(is_unread if has_values is None else is_unread & has_values)
        unread = dict(zip(indexes.tolist(), self._cells.texts(indexes), strict=True))
        count = len(rows) if has_values is None else int(has_values.sum())
        totals = {at for at, text in unread.items() if self._is_total(text)}
        bad = [at for at, text in unread.items() if at not in totals and self._is_meant(text)]
        if unread and (is_pattern(len(bad), count) or len(unread) > count / 2):
            first, *_ = bad = bad or list(unread)
            raise TableError(
                "invalid_cell",
                f"Column {quote(', '.join(times.columns))} holds times as {times.format}, but not "
                f"in {count_rows(len(bad))}, such as {quote(unread[first])} in row {rows[first]}. "
                "Write them one way, or set time or time_format.",
            )
        self._refuse_lost_month(times)
        notes = [
            f"{what}: {count_rows(len(at))}, first {Cell(rows[at[0]], *self._cells.texts(at[:1]))}."
            for what, at in self._cells.placed.items()
            if len(at)
        ]
        zone = times.zone or self._zone_beside()
        times = replace(times, values=self._as_meant(times.values), zone=zone)
        # One or two may be a month's name misspelt.
        return RowTimes(times, unread, sorted(totals) if len(totals) > 2 else [], notes)

    def _refuse_lost_month(self, times: FileTimes) -> None:
        """A column named for the day counts through the year only if it gets past January."""
        options, names = self._table.options, times.columns
        is_guess = options.time in (None, "auto") and not options.time_format
        if is_guess and "%j" in times.format and "d" in map(part_named, names):
            months = times.values[~np.isnat(times.values)].astype("datetime64[M]")
            if not (months.view(np.int64) % 12).any():
                raise TableError(
                    "ambiguous_date",
                    f"Column {quote(names[1])} never passes 31, and no column of months was found. "
                    "Set time to all the columns of the time, as in Year,Month,Day, or to "
                    f"{quote(','.join(names))} if every row is in January.",
                )

    def _as_meant(self, times: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
        """Undo what a workbook does to times: another day zero, and the drift of =A2+1/24."""
        grid = self._table.grid
        if grid.counts_from_1904 and self._columns.format.pattern == SPREADSHEET:
            return times + _FROM_1900_TO_1904
        if grid.format != "workbook":
            return times
        rounded = (times + np.timedelta64(500, "ms")).astype("datetime64[s]").astype(times.dtype)
        steps = np.diff(np.unique(times[~np.isnat(times)])).view(np.int64)
        return rounded if len(steps) and np.median(steps) >= _LEAST_STEP_ROUNDED else times

    def _zone_beside(self) -> str | None:
        table = self._table
        rows = [row.cells for row in table.sample[:1]]
        named = (index for index, name in enumerate(table.names) if names_zone(name))
        return next((cell.strip()[:20] or None for i in named for cell in column_of(rows, i)), None)

    def _is_meant(self, text: str) -> bool:
        """True of a cell that is meant as a time, unlike a label such as Mean."""
        return bool(re.match(r"\w*\W*\d", text)) and text not in self._table.missing

    def _is_total(self, text: str) -> bool:
        """True of a year's total among months: 1990 Annual or 199013."""
        is_monthly = not {"d", "j", "n"} & set(self._columns.format.regex.groupindex)
        return is_monthly and bool(re.fullmatch(r"\d{4}(?:\W*M?13|\W+[^\W\d]{4,})", text))

    def _flush(self) -> None:
        if self._held:
            self._cells.add(as_cells(self._held))
            self._held = []


def parse_times(
    texts: Sequence[str | None], name: str, time_format: str | None = None
) -> FileTimes:
    """Read strings in one format, such as ISO 8601. None and empty strings give NaT."""
    first = next((text for text in texts if text), None)
    if first is None:
        return FileTimes(np.full(len(texts), "NaT", "datetime64[ms]"), False, (name,), "")
    formats = [given_format(time_format)] if time_format else [*map(detectable, WRITTEN + DIGITS)]
    cells = _Cells(next((f for f in formats if f.regex.fullmatch(first[:100])), formats[0]))
    for start in range(0, len(texts), _CELLS_AT_A_TIME):
        cells.add(as_cells([text or "" for text in texts[start : start + _CELLS_AT_A_TIME]]))
    times = cells.settle((name,))
    # A list has no notes in which to say that a date was placed, so such a date is refused.
    for index in np.concatenate([np.flatnonzero(np.isnat(times.values)), *cells.placed.values()]):
        if text := texts[index]:
            is_known = not np.isnat(times.values).all()
            form = f"the form {times.format}" if is_known or time_format else "ISO 8601"
            raise InvalidValueError(
                f"{name}[{index}] is {quote(text)}, which is not a time in {form}. Write all "
                "times one way, as in 2024-01-31 or 2024-01-31T12:00:00Z."
            )
    return times


def _as_times(milliseconds: Floats) -> NDArray[np.datetime64]:
    not_a_time = float(np.iinfo(np.int64).min)
    return np.fmax(milliseconds, not_a_time).astype(np.int64).view("datetime64[ms]")
