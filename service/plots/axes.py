"""One axis of a picture: how ranks are placed along it, and what it is called."""

import math
from dataclasses import dataclass

import numpy as np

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
    margin: SortedColumn | None = None
    exponent: int = 0
    logarithmic: bool = False

    def place(self, uniform: Floats) -> Floats:
        if self.margin is None:
            return uniform
        # In two steps, as 10^-exponent itself can overflow.
        half = self.exponent // 2
        return self.margin.quantile(uniform) * 10.0**-half * 10.0 ** (half - self.exponent)


def copula_axis(symbol: str, name: str) -> Axis:
    return Axis(f"{symbol}: rank of {_plain(name)}")


def data_axis(name: str, margin: SortedColumn) -> Axis:
    low, median, high = margin.quantile(np.array([0, 0.5, 1])).tolist()
    exponent = math.floor(math.log10(max(abs(low), abs(high))))
    if abs(exponent) > _PLAIN_EXPONENTS:
        return Axis(f"{_plain(name)} (× 1e{exponent})", margin, exponent)
    if low > 10.0**-_PLAIN_EXPONENTS and high > _SKEWED * median:
        return Axis(f"{_plain(name)} (log scale)", margin, logarithmic=True)
    return Axis(_plain(name), margin)


def _plain(name: str) -> str:
    """One short line. Control characters are not allowed in SVG."""
    text = "".join(character if character.isprintable() else " " for character in name)
    return text if len(text) <= _MAX_LABEL else text[: _MAX_LABEL - 1] + "…"
