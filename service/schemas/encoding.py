"""Write a response schema as JSON."""

from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
import orjson
from pydantic import BaseModel

from service.schemas.models import Model

Array = np.ndarray[Any, Any]

# A larger array is written in parts, straight into the result, so that its text is held only once.
_NUMBERS_AT_A_TIME = 65_536
# Stands for such an array. JSON escapes this byte everywhere else.
_GAP = b"\0"


def encode(schema: BaseModel) -> bytes:
    large: list[Array] = []
    text = orjson.dumps(schema, default=partial(_json_value, large), option=orjson.OPT_UTC_Z)
    if not large:
        return text
    result, (first, *others) = BytesIO(), text.split(_GAP)
    result.write(first)
    for array, after in zip(large, others, strict=True):
        _write(result, array)
        result.write(after)
    return result.getvalue()


def _json_value(large: list[Array], value: object) -> object:
    if isinstance(value, np.ndarray):
        # orjson writes them as null, which only a masked array means.
        if not isinstance(value, np.ma.MaskedArray) and not np.isfinite(value).all():
            raise ArithmeticError("A result holds NaN or infinity.")
        if value.size <= _NUMBERS_AT_A_TIME:
            return orjson.Fragment(_text(value))
        large.append(value)
        return orjson.Fragment(_GAP)
    if isinstance(value, Model):
        return value.document()
    if isinstance(value, BaseModel):
        return vars(value)
    raise TypeError(type(value))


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
