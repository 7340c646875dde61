"""Draw a cached fit. matplotlib is loaded at the first picture, in the process that draws it."""

from collections.abc import Mapping
from typing import Any

from estimation.options import Scale
from psicopula.model import PlotName
from service.schemas.plots import ImageFormat
from service.storage import records
from service.storage.base import Record


def draw_stored(
    record: Record,
    plot: PlotName,
    image_format: ImageFormat,
    scale: Scale,
    options: Mapping[str, Any],
) -> bytes:
    from psicopula.plots import render

    return render(records.open_fit(record), plot, image_format, scale, options)
