"""Draw a cached fit. matplotlib is loaded at the first picture, in the process that draws it."""

from service.schemas.contours import ContourOptions
from service.schemas.copulas import Scale
from service.schemas.plots import ImageFormat, PlotName
from service.storage import records
from service.storage.base import Record


def draw_stored(
    record: Record,
    plot: PlotName,
    image_format: ImageFormat,
    scale: Scale,
    contours: ContourOptions,
) -> bytes:
    from psicopula.plots import render

    x_name, y_name = record.get("x_label", b"x").decode(), record.get("y_label", b"y").decode()
    return render(records.open_fit(record), plot, image_format, scale, x_name, y_name, contours)
