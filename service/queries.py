"""Answer a request about a copula: open its fit or model, ask the library, and write the JSON."""

from typing import Any

import estimation
from psicopula.model import Model, load
from service.schemas.base import ResponseSchema
from service.schemas.copulas import CopulaRequest, RegionsRequest
from service.schemas.encoding import encode
from service.storage import records
from service.storage.base import Record


def answer(request: CopulaRequest, schema: type[ResponseSchema], fit: Record) -> bytes:
    """`fit` is the record behind the request's `fit_id`, and empty for a `model`."""
    if request.model is None:
        model = records.open_model(fit, in_data_units=request.scale == "data")
    else:
        model = load(request.model.document())
    return encode(schema.model_validate(ask(model, request)))


def ask(model: Model, request: CopulaRequest) -> Any:
    if isinstance(request, RegionsRequest):
        return estimation.regions(model, alphas=request.alphas, grid_size=request.grid_size)
    return getattr(model, request.method)(**request.arguments())
