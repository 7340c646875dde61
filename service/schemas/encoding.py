"""Write a response schema as JSON."""

from typing import Any

import numpy as np
import orjson
from pydantic import BaseModel

from service.schemas.models import Model

# One call of orjson holds the interpreter's lock, and with it the event loop.
_NUMBERS_AT_A_TIME = 65_536


def encode(schema: BaseModel) -> bytes:
    return orjson.dumps(schema, default=_json_value, option=orjson.OPT_UTC_Z)


def _json_value(value: object) -> object:
    if isinstance(value, np.ndarray):
        # orjson writes them as null, which only a masked array means.
        if not isinstance(value, np.ma.MaskedArray) and not np.isfinite(value).all():
            raise ArithmeticError("A result holds NaN or infinity.")
        return orjson.Fragment(_encode_array(np.asarray(value)))
    if isinstance(value, Model):
        return value.document()
    if isinstance(value, BaseModel):
        return vars(value)
    raise TypeError(type(value))


def _encode_array(array: np.ndarray[Any, Any]) -> bytes:
    if array.size <= _NUMBERS_AT_A_TIME:
        return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)
    rows = _NUMBERS_AT_A_TIME * len(array) // array.size
    if rows == 0:
        parts = [_encode_array(row) for row in array]
    else:
        parts = [_encode_array(array[at : at + rows])[1:-1] for at in range(0, len(array), rows)]
    parts[0] = b"[" + parts[0]
    parts[-1] += b"]"
    return b",".join(parts)
