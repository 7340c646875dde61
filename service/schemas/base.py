"""The base class of requests, and their field types. Long lists are numpy arrays in Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationInfo,
)
from pydantic_core import core_schema

from estimation.arrays import Floats
from service.errors import ServiceError


class RequestSchema(BaseModel):
    model_config = ConfigDict(
        strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    def only(self, group: type[BaseModel]) -> dict[str, Any]:
        """Return what the caller sent of one group of this schema's fields."""
        return {
            name: getattr(self, name)
            for name in group.model_fields
            if name in self.model_fields_set
        }

    def sent(self, *but: str) -> dict[str, Any]:
        """Return the fields that the caller sent, so that the library's defaults fill the rest."""
        sent = ((name, getattr(self, name)) for name in self.model_fields_set - set(but))
        return {k: v.sent() if isinstance(v, RequestSchema) else v for k, v in sorted(sent)}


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

Identifier = Annotated[str, Field(min_length=1, max_length=128)]


# JSON has one kind of number, and some clients write 100000 as 1e5.
WHOLE = BeforeValidator(lambda v: int(v) if isinstance(v, float) and v.is_integer() else v)
Whole = Annotated[int, WHOLE]
Text = Annotated[str, Field(max_length=1_000)]
