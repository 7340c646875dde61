"""What a fit's methods return: the fields of the HTTP answer, a short repr, and a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from estimation.arrays import Floats
from estimation.errors import FitWarning, codes_of
from estimation.inference import hypotheses, intervals
from estimation.inference.summary import Outcome
from estimation.joint import Joint
from estimation.queries import draws, evaluation, exceedances, return_levels, scores, sums
from estimation.queries.contours import query as contours
from estimation.remedies import completed
from psicopula.frames import data_frame
from psicopula.kept import Fitting
from psicopula.text import UNNAMED, Names, aligned, named, number, plain

if TYPE_CHECKING:
    from pandas import DataFrame

# By position, since a variable may have the name of another column.
Columns = Sequence[tuple[str, Any]]

R = TypeVar("R", bound="Result")

_ROWS_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """`names` are the two variables'. Read `warnings` before you trust the rest."""

    warnings: tuple[FitWarning, ...] = ()
    names: Names = UNNAMED
    _asked: Mapping[str, Any] = field(default_factory=dict)
    _index: Any = None

    @classmethod
    def of(
        cls, found: object, joint: Joint, *more: FitWarning, index: Any = None, **asked: Any
    ) -> Self:
        """The fields of `found`, with what was `asked` and the `index` of those points."""
        warnings = completed([*more, *getattr(found, "warnings", ())], joint.asked_margins)
        fields = vars(found) | {"warnings": named(warnings, joint.names)}
        return cls(**fields, names=joint.names, _asked=asked, _index=index)

    def to_frame(self) -> "DataFrame":
        """The result as a pandas DataFrame. Points that came as a Series keep its index."""
        return data_frame(self._columns(), self._index)

    def _columns(self) -> Columns:
        raise NotImplementedError

    def _summary(self) -> Columns:
        return self._columns()

    def _points(self, *fields: str) -> Columns:
        points = np.broadcast_arrays(*(np.atleast_1d(self._asked[name]) for name in "xy"))
        own = [(name, values) for name in fields if (values := getattr(self, name)) is not None]
        return [*zip(self.names, points, strict=True), *own]

    def __repr__(self) -> str:
        names, columns = zip(*self._summary(), strict=True)
        rows = list(zip(*(map(_cell, column[:_ROWS_SHOWN]) for column in columns), strict=True))
        more = len(columns[0]) - len(rows)
        lines = [
            type(self).__name__,
            *aligned([list(map(plain, names)), *rows]),
            *[f"and {more:,} more rows"] * (more > 0),
            f"Warnings: {codes_of(self.warnings)}",
        ]
        return "\n  ".join(lines)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result, evaluation.Evaluation):
    """For each point, the distribution function, the densities and both conditional cdfs."""

    def _columns(self) -> Columns:
        return self._points("cdf", "pdf", "cdf_y_given_x", "cdf_x_given_y", "joint_pdf")


@dataclass(frozen=True, eq=False, repr=False)
class Quantiles(Result, evaluation.QuantileReport):
    """`quantiles[i, j]` is at the j-th probability, given the i-th value."""

    def _columns(self) -> Columns:
        given, other = self.names if self._asked["given"] == "x" else self.names[::-1]
        labels = [f"{other} {100 * p:.9g}%" for p in np.atleast_1d(self._asked["probabilities"])]
        values = np.atleast_1d(self._asked["values"])
        return [(given, values), *zip(labels, self.quantiles.T, strict=True)]


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Result, draws.Draws):
    """Random pairs `x` and `y`, and the `seed` that gives them again."""

    def _columns(self) -> Columns:
        return [*zip(self.names, (self.x, self.y), strict=True)]


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Result, scores.ScoreReport):
    """For each point `alpha`, which is near 1 for an unusual one. The rest is for fitted pairs."""

    x: Floats | None = None
    y: Floats | None = None
    start: list[str] | None = None
    end: list[str] | None = None
    _fitted: Fitting | None = None

    def to_frame(self) -> "DataFrame":
        """The scores as a pandas DataFrame. Fitted pairs keep their times, or their index."""
        return data_frame(self._columns(), self._fitted.index() if self._fitted else self._index)

    def _of_own_pairs(self, fitted: Fitting) -> Self:
        start, end = fitted.spans() if fitted.timeline else (None, None)
        return replace(self, **self._asked, start=start, end=end, _fitted=fitted)

    def _columns(self) -> Columns:
        return self._points("alpha", "outside_sample")


