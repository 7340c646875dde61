"""What the panels share. Blue and orange survive colour blindness."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from estimation.arrays import Floats, Ints
from estimation.warnings import FitWarning, codes_of

BLUE, ORANGE, GREY, RED = "#0072b2", "#e69f00", "#666666", "#d55e00"
_FEW_POINTS = 600
_MANY_POINTS = 5_000


def warned(warnings: Iterable[FitWarning]) -> str:
    """A second line for a title. A picture shows by itself where it passes the sample."""
    others = [each for each in warnings if each.code != "beyond_sample"]
    return f"\nWarnings: {codes_of(others)}" if others else ""


def thinned(n: int, most: int) -> Ints:
    return np.arange(n) if n <= most else np.random.default_rng(0).choice(n, most, replace=False)


def draw_sample(axes: Axes, x: Floats, y: Floats, n: int) -> Artist:
    """Draw some or all of a sample of n pairs."""
    size, edge = (11, 0.3) if len(x) <= _FEW_POINTS else (4, 0.15 * (len(x) <= _MANY_POINTS))
    return axes.scatter(
        x,
        y,
        s=size,
        color=ORANGE,
        edgecolors="black",
        linewidths=edge,
        label="sample" if len(x) == n else f"{len(x):,} of {n:,} pairs",
        rasterized=True,
    )
