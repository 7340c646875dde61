"""Compute with a cached fit, a saved model or a known generator."""

from collections.abc import Callable

from fastapi import APIRouter, Response
from pydantic import BaseModel

import estimation
from estimation import Copula
from estimation.sample.ranks import RankedSample
from service.http.call import ApiCall, Call
from service.http.responses import json_response
from service.http.spec import api_operation
from service.schemas import copulas as schemas
from service.schemas.encoding import encode
from service.schemas.fits import RegionSet
from service.storage import records
from service.storage.base import Record

router = APIRouter(tags=["copulas"])


@router.post(
    "/v1/evaluate",
    response_model=schemas.Evaluation,
    **api_operation("evaluate", body=schemas.EvaluateRequest),
)
async def evaluate(call: ApiCall) -> Response:
    """Evaluate the cdf, the density and both conditional cdfs at some points."""
    request = await call.read_json(schemas.EvaluateRequest)

    def answer(copula: Copula, sample: RankedSample | None) -> BaseModel:
        result = estimation.evaluate(copula, request.x, request.y, sample=sample)
        return schemas.Evaluation.model_validate(result)

    return await _respond(call, request, answer, numbers=4 * len(request.x))


@router.post(
    "/v1/quantiles",
    response_model=schemas.Quantiles,
    **api_operation("quantiles", body=schemas.QuantilesRequest),
)
async def quantiles(call: ApiCall) -> Response:
    """Find quantiles of one variable, given values of the other."""
    request = await call.read_json(schemas.QuantilesRequest)

    def answer(copula: Copula, sample: RankedSample | None) -> BaseModel:
        result = estimation.quantiles(
            copula, request.values, request.probabilities, given=request.given, sample=sample
        )
        return schemas.Quantiles(quantiles=result)

    numbers = len(request.values) * max(1, len(request.probabilities))
    return await _respond(call, request, answer, numbers=numbers)


@router.post(
    "/v1/samples",
    response_model=schemas.Samples,
    **api_operation("samples", body=schemas.SamplesRequest),
)
async def samples(call: ApiCall) -> Response:
    """Draw pairs from a copula."""
    request = await call.read_json(schemas.SamplesRequest)

    def answer(copula: Copula, sample: RankedSample | None) -> BaseModel:
        result = estimation.draw(
            copula, request.n, seed=request.seed, quasi_random=request.quasi_random, sample=sample
        )
        return schemas.Samples.model_validate(result)

    return await _respond(call, request, answer, numbers=2 * request.n, slow=request.quasi_random)


@router.post(
    "/v1/regions", response_model=RegionSet, **api_operation("regions", body=schemas.RegionsRequest)
)
async def regions(call: ApiCall) -> Response:
    """Compute a copula's high-probability regions, for any alphas and grid."""
    request = await call.read_json(schemas.RegionsRequest)

    def answer(copula: Copula, sample: RankedSample | None) -> BaseModel:
        result = estimation.regions(
            copula, alphas=request.alphas, grid_size=request.grid_size, sample=sample
        )
        return RegionSet.model_validate(result)

    numbers = request.grid_size**2 * (10 + len(request.alphas)) // 10
    return await _respond(call, request, answer, numbers=numbers, with_sample=True)


@router.post(
    "/v1/scores",
    response_model=schemas.Scores,
    **api_operation("scores", body=schemas.ScoresRequest),
)
async def scores(call: ApiCall) -> Response:
    """Score points by how unusual their pairing is under a copula."""
    request = await call.read_json(schemas.ScoresRequest)

    def answer(copula: Copula, sample: RankedSample | None) -> BaseModel:
        result = estimation.scores(
            copula, request.x, request.y, grid_size=request.grid_size, sample=sample
        )
        return schemas.Scores(alpha=result)

    return await _respond(call, request, answer, numbers=len(request.x) + request.grid_size**2)


async def _respond(
    call: Call,
    request: schemas.CopulaRequest,
    answer: Callable[[Copula, RankedSample | None], BaseModel],
    *,
    numbers: int,
    with_sample: bool = False,
    slow: bool = False,
) -> Response:
    call.expect_answer(numbers)
    record: Record = {}
    if (fit_id := request.fit_id) is not None:
        fields = ["context", "sample"] if with_sample or request.scale == "data" else ["context"]
        record = await call.read_fit(fit_id, *fields)

    def work() -> bytes:
        if request.model is not None:
            return encode(answer(estimation.load_model(request.model.document()), None))
        if "sample" not in record:
            return encode(answer(records.open_copula(record), None))
        fit = records.open_fit(record)
        return encode(answer(fit.copula, fit.sample))

    size = numbers + len(record.get("sample", b"")) // 200
    return json_response(await call.compute(work, size=None if slow else size))
