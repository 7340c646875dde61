"""Parse a JSON body into a request schema.

One call of a JSON parser holds the interpreter's lock throughout, and takes many times the body's
size in memory. So the long lists of a large body are read first, a slice at a time, straight into
arrays. What is left is small, and goes to pydantic as any small body does.
"""

import codecs
import json
import re
import struct
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

import numpy as np
import orjson
from pydantic import ValidationError
from pydantic_core import SchemaValidator, core_schema

from estimation.arrays import Floats
from service.errors import ServiceError
from service.http.bodies.validation import (
    explain,
    field_names,
    repeated_field,
    types_within,
    unknown_field,
)
from service.schemas.base import LONG_LISTS, TIME_LISTS, Parsing, RequestSchema

Schema = TypeVar("Schema", bound=RequestSchema)

_SLICE_BYTES = 2**17
# Room for the largest model document.
_MAX_REST_BYTES = 2**22
# More strings and braces than any request has, so the schema refuses a body that goes past it.
_MAX_TOKENS = 100_000
_SKIP_BYTES = 2**15
_MAX_KEY_BYTES = 1_000

# A brace or a string. An unclosed string matches too, or each quote in it would be tried again.
# It begins with one class of characters, which is searched for several times faster than a choice.
_TOKEN = re.compile(
    rb'[{}"](?:(?<=")(?P<text>[^"\\]*+(?:\\.[^"\\]*+)*+)"?(?P<key>\s*+:)?)?', re.DOTALL
)
_LIST_START = re.compile(rb"[ \t\r\n]*+\[(?!\s*+\])")
# Where a list of numbers, or of pairs, can be cut, and where it ends.
_FLAT = re.compile(rb","), re.compile(rb"\]")
_NESTED = re.compile(rb"\]\s*,"), re.compile(rb"\]\s*\]")
_SLICE_PARSERS = {
    name: SchemaValidator(core_schema.list_schema(items, fail_fast=True))
    for name, items in LONG_LISTS.items()
}


def parse_json(body: bytes, schema: type[Schema], max_pairs: int) -> Schema:
    rest, arrays = _without_long_lists(_as_utf8(body), schema, Parsing(max_pairs))
    try:
        return schema.model_validate_json(rest, context=Parsing(max_pairs, arrays))
    except ValidationError as error:
        errors = error.errors(include_input=False, include_url=False)
        if arrays and errors[0]["type"] == "json_invalid":
            # Its line and column would count the shortened body.
            errors[0]["ctx"] = {"error": errors[0]["ctx"]["error"].partition(" at line")[0]}
        raise explain(errors, field_names(schema)) from None


def _as_utf8(body: bytes) -> bytes:
    """Windows PowerShell saves text as UTF-16."""
    encoding = json.detect_encoding(body)
    if encoding.startswith("utf-8"):
        return body.removeprefix(codecs.BOM_UTF8)
    try:
        return body.decode(encoding).encode()
    except UnicodeError:
        raise ServiceError(
            "invalid_json",
            f"The body starts as {encoding.upper()} text but is not valid as such. Send UTF-8.",
        ) from None


def _without_long_lists(
    body: bytes, schema: type[RequestSchema], parsing: Parsing
) -> tuple[bytes, dict[str, Floats]]:
    """Walk the keys: read the top level's long lists, and refuse a key repeated in one object.

    Of two equal keys, the parser would silently keep the last.
    """
    long_lists = _array_fields(schema) if len(body) > _SLICE_BYTES else ()
    open_objects: list[set[str]] = []
    rest, arrays, copied, position = [], {}, 0, 0
    for _ in range(_MAX_TOKENS):
        if not (token := _next_token(body, position)):
            break
        position = token.end()
        if token["key"] and open_objects:
            name = _key_name(token["text"])
            if name in open_objects[-1]:
                raise repeated_field(name)
            open_objects[-1].add(name)
            is_long = len(open_objects) == 1 and name in long_lists
            if is_long and (start := _LIST_START.match(body, position)):
                rest.append(body[copied : start.end()] + b"]")
                arrays[name], position = _read_list(body, start.end(), name, parsing)
                copied = position
        elif token[0] == b"{":
            open_objects.append(set())
        elif token[0] == b"}":
            del open_objects[-1:]
    remainder = b"".join([*rest, body[copied:]])
    if (
        len(remainder) > _MAX_REST_BYTES
        and len(remainder.translate(None, b" \t\r\n")) > _MAX_REST_BYTES
    ):
        raise _too_large(remainder, schema)
    return remainder, arrays


