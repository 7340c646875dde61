"""Panels that set a fit against its data: each margin, and the joint tails."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.queries.points import value_at_score
from estimation.queries.tails import tail_curve
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from estimation.text import plain
from psicopula.plots.axes import Ruler, use_log_scale
from psicopula.plots.style import BLUE, GREY, ORANGE

_MAX_BARS = 60
_CURVE_POINTS = 400
# The fit is drawn this far past the sample's rarest value, in probability.
_FURTHER = 10


def draw_body(axes: Axes, margin: Margin, column: SortedColumn, axis: Ruler) -> None:
    """The sample's share in each bar, and the margin's probability of the same bar."""
    edges = _bar_edges(column, logarithmic=axis.logarithmic)
    counted = np.diff(column.values.searchsorted(edges, side="right")) / column.n
    axes.stairs(counted, axis.scaled(edges), fill=True, color=ORANGE, alpha=0.6, label="sample")
    fitted = np.diff(margin.cdf(edges))
    axes.stairs(fitted, axis.scaled(edges), color=BLUE, linewidth=1.8, label="fit")
    axis.apply(axes, "x")
    axes.set(ylabel="share in each bar", title=f"Margin: {margin.parameters()['kind']}")
    axes.legend(frameon=False)


def draw_both_tails(axes: Axes, margin: Margin, column: SortedColumn, axis: Ruler) -> None:
    """Quantiles against normal scores, which stretch both tails."""
    n = column.n
    reach = -ndtri(1 / (n + 1))
    positions = np.unique((ndtr(np.linspace(-reach, reach, 1_000)) * (n + 1)).round().clip(1, n))
    values = axis.scaled(column.values[positions.astype(np.intp) - 1])
    axes.scatter(ndtri(positions / (n + 1)), values, s=9, color=ORANGE, label="sample")
    further = -ndtri(1 / (_FURTHER * n))
    scores = np.linspace(-further, further, _CURVE_POINTS)
    axes.plot(scores, axis.scaled(value_at_score(margin, scores)), color=BLUE, label="fit")
    for side in (-1, 1):
        axes.axvspan(side * reach, side * further, color=GREY, alpha=0.12, linewidth=0)
    tails = 10.0 ** -np.arange(1, np.log10(_FURTHER * n), 1 if n < 2_000 else 2)
    labels = [f"{tail:.0e}".replace("e-0", "e-") if tail < 0.01 else f"{tail:g}" for tail in tails]
    axes.set_xticks([*ndtri(tails), 0, *-ndtri(tails)], [*labels, "0.5", *labels], fontsize=8)
    axis.apply(axes, "y")
    axes.set(
        xlim=(-further, further),
        xlabel="probability of a lower (left) or higher (right) value",
        title="Both tails; grey is past the sample",
    )


def draw_joint_tail(axes: Axes, fit: Joint, sample: RankedSample, x_high: bool) -> None:
    names = fit.names
    y_high = x_high == (fit.copula.rho >= 0)
    curve = tail_curve(fit.copula, sample, x_high=x_high, y_high=y_high)
    if not len(counted := curve.counted_sizes):
        note = "Ties leave no equal tails to count here."
        axes.text(0.5, 0.9, note, ha="center", color=GREY, transform=axes.transAxes)
    axes.vlines(counted, curve.low, curve.high, color=ORANGE, alpha=0.35, linewidth=2)
    axes.plot(counted, curve.counted, "o", color=ORANGE, markersize=4, label="sample, 95% interval")
    axes.plot(curve.sizes, curve.fitted, color=BLUE, linewidth=2, label="fit")
    axes.plot(curve.sizes, curve.sizes, "--", color=GREY, linewidth=1, label="independence")
    use_log_scale(axes, "x")
    axes.invert_xaxis()
    x_side, y_side = ("high" if high else "low" for high in (x_high, y_high))
    axes.set(
        ylim=(0, 1.02),
        xlabel="size of each tail",
        ylabel="conditional probability",
        title=f"{plain(names[1])} is {y_side},\ngiven that {plain(names[0])} is {x_side}",
    )


def _bar_edges(column: SortedColumn, *, logarithmic: bool) -> Floats:
    """Even bars. On rounded data each holds a whole number of steps, or they would form a comb."""
    least, greatest = column.values[[0, -1]]
    bars = min(_MAX_BARS, round(1.5 * column.n**0.5))
    if logarithmic:
        return np.geomspace(least * 0.999, greatest, bars + 1)
    width = greatest / bars - least / bars
    step = 2 * np.median(np.diff(column.values[column.bounds[:-1]] / 2))
    if column.tied_share > 0.5:
        width = step * np.ceil(width / step - 1e-6)
    start = least - min(step, width) / 2
    edges: Floats = start + width * np.arange(int(greatest / width - start / width) + 2)
    return edges
