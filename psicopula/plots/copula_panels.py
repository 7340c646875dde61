"""The panels of the copula: its generator, its density and its regions."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from estimation.copulas.base import Copula
from estimation.joint import Joint
from estimation.methods.base import PSI_GRID
from estimation.methods.least_squares import diagonal_points
from estimation.options import PAPERS_FAMILY
from estimation.queries.regions import RegionSet, even_edges
from estimation.sample.ranks import RankedSample
from psicopula.plots.axes import Ruler
from psicopula.plots.style import BLUE, GREY, ORANGE, draw_sample, thinned

_MAX_POINTS = 2_000
_MAX_DIAGONAL_POINTS = 300
_DENSITY_CELLS = 120


def draw_psi(axes: Axes, fit: Joint, sample: RankedSample) -> None:
    psi = fit.psi_curve
    assert psi is not None
    bound = np.minimum(PSI_GRID, 1 - PSI_GRID)
    axes.plot(PSI_GRID, bound, "--", color=GREY, linewidth=1, label="bounds of the family")
    if psi.values.min() < -0.005:
        axes.plot(PSI_GRID, -bound, "--", color=GREY, linewidth=1)
    w, b = diagonal_points(sample.mirrored() if psi.mirrored else sample, psi.sign)
    shown = np.linspace(0, len(w) - 1, min(len(w), _MAX_DIAGONAL_POINTS)).astype(np.intp)
    excess = "C(w, w) − w²" if psi.sign > 0 else "w² − C(w, w)"
    axes.scatter(w[shown], b[shown], s=7, color=ORANGE, label=f"sample's |ψ|: √({excess})")
    name = "fitted ψ" if fit.options.method in PAPERS_FAMILY else "ψ of the leading term"
    axes.plot(PSI_GRID, psi.values, color=BLUE, linewidth=2, label=name)
    mirrored = ", with y mirrored" if psi.mirrored else ""
    axes.set(xlim=(0, 1), xlabel="w", ylabel="ψ(w)", title=f"Generator{mirrored}")
    # Room for the legend above the bounds.
    axes.set_ylim(top=axes.get_ylim()[1] + 0.3 * np.ptp(axes.get_ylim()))
    axes.legend(loc="upper left", frameon=False)


def draw_regions(
    axes: Axes, regions: RegionSet, sample: RankedSample, x: Ruler, y: Ruler, title: str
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
    shown = thinned(sample.n, _MAX_POINTS)
    u, v = (coordinate[shown] for coordinate in sample.points)
    points = draw_sample(axes, x.place(u), y.place(v), sample.n)
    _frame(axes, x, y, f"{title} ({regions.grid_size} × {regions.grid_size} cells)")
    patches = [
        Patch(color=shade, label=f"{100 * alpha:.4g}% region")
        for (alpha, _), shade in zip(levels, shades[::-1], strict=True)
    ]
    return [*patches, points]


def draw_density(copula: Copula, x: Ruler, y: Ruler, panels: Sequence[Axes]) -> None:
    axes, edges = panels[0], even_edges(_DENSITY_CELLS)
    density = copula.cell_probabilities(edges) * _DENSITY_CELLS**2
    # A peak in a corner would leave the rest of the square in one colour.
    top = max(2.0, float(np.quantile(density, 0.99)))
    mesh = axes.pcolormesh(
        x.place(edges), y.place(edges), density.T, cmap="cividis", vmin=0, vmax=top, rasterized=True
    )
    extend = "max" if density.max() > 1.001 * top else "neither"
    axes.figure.colorbar(mesh, ax=axes, label="density (1 is independence)", extend=extend)
    _frame(axes, x, y, "Copula density")


def _frame(axes: Axes, x: Ruler, y: Ruler, title: str) -> None:
    x.apply(axes, "x")
    y.apply(axes, "y")
    ends = np.array([0.0, 1.0])
    axes.set(xlim=x.place(ends), ylim=y.place(ends), title=title)
