"""A report on a file, and the defaults that let a client ask the same questions."""

from functools import partial

from fastapi import APIRouter, Response

from psicopula.report.markup import POLICY
from service.http.call import FORM_MEDIA_TYPE, ApiCall
from service.http.responses import json_response
from service.http.spec import Answers, api_operation
from service.reports import ReportOrder, defaults_of
from service.routes.fits import FitId, read_whole_fit
from service.schemas.reports import Defaults, ReportForm

router = APIRouter(tags=["fits"])

_BYTES_PER_PAIR = 48
_WRITTEN: Answers = {
    200: {"description": "The report.", "content": {"text/html": {"schema": {"type": "string"}}}}
}
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "Content-Disposition": 'attachment; filename="report.html"',
}


@router.post(
    "/v1/reports",
    response_class=Response,
    **api_operation("create_report", body=ReportForm, media_type=FORM_MEDIA_TYPE, success=_WRITTEN),
)
async def create_report(call: ApiCall) -> Response:
    """Fit one or two files, and write the answers, intervals and pictures as one HTML file."""
    order = await call.read_form_into(ReportForm, partial(ReportOrder.of, owner=call.owner))
    call.hold(_BYTES_PER_PAIR * len(order.fit.x))
    return Response(await call.compute(order.write), media_type="text/html", headers=_HEADERS)


@router.get("/v1/fits/{id}/defaults", response_model=Defaults, **api_operation("get_defaults"))
async def get_defaults(call: ApiCall, id: FitId) -> Response:
    """Say what a fit's pairs are, which side of each is extreme, and how to resample them."""
    fit = await read_whole_fit(call, id)
    size = len(fit["sample"]) // 4
    return json_response(await call.compute(partial(defaults_of, fit), size=size))
