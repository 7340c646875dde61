"""Submit, read and cancel jobs."""

import asyncio
import time
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response

from service.fits import scoped
from service.http.call import ApiCall, Call
from service.http.responses import json_response, problem_response
from service.http.spec import api_operation, header
from service.jobs.ledger import JobState
from service.jobs.tasks import Task, can_be_refused, check_task, fit_task, resampling_task
from service.routes.fits import read_order
from service.schemas.answers import Job, JobKind
from service.schemas.base import RequestSchema
from service.schemas.fit_request import FitRequest
from service.schemas.questions import JOB_SCHEMAS

router = APIRouter(tags=["jobs"])

JobId = Annotated[str, Path(description="The job's id.")]
Wait = Annotated[
    float,
    Query(
        ge=0, le=3600, description="Hold the answer until the job ends, up to this many seconds."
    ),
]

_BYTES_PER_PAIR = 24


def _submission(kind: JobKind, body: type[RequestSchema]) -> dict[str, Any]:
    accepted = {
        "description": "The job.",
        "headers": {"Location": header("Where to read the job.")},
    }
    operation = api_operation(
        f"create_{kind}_job", body=body, answer=Job, errors=(429,), success={202: accepted}
    )
    return {"status_code": 202, **operation}


@router.post("/v1/jobs/fit", **_submission("fit", FitRequest))
async def create_fit_job(call: ApiCall) -> Response:
    """Fit a sample in the background. The result can also be read under /v1/fits."""
    order = await read_order(call)
    return await _submit(
        call, await call.compute(partial(fit_task, order), size=len(order.input.x))
    )


@router.post("/v1/jobs/tests", **_submission("tests", JOB_SCHEMAS["tests"]))
async def create_tests_job(call: ApiCall) -> Response:
    """Test whether a fit's model suits its data, whether the variables depend, and how."""
    return await _resample(call, "tests")


@router.post("/v1/jobs/intervals", **_submission("intervals", JOB_SCHEMAS["intervals"]))
async def create_intervals_job(call: ApiCall) -> Response:
    """Compute bootstrap intervals for a fit's rho, ψ, regions, parameters and exceedances."""
    return await _resample(call, "intervals")


@router.post("/v1/jobs/{id}", include_in_schema=False)
async def unknown_kind() -> Response:
    detail = "POST takes /v1/jobs/fit, /v1/jobs/tests or /v1/jobs/intervals."
    return problem_response("method_not_allowed", detail, {"Allow": "DELETE, GET"})


@router.get("/v1/jobs/{id}", **api_operation("get_job", answer=Job))
async def get_job(call: ApiCall, id: JobId, wait: Wait = 0) -> Response:
    """Read a job, at once or when it ends."""
    key, deadline = scoped(call.owner, id), time.monotonic() + wait
    while True:
        state = await call.stored(lambda: call.backend.ledger.read(key))
        left = deadline - time.monotonic()
        if state.ended or left <= 0 or call.runtime.stopping or await _left_first(call, key, left):
            return _answer(call, state)


@router.delete("/v1/jobs/{id}", **api_operation("cancel_job", answer=Job))
async def cancel_job(call: ApiCall, id: JobId) -> Response:
    """Cancel a job and return it. One that has already ended stays as it is."""
    state = await call.stored(lambda: call.backend.cancel(scoped(call.owner, id)))
    return _answer(call, state)


async def _left_first(call: Call, key: str, seconds: float) -> bool:
    """Wait for news of the job, or for the time to pass. True if the client left before that."""
    gone = asyncio.create_task(call.client_gone())
    try:
        with call.runtime.watcher.watch(key) as news:
            await asyncio.wait([news, gone], timeout=seconds, return_when="FIRST_COMPLETED")
        return gone.done()
    finally:
        gone.cancel()


async def _resample(call: Call, kind: JobKind) -> Response:
    body = await call.read_json(JOB_SCHEMAS[kind])
    fit = await call.read_fit(body.fit_id, "context", "sample")
    task = resampling_task(kind, call.owner, body.fit_id, body.sent("fit_id"), fit)
    if can_be_refused(task):
        await call.compute(partial(check_task, task), size=len(fit["sample"]) // _BYTES_PER_PAIR)
    return await _submit(call, task)


async def _submit(call: Call, task: Task) -> Response:
    state = await call.stored(lambda: call.backend.submit(task))
    location = f"{call.settings.root_path}/v1/jobs/{state.id}"
    return _answer(call, state, 202, {"Location": location})


def _answer(
    call: Call, state: JobState, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    call.hold_stored(len(state.document))
    return json_response(state.document, status, headers)
