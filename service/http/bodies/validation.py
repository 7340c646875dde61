"""Turn pydantic's errors into one short message that never quotes the sample."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel

from estimation import EstimationError
from service.errors import ServiceError, quoted


def explain(errors: Sequence[Mapping[str, Any]], known_fields: Iterable[str]) -> ServiceError:
    error = min(errors, key=_urgency)
    kind, location, message = error["type"], error["loc"], error["msg"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, EstimationError):
        return ServiceError(cause.code, str(cause))
    if kind == "value_error":
        return ServiceError("invalid_request", str(cause))
    if kind == "json_invalid":
        return ServiceError("invalid_json", f"The body is not valid JSON in UTF-8: {cause}.")
    if kind == "extra_forbidden":
        return unknown_field(str(location[-1]), known_fields, within=_path(location[:-1]))
    if kind == "missing":
        return ServiceError("missing_field", f"{_path(location)} is required.")
    if not location:
        return ServiceError(
            "invalid_request", 'The body must be a JSON object, as in {"x": [...]}.'
        )
    if kind in ("too_short", "too_long") and location[0] == "pairs":
        message = "A pair should hold exactly two values, [x, y]"
    if kind == "float_type":
        message = "Input should be a JSON number, such as 1.5"
    return ServiceError("invalid_value", f"{_path(location)}: {message}.")


def unknown_field(name: str, known_fields: Iterable[str], within: str = "") -> ServiceError:
    close = difflib.get_close_matches(name[:60].lower(), sorted(known_fields), n=1)
    if close == [name]:
        hint = "It belongs at another level of the request: see /docs."
    else:
        hint = (
            f"Did you mean {close[0]}?" if close else "Leave it out, or see /docs for the fields."
        )
    place = f" in {within}" if within else ""
    return ServiceError("unknown_field", f"The field {quoted(name)}{place} is not known. {hint}")


def repeated_field(name: str) -> ServiceError:
    return ServiceError("invalid_request", f"The field {quoted(name)} appears twice. Send it once.")


def field_names(schema: type[BaseModel]) -> set[str]:
    """The names of a schema's fields, and those of the schemas inside it."""
    schemas = [schema]
    for outer in schemas:  # The list grows meanwhile.
        for field in outer.model_fields.values():
            for inner in types_within(field.annotation):
                if (
                    isinstance(inner, type)
                    and issubclass(inner, BaseModel)
                    and inner not in schemas
                ):
                    schemas.append(inner)
    return {name for found in schemas for name in found.model_fields}


def types_within(annotation: object) -> Iterator[object]:
    """An annotation and its parts at any depth, such as the items of an optional list."""
    yield annotation
    for part in get_args(annotation):
        yield from types_within(part)


def _urgency(error: Mapping[str, Any]) -> int:
    # A wrong version explains unknown fields, and a misspelt field explains a missing one.
    if "format_version" in error["loc"] and error["type"] == "value_error":
        return 0
    return 1 if error["type"] == "extra_forbidden" else 2


def _path(location: Sequence[str | int]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in location)
    return "".join(steps).removeprefix(".")
