"""`read`: the columns of one or two files, to pass to `fit`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from estimation.arrays import Floats
from estimation.declarations import known_fields
from estimation.results import data_frame
from estimation.series.options import SeriesOptions
from estimation.text import Names
from estimation.warnings import FitWarning, codes_of
from psicopula.columns import Columns, Reading, series_options
from psicopula.files import OVERRIDES, Files
from psicopula.frames import time_index
from psicopula.tables import OneVariableError, ReadLimits, ReadOptions, Source

if TYPE_CHECKING:
    from pandas import DataFrame

File = str | PathLike[str] | bytes | IO[bytes] | IO[str]

# A caller's own files are trusted to fit in the caller's own memory.
_NO_LIMITS = ReadLimits(max_rows=2**31 - 1, max_unpacked_bytes=2**40)


@dataclass(frozen=True, eq=False, repr=False)
class Pairs:
    """The values `x` and `y` as read, with NaN in a row that was left out. One series has no `y`.

    `source`, and `y_source` for a second file, say how they were read.
    """

    x: Floats
    y: Floats | None
    names: Names
    source: Source
    y_source: Source | None
    warnings: tuple[FitWarning, ...]
    _files: Files
    _columns: Columns
    _zones: Mapping[str, Any]

    def to_frame(self) -> "DataFrame":
        """The columns as a pandas DataFrame, by time if times were read. Two files are joined."""
        x, y, times = self.x, self.y, self._columns.x_times
        index = times and time_index(times.values, times.has_offsets)
        if self.y_source:
            x, y, joined = self._columns.pairs(series_options(**self._zones))
            index = joined and time_index(joined.start, joined.in_utc)
        return data_frame([(self.names[0], x), *([] if y is None else [(self.names[1], y)])], index)

    def _for(self, series: SeriesOptions | None, **times: str) -> Columns:
        """Read again if the fit needs times that were not asked for at first."""
        if not times and (series is None or self._columns.x_times):
            return self._columns
        own, y_own = _split(times)
        files = self._files
        return replace(
            files, options=replace(files.options, **own), y_options={**files.y_options, **y_own}
        ).read(series)

    def _alone(
        self, x: Any, time: Any, series: SeriesOptions | None, rate: float | None
    ) -> Columns:
        """Give one column for a frequency analysis, read again unless it is all that was read."""
        if self.y is None and x is time is None and self._columns.x_times and (series or not rate):
            return self._columns
        files = replace(self._files, x=self._files.x if x is None else str(x))
        options = replace(files.options, **_split({} if time is None else {"time": time})[0])
        return replace(files, options=options).read_alone(series, rate)

    def __repr__(self) -> str:
        names = " and ".join(map(repr, self.names[: 1 if self.y is None else 2]))
        sources = (each for each in (self.source, self.y_source) if each)
        rows = ", and ".join(f"{each.rows_used:,} of {each.rows_read:,}" for each in sources)
        return f"Pairs of {names}: {rows} rows. Warnings: {codes_of(self.warnings)}"


def read(
    file: File,
    x: str | int | None = None,
    y: str | int | None = None,
    *,
    y_file: File | None = None,
    **how: Any,
) -> Pairs:
    """Read columns of a CSV, a text table, a workbook, JSON records or Parquet.

    Args:
        file: A path, an open file or its bytes. It may be packed by gzip or zip.
        x, y: A column's name, else its position from 1. Leave them out where the choice is plain.
            x alone, of one file, is one variable.
        y_file: A second file, which holds y. The two are joined on their times.
        how: Overrides for what is otherwise detected: `time`, `time_format`, `where`, `sheet`,
            `table`, `header_row`, `first_data_row`, `delimiter`, `decimal`, `encoding`,
            `missing_values`, `keep_values`, `zero_values` and `time_zone`. Each has a twin for y,
            such as `y_where`.

    Returns:
        `Pairs`, to pass to `fit` or `frequency` as `data`.

    Example:
        >>> import psicopula
        >>> psicopula.read(b"flow;stage\\n1,5;20\\n2,5;31\\n4;NA\\n")
        Pairs of 'flow' and 'stage': 2 of 3 rows. Warnings: none
    """
    x, y = (None if name is None else str(name) for name in (x, y))
    zones: dict[str, Any] = {
        name: how.pop(name) for name in ("time_zone", "y_time_zone") if name in how
    }
    own, y_own = _split(known_fields("read", how, [*OVERRIDES, *(f"y_{n}" for n in OVERRIDES)]))
    second = None if y_file is None else _content(y_file)
    files = Files(_content(file), _NO_LIMITS, x, y, ReadOptions(**own), second, y_own)
    try:
        is_alone = x and not (y or second or y_own)
        found = files.read_alone(None, None) if is_alone else files.read(None)
    except OneVariableError:
        found = files.read_alone(None, None)
    told = cast(Reading, found.reading)
    return Pairs(
        found.x,
        found.y,
        found.names,
        told.source,
        told.y_source,
        told.warnings,
        files,
        found,
        zones,
    )


def _split(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The overrides for x and those for y. A number may stand for its text."""
    parts: tuple[dict[str, Any], dict[str, Any]] = {}, {}
    for name, value in given.items():
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        if name.endswith("_values"):
            value = tuple(map(str, items))
        elif not name.endswith("_row"):
            value = ",".join(map(str, items))
        parts[name.startswith("y_")][name.removeprefix("y_")] = value
    return parts


def _content(file: File) -> bytes:
    if isinstance(file, str | PathLike):
        return Path(file).expanduser().read_bytes()
    content = file if isinstance(file, bytes) else file.read()
    return content.encode() if isinstance(content, str) else content
