"""One axis of a picture: how ranks are placed along it, and what it is called."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from estimation.arrays import Floats
from estimation.sample.sorted_column import SortedColumn

_MAX_LABEL = 48
# A positive column whose top is this many times its median is drawn on a log axis.
_SKEWED = 30
# matplotlib overflows on values much further from 1 than this power of ten.
_PLAIN_EXPONENTS = 30


@dataclass(frozen=True)
class Axis:
    label: str
    column: SortedColumn | None = None
    exponent: int = 0
    logarithmic: bool = False

    def place(self, uniform: Floats) -> Floats:
        return uniform if self.column is None else self.scaled(self.column.quantile(uniform))

    def scaled(self, values: Floats) -> Floats:
        # In two steps, as 10^-exponent itself can overflow.
        half = self.exponent // 2
        return values * 10.0**-half * 10.0 ** (half - self.exponent)

    def apply(self, axes: Axes, side: Literal["x", "y"]) -> None:
        drawn = axes.xaxis if side == "x" else axes.yaxis
        drawn.set_label_text(self.label)
        if self.logarithmic:
            use_log_scale(axes, side)


def use_log_scale(axes: Axes, side: Literal["x", "y"]) -> None:
    (axes.set_xscale if side == "x" else axes.set_yscale)("log")
    drawn = axes.xaxis if side == "x" else axes.yaxis
    # The default labels need the math parser, which is off.
    drawn.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    drawn.set_minor_formatter(NullFormatter())


def copula_axis(symbol: str, name: str) -> Axis:
    return Axis(f"{symbol}: rank of {plain(name)}")


def data_axis(name: str, column: SortedColumn) -> Axis:
    low, median, high = column.quantile(np.array([0, 0.5, 1])).tolist()
    exponent = math.floor(math.log10(max(abs(low), abs(high))))
    if abs(exponent) > _PLAIN_EXPONENTS:
        return Axis(f"{plain(name)} (× 1e{exponent})", column, exponent)
    if low > 10.0**-_PLAIN_EXPONENTS and high > _SKEWED * median:
        return Axis(f"{plain(name)} (log scale)", column, logarithmic=True)
    return Axis(plain(name), column)


def plain(name: str) -> str:
    """One short line. Control characters are not allowed in SVG."""
    text = "".join(character if character.isprintable() else " " for character in name)
    return text if len(text) <= _MAX_LABEL else text[: _MAX_LABEL - 1] + "…"
