"""Build responses, and turn every error into problem+json."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from estimation import EstimationError
from service.errors import ServiceError
from service.http.bodies.validation import explain
from service.problems import problem
from service.schemas.encoding import encode

PROBLEM_MEDIA_TYPE = "application/problem+json"

_RETRY = {"Retry-After": "1"}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: _RETRY,
    503: _RETRY,
}


def json_response(
    document: bytes, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(document, status, headers, media_type="application/json")


def problem_response(code: str, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    body = problem(code, detail)
    all_headers = {**_HEADERS.get(body.status, {}), **(headers or {})}
    return Response(encode(body), body.status, all_headers, media_type=PROBLEM_MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    for error_type in (ServiceError, EstimationError):
        app.add_exception_handler(error_type, _coded_error)
    app.add_exception_handler(RequestValidationError, _invalid_parameter)
    app.add_exception_handler(HTTPException, _routing_error)


async def _coded_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, ServiceError | EstimationError)
    request.state.error_code = error.code
    # The frames hold the body. Left in a cycle with the error, it would wait for the collector.
    error.__traceback__ = error.__context__ = None
    return problem_response(error.code, str(error))


async def _invalid_parameter(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    errors = [{**entry, "loc": entry["loc"][1:]} for entry in error.errors()]
    return await _coded_error(request, explain(errors, ()))


async def _routing_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if error.status_code != 405:
        return problem_response("not_found", "There is no such route. /docs lists them all.")
    allowed = _allowed_methods(request) or (error.headers or {}).get("Allow", "GET")
    return problem_response(
        "method_not_allowed", f"This route takes {allowed}.", {"Allow": allowed}
    )


def _allowed_methods(request: Request) -> str:
    """Every method of the path. The router names only those of its first match."""
    operations = request.app.openapi()["paths"].get(getattr(request.scope.get("route"), "path", ""))
    return ", ".join(sorted(operations or ())).upper()
