"""Base classes and field types. Long lists of numbers are numpy arrays on the Python side."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)
from pydantic_core import core_schema

from estimation.arrays import Floats
from estimation.options import MAX_ALPHAS, MAX_GRID_SIZE, MAX_SEED
from service.errors import ServiceError

_INTEGER_FIELDS = (
    "n",
    "seed",
    "n_resamples",
    "block_length",
    "level",
    "grid_size",
    "nonparametric_grid_size",
    "format_version",
    "sign",
    "rotation",
    "sample_size",
    "year_start",
)


class RequestSchema(BaseModel):
    model_config = ConfigDict(
        strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator(*_INTEGER_FIELDS, mode="before", check_fields=False)
    @classmethod
    def _whole_number(cls, value: object) -> object:
        """JSON has one kind of number, and some clients write 100000 as 1e5."""
        return int(value) if isinstance(value, float) and value.is_integer() else value


class ResponseSchema(BaseModel):
    model_config = ConfigDict(
        from_attributes=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


@dataclass(frozen=True)
class Parsing:
    """The context of a validation: the size limit, and the lists that were read ahead of it."""

    max_pairs: int
    read_ahead: Mapping[str, Any] = field(default_factory=dict)

    def check_count(self, name: str, count: int) -> None:
        if count > self.max_pairs:
            raise ServiceError(
                "too_many_pairs",
                f"{name} is past the limit of {self.max_pairs:,} (PSICOPULA_MAX_PAIRS). "
                "Send less in one request.",
            )


def _as_array(values: list[Any], info: ValidationInfo) -> Floats:
    parsing: Parsing = info.context  # type: ignore[assignment]
    name = str(info.field_name)
    parsing.check_count(name, len(values))
    array = parsing.read_ahead[name] if name in parsing.read_ahead else np.array(values, float)
    if (infinite := np.isinf(array)).any():
        position = "".join(f"[{index}]" for index in np.argwhere(infinite)[0])
        raise ServiceError(
            "invalid_value",
            f"{name}{position} is infinite, or too large for a double. Send a finite number.",
        )
    return array


def _array_of(items: core_schema.CoreSchema) -> GetPydanticSchema:
    lists = core_schema.list_schema(items, fail_fast=True)
    return GetPydanticSchema(
        lambda *_: core_schema.with_info_after_validator_function(_as_array, lists)
    )


def _as_texts(values: list[str | None], info: ValidationInfo) -> list[str | None]:
    parsing: Parsing = info.context  # type: ignore[assignment]
    parsing.check_count(name := str(info.field_name), len(values))
    return parsing.read_ahead[name].tolist() if name in parsing.read_ahead else values


_TIME = core_schema.nullable_schema(core_schema.str_schema(strict=True, max_length=100))
_NUMBER = core_schema.float_schema(strict=True, allow_inf_nan=True)
_NUMBER_OR_NULL = core_schema.nullable_schema(_NUMBER)
_PAIR = core_schema.list_schema(_NUMBER_OR_NULL, min_length=2, max_length=2)

# The request fields that can hold millions of items, with the schema of one item.
LONG_LISTS: dict[str, core_schema.CoreSchema] = {
    "x": _NUMBER_OR_NULL,
    "y": _NUMBER_OR_NULL,
    "pairs": _PAIR,
    "time": _TIME,
    "y_time": _TIME,
    "values": _NUMBER,
    "probabilities": _NUMBER,
}

Column = Annotated[Floats, _array_of(_NUMBER_OR_NULL)]
Pairs = Annotated[Floats, _array_of(_PAIR)]
TimeTexts = Annotated[
    list[Annotated[str, Field(max_length=100)] | None],
    Field(fail_fast=True),
    AfterValidator(_as_texts),
]
TIME_LISTS = ("time", "y_time")
Points = Annotated[Floats, _array_of(_NUMBER)]

Alphas = Annotated[
    list[Annotated[float, Field(gt=0, le=1)]],
    Field(min_length=1, max_length=MAX_ALPHAS, fail_fast=True),
]
GridSize = Annotated[int, Field(ge=1, le=MAX_GRID_SIZE)]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED, json_schema_extra={"format": "int64"})]
Text = Annotated[str, Field(max_length=1_000)]
Identifier = Annotated[str, Field(min_length=1, max_length=128)]


def _list_of(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


_ARRAY = GetPydanticSchema(lambda *_: core_schema.is_instance_schema(np.ndarray))
_BIT = {"type": "integer", "minimum": 0, "maximum": 1}

Vector = Annotated[Floats, _ARRAY, WithJsonSchema(_list_of({"type": "number"}))]
_NUMBER_OR_NULL_SCHEMA = {"anyOf": [{"type": "number"}, {"type": "null"}]}
# Infinity and NaN are written as null. In any other array they are an internal error.
GappyVector = Annotated[
    Floats,
    _ARRAY,
    AfterValidator(np.ma.masked_invalid),
    WithJsonSchema(_list_of(_NUMBER_OR_NULL_SCHEMA)),
]
Flags = Annotated[np.ndarray[Any, Any], _ARRAY, WithJsonSchema(_list_of({"type": "boolean"}))]
Matrix = Annotated[Floats, _ARRAY, WithJsonSchema(_list_of(_list_of({"type": "number"})))]
Mask = Annotated[np.ndarray[Any, Any], _ARRAY, WithJsonSchema(_list_of(_list_of(_BIT)))]
