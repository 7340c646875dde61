"""Lay panels out as whole pictures, and write them as SVG or PNG."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from estimation.queries.regions import nonparametric_regions, regions
from psicopula.plots.axes import Axis, copula_axis, data_axis
from psicopula.plots.check_panels import draw_body, draw_both_tails, draw_joint_tail
from psicopula.plots.contour_panel import draw_contours
from psicopula.plots.copula_panels import draw_density, draw_psi, draw_regions
from service.queries import trace
from service.schemas.contours import ContourOptions
from service.schemas.copulas import Scale
from service.schemas.plots import ImageFormat, PlotName
from service.storage.records import StoredFit

# matplotlib's settings and font caches belong to the process, so one figure is drawn at a time.
_LOCK = threading.Lock()
_SIZES = {
    "psi": (6.0, 4.6),
    "density": (6.0, 4.8),
    "regions": (10.0, 5.2),
    "overview": (10.0, 9.2),
    "contours": (7.5, 6.4),
    "margins": (10.0, 7.6),
    "tails": (10.0, 5.0),
}
_NOT_THE_SMALLEST = (
    "These regions are the smallest among ranks. In the data's units they are not the smallest "
    "and do not mark outliers: see the contours."
)

# PNG shows a box for a character that the font lacks. SVG leaves the text to the viewer.
warnings.filterwarnings("ignore", message="Glyph .* missing from")


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure in the product's style. Save it inside the block."""
    with _LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        # A column's name stays text, also where it holds a $.
        matplotlib.rc("text", parse_math=False)
        matplotlib.rc("svg", fonttype="none", hashsalt="psicopula")
        matplotlib.rc("axes", titlesize=11)
        figure = Figure((width, height), dpi=110, layout="constrained")
        try:
            yield figure
        finally:
            # A figure is full of cycles, and would hold its arrays until the collector ran.
            figure.clear()


def render(
    fit: StoredFit,
    name: PlotName,
    image_format: ImageFormat,
    scale: Scale,
    x_name: str,
    y_name: str,
    contours: ContourOptions | None = None,
) -> bytes:
    """`contours` chooses the lines of that picture."""
    if scale == "data" or name in ("contours", "margins"):
        x, y = data_axis(x_name, fit.sample.x), data_axis(y_name, fit.sample.y)
    else:
        x, y = copula_axis("u", x_name), copula_axis("v", y_name)
    with new_figure(*_SIZES[name]) as figure:
        if name == "psi":
            draw_psi(figure.subplots(), fit)
        elif name == "density":
            draw_density(figure.subplots(), fit, x, y)
        elif name == "regions":
            _draw_both_region_sets(figure, figure.subplots(1, 2), fit, x, y)
        elif name == "contours":
            asked = contours or ContourOptions()
            found, by_period = trace(fit.joint, asked), asked.return_periods is not None
            draw_contours(figure.subplots(), fit, found, x, y, by_period=by_period)
        elif name == "margins":
            parts = (fit.joint.x, fit.sample.x, x), (fit.joint.y, fit.sample.y, y)
            for (body, tails), part in zip(figure.subplots(2, 2), parts, strict=True):
                draw_body(body, *part)
                draw_both_tails(tails, *part)
        elif name == "tails":
            for axes, high in zip(figure.subplots(1, 2), (False, True), strict=True):
                draw_joint_tail(axes, fit, (x_name, y_name), high)
            handles, _ = axes.get_legend_handles_labels()
            figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
        else:
            (psi_axes, density_axes), region_axes = figure.subplots(2, 2)
            draw_psi(psi_axes, fit)
            draw_density(density_axes, fit, x, y)
            _draw_both_region_sets(figure, region_axes, fit, x, y)
        figure.suptitle(f"{fit.method}, n = {fit.sample.n:,}, fitted rho = {fit.copula.rho:.3f}")
        image = io.BytesIO()
        # With no date, the same fit gives the same bytes.
        metadata = {"Date": None, "Creator": None} if image_format == "svg" else {"Software": None}
        figure.savefig(image, format=image_format, metadata=metadata)
    return image.getvalue()


def _draw_both_region_sets(
    figure: Figure, pair: Sequence[Axes], fit: StoredFit, x: Axis, y: Axis
) -> None:
    fitted = regions(fit.copula, alphas=fit.options.alphas, grid_size=fit.options.grid_size)
    counted = nonparametric_regions(fit.sample, fit.options)
    legend = draw_regions(pair[0], fitted, fit.sample, x, y, "Semiparametric regions")
    draw_regions(pair[1], counted, fit.sample, x, y, "Nonparametric regions")
    figure.legend(
        handles=legend,
        loc="outside lower center",
        ncols=min(len(legend), 6),
        frameon=False,
        title=None if x.column is None else _NOT_THE_SMALLEST,
        title_fontsize=9,
    )
