"""The longest table in a JSON document, or in JSON Lines."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from .rows import Converted, RefusedError, below_names

_PARTS_SEARCHED = 20
_MAX_NESTING = 4
_JSON_START = re.compile(r"[^\s,]")


def read_json(content: bytes, request: dict[str, Any]) -> Converted:
    documents, position, decoder = [], 0, json.JSONDecoder(parse_int=float)
    try:
        text = content.decode(json.detect_encoding(content), errors="replace").rstrip()
        while position < len(text):  # JSON Lines has a document for each record.
            start = _JSON_START.search(text, position)
            document, position = decoder.raw_decode(text, start.start() if start else position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise RefusedError("json", str(error)) from None
    except RecursionError:
        raise RefusedError("json", "it is nested too deeply") from None
    del text
    tables = _json_tables(documents[0] if len(documents) == 1 else documents, _MAX_NESTING)
    names, records = max(tables, key=lambda table: len(table[1]), default=(None, []))
    if not records:
        raise RefusedError("no_records")
    if isinstance(records[0], dict):
        records = [_flat(record, _MAX_NESTING) for record in records]
        names = list(dict.fromkeys(chain.from_iterable(records)))
        return below_names(names, (list(map(record.get, names)) for record in records), request)
    return below_names(names, records, request)


def _json_tables(value: Any, depth: int) -> Iterator[tuple[list[Any] | None, list[Any]]]:
    """Each table within a value: its names if they stand apart, and its records."""
    if isinstance(value, list):
        kinds = set(map(type, value)) - {type(None)}
        if kinds in ({dict}, {list}):
            empty = kinds.pop()()
            yield None, [record or empty for record in value]
        inner = value if len(value) <= 2 else []
    elif isinstance(value, dict):
        inner = list(value.values())
        names = next((value[key] for key in ("columns", "column_names") if key in value), None)
        if isinstance(names, list) and isinstance(value.get("data"), list):
            yield names, [record for record in value["data"] if isinstance(record, list)]
        lists = {key: part for key, part in value.items() if isinstance(part, list)}
        if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
            yield list(lists), list(zip(*lists.values(), strict=True))
        if len(inner) > 1 and all(isinstance(part, dict) for part in inner):
            # Columns by row label, as pandas writes them, or else records by label.
            if len(inner) < len(inner[0]) and all(p.keys() == inner[0].keys() for p in inner):
                yield list(value), [[part[label] for part in inner] for label in inner[0]]
            else:
                yield None, inner
    else:
        return
    for part in inner[:_PARTS_SEARCHED] if depth else ():
        yield from _json_tables(part, depth - 1)


def _flat(record: dict[str, Any], depth: int) -> dict[str, Any]:
    """{"wind": {"speed": 3}} has the column wind.speed."""
    if not depth or dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{name}": part for name, part in _flat(value, depth - 1).items()}
        else:
            flat[key] = value
    return flat
