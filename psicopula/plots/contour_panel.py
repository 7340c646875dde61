"""Contours over the sample, in the data's units."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from estimation.arrays import Floats
from estimation.joint import Joint
from estimation.queries.contours.lines import Contour
from estimation.queries.contours.query import Contours
from psicopula.plots.axes import Ruler
from psicopula.plots.style import draw_sample, thinned, warned

# Enough to show what lies outside the contour of a rare event.
_MAX_POINTS = 100_000
_TITLES = {
    "highest_density": "The smallest regions",
    "isorm": "ISORM contours",
    "iform": "IFORM contours",
    "both": "Isolines of both thresholds being passed",
    "either": "Isolines of either threshold being passed",
    "kendall": "Isolines of Kendall's return period",
}


def draw_contours(
    joint: Joint, found: Contours, by_period: bool, x: Ruler, y: Ruler, panels: Sequence[Axes]
) -> Sequence[Artist]:
    assert x.column is not None
    assert y.column is not None
    # Without a sample, the margins' quantiles set the limits.
    (axes,), pairs = panels, joint.pairs or (x.column.values, y.column.values)
    lines = [line for contour in found.contours for line in contour.lines]
    x, y = x.holding([line.x for line in lines]), y.holding([line.y for line in lines])
    if joint.sample is not None:
        shown = thinned(joint.sample.n, _MAX_POINTS)
        draw_sample(axes, x.scaled(pairs[0][shown]), y.scaled(pairs[1][shown]), joint.sample.n)
    ordered = sorted(found.contours, key=lambda contour: contour.alpha)
    shades = colormaps["Blues"](np.linspace(1, 0.5, len(ordered)))
    for contour, shade in zip(ordered, shades, strict=True):
        for number, line in enumerate(contour.lines):
            label = "_" if number else _label(contour, by_period=by_period)
            axes.plot(
                x.scaled(line.x),
                y.scaled(line.y),
                color=shade,
                linewidth=1.8,
                label=label,
                zorder=3 - contour.alpha,
            )
    if events := [each.design_event for each in ordered if each.design_event]:
        at = np.array([[event.x, event.y] for event in events]).T
        axes.plot(
            x.scaled(at[0]), y.scaled(at[1]), "kD", markersize=5, zorder=4, label="design event"
        )
    if balanced := [each.balanced_event for each in ordered if each.balanced_event]:
        at = np.array([[event.x, event.y] for event in balanced + events]).T
        own = x.scaled(at[0, : len(balanced)]), y.scaled(at[1, : len(balanced)])
        axes.plot(
            *own, "ko", markerfacecolor="white", markersize=6, zorder=4, label="balanced event"
        )
    x.apply(axes, "x")
    y.apply(axes, "y")
    cropped = bool(events or balanced) and found.kind != "both"
    if cropped:
        # These isolines' arms have no end, and would squeeze the data into a corner.
        axes.set(xlim=_limits(x, pairs[0], at[0]), ylim=_limits(y, pairs[1], at[1]))
    # A ring can run along a bound at 0, which a log axis never reaches.
    for axis, column, set_limits in (x, pairs[0], axes.set_xlim), (y, pairs[1], axes.set_ylim):
        if axis.logarithmic and not cropped:
            drawn = axes.dataLim.xmax if axis is x else axes.dataLim.ymax
            set_limits(axis.scaled(column).min() / 2, drawn * 2)
    extrapolated = any(warning.code == "beyond_sample" for warning in found.warnings)
    title = _TITLES[found.kind] + extrapolated * " (extrapolated past the sample)"
    axes.set_title(title + warned(found.warnings))
    return axes.get_legend_handles_labels()[0]


def _label(contour: Contour, *, by_period: bool) -> str:
    name = f"{contour.return_period:.4g}-year" if by_period else f"{100 * contour.alpha:.9g}%"
    if contour.area is not None and contour.sample_share is not None:
        outside = 1 - contour.sample_share
        return f"{name}: {100 * outside:.3g}% of the sample is outside"
    return name


def _limits(axis: Ruler, *values: Floats) -> tuple[float, float]:
    low, high = axis.scaled(np.array([min(map(np.min, values)), max(map(np.max, values))]))
    if axis.logarithmic:
        return low / (high / low) ** 0.1, high * (high / low) ** 0.1
    return low - 0.1 * (high - low), high + 0.1 * (high - low)
