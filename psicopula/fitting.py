"""`fit`: from a caller's columns, in any form, to a fit that answers questions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from estimation.analysis import Analysis, analyse
from estimation.errors import InvalidOptionError, NoTimeError
from estimation.joint import Joint
from estimation.options import (
    DEFAULT_ALPHAS,
    DEFAULT_GRID_SIZE,
    FamilyName,
    FitOptions,
    Method,
    MissingPolicy,
    OrientationChoice,
    RepeatPolicy,
)
from estimation.sample.columns import as_column
from estimation.series.options import Changes, Detrend, SeriesOptions
from estimation.series.timeline import Timeline
from psicopula.columns import Columns, errors_naming, series_options
from psicopula.files import Reading
from psicopula.frames import (
    check_lengths,
    column_of,
    data_frame,
    index_of,
    index_warnings,
    is_series,
    name_of,
    own_times,
    time_index,
    times_of,
    values_of,
)
from psicopula.kept import Fitting, labels
from psicopula.model import Model
from psicopula.reading import Pairs
from psicopula.report.findings import Findings
from psicopula.tables import FileTimes, Source
from psicopula.text import UNNAMED, Names, named, with_names

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Analysis, Model):
    """The fields of the service's Fit, and the methods of a `Model`.

    `source` and `y_source` say how its files were read.
    """

    source: Source | None = None
    y_source: Source | None = None
    _names: Names = UNNAMED
    _index: Any = None

    @classmethod
    def _of(
        cls, x: Any, y: Any, timeline: Timeline | None, options: FitOptions, names: Names
    ) -> Self:
        """As the service gives it, with x and y in its messages. Errors have the `names`."""
        with errors_naming(labels(names, timeline)):
            analysis = analyse(x, y, options, timeline)
        return cls(**{each.name: getattr(analysis, each.name) for each in fields(Analysis)})

    def _read_as(self, reading: Reading) -> Self:
        warnings = reading.around(self.warnings)
        return replace(self, source=reading.source, y_source=reading.y_source, warnings=warnings)

    def _called(self, names: Names) -> Self:
        notes = tuple(with_names(note, names) for note in self.notes)
        # Both statistics of one series would have the same name.
        shown = names if names[0] != names[1] else labels(names, self._timeline)
        of_series = self._timeline.warnings if self._timeline else ()
        warnings = (named([w], names if w in of_series else shown)[0] for w in self.warnings)
        return replace(self, warnings=tuple(warnings), notes=notes, _names=names)

    @cached_property
    def joint(self) -> Joint:
        return replace(super().joint, names=labels(self._names, self._timeline))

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
        return data_frame(columns, None if self.events else self._kept.index())

    def report(self, path: str | PathLike[str], *, source: str | None = None, **asked: Any) -> str:
        """Write the answers, intervals, pictures, warnings and settings as one HTML file.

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
        html, text = self._report(source, **asked)
        Path(path).expanduser().write_bytes(html)
        return text

    def _report(self, source: str | None = None, **asked: Any) -> tuple[bytes, str]:
        from psicopula.report.document import summary, written  # matplotlib is slow to load.

        found = Findings.of(self, **asked)
        return written(self, found, source).encode(), summary(self, found)

    @property
    def _has_margins(self) -> bool:
        return self.margins is not None

    @property
    def _kept(self) -> Fitting:
        return Fitting(
            joint=self.joint,
            copula=self.copula,
            sample=self.sample,
            method=self.method,
            orientation=self.orientation,
            options=self.options,
            psi_values=self.psi.values,
            psi_sign=self.psi.sign,
            psi_mirrored=self.psi.mirrored,
            columns=self._names,
            timeline=self._timeline,
            own_index=self._index,
        )


