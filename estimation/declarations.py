"""How options and results are declared: once, as dataclasses with a docstring under each field.

The service derives its JSON schemas, forms and flags from them. The annotations say what JSON
needs to know, and `Options` checks a Python caller's values against the same ones.
"""

import inspect
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import MISSING, Field, asdict, dataclass, fields
from enum import Enum, auto
from functools import cache, wraps
from inspect import Parameter
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, TypeVar, Union, cast, get_args, get_origin

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
# The abstract classes are slow to test, so the usual ones come first.
_REALS, _INTEGERS = (float, int, Real), (int, Integral)


@dataclass(frozen=True)
class Limits:
    """The range of a number, or of the length of a list or a text. The names are pydantic's."""

    ge: float | None = None
    le: float | None = None
    gt: float | None = None
    lt: float | None = None
    min_length: int | None = None
    max_length: int | None = None

    def allow(self, value: Any) -> bool:
        return (
            is_between(value, -sys.float_info.max, sys.float_info.max)
            and (self.ge is None or value >= self.ge)
            and (self.le is None or value <= self.le)
            and (self.gt is None or value > self.gt)
            and (self.lt is None or value < self.lt)
        )

    def __str__(self) -> str:
        words = {"ge": "from", "gt": "above", "lt": "and below"}
        words["le"] = "to" if self.gt is None else "and at most"
        ends = [(word, getattr(self, name)) for name, word in words.items()]
        return "".join(
            f" {word} {end:{',' if isinstance(end, int) else 'g'}}"
            for word, end in ends
            if end is not None
        )


@dataclass(frozen=True)
class WrittenAs:
    """The field's type in JSON, where Python has another."""

    hint: Any


class Mark(Enum):
    PYTHON_ONLY = auto()
    INLINE = auto()
    ALWAYS = auto()
    MAY_BE_ENDLESS = auto()
    LONG_LIST = auto()


# Not in JSON. Nor is a field whose name begins with an underscore.
PythonOnly = Annotated[T, Mark.PYTHON_ONLY]
# In JSON, its own fields stand in its place.
Inline = Annotated[T, Mark.INLINE]
# Every answer has it. Any other field with a default is one that an earlier answer may lack.
Always = Annotated[T, Mark.ALWAYS]
# JSON has null for their infinity and NaN. Anywhere else, those are an internal error.
GappyFloat = Annotated[float, Mark.MAY_BE_ENDLESS, WrittenAs(float | None)]
GappyFloats = Annotated[Floats, Mark.MAY_BE_ENDLESS, WrittenAs(list[float | None])]
Matrix = Annotated[Floats, WrittenAs(list[list[float]])]
# A caller's numbers, perhaps millions. The question that takes them checks them.
LongList = Annotated[Any, Mark.LONG_LIST]
Text = Annotated[str, Limits(max_length=1_000)]


class Unsaid(str):
    """A default that equals its text, and yet is known not to be the caller's choice."""


@dataclass(frozen=True)
class Options:
    """A group of a caller's options. Each is checked by its annotation, and put in one form."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if value is None and isinstance(each.default, Unsaid):
                object.__setattr__(self, each.name, each.default)
            elif value is not each.default and not isinstance(value, Unsaid):
                object.__setattr__(self, each.name, checked(each.name, value, each.type))

    @classmethod
    def from_field(cls, name: str, value: object) -> Self:
        """Build the group from a caller's field: a mapping, or the name of its `kind`."""
        if isinstance(value, cls):
            return value
        known = [each.name for each in fields(cls)]
        is_kind = isinstance(value, str) and "kind" in known
        given = known_fields(name, {"kind": value} if is_kind else value, known)
        given = {"kind": None} | given if "kind" in known else given
        if lacking := [f.name for f in fields(cls) if f.default is MISSING and f.name not in given]:
            raise InvalidOptionError(f"{name} needs {' and '.join(lacking)}.")
        try:
            return cls(**given)
        except InvalidOptionError as error:
            path = f"{name}." * str(error).startswith(tuple(known))
            raise InvalidOptionError(f"{path}{error}") from None


class Brief:
    """Prints the fields that JSON has, with the shape of each array in place of its values."""

    def __repr__(self) -> str:
        values = (
            (each.name, getattr(self, each.name)) for each in published(cast(Any, type(self)))
        )
        shown = (
            f"{name}=<{' x '.join(map(str, value.shape))} values>"
            if isinstance(value, np.ndarray)
            else f"{name}={value!r}"
            for name, value in values
        )
        return f"{type(self).__name__}({', '.join(shown)})"


