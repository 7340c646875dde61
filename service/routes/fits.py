"""Make, read and drop fits."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Response

from service.compute.channel import HandedOver
from service.fits import FitOrder, order_from_json
from service.http.call import ApiCall, Call
from service.http.responses import json_response
from service.http.spec import Answers, api_operation, header
from service.queries import defaults_of, list_events
from service.schemas.answers import Defaults, EventList, FitAnswer
from service.schemas.fit_request import EXAMPLE_FIT_ID, FitRequest
from service.storage.base import Stored

router = APIRouter(tags=["fits"])

_BYTES_PER_PAIR = 24

FitId = Annotated[str, Path(description="The fit's id.", examples=[EXAMPLE_FIT_ID])]
FITTED: Answers = {
    200: {
        "description": "The fit.",
        "headers": {"X-Cache": header("`hit` if the fit came from the cache, else `miss`.")},
    }
}
_FORMAT = "`csv` for the columns start, end, x and y as text/csv. Left out, JSON."
_LISTED: Answers = {
    200: {"description": "The pairs.", "content": {"text/csv": {"schema": {"type": "string"}}}}
}


@router.post(
    "/v1/fits", **api_operation("create_fit", answer=FitAnswer, body=FitRequest, success=FITTED)
)
async def create_fit(call: ApiCall) -> Response:
    """Estimate the copula of a sample. A repeated request is answered from the cache."""
    document, headers = await cached_or_fitted(call, await read_order(call))
    return json_response(document, headers=headers)


@router.get("/v1/fits/{id}", **api_operation("get_fit", answer=FitAnswer))
async def get_fit(call: ApiCall, id: FitId) -> Response:
    """Read a fit from the cache."""
    return json_response((await call.read_fit(id, "document"))["document"])


@router.get(
    "/v1/fits/{id}/events", **api_operation("get_events", answer=EventList, success=_LISTED)
)
async def get_events(
    call: ApiCall,
    id: FitId,
    format: Annotated[Literal["json", "csv"] | None, Query(description=_FORMAT)] = None,
) -> Response:
    """List the pairs of a fit with times: which events they were, and when."""
    as_csv = format == "csv" or (not format and call.request.headers.get("accept") == "text/csv")
    fit = await read_whole_fit(call, id)
    call.expect_answer(numbers := len(fit["sample"]) // 4)
    body = await call.compute(partial(list_events, fit, as_csv=as_csv), size=numbers)
    return Response(body, media_type="text/csv") if as_csv else json_response(body)


@router.delete("/v1/fits/{id}", status_code=204, **api_operation("delete_fit"))
async def delete_fit(call: ApiCall, id: FitId) -> Response:
    """Drop a fit and its sample from the cache. A job that has been accepted keeps its own copy."""
    await call.stored(lambda: call.backend.fits.delete(call.owner, id))
    return Response(status_code=204)


async def read_whole_fit(call: Call, fit_id: str) -> Stored:
    return await call.read_fit(fit_id, "context", "sample", "timeline", "x_label", "y_label")


async def read_order(call: Call) -> FitOrder:
    return await call.read_json_into(FitRequest, partial(order_from_json, owner=call.owner))


async def cached_or_fitted(call: Call, order: FitOrder) -> tuple[bytes, dict[str, str]]:
    fits = call.backend.fits
    document = await call.stored(partial(fits.cached, order))
    result = "miss" if document is None else "hit"
    if document is None:
        call.expect_answer(order.answer_size)
        # The record that comes back. A packed file was far smaller than that.
        call.hold(_BYTES_PER_PAIR * len(order.input.x) * (2 if order.input.timeline else 1))
        work, fit_id, cost, small = HandedOver(order.record), order.id, order.cost, order.is_small
        del order
        record = await call.compute(work, size=cost, small=small)
        document = await call.stored(lambda: fits.keep(call.owner, fit_id, record))
    else:
        call.hold_stored(len(document))
    call.runtime.metrics.cache.labels(result).inc()
    return document, {"X-Cache": result}


@router.get("/v1/fits/{id}/defaults", **api_operation("get_defaults", answer=Defaults))
async def get_defaults(call: ApiCall, id: FitId) -> Response:
    """Say what a fit's pairs are, which side of each is extreme, and how to resample them."""
    fit = await read_whole_fit(call, id)
    size = len(fit["sample"]) // 4
    return json_response(await call.compute(partial(defaults_of, fit), size=size))
