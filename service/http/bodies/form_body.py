"""Parse a multipart form into a request schema, in memory."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, get_origin

from pydantic import ValidationError
from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, parse_options_header

from service.errors import ServiceError, quoted
from service.http.bodies.json_body import Schema
from service.http.bodies.validation import explain, repeated_field, types_within, unknown_field
from service.schemas.base import Parsing

_UPLOADS = ("file", "y_file")
_MAX_PARTS = 200
_SLICE_BYTES = 2**20


def parse_form(body: bytes, content_type: str, schema: type[Schema]) -> Schema:
    return validate_form(_parts(body, content_type), schema)


def validate_form(parts: Iterable[tuple[str, bytes]], schema: type[Schema]) -> Schema:
    values: dict[str, Any] = {}
    for name, content in parts:
        if name not in schema.model_fields:
            raise unknown_field(name, schema.model_fields)
        if name != "file" and not content:
            # Browsers and generated clients send a field that was left blank.
            continue
        value = content if name in _UPLOADS else _text(name, content)
        if get_origin(schema.model_fields[name].annotation) is list:
            values.setdefault(name, []).append(value)
        elif name in values:
            raise repeated_field(name)
        else:
            values[name] = value
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        raise explain(error.errors(include_input=False), schema.model_fields) from None


def _text(name: str, content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        raise ServiceError("invalid_form", f"The field {quoted(name)} is not UTF-8 text.") from None


def _is_one_line(name: str, value: bytes) -> bool:
    """As a path is, sent without curl's @. A second file may be left blank."""
    return b"\n" not in value and b"\r" not in value and (name == "file" or bool(value))


def _parts(body: bytes, content_type: str) -> list[tuple[str, bytes]]:
    parts: list[tuple[str, bytes]] = []
    ended: list[bool] = []

    def keep(part: Field | File) -> None:
        if len(parts) >= _MAX_PARTS:
            raise ServiceError("invalid_form", f"The form has more than {_MAX_PARTS} fields.")
        name = (part.field_name or b"").decode(errors="replace")
        if isinstance(part, File):
            part.file_object.seek(0)
            parts.append((name, part.file_object.read()))
            part.close()
        elif name in _UPLOADS and _is_one_line(name, part.value or b""):
            raise ServiceError(
                "invalid_form", f"{name} must be an upload: with curl, -F {name}=@PATH."
            )
        else:
            parts.append((name, part.value or b""))

    try:
        parser = FormParser(
            "multipart/form-data",
            on_field=keep,
            on_file=keep,
            on_end=lambda: ended.append(True),
            boundary=parse_options_header(content_type)[1].get(b"boundary") or None,
            config={"MAX_MEMORY_FILE_SIZE": sys.maxsize},
        )
        for start in range(0, len(body), _SLICE_BYTES):
            parser.write(body[start : start + _SLICE_BYTES])
    except (FormParserError, ValueError):
        ended.clear()
    finally:
        # The parser is a cycle that lives until the collector runs. It must not hold the file.
        found = parts.copy()
        parts.clear()
    if not ended:
        raise ServiceError(
            "invalid_form",
            "The body is not a complete multipart form with small fields and its files. With curl, "
            "use -F file=@PATH and set no Content-Type.",
        )
    return found


def from_texts(
    texts: Mapping[str, list[str]], schema: type[Schema], max_pairs: int, **others: object
) -> Schema:
    """Check a query's or a command's texts as a question. Commas separate the items of a list.

    `others` fill what no text has set. The question's fit is chosen apart from it.
    """
    values: dict[str, Any] = {"fit_id": "apart"} if "fit_id" in schema.model_fields else {}
    values |= others
    for name, own in texts.items():
        items = [part.strip() for text in own for part in text.split(",")]
        values[name] = items if is_list(schema.model_fields[name].annotation) else own[0]
    try:
        return schema.model_validate(values, strict=False, context=Parsing(max_pairs))
    except ValidationError as error:
        raise explain(error.errors(include_input=False), schema.model_fields) from None


def is_list(annotation: object) -> bool:
    return any(get_origin(part) is list for part in types_within(annotation))
