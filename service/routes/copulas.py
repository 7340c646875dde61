"""Compute with a cached fit, a saved model or a known copula."""

from functools import partial

from fastapi import APIRouter, Response

from service import queries
from service.http.call import ApiCall, Call
from service.http.responses import json_response
from service.http.spec import api_operation
from service.routes.fits import read_whole_fit
from service.schemas import copulas as schemas
from service.schemas.base import ResponseSchema
from service.schemas.contours import Contours, ContoursRequest
from service.schemas.events import Exceedances, ExceedancesRequest, Sums, SumsRequest
from service.schemas.fits import RegionSet
from service.schemas.return_levels import ReturnLevels, ReturnLevelsRequest
from service.storage import records
from service.storage.base import Record

router = APIRouter(tags=["copulas"])

# About how many numbers the lines of the most contours hold.
_CONTOUR_NUMBERS = 100_000


@router.post(
    "/v1/evaluate",
    response_model=schemas.Evaluation,
    **api_operation("evaluate", body=schemas.EvaluateRequest),
)
async def evaluate(call: ApiCall) -> Response:
    """Evaluate the cdf, the densities and both conditional cdfs at some points."""
    request = await call.read_json(schemas.EvaluateRequest)
    return await _respond(
        call,
        request,
        schemas.Evaluation,
        numbers=4 * len(request.x),
        with_sample=request.scale == "data",
    )


@router.post(
    "/v1/quantiles",
    response_model=schemas.Quantiles,
    **api_operation("quantiles", body=schemas.QuantilesRequest),
)
async def quantiles(call: ApiCall) -> Response:
    """Find quantiles of one variable, given values of the other."""
    request = await call.read_json(schemas.QuantilesRequest)
    numbers = len(request.values) * max(1, len(request.probabilities))
    return await _respond(
        call, request, schemas.Quantiles, numbers=numbers, with_sample=request.scale == "data"
    )


@router.post(
    "/v1/samples",
    response_model=schemas.Samples,
    **api_operation("samples", body=schemas.SamplesRequest),
)
async def samples(call: ApiCall) -> Response:
    """Draw pairs from a copula."""
    request = await call.read_json(schemas.SamplesRequest)
    return await _respond(
        call, request, schemas.Samples, numbers=2 * request.n, slow=request.quasi_random
    )


@router.post(
    "/v1/regions", response_model=RegionSet, **api_operation("regions", body=schemas.RegionsRequest)
)
async def regions(call: ApiCall) -> Response:
    """Compute a copula's high-probability regions, for any alphas and grid."""
    request = await call.read_json(schemas.RegionsRequest)
    numbers = request.grid_size**2 * (10 + len(request.alphas)) // 10
    return await _respond(call, request, RegionSet, numbers=numbers, with_sample=True)


@router.post(
    "/v1/scores",
    response_model=schemas.Scores,
    **api_operation("scores", body=schemas.ScoresRequest),
)
async def scores(call: ApiCall) -> Response:
    """Score points by how unusual they are, as a pairing or in the data's units."""
    request = await call.read_json(schemas.ScoresRequest)
    if request.x is None:
        fit = await read_whole_fit(call, request.fit_id or "")
        call.expect_answer(len(fit["sample"]) // 2)
        return json_response(
            await call.compute(partial(queries.answer, request, schemas.Scores, fit))
        )
    numbers = len(request.x) + request.grid_size**2
    return await _respond(
        call, request, schemas.Scores, numbers=numbers, slow=request.needs_margins
    )


@router.post(
    "/v1/contours", response_model=Contours, **api_operation("contours", body=ContoursRequest)
)
async def contours(call: ApiCall) -> Response:
    """Trace the lines of given probabilities or return periods, in the data's units."""
    request = await call.read_json(ContoursRequest)
    return await _respond(
        call, request, Contours, numbers=_CONTOUR_NUMBERS, with_sample=True, slow=True
    )


@router.post(
    "/v1/exceedances",
    response_model=Exceedances,
    **api_operation("exceedances", body=ExceedancesRequest),
)
async def exceedances(call: ApiCall) -> Response:
    """Find how often one, both or either of two thresholds is passed."""
    request = await call.read_json(ExceedancesRequest)
    numbers = 19 * len(request.x)
    return await _respond(
        call, request, Exceedances, numbers=numbers, with_sample=True, slow=len(request.x) > 10
    )


@router.post(
    "/v1/return-levels",
    response_model=ReturnLevels,
    **api_operation("return_levels", body=ReturnLevelsRequest),
)
async def return_levels(call: ApiCall) -> Response:
    """Find each variable's own level for some return periods, such as the 100-year rain."""
    request = await call.read_json(ReturnLevelsRequest)
    return await _respond(call, request, ReturnLevels, numbers=3 * len(request.return_periods))


@router.post("/v1/sums", response_model=Sums, **api_operation("sums", body=SumsRequest))
async def sums(call: ApiCall) -> Response:
    """Find quantiles and expected shortfalls of a weighted sum of the two variables."""
    request = await call.read_json(SumsRequest)
    return await _respond(call, request, Sums, numbers=request.n, slow=True)


async def _respond(
    call: Call,
    request: schemas.CopulaRequest,
    answer: type[ResponseSchema],
    *,
    numbers: int,
    with_sample: bool = False,
    slow: bool = False,
) -> Response:
    call.expect_answer(numbers)
    fit: Record = {}
    if request.fit_id is not None:
        fit = await call.read_fit(request.fit_id, "context", "has_margins")
        if with_sample or records.needs_sample(fit, in_data_units=request.scale == "data"):
            fit = {**fit, **await call.read_fit(request.fit_id, "sample")}
    size = None if slow else numbers + len(fit.get("sample", b"")) // 200
    return json_response(
        await call.compute(partial(queries.answer, request, answer, fit), size=size)
    )
