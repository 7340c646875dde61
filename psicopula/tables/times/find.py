"""Finds the columns that hold a table's times, and their format, from its first rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.series.clock import DAY
from psicopula.tables.cells.parsing import CLOCK
from psicopula.tables.cells.time_formats import (
    COUNTS,
    DECIMAL_YEARS,
    DIGITS,
    SPREADSHEET,
    UNIX,
    WRITTEN,
    Format,
    detectable,
    given_format,
)
from psicopula.tables.cells.time_names import is_plainly_time, names_date, names_time, part_named
from psicopula.tables.errors import TableError, quote, quote_some
from psicopula.tables.formats.grid import Rows, column_of
from psicopula.tables.layout.choose_columns import find_column
from psicopula.tables.layout.find_table import Table
from psicopula.tables.layout.top_rows import COLUMNS_CLASSIFIED
from psicopula.tables.times.fields import as_cells, fields_of
from psicopula.tables.times.instants import is_even, is_in_order, readings

_SAMPLE_ROWS = 400
# The share of a column's filled cells that a format must read. Numbers need more, as they may
# well be something else.
_MOST, _NEARLY_ALL = 0.5, 0.9
_LIKELY_YEARS = (1500, 2500)
_UNIX_FROM, _SPREADSHEET_DAYS = 1e8, (1e4, 8e4)
_DATE_PARTS = (("Y", "m", "d"), ("Y", "j"), ("Y", "d"), ("Y", "m"), ("Y", "q"))
_PART_PATTERNS = {
    "Ymd": ("%Y %m %d", "%Y %b %d", "%y %m %d"),
    "Yj": ("%Y %j", "%y %j"),
    "Yd": ("%Y %j",),
    "Ym": ("%Y %m", "%Y %b", "%y %m"),
    "Yq": ("%Y %q", "%Y Q%q"),
}
_NAMELESS_PARTS = (("%Y %m", 2), ("%Y %m %d", 3), ("%Y %j", 2))
_NUMBER = re.compile(r"\s*-?[0-9]+(?:[.,][0-9]+)?\s*")


@dataclass(frozen=True)
class TimeColumns:
    """The cells of `indexes`, with a space between them, are a time in `format`."""

    indexes: tuple[int, ...]
    format: Format
    # Whole numbers that are written as 2020.0, and times of day such as 30 for 00:30.
    pointed: tuple[int, ...] = ()
    unpadded: tuple[int, ...] = ()

    def texts(self, rows: Rows) -> list[str]:
        columns = [column_of(rows, index) for index in self.indexes]
        for at, index in enumerate(self.indexes):
            if index in self.pointed:
                columns[at] = [cell.strip().removesuffix(".0") for cell in columns[at]]
            if index in self.unpadded:
                columns[at] = [cell.strip() and cell.strip().zfill(4) for cell in columns[at]]
        return list(map(" ".join, zip(*columns, strict=True))) if columns[1:] else columns[0]


@dataclass(frozen=True)
class _Trial:
    """Some columns read in some format. `times` are those of the cells that it could read."""

    columns: TimeColumns
    times: Floats
    share: float

    @property
    def distinct(self) -> int:
        return len(np.unique(self.times))

    @property
    def repeats(self) -> bool:
        return self.distinct < len(self.times)


def _contradicts(trial: _Trial, best: _Trial) -> bool:
    return trial.distinct == best.distinct and not np.array_equal(trial.times, best.times)


class TimeSearch:
    """`taken` are the columns that the caller wants as variables."""

    def __init__(self, table: Table, taken: Collection[int] = ()) -> None:
        self._table = table
        self._rows = [row.cells for row in table.sample[:_SAMPLE_ROWS]]
        pattern = table.options.time_format
        self._given = [given_format(pattern)] if pattern else []
        self._free = [i for i in range(min(len(table.names), COLUMNS_CLASSIFIED)) if i not in taken]
        self._parts: dict[str, int] = {}
        for index in self._free:
            part = part_named(table.names[index])
            # In YY MM DD hh mm, the second is the minute.
            self._parts.setdefault("M" if part == "m" and "H" in self._parts else part, index)
        trials = [self._with_clock(trial) for trial in self._candidates()]
        best = max(trials, key=self._merit, default=None)
        self.best = best.columns if best else None
        # Columns that would date the rows as well, but otherwise.
        self.rivals = [t.columns for t in trials if best and _contradicts(t, best)]
        if (table.options.time or "auto") != "auto":
            self.best, self.rivals = self._named(table.options.time or ""), []
            trials.append(_Trial(self.best, np.empty(0), 0))
        self.all_columns = {index for trial in trials for index in trial.columns.indexes}
        if trials and "Y" in self._parts:
            named = (self._parts[part] for part in "YmdjqH" if part in self._parts)
            self.all_columns.update(filter(self._is_whole, named))

    def required(self) -> TimeColumns:
        if self.best:
            return self.best
        table = self._table
        named = (i for i in self._free if names_time(table.names[i]) and self._filled(i))
        found = next(
            (f"Column {quote(table.name(i))} has {quote(self._filled(i)[0])}" for i in named),
            f"The columns are {quote_some([*map(table.name, range(len(table.names)))])}",
        )
        fits = f" that fits {quote(self._given[0].pattern)}" if self._given else ""
        raise TableError(
            "no_time",
            f"No column of dates or times{fits} was found. {found}. Set time to its name, or to "
            "several as in Year,Month,Day. If need be, set time_format to a strptime pattern or "
            f"to one of: {', '.join(COUNTS)}.",
        )

    def _merit(self, trial: _Trial) -> tuple[int, bool, bool, bool]:
        """Most rows told apart. Of equals: the plain name, no mere number, and no time of day."""
        is_plain = is_plainly_time(self._table.names[trial.columns.indexes[0]])
        return trial.distinct, is_plain, not self._is_number(trial), not (trial.times % DAY).any()

    def _candidates(self) -> Iterator[_Trial]:
        if self._given:
            # A pattern with spaces in it may span as many columns.
            for count in range(1, min(self._given[0].pattern.count(" ") + 2, 7)):
                spans = (self._free[at : at + count] for at in range(len(self._free) - count + 1))
                if trials := list(filter(None, (self._try(span, self._given) for span in spans))):
                    break
            # Any column of numbers fits a count, so only the likeliest are times.
            most = max(map(self._signs_of_time, trials), default=())
            yield from (t for t in trials if any(most) and self._signs_of_time(t) == most)
            return
        if trial := self._from_parts(self._parts_by_place() | self._parts):
            yield trial
        for index in filter(self._filled, self._free):
            trial = self._try([index], self._formats(index))
            if trial and (not self._is_number(trial) or self._is_likely(trial)):
                yield trial
            if (
                trial
                and trial.columns.format.pattern in ("%Y", DECIMAL_YEARS)
                and not self._table.names[index]
            ):
                yield from self._nameless_parts(index)

    def _parts_by_place(self) -> dict[str, int]:
        """A column between a year and a day may be the month, and a Date beside a month its day."""
        year, month, day = map(self._parts.get, "Ymd")
        if year is not None and day is not None:
            return {"m": (year + day) // 2} if abs(year - day) == 2 else {}
        beside = () if month is None else {month - 1, month + 1} & set(self._free)
        return next(({"d": i} for i in beside if names_date(self._table.names[i])), {})

    def _signs_of_time(self, trial: _Trial) -> tuple[bool, ...]:
        """Rank columns that fit a given format: no mere number, its name, its size, its order."""
        index, format = trial.columns.indexes[0], trial.columns.format
        if not self._is_number(trial):
            return (True, True, True, True)
        is_named = names_time(self._table.names[index])
        has_size = format.pattern not in COUNTS or format in self._formats(index, is_asked=True)
        return False, is_named, has_size, trial.distinct > 1 and is_in_order(trial.times)

    def _named(self, time: str) -> TimeColumns:
        table = self._table
        try:
            indexes = [find_column(table, "time", time)]
        except TableError:
            indexes = [find_column(table, "time", name) for name in time.split(",")[:8]]
        parts = {part_named(table.names[index]): index for index in reversed(indexes)}
        # Names put the columns in order, unless one of the first is unknown and may be the month.
        is_known = {parts.get(""), parts.get("M")}.isdisjoint(indexes[:2])
        trial = self._from_parts(parts) if is_known and not self._given else None
        if trial:
            clock = [index for index in indexes if index not in trial.columns.indexes]
            trial = self._try([*trial.columns.indexes, *clock], [trial.columns.format])
        formats = self._given or self._formats(indexes[0], is_asked=True, alone=not indexes[1:])
        if trial := trial or self._try(indexes, formats, least=0):
            return trial.columns
        texts = TimeColumns(tuple(indexes), formats[0]).texts(self._rows)
        fits = f"does not fit {quote(formats[0].pattern)}" if self._given else "is not a known time"
        raise TableError(
            "no_time",
            f"time is {quote(time)}, where {quote(next(filter(str.strip, texts), ''))} {fits}. "
            "Choose another column, or set time_format to a strptime pattern such as %d/%m/%Y.",
        )

    def _formats(self, index: int, *, is_asked: bool = False, alone: bool = True) -> list[Format]:
        """What a column could be in. Most numbers are not times, so they need a sign of it."""
        cells, name = self._filled(index), self._table.names[index]
        middle = cells[len(cells) // 2] if cells else ""
        if not alone or not _NUMBER.fullmatch(middle):
            return [*map(detectable, (*WRITTEN, *DIGITS))]
        is_named = is_asked or names_time(name)
        patterns = [*DIGITS] if is_named else [*DIGITS[: 2 if name else 3]]
        size = abs(float(middle.replace(",", ".")))
        earliest = 100 if part_named(name) == "Y" else _LIKELY_YEARS[0]
        if (is_named or not name) and earliest <= size <= _LIKELY_YEARS[1]:
            patterns.append(DECIMAL_YEARS)
        elif (is_named or not name) and size >= _UNIX_FROM:
            patterns.append(UNIX)
        elif (is_asked or names_date(name)) and _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1]:
            patterns.append(SPREADSHEET)
        return [*map(detectable, patterns)]

    def _from_parts(self, parts: dict[str, int]) -> _Trial | None:
        for names in _DATE_PARTS:
            if parts.keys() >= set(names):
                formats = [*map(detectable, _PART_PATTERNS["".join(names)])]
                if trial := self._try([parts[name] for name in names], formats):
                    return trial
        return None

    def _nameless_parts(self, year: int) -> Iterator[_Trial]:
        """With no names to go by, the columns after the year must give even steps."""
        for pattern, count in _NAMELESS_PARTS:
            trial = self._try(range(year, year + count), [detectable(pattern)], _NEARLY_ALL)
            if trial and is_even((trial := self._with_clock(trial)).times):
                yield trial
                if not trial.repeats:
                    return

    def _with_clock(self, trial: _Trial) -> _Trial:
        """Add a time of day, or an hour, a minute and a second, from columns of their own."""
        if not {"d", "j"} & set(trial.columns.format.regex.groupindex) or (trial.times % DAY).any():
            return trial
        for part in "HMS":
            options = (
                (
                    index,
                    self._try([*trial.columns.indexes, index], [trial.columns.format], _NEARLY_ALL),
                )
                for index in self._clock_columns(part, trial)
            )
            fitting = (t for index, t in options if t and self._is_refined(trial, t, index))
            if (longer := next(fitting, None)) is None:
                break
            trial = longer
        return trial

    def _clock_columns(self, part: str, trial: _Trial) -> Iterator[int]:
        """Beside times that do not repeat, one further off is that of a peak or the like."""
        following = max(trial.columns.indexes) + 1
        for index in self._free if trial.repeats else {following} & set(self._free):
            name = self._table.names[index]
            is_part = self._parts.get(part) == index or (part == "H" and self._is_clock(index))
            could_be = part_named(name) == "T" if name else index == following
            if index not in trial.columns.indexes and (is_part or (trial.repeats and could_be)):
                yield index

    def _is_refined(self, trial: _Trial, longer: _Trial, index: int) -> bool:
        if not trial.repeats:
            # What varies beside an even series is a variable: a sunrise, or rain in mm.
            return len(set(self._filled(index))) == 1 or not is_even(trial.times)
        is_finer = longer.distinct > trial.distinct and is_even(longer.times)
        return is_finer or bool(self._table.names[index]) or self._is_clock(index)

    def _try(
        self, indexes: Sequence[int], formats: list[Format], least: float = _MOST
    ) -> _Trial | None:
        """The format that reads most cells, if it reads more than a share of `least`."""
        pointed = [i for i in indexes if any(cell.endswith(".0") for cell in self._filled(i))]
        unpadded = [index for index in indexes[1:][-1:] if self._is_hours_and_minutes(index)]
        columns = TimeColumns(tuple(indexes), formats[0], tuple(pointed), tuple(unpadded))
        texts = [text for text in columns.texts(self._rows) if text not in self._table.missing]
        cells, best = as_cells(texts), None
        for format in formats:
            if any(format.regex.fullmatch(text[:100]) for text in texts[:: 1 + len(texts) // 8]):
                found = readings(fields_of(cells, format), format).values()
                times = max((each[~np.isnan(each)] for each in found), key=len)
                if (share := len(times) / len(texts)) > (best.share if best else least):
                    best = _Trial(replace(columns, format=format), times, share)
        return best

    def _is_likely(self, trial: _Trial) -> bool:
        years = 1970 + trial.times / (365.25 * DAY)
        is_near = (_LIKELY_YEARS[0] <= years) & (years <= _LIKELY_YEARS[1])
        name = self._table.names[trial.columns.indexes[0]]
        is_near |= part_named(name) == "Y"
        is_backed = names_time(name) or is_even(self._with_clock(trial).times)
        return bool(trial.share * is_near.mean() > _NEARLY_ALL) and is_backed

    def _filled(self, index: int) -> list[str]:
        return [cell.strip() for cell in column_of(self._rows, index) if cell.strip()]

    def _is_number(self, trial: _Trial) -> bool:
        indexes = trial.columns.indexes
        return not indexes[1:] and self._table.is_numeric(indexes[0])

    def _is_clock(self, index: int) -> bool:
        cells = self._filled(index)
        return bool(cells and CLOCK.match(cells[len(cells) // 2]))

    def _is_whole(self, index: int) -> bool:
        return not any(re.search(r"[0-9][.,][0-9]*[1-9]", cell) for cell in self._filled(index))

    def _is_hours_and_minutes(self, index: int) -> bool:
        """True of 0, 30, 100, 130. A minute or a day of the year does not pass from 59 to 100."""
        cells = [cell.removesuffix(".0") for cell in self._filled(index)]
        numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) <= 4]
        return max(numbers, default=0) > 366 and part_named(self._table.names[index]) != "Y"
