"""Parse a JSON body into a request schema.

One call of a JSON parser holds the interpreter's lock throughout, and takes many times the body's
size in memory. So the long lists of a large body are read first, a slice at a time, straight into
arrays. What is left is small, and goes to pydantic as any small body does.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

import numpy as np
from pydantic import ValidationError
from pydantic_core import SchemaValidator, core_schema

from estimation.arrays import Floats
from service.errors import ServiceError
from service.http.bodies.validation import explain, field_names, repeated_field, unknown_field
from service.schemas.base import LONG_LISTS, Parsing, RequestSchema

Schema = TypeVar("Schema", bound=RequestSchema)

_SLICE_BYTES = 2**17
# Room for the largest model document.
_MAX_REST_BYTES = 2**22

_KEY = re.compile(rb'"((?:\w|\\u00[0-7][0-9a-fA-F]){1,60})"\s*:')
_LIST_START = re.compile(rb'"(%b)"\s*:\s*\[(?!\s*\])' % "|".join(LONG_LISTS).encode())
# Where a list of numbers, or of pairs, can be cut, and where it ends.
_FLAT = re.compile(rb","), re.compile(rb"\]")
_NESTED = re.compile(rb"\]\s*,"), re.compile(rb"\]\s*\]")
_SLICE_PARSERS = {
    name: SchemaValidator(core_schema.list_schema(items, fail_fast=True))
    for name, items in LONG_LISTS.items()
}


def parse_json(body: bytes, schema: type[Schema], max_pairs: int) -> Schema:
    body = body.removeprefix(b"\xef\xbb\xbf")
    arrays: dict[str, Floats] = {}
    if len(body) > _SLICE_BYTES:
        body, arrays = _without_long_lists(body, schema, Parsing(max_pairs))
    try:
        request = schema.model_validate_json(body, context=Parsing(max_pairs, arrays))
    except ValidationError as error:
        errors = error.errors(include_input=False, include_url=False)
        if arrays and errors[0]["type"] == "json_invalid":
            # Its line and column would count the shortened body.
            errors[0]["ctx"] = {"error": errors[0]["ctx"]["error"].partition(" at line")[0]}
        raise explain(errors, field_names(schema)) from None
    # The parser keeps the last of two equal keys. No schema uses a name at two levels.
    for name, times in Counter(map(_key_name, _KEY.finditer(body))).items():
        if times > 1:
            raise repeated_field(name)
    return request


def _without_long_lists(
    body: bytes, schema: type[RequestSchema], parsing: Parsing
) -> tuple[bytes, dict[str, Floats]]:
    rest, arrays, position = [], {}, 0
    while start := _LIST_START.search(body, position):
        name = start[1].decode()
        if name in arrays:
            raise repeated_field(name)
        rest.append(body[position : start.end()] + b"]")
        arrays[name], position = _read_list(body, start.end(), name, parsing)
    remainder = b"".join([*rest, body[position:]])
    if (
        len(remainder) > _MAX_REST_BYTES
        and len(remainder.translate(None, b" \t\r\n")) > _MAX_REST_BYTES
    ):
        raise _too_large(remainder, schema)
    return remainder, arrays


def _read_list(body: bytes, start: int, name: str, parsing: Parsing) -> tuple[Floats, int]:
    """The list whose items begin at `start`, and the position after its closing bracket."""
    parts, count, end = [], 0, start
    for begin, end in _slices(body, start, name):
        try:
            items = _SLICE_PARSERS[name].validate_json(b"[%b]" % body[begin:end])
        except ValidationError as error:
            first = error.errors(include_input=False)[0]
            if first["type"] == "json_invalid":
                raise _broken_list(name, count) from None
            index, *inner = first["loc"]
            raise explain([{**first, "loc": (name, count + int(index), *inner)}], ()) from None
        if not items:
            raise _broken_list(name, count)
        count += len(items)
        parsing.check_count(name, count)
        parts.append(np.array(items, dtype=np.float64))
    return np.concatenate(parts), end + 1


def _slices(body: bytes, start: int, name: str) -> Iterator[tuple[int, int]]:
    """Spans of whole items, without the comma or bracket that follows each."""
    separator, closing = _NESTED if name == "pairs" else _FLAT
    while True:
        limit = start + _MAX_REST_BYTES
        cut = separator.search(body, start + _SLICE_BYTES, limit)
        if end := closing.search(body, start, cut.end() if cut else limit):
            yield start, end.end() - 1
            return
        if cut is None:
            raise _broken_list(name, None)
        yield start, cut.end() - 1
        start = cut.end()


def _key_name(key: re.Match[bytes]) -> str:
    return key[1].decode("unicode_escape")


def _broken_list(name: str, count: int | None) -> ServiceError:
    items = "[x, y] pairs" if name == "pairs" else "numbers"
    where = (
        "it is not closed, or holds something else" if count is None else f"see {name}[{count}] on"
    )
    return ServiceError("invalid_json", f"{name} is not a valid JSON list of {items}: {where}.")


def _too_large(remainder: bytes, schema: type[RequestSchema]) -> ServiceError:
    known = field_names(schema)
    for key in islice(_KEY.finditer(remainder, 0, _SLICE_BYTES), 50):
        if (name := _key_name(key)) not in known:
            return unknown_field(name, known)
    return ServiceError(
        "body_too_large",
        f"The body must be a JSON object with at most {_MAX_REST_BYTES:,} bytes besides its lists "
        f"of data ({', '.join(sorted(known & set(LONG_LISTS))) or 'none on this route'}).",
    )