@dataclass(frozen=True, eq=False, repr=False)
class Exceedances(Result, exceedances.Exceedances):
    """The `probability` and the `return_period` of each kind of event, at each point."""

    def _columns(self) -> Columns:
        return [*self._points(), *self._measures()]

    def _measures(self) -> Iterator[tuple[str, Any]]:
        for measure in ("probability", "return_period", "observed", "expected"):
            if (events := getattr(self, measure, None)) is not None:
                yield from ((f"{measure}_{event}", each) for event, each in vars(events).items())

    def _summary(self) -> Columns:
        measures = dict(self._measures())
        shown = (
            "probability_both",
            "return_period_both",
            "return_period_either",
            "observed_both",
            "expected_both",
        )
        return [*self._points(), *((name, measures[name]) for name in shown if name in measures)]


@dataclass(frozen=True, eq=False, repr=False)
class ReturnLevels(Result, return_levels.ReturnLevels):
    """The levels `x` and `y` of each of `return_periods`."""

    def _columns(self) -> Columns:
        return [
            ("return_period", self.return_periods),
            *zip(self.names, (self.x, self.y), strict=True),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Contours(Result, contours.Contours):
    """`contours`, each with its `lines`. The table has a row for each point of each line."""

    def _columns(self) -> Columns:
        rows = [
            (contour.alpha, contour.return_period, position, line.hole, x, y)
            for contour in self.contours
            for position, line in enumerate(contour.lines, 1)
            for x, y in zip(line.x.tolist(), line.y.tolist(), strict=True)
        ]
        return _by_column(("alpha", "return_period", "line", "hole", *self.names), rows)

    def _summary(self) -> Columns:
        names = ("alpha", "return_period", "area", "sample_share", "design_event", "balanced_event")
        return [(name, [getattr(each, name) for each in self.contours]) for name in names]


@dataclass(frozen=True, eq=False, repr=False)
class Sums(Result, sums.Sums):
    """For each probability, the sum's quantile and its expected shortfall."""

    def _columns(self) -> Columns:
        return [(name, each) for name, each in vars(self).items() if isinstance(each, np.ndarray)]

    def _summary(self) -> Columns:
        return [column for column in self._columns() if "standard_error" not in column[0]]


@dataclass(frozen=True, eq=False, repr=False)
class Tests(Result, hypotheses.HypothesisTests):
    """A `statistic` and a `pvalue` for each test, and a `summary` in words."""

    def _columns(self) -> Columns:
        outcomes = [
            (name, *vars(o).values()) for name, o in vars(self).items() if isinstance(o, Outcome)
        ]
        return _by_column(("test", "statistic", "pvalue"), outcomes)


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Result, intervals.Intervals):
    """A `low` and a `high` for each quantity, and a `note` on what they cover."""

    def _columns(self) -> Columns:
        rows = [(name, at, ends.low, ends.high) for name, at, ends in self._quantities()]
        return _by_column(("quantity", "at", "low", "high"), rows)

    def _quantities(self) -> Iterator[tuple[str, str, Any]]:
        """What was asked for comes first, so that the repr shows it."""
        if levels := self.return_levels:
            for name, own in zip(self.names, (levels.x, levels.y), strict=True):
                for period, ends in zip(levels.return_periods, own, strict=True):
                    yield f"level of {name}", f"{period:.15g} years", ends
        if self.exceedances:
            points = zip(*(values for _, values in self._points()), strict=True)
            for point, (x, y) in enumerate(points):
                for measure in ("return_period", "probability"):
                    events = getattr(self.exceedances, measure)
                    for event, ends in vars(events).items() if events else ():
                        yield f"{measure}_{event}", f"{x:.15g}, {y:.15g}", ends[point]
        yield from ((f"rho_{name}", "", ends) for name, ends in vars(self.rho).items())
        yield from ((name, "", ends) for name, ends in (self.parameters or {}).items())


def _by_column(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    return [(name, [row[position] for row in rows]) for position, name in enumerate(names)]


def _cell(value: Any) -> str:
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    return f"{number(value.x)}, {number(value.y)}" if hasattr(value, "x") else number(value)
