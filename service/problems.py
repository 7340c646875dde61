"""The one table from error codes to HTTP statuses."""

from http import HTTPStatus

from service.schemas.answers import Problem

# Any other code is a fault in what the request holds.
_DEFAULT_STATUS = 422
STATUSES = {
    "invalid_json": 400,
    "invalid_form": 400,
    "invalid_gzip": 400,
    "client_gone": 400,
    "unauthorized": 401,
    "not_found": 404,
    "fit_not_found": 404,
    "job_not_found": 404,
    "method_not_allowed": 405,
    "request_timeout": 408,
    "unknown_stored_format": 409,
    "body_too_large": 413,
    "file_too_large": 413,
    "result_too_large": 413,
    "unsupported_media_type": 415,
    "queue_full": 429,
    "internal_error": 500,
    "worker_died": 500,
    "overloaded": 503,
    "store_unavailable": 503,
    "compute_unavailable": 503,
    "compute_timeout": 504,
    "job_timeout": 504,
}
# Even with every character escaped to six bytes, an error stays under 4 KB.
_MAX_DETAIL = 640


def problem(code: str, detail: str) -> Problem:
    status = STATUSES.get(code, _DEFAULT_STATUS)
    printable = detail[:_MAX_DETAIL].encode(errors="replace").decode()
    return Problem(status=status, title=HTTPStatus(status).phrase, detail=printable, code=code)
