"""The library's public surface, as facts in the form that surface.py describes.

The classes that functions return are not public by name, so a field is known by its path.
"""

import dataclasses
import inspect
import json
from collections.abc import Mapping, Sequence
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

# These parts of a fit and its `joint` are only to be passed on.
OPAQUE = {"sample", "options", "psi_curve", "series_names", "timeline"}
PLAIN = (bool, int, float, str, NoneType)
# A class may lead back to itself.
MAX_DEPTH = 6


def describe_library(package):
    public = {name: getattr(package, name) for name in package.__all__}
    classes = {value: name for name, value in public.items() if inspect.isclass(value)}
    facts = {}
    for name, value in public.items():
        path = f"{package.__name__}.{name}"
        if inspect.isclass(value):
            facts[path] = "class"
            facts |= _members(path, value, classes)
            for base in value.__mro__[1:-1]:
                if base.__module__ == "builtins" or base in classes:
                    facts[f"{path} is a {base.__name__}"] = True
        else:
            facts |= _function(path, value, classes)
    return facts


def _function(path, function, classes):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    hints = _hints(function)
    yield path, "function"
    yield f"{path} requires", [p.name for p in named if p.default is p.empty]
    for position, parameter in enumerate(named):
        at = f"{path}({parameter.name})"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{at} by name", True
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{at} position", position
        if parameter.default is not parameter.empty:
            yield f"{at} default", repr(parameter.default)
        # Other types have no public name to compare: test_releases.py passes them in real calls.
        for hint in _alternatives(hints.get(parameter.name)):
            if get_origin(hint) is Literal:
                yield from ((f"{at} accepts {choice!r}", True) for choice in get_args(hint))
            elif hint is NoneType:
                yield f"{at} accepts None", True
    yield from _result(f"{path}()", hints.get("return"), classes)


def _members(path, owner, classes):
    hints = _hints(owner)
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    members = {field.name: hints[field.name] for field in fields}
    for name in dir(owner):
        member = inspect.getattr_static(owner, name)
        if name.startswith("_") or name in members:
            continue
        if getter := getattr(member, "fget", None) or getattr(member, "func", None):
            members[name] = _hints(getter).get("return")
        elif inspect.isfunction(member):
            yield from _function(f"{path}.{name}", member, classes)
        elif isinstance(member, PLAIN):
            members[name] = type(member)
    for name, hint in members.items():
        if name in OPAQUE:
            yield f"{path}.{name}", "opaque"
        elif not name.startswith("_"):
            yield from _result(f"{path}.{name}", hint, classes)


def _result(path, hint, classes):
    kinds = set()
    for option in _alternatives(hint):
        origin, arguments = get_origin(option), get_args(option)
        if origin is Literal:
            # A list of values may grow, for calls that ask for something new.
            kinds |= {type(choice).__name__ for choice in arguments}
        elif option in classes or dataclasses.is_dataclass(option):
            kinds.add("object")
            yield from ((f"{path} is a {classes[c]}", True) for c in option.__mro__ if c in classes)
            if dataclasses.is_dataclass(option) and path.count(".") < MAX_DEPTH:
                yield from _members(path, option, classes)
        else:
            kinds.add(getattr(origin or option, "__name__", "unknown"))
            if arguments and origin in (tuple, list, Sequence, dict, Mapping):
                item = arguments[-1 if origin in (dict, Mapping) else 0]
                yield from _result(f"{path}[]", item, classes)
    yield path, sorted(kinds)


def _hints(owner, **unimported):
    """A name that only type checkers import stands for any object."""
    try:
        return get_type_hints(owner, localns=unimported or None)
    except NameError as error:
        return _hints(owner, **unimported, **{error.name: object})


def _alternatives(hint):
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


if __name__ == "__main__":
    import estimation
    import psicopula

    print(json.dumps(describe_library(estimation) | describe_library(psicopula)))