def fit(
    x: Any = None,
    y: Any = None,
    *,
    data: Any = None,
    method: Method = "least_squares",
    margins: str | Mapping[str, Any] | None = None,
    families: Collection[FamilyName] | None = None,
    events: str | Mapping[str, Any] | None = None,
    time: Any = None,
    y_time: Any = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    changes: Changes | None = None,
    detrend: Detrend | None = None,
    orientation: OrientationChoice = "auto",
    level: int | None = None,
    smoothing: float | None = None,
    missing: MissingPolicy = "drop",
    repeated_rows: RepeatPolicy | None = None,
    alphas: Sequence[float] = DEFAULT_ALPHAS,
    grid_size: int = DEFAULT_GRID_SIZE,
    nonparametric_grid_size: int | None = None,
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
        events: Cut dated series into one pair an event: "storms", "blocks", or a mapping such as
            {"kind": "spells", "threshold": 5, "x_tail": "low"}. One series then needs no y.
        time, y_time: The times of x, and of y if it has its own: "index" for the index of Series,
            a column of `data`, or an array. `events` and the next four find them by themselves.
        start, end: Use this period only, such as 1990 or "1990-06-15".
        changes: "difference" or "log": fit the changes from row to row, as for prices.
        detrend: "x", "y" or "both": remove a linear trend, to the level at the record's end.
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
    arguments = locals()
    options = FitOptions.of(**{each.name: arguments.get(each.name) for each in fields(FitOptions)})
    series = series_options(**{each.name: arguments[each.name] for each in fields(SeriesOptions)})
    if isinstance(data, Pairs):
        own = data.source.x_column, data.source.y_column
        if any(
            given is not None and str(given) != name
            for given, name in zip((x, y), own, strict=True)
        ):
            raise InvalidOptionError(f"These are {data!r:.200}. Choose the columns in read.")
        times = {key: arguments[key] for key in ("time", "y_time") if arguments[key] is not None}
        if not all(isinstance(each, str | int) or _are_names(each) for each in times.values()):
            raise InvalidOptionError('With a file as data, time names its columns, or is "auto".')
        columns, reading = data._for(series, **times)
        reading.check(options.missing)
        found = _fitted(columns, series, options, reading.names)
        return found._read_as(reading)._called(reading.names)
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
    columns = Columns(values_of(x), values_of(y), *_times(x, y, data, time, y_time, series))
    if columns.x_times is None:
        check_lengths(x, y)
    found, index = _fitted(columns, series, options, names), index_of(x, y)
    if found.record:
        return found._called(names)
    if index is not None and found.n_dropped:
        index = index[~(np.isnan(as_column("x", columns.x)) | np.isnan(as_column("y", columns.y)))]
    warnings = (*index_warnings(x, y), *found.warnings)
    return replace(found, _index=index, warnings=warnings)._called(names)


def _are_names(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(each, str | int) for each in given)


def _fitted(
    columns: Columns, series: SeriesOptions | None, options: FitOptions, names: Names
) -> Fit:
    with errors_naming(names):
        pairs = columns.pairs(series, options.missing)
    return Fit._of(*pairs, options, names)


def _times(
    x: Any, y: Any, data: Any, time: Any, y_time: Any, series: SeriesOptions | None
) -> tuple[FileTimes | None, FileTimes | None]:
    def given(field: str, values: Any, times: Any) -> FileTimes:
        if not isinstance(times, str):
            return times_of(field, times)
        if times not in ("index", "auto") and data is not None:
            return times_of(field, column_of(data, times))
        if times in ("index", "auto") and (own := own_times(field, values, data)):
            return own
        raise NoTimeError(
            f"There are no times for {'x' if field == 'time' else 'y'}. Give Series with a "
            f"DatetimeIndex, or set {field} to an array of times or to a column of data."
        )

    if time is None and series is None:
        return None, None if y_time is None else given("y_time", y, y_time)
    time = "index" if time is None else time
    if y_time is None and is_series(y) and isinstance(time, str) and time in ("index", "auto"):
        y_time = time
    return given("time", x, time), None if y_time is None else given("y_time", y, y_time)
