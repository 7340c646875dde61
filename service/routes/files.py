"""Fit, inspect or report on an uploaded file."""

from functools import partial

from fastapi import APIRouter, Response

from psicopula.report.markup import POLICY
from psicopula.tables import Inspection
from service import files
from service.files import order_report, write_report
from service.http.call import FORM_MEDIA_TYPE, ApiCall
from service.http.responses import json_response
from service.http.spec import Answers, api_operation
from service.routes.fits import FITTED, cached_or_fitted
from service.schemas.answers import FileFit
from service.schemas.files import FileFitForm, FileForm, ReportForm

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
    "/v1/fits/file",
    **api_operation(
        "fit_file", answer=FileFit, body=FileFitForm, media_type=FORM_MEDIA_TYPE, success=FITTED
    ),
)
async def fit_file(call: ApiCall) -> Response:
    """Estimate the copula of two columns of a CSV, a text table or a workbook."""
    read = partial(files.order_from_file, owner=call.owner, settings=call.settings)
    order, reading = await call.read_form_into(FileFitForm, read)
    document, headers = await cached_or_fitted(call, order)
    await call.stored(lambda: call.backend.fits.label(order, *reading.names))
    finish = partial(files.with_source, document, reading)
    return json_response(await call.parse(finish, len(document)), headers=headers)


@router.post(
    "/v1/files/inspect",
    **api_operation("inspect_file", answer=Inspection, body=FileForm, media_type=FORM_MEDIA_TYPE),
)
async def inspect_file(call: ApiCall) -> Response:
    """List a file's columns and first rows, as the reader sees them."""
    inspect = partial(files.inspect_file, settings=call.settings)
    return json_response(await call.read_form_into(FileForm, inspect))


@router.post(
    "/v1/reports",
    response_class=Response,
    **api_operation("create_report", body=ReportForm, media_type=FORM_MEDIA_TYPE, success=_WRITTEN),
)
async def create_report(call: ApiCall) -> Response:
    """Fit one or two files, and write the answers, intervals and pictures as one HTML file."""
    given, question = await call.read_form_into(ReportForm, order_report)
    call.hold(_BYTES_PER_PAIR * len(given.x))
    report = await call.compute(partial(write_report, given, question))
    return Response(report, media_type="text/html", headers=_HEADERS)
