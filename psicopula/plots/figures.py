"""The pictures by name: the panels of each, and what they need of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from estimation.declarations import check_choice
from estimation.errors import InvalidOptionError
from estimation.joint import Joint
from estimation.options import Scale
from estimation.queries.contours.query import ContoursRequest
from estimation.queries.regions import fitted_regions, nonparametric_regions
from estimation.sample.ranks import RankedSample
from psicopula.plots import PlotName
from psicopula.plots.axes import Ruler, rulers
from psicopula.plots.check_panels import draw_body, draw_both_tails, draw_joint_tail
from psicopula.plots.contour_panel import draw_contours
from psicopula.plots.copula_panels import draw_density, draw_psi, draw_regions
from psicopula.plots.level_panel import ask_levels, draw_levels
from psicopula.plots.series_panel import draw_series

Panels = Sequence[Axes]
Legend = Sequence[Artist] | None

_IN_DATA_UNITS = ("contours", "margins", "return_levels", "series")
_NOT_THE_SMALLEST = (
    "These regions are the smallest among ranks. In the data's units they are not the smallest "
    "and do not mark outliers: see the contours."
)


@dataclass(frozen=True)
class Picture:
    """`draw` fills the panels of the `grid`, and returns the entries of their common legend."""

    size: tuple[float, float]
    grid: tuple[int, int]
    draw: Callable[[Panels], Legend]
    title: str
    caution: str | None


def choose(fit: Joint, name: PlotName, scale: Scale, options: Mapping[str, Any]) -> Picture:
    """Ask for what a picture shows. All that can be refused is, before there is a figure."""
    check_choice("The picture", name, get_args(PlotName))
    joint = fit.on_scale("data" if name in _IN_DATA_UNITS else scale)
    size, grid, draw = _PICTURES[name]
    if name == "contours":
        by_period = options.get("return_periods") is not None
        draw = partial(draw, joint, ContoursRequest(**options).ask(joint), by_period)
    elif name == "return_levels":
        draw = partial(draw, joint, *ask_levels(joint, **options))
    elif options:
        raise InvalidOptionError(f"The picture {name} does not take {next(iter(options))}.")
    elif name == "density":
        draw = partial(draw, joint.copula)
    else:
        draw = partial(draw, fit, fit.require_sample("This picture"))
    if name == "series" and fit.require_timeline("The picture series").y_rows is None:
        size, grid = (size[0], 4.2), (1, 1)
    kind = fit.options.method if fit.sample else fit.copula.parameters()["kind"]
    title = f"{kind}{f', n = {fit.n:,}' if fit.n else ''}, fitted rho = {fit.copula.rho:.3f}"
    if fit.variables == "x":
        title = f"{fit.x.parameters()['kind']} margin, n = {fit.n:,}"
        size, grid = (size[0], 4.6), (1, 1 + (name == "margins"))
    caution = _NOT_THE_SMALLEST if name in ("regions", "overview") and joint.in_data_units else None
    return Picture(size, grid, partial(draw, *rulers(joint)), title, caution)


def _psi(fit: Joint, sample: RankedSample, x: Ruler, y: Ruler, panels: Panels) -> None:
    draw_psi(panels[0], fit, sample)


def _regions(fit: Joint, sample: RankedSample, x: Ruler, y: Ruler, panels: Panels) -> Legend:
    fitted = fitted_regions(fit.copula, fit.options)
    counted = nonparametric_regions(sample, fit.options)
    draw_regions(panels[-1], counted, sample, x, y, "Nonparametric regions")
    return draw_regions(panels[-2], fitted, sample, x, y, "Semiparametric regions")


def _overview(fit: Joint, sample: RankedSample, x: Ruler, y: Ruler, panels: Panels) -> Legend:
    draw_psi(panels[0], fit, sample)
    draw_density(fit.copula, x, y, panels[1:])
    return _regions(fit, sample, x, y, panels)


def _margins(fit: Joint, sample: RankedSample, x: Ruler, y: Ruler, panels: Panels) -> None:
    for row, part in enumerate([(fit.x, sample.x, x), (fit.y, sample.y, y)][: len(fit.variables)]):
        draw_body(panels[2 * row], *part)
        draw_both_tails(panels[2 * row + 1], *part)


def _tails(fit: Joint, sample: RankedSample, x: Ruler, y: Ruler, panels: Panels) -> Legend:
    for axes, high in zip(panels, (False, True), strict=True):
        draw_joint_tail(axes, fit, sample, high)
    return panels[1].get_legend_handles_labels()[0]


# The size in inches, the rows and columns of panels, and what draws them.
_PICTURES: dict[str, tuple[tuple[float, float], tuple[int, int], Callable[..., Legend]]] = {
    "psi": ((6.0, 4.6), (1, 1), _psi),
    "density": ((6.0, 4.8), (1, 1), draw_density),
    "regions": ((10.0, 5.2), (1, 2), _regions),
    "overview": ((10.0, 9.2), (2, 2), _overview),
    "contours": ((7.5, 6.4), (1, 1), draw_contours),
    "margins": ((10.0, 7.6), (2, 2), _margins),
    "tails": ((10.0, 5.0), (1, 2), _tails),
    "return_levels": ((10.0, 5.0), (1, 2), draw_levels),
    "series": ((10.0, 6.4), (2, 1), draw_series),
}
