"""Flags from the fields of a schema, so that a command and its route take the same things."""

import argparse
from collections.abc import Collection, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from service.errors import ServiceError
from service.http.bodies.json_body import Schema
from service.http.bodies.validation import explain, types_within
from service.schemas.base import Parsing
from service.settings import Settings

Fields = Mapping[str, FieldInfo]


def fields_of(schema: type[BaseModel], but: Collection[str] = ()) -> dict[str, FieldInfo]:
    return {name: field for name, field in schema.model_fields.items() if name not in but}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def add_flags(
    parser: argparse.ArgumentParser,
    title: str,
    fields: Fields,
    defaults: Mapping[str, str] | None = None,
) -> None:
    """`defaults` are the command's own, which the help shows in place of the schema's."""
    group = parser.add_argument_group(title)
    for name, field in fields.items():
        text = describe(field, (defaults or {}).get(name))
        group.add_argument(
            flag(name), action="append", default=[], required=field.is_required(), help=text
        )


def describe(field: FieldInfo, default: str | None = None) -> str:
    text = (field.description or "").replace("`", "").replace("%", "%%")
    if default is not None:
        text = text.partition(" Left out,")[0]
    text = text.replace("Null ", "Left out, it ")
    if get_origin(field.annotation) is Literal:
        text += f" One of: {', '.join(get_args(field.annotation))}."
    if _is_list(field) and "Repeat" not in text:
        text += " Separate them by commas."
    shown = default or (field.default_factory is None and not field.is_required() and field.default)
    return f"{text} Default: {shown}." if shown else text


def given(options: argparse.Namespace, fields: Fields) -> list[str]:
    """The fields whose flags were used."""
    return [name for name in fields if getattr(options, name)]


def read_request(
    options: argparse.Namespace,
    fields: Fields,
    schema: type[Schema],
    settings: Settings,
    **others: object,
) -> Schema:
    """Check the flags of `fields` as a request. `others` fill what no flag has set."""
    # The schema asks for a fit, which the command makes only once the flags are found good.
    values: dict[str, Any] = {"fit_id": "unmade", **others}
    for name in given(options, fields):
        texts = getattr(options, name)
        if _is_list(fields[name]):
            values[name] = [part.strip() for text in texts for part in text.split(",")]
        elif len(texts) > 1:
            raise ServiceError("invalid_request", f"{flag(name)} appears twice. Give it once.")
        else:
            values[name] = texts[0]
    try:
        return schema.model_validate(values, strict=False, context=Parsing(settings.max_pairs))
    except ValidationError as error:
        raise explain(error.errors(include_input=False), fields) from None


def pair(text: str) -> tuple[float, float]:
    """The type of a flag that takes X,Y."""
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError("must be two numbers, as in 30,-1.5") from None
    return x, y


def _is_list(field: FieldInfo) -> bool:
    return any(get_origin(part) is list for part in types_within(field.annotation))
