"""Health and metrics. These need no API key."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from service.errors import ServiceError
from service.http.capacity import overloaded
from service.http.responses import json_response
from service.http.runtime import Runtime
from service.http.spec import answered, problem_responses
from service.schemas.answers import Health
from service.schemas.encoding import encode

router = APIRouter(tags=["operation"])


@router.head("/healthz", include_in_schema=False)
@router.get(
    "/healthz", operation_id="healthz", summary="Check liveness", responses=answered(Health)
)
async def healthz() -> Response:
    """Answer 200 while the process is alive."""
    return json_response(encode(Health()))


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    operation_id="readyz",
    summary="Check readiness",
    responses=answered(Health) | problem_responses(503),
)
async def readyz(request: Request) -> Response:
    """Answer 200 while the service can compute, reaches its store and is not shutting down."""
    runtime: Runtime = request.app.state.runtime
    if runtime.stopping:
        raise overloaded("it is shutting down")
    await asyncio.to_thread(runtime.backend.stores["fits"].check)
    await runtime.probe.check()
    return json_response(encode(Health()))


@router.get(
    "/metrics", response_class=PlainTextResponse, operation_id="metrics", summary="Read metrics"
)
async def metrics(request: Request) -> Response:
    """Report metrics in Prometheus's text format."""
    text = await asyncio.to_thread(_collect, request.app.state.runtime)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _collect(runtime: Runtime) -> bytes:
    gauges = runtime.metrics
    gauges.open_requests.set(runtime.open_requests)
    gauges.bytes_in_flight.set(runtime.budget.used)
    for lane in runtime.lanes:
        gauges.work.labels(lane.name).set(lane.occupied)
    try:
        for name, store in runtime.backend.stores.items():
            records, size = store.usage()
            gauges.store_records.labels(name).set(records)
            gauges.store_bytes.labels(name).set(size)
        gauges.store_up.set(1)
    except ServiceError:
        gauges.store_up.set(0)
    return generate_latest(gauges.registry)
