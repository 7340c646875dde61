"""A caller's two columns, with their times if they have any, and the pairs that they give."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError, MissingValueError, NoTimeError
from estimation.sample.columns import MissingPolicy, as_column, as_points
from estimation.series.clock import YEAR
from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from estimation.series.prepare import prepare
from estimation.series.timeline import Timeline
from estimation.text import UNNAMED, Names
from estimation.warnings import FitWarning, Remedy, merged
from psicopula.tables import FileTimes, Source

# Holes and seasons aside, a rate that is right is within this factor of what the times show.
_RATE_FACTOR = 2


@dataclass(frozen=True)
class Reading:
    """`y_source` is for a y that was read apart from x.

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
        """Refuse the first incomplete row, if the caller asked for that."""
        for source in self.source, self.y_source:
            if missing == "reject" and source and source.left_out:
                first = source.left_out[0]
                raise MissingValueError(
                    f"Row {first.row}{' of y_file' * (source is self.y_source)} is incomplete: "
                    f'{first.reason}. Mend it, or set missing to "drop".'
                )

    def around(self, warnings: Iterable[FitWarning]) -> tuple[FitWarning, ...]:
        """Return the reader's warnings, then a fit's with the remedies that only a file has."""
        own = (self._remedied(w) if w.code == "likely_missing_code" else w for w in warnings)
        return merged(*self.warnings, *own)

    def _remedied(self, warning: FitWarning) -> FitWarning:
        code, (name, given) = f"{warning.value:.15g}", self.declared[warning.column or "x"]
        return replace(
            warning, remedies=(Remedy(f"Treat {code} as missing", {name: [*given, code]}),)
        )


@dataclass(frozen=True, eq=False)
class Columns:
    """One series has no `y`. `y_times` may be `x_times` itself. Files have a `reading`."""

    x: Any
    y: Any
    x_times: FileTimes | None = None
    y_times: FileTimes | None = None
    names: Names = UNNAMED
    reading: Reading | None = None

    def pairs(
        self, series: SeriesOptions | None, missing: MissingPolicy = "drop", alone: bool = False
    ) -> tuple[Floats, Floats, Timeline | None]:
        """Return the rows as they are, or with times the joined rows or their events.

        For one variable `alone`, y has no meaning.
        """
        if self.x_times is None:
            if series or self.y_times:
                asked = [name for name, value in vars(series).items() if value] if series else []
                raise NoTimeError(f"{[*asked, 'y_time'][0]} needs the time of each x. Give time.")
            if self.y is None and not alone:
                raise InvalidOptionError(
                    "y is missing. One series needs times and events. Or ask for its frequency."
                )
            return self.x, self.y, None
        x = _series("x", self.x, self.x_times, missing)
        y = None if self.y is None else _series("y", self.y, self.y_times or self.x_times, missing)
        return prepare(x, y, series or SeriesOptions(), alone)


def series_options(**given: Any) -> SeriesOptions | None:
    """Build the options for dated series, or None if nothing is asked that needs times."""
    return (
        SeriesOptions.of(**given)
        if any(each is not None and each is not False for each in given.values())
        else None
    )


def contradicts(times: FileTimes | None, values: Any, rate: float) -> bool:
    """Whether a column's times are far from this many values a year, as days are from years."""
    if times is None:
        return False
    dated = times.values[~np.isnat(times.values) & ~np.isnan(as_column("x", values))]
    years = np.ptp(dated.astype("M8[ms]").view(np.int64)) / YEAR if len(dated) else 0
    return bool(years) and not 1 / _RATE_FACTOR < rate * years / len(dated) < _RATE_FACTOR


def _series(name: str, values: Any, times: FileTimes, missing: MissingPolicy) -> Series:
    column = as_points(name, values) if missing == "reject" else as_column(name, values)
    facts = times.has_offsets, times.repeats_differ_by, times.offsets, times.zone
    in_text = times.in_text[0 if name == "x" else -1]
    return Series(times.values, column, name, *facts, in_text=in_text)
