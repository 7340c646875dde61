"""Fit or inspect an uploaded file."""

from functools import partial

from fastapi import APIRouter, Response

from service import files
from service.http.call import FORM_MEDIA_TYPE, ApiCall
from service.http.responses import json_response
from service.http.spec import api_operation
from service.routes.fits import FITTED, cached_or_fitted
from service.schemas.encoding import encode
from service.schemas.files import FileFit, FileFitForm, FileForm, Inspection

router = APIRouter(tags=["fits"])


@router.post(
    "/v1/fits/file",
    response_model=FileFit,
    **api_operation("fit_file", body=FileFitForm, media_type=FORM_MEDIA_TYPE, success=FITTED),
)
async def fit_file(call: ApiCall) -> Response:
    """Estimate the copula of two columns of a CSV, a text table or a workbook."""
    read = partial(files.order_from_file, owner=call.owner, settings=call.settings)
    order, reading = await call.read_form_into(FileFitForm, read)
    document, headers = await cached_or_fitted(call, order)
    await call.stored(lambda: call.backend.fits.label(order, *reading.names))
    return json_response(files.with_source(document, reading), headers=headers)


@router.post(
    "/v1/files/inspect",
    response_model=Inspection,
    **api_operation("inspect_file", body=FileForm, media_type=FORM_MEDIA_TYPE),
)
async def inspect_file(call: ApiCall) -> Response:
    """List a file's columns and first rows, as the reader sees them."""
    inspect = partial(files.inspect_file, settings=call.settings)
    return json_response(encode(await call.read_form_into(FileForm, inspect)))
