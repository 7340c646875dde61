"""Large arrays are written in parts, and must read back as any other."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

from estimation.inference.percentiles import Interval, OpenInterval
from service.schemas.encoding import encode


@dataclass
class Answer:
    first: Any
    text: str = ""
    second: Any = None


@pytest.mark.parametrize("shape", [(0,), (65_536,), (65_537,), (2, 70_000), (500, 500), (0, 3)])
def test_arrays_of_any_size_read_back_beside_a_callers_text(shape):
    first, text = np.random.default_rng(0).normal(size=shape), 'a\0b"\\u0000'
    answer = json.loads(encode(Answer(first=first, text=text, second=first.T)))
    assert answer == {"first": first.tolist(), "text": text, "second": first.T.tolist()}


@pytest.mark.parametrize("size", [3, 70_000])
def test_only_a_masked_array_may_hold_nulls(size):
    values = np.append(np.ones(size), np.inf)
    assert json.loads(encode(Answer(first=np.ma.masked_invalid(values))))["first"][-2:] == [1, None]
    with pytest.raises(TypeError) as wrapped_by_orjson:
        encode(Answer(first=values))
    assert isinstance(wrapped_by_orjson.value.__cause__, ArithmeticError)


def test_only_a_gappy_number_may_be_endless():
    assert json.loads(encode(OpenInterval(1, np.inf))) == {"low": 1, "high": None}
    with pytest.raises(TypeError) as wrapped_by_orjson:
        encode(Interval(1, np.inf))
    assert isinstance(wrapped_by_orjson.value.__cause__, ArithmeticError)