@cache
def published(declared: Any) -> "tuple[Field[Any], ...]":
    """Return the fields of a dataclass that JSON has."""
    public = (each for each in fields(declared) if not each.name.startswith("_"))
    return tuple(each for each in public if Mark.PYTHON_ONLY not in marks_of(each.type))


def marks_of(hint: Any) -> tuple[Any, ...]:
    return get_args(hint)[1:] if get_origin(hint) is Annotated else ()


def checked(name: str, value: Any, hint: Any) -> Any:
    """Check a choice, a number or a list of them, and return the form that equal values share.

    A value of any other type is left to its own group.
    """
    limits = next((each for each in marks_of(hint) if isinstance(each, Limits)), Limits())
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        hint, origin, parts = parts[0], get_origin(parts[0]), get_args(parts[0])
    if origin in (Union, UnionType) and parts[1:] == (NoneType,):
        return None if value is None else checked(name, value, parts[0])
    if origin is Literal:
        check_choice(name, value, parts)
    elif hint is bool:
        if not (value is None or (isinstance(value, int | np.bool_) and value in (0, 1))):
            raise InvalidOptionError(f"{name} must be true or false.")
        return bool(value)
    elif hint in (int, float):
        value = value.item() if isinstance(value, np.generic) else value
        if not limits.allow(value) or (hint is int and not isinstance(value, _INTEGERS)):
            kind = "whole " if hint is int else "finite " * (limits == Limits())
            raise InvalidOptionError(f"{name} must be a {kind}number{limits}.")
        # Adding 0 turns -0.0 into 0.0.
        return hint(value) + 0
    elif origin in (tuple, Sequence):
        fewest, most = limits.min_length or 0, limits.max_length or sys.maxsize
        value = listed(value)
        is_list = isinstance(value, Collection) and not isinstance(value, str | Mapping)
        if not (is_list and fewest <= len(value) <= most):
            count = f"{fewest} to {most:,} " if fewest else f"at most {most:,} "
            raise InvalidOptionError(f"{name} must be a list of {count}values.")
        return tuple(checked(f"{name}[{at}]", item, parts[0]) for at, item in enumerate(value))
    return value


def is_between(value: object, low: float, high: float) -> bool:
    """Whether `value` is a real number in [low, high]. NaN and booleans are not."""
    if isinstance(value, bool) or not isinstance(value, _REALS):
        return False
    return bool(value <= high and not value < low)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InvalidOptionError(f"{name} must be one of: {', '.join(choices)}.")


def check_integer(name: str, value: object, low: int, high: int) -> None:
    checked(name, value, Annotated[int, Limits(low, high)])


def finite_number(name: str, value: object) -> float:
    return float(checked(name, value, float))


def known_fields(name: str, value: object, known: Sequence[str]) -> dict[str, Any]:
    """Return the fields of a mapping that are not None. Any other than `known` is an error."""
    if not isinstance(value, Mapping):
        raise InvalidOptionError(f"{name} must be an object with the fields {', '.join(known)}.")
    given = {key: item for key, item in value.items() if item is not None}
    for key in given:
        if key not in known:
            raise InvalidOptionError(
                f"{name} has no field {str(key)[:40]!r} here. It takes {', '.join(known)}."
            )
    return given


def as_request(options: Any) -> dict[str, Any]:
    """Return a group of options as JSON values, without those that are None."""

    def plain(items: list[tuple[str, Any]]) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in items if v is not None}

    return asdict(options, dict_factory=plain)


def listed(values: Any) -> Any:
    """One number as a list of one, and anything else as it is."""
    return [np.asarray(values).item()] if is_scalar(values) else values


def is_scalar(value: object) -> bool:
    return isinstance(value, Real) or getattr(value, "shape", None) == ()


def takes(*groups: Any, **defaults: Any) -> Callable[[F], F]:
    """Spell out a function's **options as the fields of these groups, for `help` and for errors.

    It leaves out `scale` and the fields that JSON lacks. `defaults` are shown in place of theirs.
    """

    def decorate(function: Any) -> Any:
        signature, hints = inspect.signature(function), dict(function.__annotations__)
        *shown, _ = signature.parameters.values()
        for each in (each for group in groups for each in published(group)):
            if each.name not in (*signature.parameters, "scale"):
                may_be_none = isinstance(each.default, Unsaid)
                hints[each.name] = each.type | None if may_be_none else each.type  # type: ignore[operator]
                default = defaults.get(each.name, each.default)
                shown.append(Parameter(each.name, Parameter.KEYWORD_ONLY, default=default))
        known = {each.name for each in shown}

        @wraps(function)
        def call(*given: Any, **named: Any) -> Any:
            for name in named.keys() - known:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
            return function(*given, **named)

        call.__dict__["__signature__"] = signature.replace(parameters=shown)
        call.__annotations__ = hints
        return call

    return decorate
