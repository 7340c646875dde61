"""`frequency`: from one variable, in any form, to its return levels and periods."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from estimation.declarations import PythonOnly, check_choice, published, takes
from estimation.errors import InvalidOptionError, errors_naming
from estimation.frequency import FrequencyAnalysis, FrequencyOptions, analyse_frequency
from estimation.inference.resampling import Progress
from estimation.series.options import OneSeriesOptions, SeriesOptions
from estimation.series.timeline import Timeline, labels, named_warnings
from estimation.text import Names, named
from estimation.warnings import codes_of
from psicopula.columns import Columns, Reading, contradicts, series_options
from psicopula.frames import column_of, given_times, name_of, own_times, values_of
from psicopula.reading import Pairs
from psicopula.report.one_variable import band_options, frequency_lines, written
from psicopula.tables import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PICTURES = ("return_levels", "margins", "series")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frequency(FrequencyAnalysis):
    """The fields of the service's FrequencyAnalysis. `source` says how its file was read."""

    source: PythonOnly[Source | None] = None

    def plot(
        self,
        name: Literal["return_levels", "margins", "series"] = "return_levels",
        *,
        ax: "Axes | None" = None,
    ) -> "Axes | Figure":
        """Draw the levels with their intervals, the margin against the values, or the record.

        Example:
            >>> import numpy as np, psicopula
            >>> floods = np.random.default_rng(1).gumbel(100, 30, 40)
            >>> psicopula.frequency(floods, events_per_year=1, n_resamples=39).plot().get_xlabel()
            'return period (years)'
        """
        from psicopula.plots.canvas import plot  # matplotlib is slow to load.

        check_choice("The picture", name, _PICTURES)
        return plot(
            self.joint, name, ax, "data", band_options(self) if name == _PICTURES[0] else {}
        )

    def report(self, path: str | PathLike[str], *, source: str | None = None) -> str:
        """Write the levels, pictures, warnings and settings as one HTML file.

        Args:
            source: Where the data came from, in your words.

        Returns:
            A few lines to print: the main level, its interval and the warnings' codes.

        Example:
            >>> import numpy as np, psicopula
            >>> floods = np.random.default_rng(1).gumbel(100, 30, 40)
            >>> found = psicopula.frequency(floods, events_per_year=1, n_resamples=39)
            >>> found.report("report.html").splitlines()[0]
            'The 100-year level of x:'
        """
        html, text = written(self, self.source, source)
        Path(path).expanduser().write_bytes(html)
        return text

    def __repr__(self) -> str:
        return "\n".join([*frequency_lines(self), "", f"Warnings: {codes_of(self.warnings)}"])


def frequency_of(
    columns: Columns,
    asked: FrequencyOptions,
    series: SeriesOptions | None,
    progress: Progress | None = None,
) -> Frequency:
    """Cut any events from a caller's column or file, and study them. Every door comes here."""
    asked, series = asked.with_events(series)
    if columns.reading:
        columns.reading.check(asked.missing)
    with errors_naming(columns.names):
        x, _, timeline = columns.pairs(series, asked.missing, alone=True)
    return study(x, timeline, asked, columns.names, columns.reading, progress)


def study(
    x: Any,
    timeline: Timeline | None,
    asked: FrequencyOptions,
    names: Names,
    reading: Reading | None,
    progress: Progress | None,
) -> Frequency:
    """Make the frequency analysis of these values or events, in the caller's names."""
    with errors_naming(labels(names, timeline)):
        found = analyse_frequency(x, asked, timeline, progress)
    joint, warnings = found.joint.named(names), named_warnings(found.warnings, names, timeline)
    return replace(
        Frequency(**{each.name: getattr(found, each.name) for each in fields(found)}),
        joint=joint,
        names=joint.names,
        notes=tuple(named(note, names) for note in found.notes),
        warnings=reading.around(warnings) if reading else warnings,
        source=reading.source if reading else None,
    )


@takes(FrequencyOptions, OneSeriesOptions)
def frequency(
    x: Any = None,
    *,
    data: Any = None,
    events: str | Mapping[str, Any] | None = None,
    time: Any = None,
    progress: Progress | None = None,
    **others: Any,
) -> Frequency:
    """Find one variable's return levels and periods, with their confidence intervals.

    Args:
        x: An array or a Series of at least 10 values, or the name of a column of `data`.
        data: A DataFrame or a mapping of columns, or the result of `read`.
        margin: The distribution: a kind such as "gev", or a mapping such as
            {"kind": "log_pearson3", "estimator": "moments"}. None is "smooth".
        tail: "high" for maxima, or "low" for minima.
        return_periods: Years, whose levels are wanted. None is 2, 5, 10, 25, 50 and 100.
        values: Values, whose return periods are wanted.
        events_per_year: Values a year, such as 1 for annual maxima. Without it, they need times.
        events, time, start, end, changes, detrend, listed, time_zone, missing: As for `fit`.
            `events="blocks"` takes annual maxima from a daily record.
        confidence_level, n_resamples, seed, block_length, progress: As for `Fit.intervals`.
        resampling: "rows" or "blocks". None takes blocks where the values are a series.

    Returns:
        A `Frequency`, with its `margin`, `levels`, `periods` and `warnings`.

    Example:
        >>> import numpy as np, psicopula
        >>> floods = np.random.default_rng(1).gumbel(100, 30, 400)
        >>> found = psicopula.frequency(floods, margin="gumbel", events_per_year=1, seed=1)
        >>> hundred = found.levels[-1]
        >>> hundred.return_period, hundred.low < 238 < hundred.high
        (100.0, True)
    """
    dated = {each.name: others.pop(each.name, None) for each in published(OneSeriesOptions)}
    x, data = (None, x) if isinstance(x, Pairs) else (x, data)
    if isinstance(data, Pairs):
        dated["time_zone"] = dated["time_zone"] or data._zones.get("time_zone")
    asked, series = FrequencyOptions(**others), series_options(events=events, **dated)
    if isinstance(data, Pairs):
        return frequency_of(
            data._alone(x, time, series, asked.events_per_year), asked, series, progress
        )
    x = x.iloc[:, 0] if getattr(x, "shape", ())[1:] == (1,) and hasattr(x, "iloc") else x
    if x is None or (data is None and isinstance(x, str)):
        raise InvalidOptionError("Give x as an array or a Series, or as a name with data.")
    name, x = (name_of(x, "x"), x) if data is None else (str(x), column_of(data, x))
    times = given_times(x, None, data, time, None, series)[0]
    if not times and (own := own_times("time", x, data)):
        rate = asked.events_per_year
        times = own if not rate or contradicts(own, values_of(x), rate) else None
    return frequency_of(
        Columns(values_of(x), None, times, None, (name, name)), asked, series, progress
    )
