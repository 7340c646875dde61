"""`fit`: from a caller's columns, in any form, to a fit that answers questions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from estimation.analysis import Analysis, analyse
from estimation.declarations import PythonOnly, published, takes
from estimation.errors import InvalidOptionError, errors_naming
from estimation.joint import Joint
from estimation.options import FamilyName, FitOptions, MethodOptions, RegionOptions
from estimation.results import data_frame
from estimation.sample.columns import as_column
from estimation.series.options import SeriesOptions
from estimation.series.timeline import Timeline, labels, named_warnings
from estimation.text import UNNAMED, Names, named
from estimation.warnings import FitWarning, merged, serious, with_names
from psicopula.columns import Columns, Reading, series_options
from psicopula.frames import (
    check_lengths,
    column_of,
    given_times,
    index_of,
    index_warnings,
    name_of,
    time_index,
    values_of,
)
from psicopula.frequencies import study
from psicopula.model import Model
from psicopula.reading import Pairs
from psicopula.report import one_variable, two_variables
from psicopula.report.findings import Findings
from psicopula.tables import Source

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Analysis, Model):
    """The fields of the service's Fit, and the methods of a `Model`.

    `source` and `y_source` say how its files were read.
    """

    source: PythonOnly[Source | None] = None
    y_source: PythonOnly[Source | None] = None
    _names: Names = UNNAMED
    _index: Any = None
    _reading: Reading | None = None

    @cached_property
    def joint(self) -> Joint:
        return super().joint.named(self._names)

    @property
    def model(self) -> dict[str, Any]:
        """The copula and any margins as a JSON document, for `load`. `save` adds the names."""
        document = super().model
        document.pop("names", None)
        return document

    def to_frame(self) -> "DataFrame":
        """The fitted pairs as a pandas DataFrame. Events have their `start` and `end`."""
        columns: list[tuple[str, Any]] = [*zip(self.names, self.sample.in_row_order, strict=True)]
        if (timeline := self._timeline) and self.events:
            spans = {"start": timeline.start, "end": timeline.end}
            columns[:0] = (
                (name, time_index(each, timeline.in_utc)) for name, each in spans.items()
            )
        return data_frame(columns, None if self.events else self._pairs_index())

    def report(self, path: str | PathLike[str], *, source: str | None = None, **asked: Any) -> str:
        """Write the answers, intervals, pictures, warnings and settings as one HTML file.

        One series gets the report of `frequency`, unless its events are spells, their second
        statistic was asked for, or there are thresholds.

        Args:
            source: Where the data came from, in your words.
            asked: The thresholds `x` and `y`, or the `return_period` (100 years) of the joint event
                at which both are equally rare. Also `events_per_year`, `x_tail` and `y_tail`, as
                for `exceedances`, and `confidence_level` and the resampling of `intervals`. Here
                `seed` is 1 unless given, and a series is resampled in blocks.

        Returns:
            A few lines to print: the joint event, its interval and the warnings' codes.

        Example:
            >>> import numpy as np, psicopula
            >>> x, noise = np.random.default_rng(1).gumbel(20, 5, (2, 60))
            >>> fit = psicopula.fit(x, x + noise, method="expansion", margins="smooth")
            >>> asked = {"return_period": 50, "events_per_year": 1, "n_resamples": 39}
            >>> fit.report("report.html", **asked).splitlines()[2]
            'Once in 50 years'
        """
        x, y = self.sample.in_row_order
        given = FitInput(x, y, self._timeline, self.options, self._names, self._reading)
        html, text = given.report(source, self, **asked)
        Path(path).expanduser().write_bytes(html)
        return text

    def _pairs_index(self) -> Any:
        return (
            time_index(self._timeline.start, self._timeline.in_utc)
            if self._timeline
            else self._index
        )


@dataclass(frozen=True, eq=False)
class FitInput:
    """All that decides a fit, and what it will be called. Every door makes one, and fits it."""

    x: Any
    y: Any
    timeline: Timeline | None
    options: FitOptions
    names: Names = UNNAMED
    reading: Reading | None = None
    # The reader's serious warnings, which every answer of the fit repeats.
    doubts: tuple[FitWarning, ...] = ()

    @classmethod
    def of(
        cls,
        columns: Columns,
        options: FitOptions,
        series: SeriesOptions | None,
        alone: bool = False,
    ) -> Self:
        """Make the pairs of a caller's columns or files: check them, join them and cut events."""
        names, reading = columns.names, columns.reading
        if reading:
            reading.check(options.missing)
        with errors_naming(names):
            pairs = columns.pairs(series, options.missing, alone)
        return cls(*pairs, options, names, reading, serious(reading.warnings if reading else ()))

    def fit(self) -> Fit:
        with errors_naming(labels(self.names, self.timeline)):
            found = analyse(self.x, self.y, self.options, self.timeline)
        own = {each.name: getattr(found, each.name) for each in fields(Analysis)}
        own["warnings"] = merged(*self.doubts, *found.warnings)
        if reading := self.reading:
            own |= {"source": reading.source, "y_source": reading.y_source, "_reading": reading}
            own["warnings"] = reading.around(found.warnings)
        return renamed(Fit(**own), self.names)

    def report(
        self, source: str | None = None, fit: Fit | None = None, **asked: Any
    ) -> tuple[bytes, str]:
        """Write the HTML of `Fit.report`, and its summary as text. `fit` spares fitting again."""
        has_thresholds = asked.get("x") is not None or asked.get("y") is not None
        if self.y is None or (
            self.timeline and self.timeline.is_one_variable and not has_thresholds
        ):
            progress, period = asked.pop("progress", None), asked.pop("return_period", None)
            options = one_variable.options_of(self.options, self.timeline, period, asked)
            found = study(self.x, self.timeline, options, self.names, self.reading, progress)
            return one_variable.written(found, found.source, source, period)
        fit = fit or self.fit()
        return two_variables.written(
            fit, Findings.of(fit.joint, **asked), source, (fit.source, fit.y_source)
        )


