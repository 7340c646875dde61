"""A route for each line in the table of questions."""

from functools import partial
from typing import cast, get_type_hints

from fastapi import APIRouter, Response

from estimation.questions import QUESTIONS, Question
from service import queries
from service.http.call import ApiCall, Call
from service.http.responses import json_response
from service.http.spec import api_operation
from service.routes.fits import read_whole_fit
from service.schemas.questions import SCHEMAS, QuestionSchema
from service.storage import records
from service.storage.base import Stored

router = APIRouter(tags=["copulas"])


async def _answer(call: Call, schema: type[QuestionSchema]) -> Response:
    sent = await call.read_json(schema)
    request, fit = sent.request(), cast(Stored, {})
    cost = request.cost()
    if sent.fit_id is not None and cost.reads == "pairs":
        fit = await read_whole_fit(call, sent.fit_id)
        cost = cost._replace(numbers=len(fit["sample"]) // 2)
    call.expect_answer(cost.numbers)
    if sent.fit_id is not None and not fit:
        fit = await call.read_fit(sent.fit_id, "context", "has_margins")
        if cost.reads == "sample" or records.needs_sample(fit, request.scale):
            fit = {**fit, **await call.read_fit(sent.fit_id, "sample")}
    size = None if cost.is_slow else cost.numbers + len(fit.get("sample", b"")) // 200
    work = partial(queries.answer, request, sent.model, fit)
    return json_response(await call.compute(work, size=size))


def _add_route(question: Question) -> None:
    schema, result = SCHEMAS[question.name], get_type_hints(question.request.answer)["return"]

    async def route(call: ApiCall) -> Response:
        return await _answer(call, schema)

    operation = api_operation(question.field, body=schema, answer=result)
    path = f"/v1/{question.name}"
    router.post(path, name=question.field, description=question.purpose, **operation)(route)


for _question in QUESTIONS:
    _add_route(_question)
