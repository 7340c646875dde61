"""One or two files and the columns to take from them: read, and say how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, cast

from estimation.series.options import SeriesOptions
from estimation.warnings import FitWarning, Remedy
from psicopula.columns import Columns, Reading, contradicts
from psicopula.tables import (
    ErrorCode,
    FileSeries,
    OneVariableError,
    ReadLimits,
    ReadOptions,
    TableError,
    read_pairs,
    read_series,
)
from psicopula.tables.formats.archives import unpack

OVERRIDES = tuple(each.name for each in fields(ReadOptions))


@dataclass(frozen=True, eq=False)
class Files:
    """`y_options` are the overrides given for y. With no `y_file` they read `file` again."""

    file: bytes
    limits: ReadLimits
    x: str | None = None
    y: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    y_file: bytes | None = None
    y_options: Mapping[str, Any] = field(default_factory=dict)

    def read(self, series: SeriesOptions | None) -> Columns:
        """Read the columns. `series` implies times. With events, x alone is one series."""
        options = (
            replace(self.options, time=self.options.time or "auto") if series else self.options
        )
        declared = dict.fromkeys("xy", ("missing_values", options.missing_values))
        if self.y_file is not None or self.y_options:
            return self._read_apart()
        may_be_alone = bool(series and series.events) and self.y is None
        if not (may_be_alone and self.x):
            try:
                pairs = read_pairs(self.file, self.x, self.y, options, self.limits)
            except OneVariableError:
                if not may_be_alone:
                    raise
            else:
                reading = Reading(pairs.source, None, pairs.warnings, declared)
                return Columns(pairs.x, pairs.y, pairs.times, pairs.times, reading.names, reading)
        return self.read_one(dated=True)

    def read_one(self, *, dated: bool) -> Columns:
        """Read x alone, with its times if they are needed or the options name them."""
        one = read_series(self.file, self.x, self.options, self.limits, dated=dated)
        declared = dict.fromkeys("xy", ("missing_values", self.options.missing_values))
        reading = Reading(one.source, None, one.warnings, declared)
        return Columns(one.x, None, one.times, None, reading.names, reading)

    def read_alone(self, series: SeriesOptions | None, events_per_year: float | None) -> Columns:
        """Read x for a frequency analysis. A given rate stands for times that bear it out."""
        if series or self.options.time:
            return self.read_one(dated=True)
        try:
            found = self.read_one(dated=True)
            if not events_per_year or contradicts(found.x_times, found.x, events_per_year):
                return found
        except TableError as error:
            # The analysis says what undated values need.
            if error.code != "no_time" and not events_per_year:
                raise
        return self.read_one(dated=False)

    def _read_apart(self) -> Columns:
        first = read_series(self.file, self.x, self.options, self.limits)
        options = replace(self.options if self.y_file is None else ReadOptions(), **self.y_options)
        second = self._second(first, options)
        source = replace(first.source, y_column=second.source.x_column)
        y_source = replace(second.source, x_column=source.x_column, y_column=source.y_column)
        declared = {
            "x": ("missing_values", self.options.missing_values),
            "y": ("y_missing_values", options.missing_values),
        }
        reading = Reading(
            source, y_source, (*first.warnings, *map(_of_y, second.warnings)), declared
        )
        return Columns(first.x, second.x, first.times, second.times, reading.names, reading)

    def _second(self, first: FileSeries, options: ReadOptions) -> FileSeries:
        limits = self.limits
        if self.y_file is not None:
            unpacked = len(unpack(self.file, self.options.sheet, limits.max_unpacked_bytes)[0])
            left = limits.max_rows - first.source.rows_read, limits.max_unpacked_bytes - unpacked
            limits = ReadLimits(*(max(each, 1) for each in left))
        try:
            if self.y_file is None:
                # One column of a file that stacks its variables may hold both.
                return read_series(self.file, self.y or self.x, options, limits, field="y")
            return read_series(self.y_file, self.y, options, limits, field="y")
        except TableError as error:
            hint = "Overrides for y begin with y_."
            if error.code == "file_too_large":
                hint = "The limits are for both files together."
            code = cast(ErrorCode, error.code)
            raise TableError(code, f"In reading y: {error.message} {hint}") from None


def _of_y(warning: FitWarning) -> FitWarning:
    """The reader takes any one series for x."""
    remedies = (
        Remedy(each.label, {"y" if k == "x" else f"y_{k}": v for k, v in each.options.items()})
        for each in warning.remedies
    )
    return replace(warning, column=warning.column and "y", remedies=tuple(remedies))
