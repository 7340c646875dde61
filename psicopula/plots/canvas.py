"""Where a picture goes: onto a caller's Axes, a new pyplot figure, or the bytes of a file."""

import io
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from estimation.errors import InvalidOptionError
from estimation.joint import Joint
from estimation.options import Scale
from psicopula.plots import PlotName
from psicopula.plots.figures import Picture, choose

# matplotlib's settings and font caches belong to the process, so one figure is drawn at a time.
_LOCK = threading.Lock()
_DOTS_PER_INCH = 110


def plot(
    joint: Joint, name: PlotName, ax: Axes | None, scale: Scale, options: Mapping[str, Any]
) -> Axes | Figure:
    picture = choose(joint, name, scale, options)
    if ax is not None and not isinstance(ax, Axes):
        raise InvalidOptionError("ax must be one matplotlib Axes.")
    # A column's name stays text, also where it holds a $.
    with matplotlib.rc_context({"text.parse_math": False}):
        if ax is None:
            from matplotlib import pyplot

            panels = _fill(pyplot.figure(figsize=picture.size, layout="constrained"), picture)
        else:
            panels = [ax] if picture.grid == (1, 1) else _divided(ax, *picture.grid)
            if legend := picture.draw(panels):
                panels[-1].legend(handles=legend, fontsize="small")
    figure = panels[0].get_figure(root=True)
    assert figure is not None
    return panels[0] if len(panels) == 1 else figure


def render(
    joint: Joint,
    name: PlotName,
    image_format: Literal["svg", "png"],
    scale: Scale,
    options: Mapping[str, Any],
) -> bytes:
    picture, image = choose(joint, name, scale, options), io.BytesIO()
    with new_figure(picture.size) as figure:
        _fill(figure, picture)
        # With no date, the same fit gives the same bytes.
        metadata = {"Date": None, "Creator": None} if image_format == "svg" else {"Software": None}
        figure.savefig(image, format=image_format, metadata=metadata)
    return image.getvalue()


@contextmanager
def new_figure(size: tuple[float, float]) -> Iterator[Figure]:
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        # PNG shows a box for a character that the font lacks. SVG leaves the text to the viewer.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        matplotlib.rcdefaults()
        matplotlib.rc("text", parse_math=False)
        matplotlib.rc("svg", fonttype="none", hashsalt="psicopula")
        matplotlib.rc("axes", titlesize=11)
        figure = Figure(size, dpi=_DOTS_PER_INCH, layout="constrained")
        try:
            yield figure
        finally:
            # A figure is full of cycles, and would hold its arrays until the collector ran.
            figure.clear()


def _fill(figure: Figure, picture: Picture) -> list[Axes]:
    panels: list[Axes] = list(figure.subplots(*picture.grid, squeeze=False).flat)
    if legend := picture.draw(panels):
        figure.legend(
            handles=legend,
            loc="outside lower center",
            ncols=min(len(legend), 6 if picture.size[0] > 8 else 2),
            frameon=False,
            title=picture.caution,
            title_fontsize=9,
        )
    figure.suptitle(picture.title)
    return panels


def _divided(ax: Axes, rows: int, columns: int) -> list[Axes]:
    if (place := ax.get_subplotspec()) is None:
        raise InvalidOptionError("This picture has several panels, so ax must be a subplot.")
    figure, cells = ax.figure, place.subgridspec(rows, columns)
    ax.remove()
    return [figure.add_subplot(cells[cell]) for cell in range(rows * columns)]
