"""Write a result as JSON, by the declaration of its fields."""

import math
from functools import cache, partial
from io import BytesIO
from typing import Any, get_args

import numpy as np
import orjson

from estimation.declarations import Mark, marks_of, published

Array = np.ndarray[Any, Any]

# A larger array is written in parts, straight into the result, so that its text is held only once.
_NUMBERS_AT_A_TIME = 65_536
# Stands for such an array. JSON escapes this byte everywhere else.
_GAP = b"\0"


def encode(result: object) -> bytes:
    large: list[Array] = []
    options = orjson.OPT_UTC_Z | orjson.OPT_PASSTHROUGH_DATACLASS
    text = orjson.dumps(result, default=partial(_json_value, large), option=options)
    if not large:
        return text
    whole, (first, *others) = BytesIO(), text.split(_GAP)
    whole.write(first)
    for array, after in zip(large, others, strict=True):
        _write(whole, array)
        whole.write(after)
    return whole.getvalue()


def _json_value(large: list[Array], value: object) -> object:
    if isinstance(value, np.ndarray):
        # orjson writes them as null, which only a masked array means.
        if not isinstance(value, np.ma.MaskedArray) and not np.isfinite(value).all():
            raise ArithmeticError("A result holds NaN or infinity.")
        if value.size <= _NUMBERS_AT_A_TIME:
            return orjson.Fragment(_text(value))
        large.append(value)
        return orjson.Fragment(_GAP)
    return value.item() if isinstance(value, np.generic) else json_fields(value)


def json_fields(result: Any) -> dict[str, Any]:
    """Return the fields that JSON has of a dataclass."""
    found: dict[str, Any] = {}
    for name, is_inline, is_gappy, is_float in _layout(result.__class__):
        value = getattr(result, name)
        if is_inline:
            found |= json_fields(value)
            continue
        if is_gappy:
            value = np.ma.masked_invalid(value) if np.ndim(value) else float(value)
        elif is_float and value is not None and not math.isfinite(value := float(value)):
            raise ArithmeticError("A result holds NaN or infinity.")
        found[name] = value
    return found


@cache
def _layout(declared: Any) -> list[tuple[str, bool, bool, bool]]:
    layout = []
    for each in published(declared):
        marks = marks_of(each.type)
        is_float = (get_args(each.type)[0] if marks else each.type) in (float, float | None)
        layout.append((each.name, Mark.INLINE in marks, Mark.MAY_BE_ENDLESS in marks, is_float))
    return layout


def _write(result: BytesIO, array: Array) -> None:
    rows = _NUMBERS_AT_A_TIME * len(array) // array.size
    for start in range(0, len(array), rows or 1):
        result.write(b"," if start else b"[")
        if rows:
            result.write(_text(array[start : start + rows])[1:-1])
        else:
            _write(result, array[start])
    result.write(b"]")


def _text(array: Array) -> bytes:
    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)
