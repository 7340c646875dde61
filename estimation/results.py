"""What every answer has: its warnings, a short repr, and a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from estimation.declarations import Always, Options, PythonOnly
from estimation.joint import Joint
from estimation.options import Scale
from estimation.text import UNNAMED, Names, aligned, number, plain
from estimation.warnings import FitWarning, codes_of, merged, with_names, with_whole_remedies

if TYPE_CHECKING:
    from pandas import DataFrame

# By position, since a variable may have the name of another column.
Columns = Sequence[tuple[str, Any]]

_ROWS_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """An answer about the two variables `names`. Read `warnings` before you trust the rest."""

    warnings: Always[tuple[FitWarning, ...]] = ()
    """What to know before trusting the answer, such as that it is extrapolated."""
    names: PythonOnly[Names] = UNNAMED
    _asked: Any = field(default=None, compare=False)
    # The table's pandas index, or what makes it.
    _index: Any = None

    def to_frame(self) -> "DataFrame":
        """Return the result as a pandas DataFrame. Points keep their index or times."""
        return data_frame(self._columns(), self._index() if callable(self._index) else self._index)

    def _addressed(self, joint: Joint, asked: Options) -> Self:
        """Add what was asked, the names, the fit's serious warnings, and what remedies need."""
        own = [each for each in self.warnings if each not in joint.warnings]
        whole = with_whole_remedies(own, joint.options)
        warnings = merged(*with_names(whole, joint.names), *joint.warnings)
        return replace(self, warnings=warnings, names=joint.names, _asked=asked)

    def _columns(self) -> Columns:
        """Return the table, by default of the fields that are arrays."""
        return [(n, a) for n, a in vars(self).items() if isinstance(a, np.ndarray)]

    def _summary(self) -> Columns:
        """Return the part of the table that is printed."""
        return self._columns()

    def _points(self, x: Any, y: Any) -> Columns:
        return [*zip(self.names, np.broadcast_arrays(*np.atleast_1d(x, y)), strict=True)]

    def __repr__(self) -> str:
        rows, more = table_of(self, _ROWS_SHOWN), len(self._summary()[0][1]) - _ROWS_SHOWN
        lines = [type(self).__name__, *aligned(rows), *[f"and {more:,} more rows"] * (more > 0)]
        return "\n  ".join([*lines, f"Warnings: {codes_of(self.warnings)}"])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer(Result):
    """The result of a question, which is in the data's units or in ranks."""

    scale: Always[Scale] = "data"
    """The scale that was used: `data` for the sample's units, or `copula` for ranks in [0, 1]."""

    def _addressed(self, joint: Joint, asked: Options) -> Self:
        return replace(super()._addressed(joint, asked), scale=joint.scale)


def table_of(result: Result, most_rows: int | None = None) -> list[Sequence[str]]:
    """Return a result's printed table as rows of text, under its header."""
    names, columns = zip(*result._summary(), strict=True)
    rows = zip(*(map(_cell, column[:most_rows]) for column in columns), strict=True)
    return [list(map(plain, names)), *rows]


def by_column(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    return [(name, [row[position] for row in rows]) for position, name in enumerate(names)]


def data_frame(columns: Sequence[tuple[str, Any]], index: Any) -> "DataFrame":
    frame: DataFrame = pandas_module().DataFrame(
        dict(enumerate(each for _, each in columns)), index
    )
    return frame.set_axis([name for name, _ in columns], axis="columns")


def pandas_module() -> Any:
    try:
        return import_module("pandas")
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None


def _cell(value: Any) -> str:
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    return f"{number(value.x)}, {number(value.y)}" if hasattr(value, "x") else number(value)