def _next_token(body: bytes, position: int) -> re.Match[bytes] | None:
    # Over a list of numbers, `find` is far quicker than the pattern.
    limit = position + _SKIP_BYTES
    starts = [at for mark in b'{}"' if (at := body.find(mark, position, limit)) >= 0]
    return _TOKEN.search(body, min(starts, default=limit))


def _array_fields(schema: type[RequestSchema]) -> set[str]:
    """Only a field that becomes an array takes a list that was read ahead."""
    return {
        name
        for name, field in schema.model_fields.items()
        if name in TIME_LISTS or (name in LONG_LISTS and Floats in types_within(field.annotation))
    }


def _read_list(body: bytes, start: int, name: str, parsing: Parsing) -> tuple[Floats, int]:
    """The list whose items begin at `start`, and the position after its closing bracket."""
    parts, count, end = [], 0, start
    for begin, end in _slices(body, start, name):
        text = b"[%b]" % body[begin:end]
        items = None if name in ("pairs", *TIME_LISTS) else _plain_numbers(text)
        if items is None:
            items = _validated(text, name, count)
        if not len(items):
            raise _broken_list(name, count)
        count += len(items)
        parsing.check_count(name, count)
        parts.append(items)
    return np.concatenate(parts), end + 1


def _plain_numbers(text: bytes) -> Floats | None:
    """A list of nothing but numbers, in half of pydantic's time. None for any other."""
    # Packing would take true and false for numbers.
    if b"t" in text or b"l" in text:
        return None
    try:
        items = orjson.loads(text)
        return np.frombuffer(struct.pack(f"{len(items)}d", *items))
    except (orjson.JSONDecodeError, struct.error):
        return None


def _validated(text: bytes, name: str, earlier_items: int) -> Floats:
    try:
        items = _SLICE_PARSERS[name].validate_json(text)
        return np.array(items, dtype=object if name in TIME_LISTS else np.float64)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        if first["type"] == "json_invalid":
            raise _broken_list(name, earlier_items) from None
        index, *inner = first["loc"]
        raise explain([{**first, "loc": (name, earlier_items + int(index), *inner)}], ()) from None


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


def _key_name(text: bytes) -> str:
    try:
        return str(orjson.loads(b'"%b"' % text[:_MAX_KEY_BYTES]))
    except orjson.JSONDecodeError:
        return text[:_MAX_KEY_BYTES].decode(errors="replace")


def _broken_list(name: str, count: int | None) -> ServiceError:
    items = "[x, y] pairs" if name == "pairs" else "times" if name in TIME_LISTS else "numbers"
    where = (
        "it is not closed, or holds something else" if count is None else f"see {name}[{count}] on"
    )
    return ServiceError("invalid_json", f"{name} is not a valid JSON list of {items}: {where}.")


def _too_large(remainder: bytes, schema: type[RequestSchema]) -> ServiceError:
    known = field_names(schema)
    for token in islice(_TOKEN.finditer(remainder, 0, _SLICE_BYTES), 100):
        if token["key"] and (name := _key_name(token["text"])) not in known:
            return unknown_field(name, known)
    return ServiceError(
        "body_too_large",
        f"The body must be a JSON object with at most {_MAX_REST_BYTES:,} bytes besides its lists "
        f"of data ({', '.join(sorted(_array_fields(schema))) or 'none on this route'}).",
    )
