"""One or two files and the columns to take from them: read, and say how they were read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, cast

from estimation.errors import FitWarning, MissingValueError, Remedy
from estimation.series.options import SeriesOptions
from psicopula.columns import Columns
from psicopula.tables import (
    ErrorCode,
    FileSeries,
    OneVariableError,
    ReadLimits,
    ReadOptions,
    Source,
    TableError,
    read_pairs,
    read_series,
)
from psicopula.tables.formats.archives import unpack
from psicopula.text import with_names

OVERRIDES = tuple(each.name for each in fields(ReadOptions))


@dataclass(frozen=True)
class Reading:
    """How the files were read, apart from their numbers. `y_source` is for a y that was read apart.

    `declared` holds, for x and for y, the request field of its missing values and those given.
    """

    source: Source
    y_source: Source | None
    warnings: tuple[FitWarning, ...]
    declared: Mapping[str, tuple[str, tuple[str, ...]]]

    @property
    def names(self) -> tuple[str, str]:
        x, y = self.source.x_column, self.source.y_column
        # Two agencies may both call their column Value.
        return (f"{x} (x)", f"{y} (y)") if self.y_source and x == y else (x, y or x)

    def check(self, missing: str) -> None:
        for source in self.source, self.y_source:
            if missing == "reject" and source and source.left_out:
                first = source.left_out[0]
                raise MissingValueError(
                    f"Row {first.row}{' of y_file' * (source is self.y_source)} is incomplete: "
                    f'{first.reason}. Mend it, or set missing to "drop".'
                )

    def around(self, warnings: Iterable[FitWarning]) -> tuple[FitWarning, ...]:
        """The reader's warnings, then a fit's with the remedies that only a file has."""
        own = (self._remedied(w) if w.code == "likely_missing_code" else w for w in warnings)
        return (*self.warnings, *own)

    def _remedied(self, warning: FitWarning) -> FitWarning:
        code, (name, given) = f"{warning.value:.15g}", self.declared[warning.column or "x"]
        return replace(
            warning, remedies=(Remedy(f"Treat {code} as missing", {name: [*given, code]}),)
        )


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

    def read(self, series: SeriesOptions | None) -> tuple[Columns, Reading]:
        """`series` implies times. With events, an x that is named alone is one series."""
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
                return Columns(pairs.x, pairs.y, pairs.times, pairs.times), reading
        one = read_series(self.file, self.x, options, self.limits)
        return Columns(one.x, None, one.times), Reading(one.source, None, one.warnings, declared)

    def _read_apart(self) -> tuple[Columns, Reading]:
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
        return Columns(first.x, second.x, first.times, second.times), reading

    def _second(self, first: FileSeries, options: ReadOptions) -> FileSeries:
        limits = self.limits
        if self.y_file is not None:
            unpacked = len(unpack(self.file, self.options.sheet, limits.max_unpacked_bytes)[0])
            left = limits.max_rows - first.source.rows_read, limits.max_unpacked_bytes - unpacked
            limits = ReadLimits(*(max(each, 1) for each in left))
        try:
            if self.y_file is None:
                # One column of a file that stacks its variables may hold both.
                return read_series(self.file, self.y or self.x, options, limits)
            return read_series(self.y_file, self.y, options, limits)
        except TableError as error:
            hint = (
                "The limits are for both files together."
                if error.code == "file_too_large"
                else ("Overrides for y begin with y_.")
            )
            message = with_names(error.message, ("y", "y"))
            code = cast(ErrorCode, error.code)
            raise TableError(code, f"In reading y: {message} {hint}") from None


def _of_y(warning: FitWarning) -> FitWarning:
    """The reader takes any one series for x."""
    remedies = (
        Remedy(each.label, {"y" if k == "x" else f"y_{k}": v for k, v in each.options.items()})
        for each in warning.remedies
    )
    return replace(warning, column=warning.column and "y", remedies=tuple(remedies))
