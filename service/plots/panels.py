"""The panels that every picture is made of. Shades of one hue survive colour blindness."""

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from estimation.arrays import Ints
from estimation.methods.base import PSI_GRID
from estimation.methods.least_squares import diagonal_points
from estimation.queries.regions import RegionSet, even_edges
from estimation.sample.ranks import RankedSample
from service.plots.axes import Axis
from service.storage.records import StoredFit

_BLUE, _ORANGE, _GREY = "#0072b2", "#e69f00", "#666666"
_MAX_POINTS = 2_000
_MAX_DIAGONAL_POINTS = 300
_DENSITY_CELLS = 120


def draw_psi(axes: Axes, fit: StoredFit) -> None:
    bound = np.minimum(PSI_GRID, 1 - PSI_GRID)
    axes.plot(PSI_GRID, bound, "--", color=_GREY, linewidth=1, label="bounds of the family")
    if fit.psi_values.min() < -0.005:
        axes.plot(PSI_GRID, -bound, "--", color=_GREY, linewidth=1)
    w, b = diagonal_points(fit.sample.mirrored() if fit.psi_mirrored else fit.sample, fit.psi_sign)
    shown = np.linspace(0, len(w) - 1, min(len(w), _MAX_DIAGONAL_POINTS)).astype(np.intp)
    excess = "C(w, w) − w²" if fit.psi_sign > 0 else "w² − C(w, w)"
    axes.scatter(w[shown], b[shown], s=7, color=_ORANGE, label=f"sample's |ψ|: √({excess})")
    name = "ψ of the leading term" if fit.method == "expansion" else "fitted ψ"
    axes.plot(PSI_GRID, fit.psi_values, color=_BLUE, linewidth=2, label=name)
    mirrored = ", with y mirrored" if fit.psi_mirrored else ""
    axes.set(xlim=(0, 1), xlabel="w", ylabel="ψ(w)", title=f"Generator{mirrored}")
    # Room for the legend above the bounds.
    axes.set_ylim(top=axes.get_ylim()[1] + 0.3 * np.ptp(axes.get_ylim()))
    axes.legend(loc="upper left", frameon=False)


def draw_regions(
    axes: Axes, regions: RegionSet, sample: RankedSample, x: Axis, y: Axis, title: str
) -> list[Artist]:
    """Draw nested regions under the sample, and return the entries of their legend."""
    levels = sorted({level.alpha: level for level in regions.levels}.items())
    # The number of regions that hold a cell: more is darker.
    depth = np.sum([level.mask for _, level in levels], axis=0)
    shades = colormaps["Blues"](np.linspace(0.85, 0.25, len(levels))[::-1])
    edges = even_edges(regions.grid_size)
    axes.pcolormesh(
        x.place(edges),
        y.place(edges),
        depth.T,
        cmap=ListedColormap([(1, 1, 1, 1), *shades]),
        vmin=-0.5,
        vmax=len(levels) + 0.5,
        rasterized=True,
    )
    shown = _thinned(sample.n)
    u, v = (coordinate[shown] for coordinate in sample.points)
    points = axes.scatter(
        x.place(u),
        y.place(v),
        s=11 if len(shown) <= 600 else 4,
        color=_ORANGE,
        edgecolors="black",
        linewidths=0.3 if len(shown) <= 600 else 0.15,
        label="sample" if len(shown) == sample.n else f"{len(shown):,} of {sample.n:,} pairs",
        rasterized=True,
    )
    _frame(axes, x, y, f"{title} ({regions.grid_size} × {regions.grid_size} cells)")
    patches = [
        Patch(color=shade, label=f"{100 * alpha:.4g}% region")
        for (alpha, _), shade in zip(levels, shades[::-1], strict=True)
    ]
    return [*patches, points]


def draw_density(axes: Axes, fit: StoredFit, x: Axis, y: Axis) -> None:
    edges = even_edges(_DENSITY_CELLS)
    density = fit.copula.cell_probabilities(edges) * _DENSITY_CELLS**2
    # A peak in a corner would leave the rest of the square in one colour.
    top = max(2.0, float(np.quantile(density, 0.99)))
    mesh = axes.pcolormesh(
        x.place(edges), y.place(edges), density.T, cmap="cividis", vmin=0, vmax=top, rasterized=True
    )
    extend = "max" if density.max() > 1.001 * top else "neither"
    axes.figure.colorbar(mesh, ax=axes, label="density (1 is independence)", extend=extend)
    _frame(axes, x, y, "Copula density")


def _frame(axes: Axes, x: Axis, y: Axis, title: str) -> None:
    axes.set(xlabel=x.label, ylabel=y.label, title=title)
    for axis, drawn, set_scale, set_limits in (
        (x, axes.xaxis, axes.set_xscale, axes.set_xlim),
        (y, axes.yaxis, axes.set_yscale, axes.set_ylim),
    ):
        if axis.logarithmic:
            set_scale("log")
            # The default labels need the math parser, which is off.
            drawn.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            drawn.set_minor_formatter(NullFormatter())
        set_limits(*axis.place(np.array([0.0, 1.0])))


def _thinned(n: int) -> Ints:
    if n <= _MAX_POINTS:
        return np.arange(n)
    return np.random.default_rng(0).choice(n, _MAX_POINTS, replace=False)