def renamed(fit: Fit, names: Names) -> Fit:
    """Return the fit with these names for its two columns, in its messages too."""
    warnings = named_warnings(fit.warnings, names, fit._timeline)
    notes = tuple(named(note, names) for note in fit._timeline.notes) if fit._timeline else ()
    return replace(fit, warnings=warnings, notes=notes, _names=names)


@takes(MethodOptions, RegionOptions, SeriesOptions)
def fit(
    x: Any = None,
    y: Any = None,
    *,
    data: Any = None,
    margins: str | Mapping[str, Any] | None = None,
    families: Collection[FamilyName] | None = None,
    rotations: Sequence[int] | None = None,
    events: str | Mapping[str, Any] | None = None,
    time: Any = None,
    y_time: Any = None,
    **others: Any,
) -> Fit:
    """Estimate how two variables depend on each other.

    For most real data, set `method="expansion"` and `margins="smooth"`.

    Args:
        x, y: Two arrays or Series, or the names of two columns of `data`. Without times they are
            paired by position. They need at least 10 complete pairs. None and NaN mean missing.
        data: A DataFrame or a mapping of columns, or the result of `read`.
        method: "least_squares" (the paper's), "likelihood", "expansion" (any shape), "auto" (the
            best of those), or "parametric" (the best named family by AIC).
        margins: Each variable's own distribution: a kind for both, such as "smooth", or one by
            name, as in {"x": "gev", "y": {"kind": "smooth", "lower": 0}}. None keeps the sample's
            own, which have no density and no tails.
        families: The names that "parametric" chooses among, such as ["gumbel", "frank"], each with
            its rotations. None is all of them.
        rotations: Only these of 0, 90, 180 and 270 degrees. [0] is each family as it is usually
            written, such as the Gumbel-Hougaard copula.
        events: Cut dated series into one pair an event: "storms", "blocks", or a mapping such as
            {"kind": "spells", "threshold": 5, "x_tail": "low"}. One series then needs no y.
        time, y_time: The times of x, and of y if it has its own: "index" for the index of Series,
            a column of `data`, or an array. `events` and the options below find them by themselves.
        start, end: Use this period only, such as 1990 or "1990-06-15".
        changes: "difference" or "log": fit the changes from row to row, as for prices.
        detrend: "x", "y" or "both": remove a linear trend, to the level at the record's end.
        listed: True if the rows are a complete list of events, so that quiet time is observed.
        time_zone, y_time_zone: The zone of times that have none, such as "Europe/Berlin" or
            "-05:00". Days, months and years are those of x's zone.
        orientation: "positive", "negative", or "auto" for the sign of Spearman's rho.
        level: The finest scale of the sine basis of "least_squares", 0 to 5. None is 3.
        smoothing: The weight of the roughness penalty. None lets the method choose.
        missing: "drop" an incomplete pair with a warning, or "reject" it.
        repeated_rows: "drop" the rows that copy others more often than ties explain, or "keep"
            them. None drops them, unless they have times or a `smoothing` is in use.
        alphas: The probability that each of the fit's `regions` must hold.
        grid_size: Cells along each axis, for the fitted copula's regions.
        nonparametric_grid_size: The same for the sample's own. None gives about 8 points a cell.

    Returns:
        A `Fit`. Read its `warnings` before you trust the rest.

    Raises:
        EstimationError: The input cannot be fitted. Its `code` names the cause.

    Example:
        >>> import psicopula
        >>> data = {"rain": range(60), "flow": [i + 7 * i % 60 for i in range(60)]}
        >>> fit = psicopula.fit("rain", "flow", data=data)
        >>> fit.n, round(fit.rho.spearman, 2)
        (60, 0.74)
    """
    dated = {each.name: others.pop(each.name, None) for each in published(SeriesOptions)}
    if isinstance(data, Pairs):
        dated |= {name: dated[name] or zone for name, zone in data._zones.items()}
    options = FitOptions.of(margins=margins, families=families, rotations=rotations, **others)
    series = series_options(events=events, **dated)
    if isinstance(data, Pairs):
        own = data.source.x_column, data.source.y_column
        if any(
            given is not None and str(given) != name
            for given, name in zip((x, y), own, strict=True)
        ):
            raise InvalidOptionError(f"These are {data!r:.200}. Choose the columns in read.")
        times = {k: v for k, v in (("time", time), ("y_time", y_time)) if v is not None}
        if not all(isinstance(each, str | int) or _are_names(each) for each in times.values()):
            raise InvalidOptionError('With a file as data, time names its columns, or is "auto".')
        return FitInput.of(data._for(series, **times), options, series).fit()
    if x is None or (data is None and (isinstance(x, str) or isinstance(y, str))):
        raise InvalidOptionError("Give x and y as two arrays or Series, or as names with data.")
    if data is not None:
        names = str(x), str(x if y is None else y)
        x, y = column_of(data, x), None if y is None else column_of(data, y)
    else:
        names = name_of(x, "x"), name_of(x, "x") if y is None else name_of(y, "y")
        names = (
            names if y is None or names[0] != names[1] else (f"{names[0]} (x)", f"{names[1]} (y)")
        )
    columns = Columns(
        values_of(x), values_of(y), *given_times(x, y, data, time, y_time, series), names
    )
    if columns.x_times is None:
        check_lengths(x, y)
    found, index = FitInput.of(columns, options, series).fit(), index_of(x, y)
    if found.record:
        return found
    if index is not None and found.n_dropped:
        index = index[~(np.isnan(as_column("x", columns.x)) | np.isnan(as_column("y", columns.y)))]
    warnings = merged(*with_names(index_warnings(x, y), names), *found.warnings)
    return replace(found, _index=index, warnings=warnings)


def _are_names(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(each, str | int) for each in given)
