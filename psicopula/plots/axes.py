"""One axis of a picture: how ranks are placed along it, and what it is called."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from estimation.arrays import Floats
from estimation.joint import Joint
from estimation.sample.sorted_column import SortedColumn
from estimation.text import plain

# A positive column whose top is this many times its median is drawn on a log axis.
_SKEWED = 30
# matplotlib overflows on values much further from 1 than this power of ten.
_PLAIN_EXPONENTS = 30


@dataclass(frozen=True)
class Ruler:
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

    def holding(self, coordinates: list[Floats]) -> "Ruler":
        """A log axis stays one, unless a line is negative."""
        if self.logarithmic and any(values.min() < 0 for values in coordinates):
            return replace(self, label=self.label.removesuffix(" (log scale)"), logarithmic=False)
        return self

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


def rulers(joint: Joint) -> tuple[Ruler, Ruler]:
    x, y = joint.names
    if not joint.in_data_units:
        return Ruler(f"u: rank of {plain(x)}"), Ruler(f"v: rank of {plain(y)}")
    if joint.sample is not None:
        return data_ruler(x, joint.sample.x), data_ruler(y, joint.sample.y)
    ranks = np.linspace(0.001, 0.999, 999)
    return (
        data_ruler(x, SortedColumn(joint.x.quantile(ranks))),
        data_ruler(y, SortedColumn(joint.y.quantile(ranks))),
    )


def data_ruler(name: str, column: SortedColumn) -> Ruler:
    low, median, high = column.quantile(np.array([0, 0.5, 1])).tolist()
    exponent = math.floor(math.log10(max(abs(low), abs(high)) or 1))
    if abs(exponent) > _PLAIN_EXPONENTS:
        return Ruler(f"{plain(name)} (× 1e{exponent})", column, exponent)
    if low > 10.0**-_PLAIN_EXPONENTS and high > _SKEWED * median:
        return Ruler(f"{plain(name)} (log scale)", column, logarithmic=True)
    return Ruler(plain(name), column)
