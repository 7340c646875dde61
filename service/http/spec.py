"""The OpenAPI document. Routes read their own bodies, so they declare them with these helpers."""

import json
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.http.responses import PROBLEM_MEDIA_TYPE
from service.schemas.problems import Problem

Answers = dict[int | str, Any]

_REFERENCE = "#/components/schemas/{model}"
_ERRORS = {
    400: "The body cannot be parsed.",
    401: "The API key is missing or not known.",
    404: "No such fit or job. It may have expired.",
    408: "The body came too slowly.",
    409: "A newer release stored this in a format that this one cannot read.",
    413: "The body or the file is past a size limit.",
    415: "The body has the wrong media type.",
    422: "A field, a value or the data as a whole cannot be used.",
    429: "The queue of jobs is full. See Retry-After.",
    503: "The server is busy, or its store or its compute processes are down. See Retry-After.",
    504: "The computation passed its time limit. A long fit can run as a job.",
}
_OF_ANY_CALL = (401, 404, 409, 422, 503, 504)
_OF_A_BODY = (400, 408, 413, 415)


def api_operation(
    name: str,
    *,
    body: type[BaseModel] | None = None,
    media_type: str = "application/json",
    errors: tuple[int, ...] = (),
    success: Answers | None = None,
) -> dict[str, Any]:
    """The keyword arguments of a route's decorator."""
    extra: dict[str, Any] = {"security": [{"apiKey": []}, {}]}
    if body is not None:
        extra["requestBody"] = {
            "required": True,
            "description": (body.__doc__ or "").strip(),
            "content": {media_type: {"schema": _reference(body)}},
        }
        _REQUEST_SCHEMAS[body.__name__] = body
    statuses = (*_OF_ANY_CALL, *(_OF_A_BODY if body else ()), *errors)
    responses = {**(success or {}), **problem_responses(*statuses)}
    return {"operation_id": name, "responses": responses, "openapi_extra": extra}


def problem_responses(*statuses: int) -> Answers:
    content = {PROBLEM_MEDIA_TYPE: {"schema": _reference(Problem)}}
    return {s: {"description": _ERRORS[s], "content": content} for s in sorted(statuses)}


def header(meaning: str) -> dict[str, Any]:
    return {"description": meaning, "schema": {"type": "string"}}


def complete_spec(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if not completed:
            completed.update(_completed(generate()))
        return completed

    completed: dict[str, Any] = {}
    app.openapi = openapi  # type: ignore[method-assign]


_REQUEST_SCHEMAS: dict[str, type[BaseModel]] = {}


def _completed(spec: dict[str, Any]) -> dict[str, Any]:
    declared: list[type[BaseModel]] = [*_REQUEST_SCHEMAS.values(), Problem]
    _, found = models_json_schema([(s, "validation") for s in declared], ref_template=_REFERENCE)
    schemas = found["$defs"] | spec["components"]["schemas"]
    for schema in schemas.values():
        # pydantic leaves out a field's description where it equals that of the field's type.
        for field in schema["properties"].values():
            if "$ref" in field:
                field.setdefault("description", _target(field, schemas)["description"])
    spec["components"] = {
        "schemas": dict(sorted(schemas.items())),
        "securitySchemes": {
            "apiKey": {
                "type": "http",
                "scheme": "bearer",
                "description": "Needed only where the server sets PSICOPULA_API_KEYS.",
            }
        },
    }
    for operations in spec["paths"].values():
        for operation in operations.values():
            for content in operation.get("requestBody", {}).get("content", {}).values():
                content["example"] = _target(content["schema"], schemas)["examples"][0]
    tidied: dict[str, Any] = json.loads(json.dumps(spec), object_hook=_for_generators)
    return tidied


def _for_generators(node: dict[str, Any]) -> dict[str, Any]:
    if node.get("type") == "number":
        # Without it, some generators use 32-bit floats.
        node["format"] = "double"
    if node.get("type") == "integer":
        bounds = {"minimum", "maximum"} & node.keys()
        node.update({bound: int(node[bound]) for bound in bounds})
    if "default" in node and node["default"] is None:
        del node["default"]
    # Generators name an inline enum after its title, and titles such as "Method" collide.
    if (
        isinstance(node.get("title"), str)
        and node.keys() & {"type", "anyOf"}
        and "properties" not in node
    ):
        del node["title"]
    return node


def _reference(schema: type[BaseModel]) -> dict[str, str]:
    return {"$ref": _REFERENCE.format(model=schema.__name__)}


def _target(reference: dict[str, Any], schemas: dict[str, dict[str, Any]]) -> dict[str, Any]:
    return schemas[reference["$ref"].rpartition("/")[2]]
