"""A caller's two columns, with their times if they have any, and the pairs that they give."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from estimation.arrays import Floats
from estimation.errors import EstimationError, InvalidOptionError, NoTimeError
from estimation.options import MissingPolicy
from estimation.sample.columns import as_column, as_points
from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from estimation.series.timeline import Timeline, dated_pairs
from psicopula.tables import FileTimes
from psicopula.text import Names, with_names


@dataclass(frozen=True, eq=False)
class Columns:
    """One series has no `y`. `y_times` may be `x_times` itself."""

    x: Any
    y: Any
    x_times: FileTimes | None = None
    y_times: FileTimes | None = None

    def pairs(
        self, series: SeriesOptions | None, missing: MissingPolicy = "drop"
    ) -> tuple[Floats, Floats, Timeline | None]:
        """The rows as they are, or with times the joined rows or their events."""
        if self.x_times is None:
            if series or self.y_times:
                asked = [name for name, value in vars(series).items() if value] if series else []
                raise NoTimeError(f"{[*asked, 'y_time'][0]} needs the time of each x. Give time.")
            if self.y is None:
                raise InvalidOptionError("y is missing. One series alone needs times and events.")
            return self.x, self.y, None
        x = _series("x", self.x, self.x_times, missing)
        y = None if self.y is None else _series("y", self.y, self.y_times or self.x_times, missing)
        return dated_pairs(x, y, series or SeriesOptions())


def series_options(**given: Any) -> SeriesOptions | None:
    """None where nothing is asked that needs times."""
    return SeriesOptions.of(**given) if any(each is not None for each in given.values()) else None


@contextmanager
def errors_naming(names: Names) -> Iterator[None]:
    try:
        yield
    except EstimationError as error:
        if len(error.args) == 1:
            # One series has one name, and "y" then stands for the one that it lacks.
            own = names if names[0] != names[1] else (names[0], "y")
            error.args = (with_names(str(error), own),)
        raise


def _series(name: str, values: Any, times: FileTimes, missing: MissingPolicy) -> Series:
    column = as_points(name, values) if missing == "reject" else as_column(name, values)
    facts = times.has_offsets, times.repeats_differ_by, times.offset_minutes, times.zone
    return Series(times.values, column, name, *facts)
