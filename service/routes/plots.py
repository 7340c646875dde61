"""Pictures of a cached fit."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Response

from estimation.inference.schemes import Resampling
from estimation.options import Scale
from estimation.queries.contours.query import ContourKind
from estimation.series.options import Tail
from psicopula.plots import PlotName
from service.errors import ServiceError
from service.http.bodies.form_body import from_texts
from service.http.call import ApiCall
from service.http.spec import Answers, api_operation
from service.queries import draw_stored
from service.routes.fits import FitId, read_whole_fit
from service.schemas.questions import SCHEMAS

router = APIRouter(tags=["fits"])

ImageFormat = Literal["svg", "png"]

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
_IMAGE = {"schema": {"type": "string", "format": "binary"}}
_DRAWN: Answers = {200: {"description": "The picture.", "content": {"image/*": _IMAGE}}}
# Opened by itself, an SVG is a document. This one may run nothing.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
}


_WHICH = (
    "Which picture. `overview` holds `psi`, `density` and `regions`. `contours` needs margins, and "
    "`series` times. Those two, `margins` and `return_levels` are always in the data's units."
)


_BAND = (
    "For the band of `return_levels`, which is the interval of an `intervals` job with the seed 1. "
    "Left out, `blocks` for a series."
)


def _of_contours(meaning: str) -> Any:
    return Query(description=f"For `contours` or `return_levels`, as in their routes: {meaning}.")


@router.get(
    "/v1/fits/{id}/plots/{plot}",
    response_class=Response,
    **api_operation("get_plot", success=_DRAWN),
)
async def get_plot(
    call: ApiCall,
    id: FitId,
    plot: Annotated[PlotName, Path(description=_WHICH)],
    format: Annotated[ImageFormat, Query(description="The image format.")] = "svg",
    scale: Annotated[Scale, Query(description="Ranks in [0, 1], or the data's units.")] = "copula",
    kind: Annotated[ContourKind | None, _of_contours("the contours' kind")] = None,
    alphas: Annotated[str | None, _of_contours("alphas, separated by commas")] = None,
    return_periods: Annotated[str | None, _of_contours("years, separated by commas")] = None,
    events_per_year: Annotated[float | None, _of_contours("rows of the sample in a year")] = None,
    x_tail: Annotated[Tail | None, _of_contours("the side of x that is the event")] = None,
    y_tail: Annotated[Tail | None, _of_contours("the side of y that is the event")] = None,
    resampling: Annotated[Resampling | None, Query(description=_BAND)] = None,
) -> Response:
    """Draw a fit as SVG or PNG. A fit from a file has its columns' names on the axes."""
    # The parameters of the contours are declared above for the reference, and read as its request.
    query, schema = call.request.query_params, SCHEMAS["contours"]
    asked = {
        name: [query[name]] for name in schema.model_fields if name in query and name != "scale"
    }
    for name in asked:
        if plot != "contours" and (plot != "return_levels" or name in ("kind", "alphas")):
            raise ServiceError("invalid_request", f"{name} is not for {plot}, but for contours.")
    contours = from_texts({k: v for k, v in asked.items() if v[0]}, schema, max_pairs=0).sent(
        "fit_id"
    )
    contours |= {"resampling": resampling} if resampling else {}
    record = await read_whole_fit(call, id)
    picture = await call.compute(partial(draw_stored, record, plot, format, scale, contours))
    return Response(picture, media_type=_MEDIA_TYPES[format], headers=_HEADERS)
