"""Make pydantic schemas from the library's dataclasses, as estimation/declarations.py describes."""

import ast
import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, is_dataclass
from functools import cache
from itertools import pairwise
from types import UnionType
from typing import Annotated, Any, Union, cast, get_args, get_origin

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, create_model

from estimation.arrays import Floats
from estimation.declarations import Limits, Mark, Options, WrittenAs, marks_of, published
from service.schemas.base import WHOLE, Points, RequestSchema

# The schemas that were released under another name than their class has.
RELEASED_NAMES = {
    "Column": "FileColumn",
    "Draws": "Samples",
    "EventOptions": "EventsRequest",
    "FitAnswer": "Fit",
    "MarginOptions": "MarginRequest",
    "ModelDocument": "Model",
    "Outcome": "TestOutcome",
    "Runs": "SavedRuns",
}


class _ResponseSchema(BaseModel):
    """Only describes an answer. `encode` writes the dataclass itself."""


def request_schema(
    declared: Any, base: Any = RequestSchema, config: ConfigDict | None = None
) -> Any:
    """Derive the schema that checks a group of options. Its fields follow those of `base`."""
    return _made(declared, base, config) if config else schema_of(declared, base)


def in_request(hint: Any) -> Any:
    """Translate one of the library's annotations, for a field that a form declares itself."""
    return _in_json(hint, RequestSchema)


@cache
def schema_of(declared: Any, base: Any = _ResponseSchema) -> Any:
    """Derive the schema of a result. A group of options in it is the one that callers send."""
    if issubclass(declared, BaseModel):
        return declared
    if issubclass(declared, Options) and base is _ResponseSchema:
        return schema_of(declared, RequestSchema)
    return _made(declared, base, ConfigDict())


def _made(declared: Any, base: Any, config: ConfigDict) -> Any:
    name, kind = declared.__name__, _ResponseSchema if base is _ResponseSchema else RequestSchema
    own: dict[str, Any] = dict(_fields(declared, kind))
    # pydantic's own search for docstrings is slow, and only a subclass in a file has any.
    config = config | ConfigDict(use_attribute_docstrings=False)
    schema = create_model(
        name, __base__=base, __config__=config, __doc__=declared.__doc__, __module__=__name__, **own
    )
    schema.model_config["use_attribute_docstrings"] = True
    if kind is RequestSchema:
        # pickle finds a class by its name, in a child process too.
        globals()[name] = schema
    return schema


def _fields(declared: Any, kind: type[BaseModel]) -> Iterator[tuple[str, Any]]:
    for each in published(declared):
        if Mark.INLINE in marks_of(each.type):
            yield from _fields(get_args(each.type)[0], kind)
            continue
        # A subclass may narrow a field for Python. The one with the docstring is the contract.
        owner = next(base for base in declared.__mro__ if each.name in _docstrings(base))
        own, settings = owner.__dataclass_fields__[each.name], dict[str, Any]()
        if own.default == () and kind is _ResponseSchema:
            settings["default_factory"] = list
        elif own.default is not MISSING:
            settings["default"] = orjson.loads(orjson.dumps(own.default))
        settings = {} if Mark.ALWAYS in marks_of(own.type) else settings
        field = Field(description=_docstrings(owner)[each.name], **settings)
        yield each.name, (_in_json(own.type, kind), field)


def _in_json(hint: Any, kind: type[BaseModel]) -> Any:
    marks = marks_of(hint)
    if written := [each.hint for each in marks if isinstance(each, WrittenAs)]:
        return _in_json(written[0], kind)
    if Mark.LONG_LIST in marks:
        return Points
    hint = get_args(hint)[0] if marks else hint
    origin, parts = get_origin(hint), get_args(hint)
    limits = next((vars(each) for each in marks if isinstance(each, Limits)), {})
    rules = {name: value for name, value in limits.items() if value is not None}
    if hint is int:
        wide: Any = {"format": "int64"} if rules.get("le", 0) >= 2**31 else None
        return Annotated[int, Field(**rules, json_schema_extra=wide), WHOLE]
    if origin in (Union, UnionType):
        return Union[tuple(_in_json(part, kind) for part in parts)]  # noqa: UP007
    if origin in (tuple, list, Sequence):
        hint, rules = list[_in_json(parts[0], kind)], rules | {"fail_fast": True}  # type: ignore[misc]
    elif origin is Mapping:
        hint = dict[str, _in_json(parts[1], kind)]  # type: ignore[misc]
    elif hint in (Floats, NDArray[np.bool_]):
        hint = list[float] if hint == Floats else list[bool]
    elif is_dataclass(hint):
        hint = schema_of(cast(Any, hint), kind)
    return Annotated[hint, Field(**rules)] if rules else hint


def _docstrings(declared: type) -> dict[str, str]:
    """Return the docstring under each field that this class itself declares."""
    return _read(declared.__module__).get(declared.__name__, {}) if is_dataclass(declared) else {}


@cache
def _read(module: str) -> dict[str, dict[str, str]]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {
        node.name: {
            ast.unparse(field.target): inspect.cleandoc(ast.literal_eval(below.value))
            for field, below in pairwise(node.body)
            if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
        }
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    }
