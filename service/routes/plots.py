"""Pictures of a cached fit."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from service.http.call import ApiCall
from service.http.spec import Answers, api_operation
from service.pictures import draw_stored
from service.routes.fits import FitId
from service.schemas.copulas import Scale
from service.schemas.plots import ImageFormat, PlotName

router = APIRouter(tags=["fits"])

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
_IMAGE = {"schema": {"type": "string", "format": "binary"}}
_DRAWN: Answers = {200: {"description": "The picture.", "content": {"image/*": _IMAGE}}}
# Opened by itself, an SVG is a document. This one may run nothing.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
}


@router.get(
    "/v1/fits/{id}/plots/{plot}",
    response_class=Response,
    **api_operation("get_plot", success=_DRAWN),
)
async def get_plot(
    call: ApiCall,
    id: FitId,
    plot: Annotated[PlotName, Path(description="Which picture. `overview` holds all the others.")],
    format: Annotated[ImageFormat, Query(description="The image format.")] = "svg",
    scale: Annotated[Scale, Query(description="Ranks in [0, 1], or the data's units.")] = "copula",
) -> Response:
    """Draw a fit as SVG or PNG. A fit from a file has its columns' names on the axes."""
    record = await call.read_fit(id, "context", "sample", "x_label", "y_label")
    picture = await call.compute(partial(draw_stored, record, plot, format, scale))
    return Response(picture, media_type=_MEDIA_TYPES[format], headers=_HEADERS)
