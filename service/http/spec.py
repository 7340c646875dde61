"""The OpenAPI document. Routes read their own bodies, so they declare them with these helpers."""

import json
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from service.http.responses import PROBLEM_MEDIA_TYPE
from service.schemas.answers import Problem
from service.schemas.derive import RELEASED_NAMES, schema_of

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
    answer: type[Any] | None = None,
    media_type: str = "application/json",
    errors: tuple[int, ...] = (),
    success: Answers | None = None,
) -> dict[str, Any]:
    """Return the keyword arguments of a route's decorator. `answer` is a result's dataclass."""
    extra: dict[str, Any] = {"security": [{"apiKey": []}, {}]}
    if body is not None:
        extra["requestBody"] = {
            "required": True,
            "description": (body.__doc__ or "").strip(),
            "content": {media_type: {"schema": _reference(body)}},
        }

    statuses = (*_OF_ANY_CALL, *(_OF_A_BODY if body else ()), *errors)
    responses = {
        **(answered(answer, success) if answer else success or {}),
        **problem_responses(*statuses),
    }
    return {"operation_id": name, "responses": responses, "openapi_extra": extra}


def answered(answer: type[Any], success: Answers | None = None) -> Answers:
    """Add the schema of a JSON answer to what else is said of a route's success."""
    ((status, said),) = (success or {200: {}}).items()
    content = {"application/json": {"schema": _reference(answer)}, **said.get("content", {})}
    return {status: said | {"content": content}}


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


# What the routes refer to. An answer's schema is derived only when the document is asked for.
_DECLARED: dict[Any, None] = {}


class _ReleasedNames(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        return RELEASED_NAMES.get(name) or super().normalize_name(name)


def _completed(spec: dict[str, Any]) -> dict[str, Any]:
    schemas = models_json_schema(
        [(schema_of(each), "validation") for each in _DECLARED],
        ref_template=_REFERENCE,
        schema_generator=_ReleasedNames,
    )[1]["$defs"]
    for name, schema in schemas.items():
        schema["title"] = name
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


def _reference(declared: type[Any]) -> dict[str, str]:
    _DECLARED[declared], name = None, declared.__name__
    return {"$ref": _REFERENCE.format(model=RELEASED_NAMES.get(name, name))}


def _target(reference: dict[str, Any], schemas: dict[str, dict[str, Any]]) -> dict[str, Any]:
    return schemas[reference["$ref"].rpartition("/")[2]]
