"""Answer a request about a copula: open its fit or model, ask the library, and write the JSON."""

from typing import Any

import estimation
from psicopula.model import Model, load
from service.schemas.base import ResponseSchema
from service.schemas.copulas import CopulaRequest, RegionsRequest, ScoresRequest
from service.schemas.encoding import encode
from service.schemas.series import EventList
from service.storage import records
from service.storage.base import Record


def answer(request: CopulaRequest, schema: type[ResponseSchema], fit: Record) -> bytes:
    """`fit` is the record behind the request's `fit_id`, and empty for a `model`."""
    if isinstance(request, ScoresRequest) and request.x is None:
        model = records.open_fit(fit, named=False)
    elif request.model is None:
        model = records.open_model(fit, in_data_units=request.scale == "data")
    else:
        model = load(request.model.document())
    return encode(schema.model_validate(ask(model, request)))


def ask(model: Model, request: CopulaRequest) -> Any:
    if isinstance(request, RegionsRequest):
        return estimation.regions(model, alphas=request.alphas, grid_size=request.grid_size)
    return getattr(model, request.method)(**request.arguments())


def list_events(fit: Record, *, as_csv: bool) -> bytes:
    return written_events(records.open_fit(fit), as_csv=as_csv)


def written_events(model: Model, *, as_csv: bool) -> bytes:
    fitted = model._fitting("A list of events")
    (start, end), (x, y) = fitted.spans(), fitted.sample.in_row_order
    if not as_csv:
        return encode(EventList(start=start, end=end, x=x, y=y))
    rows = map("{},{},{},{}\n".format, start, end, x.tolist(), y.tolist())
    return "".join(["start,end,x,y\n", *rows]).encode()
