"""Flags from the fields of a schema, so that a command and its route take the same things."""

import argparse
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from service.errors import ServiceError
from service.http.bodies.form_body import from_texts, is_list
from service.http.bodies.json_body import Schema
from service.http.bodies.validation import types_within
from service.settings import Settings

Fields = Mapping[str, FieldInfo]

# What --help shows, a line each. --help-all has every flag, with its field's whole description.
_COMMON = {
    "x": ("COLUMN", "the first variable, by name or position"),
    "y": ("COLUMN", "the second variable"),
    "method": ("NAME", "expansion, parametric, least_squares, ..."),
    "margins": ("KIND", "smooth, parametric, gev, ..."),
    "margin": ("KIND", "smooth, gev, log_pearson3, ..."),
    "values": ("LIST", "values whose return periods are wanted"),
    "events": ("KIND", "storms, blocks, peaks or spells, from dated series"),
    "threshold": ("VALUE", "what x must pass, for peaks and spells"),
    "x_tail": ("SIDE", "high or low: which way x is extreme"),
    "y_tail": ("SIDE", "the same for y"),
    "changes": ("KIND", "log or difference: fit the changes, as for prices"),
    "time": ("COLUMN", "the column of the times, or auto"),
    "events_per_year": ("RATE", "rows in a year, for a file without times"),
    "return_periods": ("YEARS", "such as 10,100"),
    "kind": ("KIND", "one of {choices}"),
    "probabilities": ("LIST", "such as 0.99,0.995"),
    "tail": ("SIDE", "high or low: which side is harmful"),
    "seed": ("NUMBER", "the same seed gives the same answer"),
}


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
    shows_all = parser.get_default("shows_all")
    group = parser.add_argument_group(title) if shows_all else parser
    for name, field in fields.items():
        default = (defaults or {}).get(name)
        value, text = _COMMON.get(name, (None, argparse.SUPPRESS))
        if shows_all:
            text = describe(field, default)
        elif name in _COMMON:
            text = text.format(choices=_choices(field))
            text += f" (default: {default})" if default else ""
        switch: Any = {"nargs": "?", "const": "true"} if field.annotation == bool | None else {}
        group.add_argument(
            flag(name),
            **switch,
            action="append",
            default=[],
            required=field.is_required(),
            metavar=None if field.is_required() else value,
            help=text,
        )


def rare(parser: argparse.ArgumentParser, text: str) -> str:
    """The help of a flag that only --help-all shows."""
    return text if parser.get_default("shows_all") else argparse.SUPPRESS


def describe(field: FieldInfo, default: str | None = None) -> str:
    text = " ".join((field.description or "").split()).replace("`", "").replace("%", "%%")
    if default is not None:
        text = text.partition(" Left out,")[0]
    text = text.replace("Null is", "Left out,").replace("Null ", "Left out, it ")
    text = (
        text.replace("a fit_id", "a file")
        .replace("the field", "the flag")
        .replace("same job", "same answer")
    )
    if choices := _choices(field):
        text += f" One of: {choices}."
    if is_list(field.annotation) and "Repeat" not in text:
        text += " Separate them by commas."
    shown = default or (field.default_factory is None and not field.is_required() and field.default)
    return f"{text} Default: {shown}." if shown else text


def given(options: argparse.Namespace, fields: Iterable[str]) -> list[str]:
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
    texts = {name: getattr(options, name) for name in given(options, fields)}
    for name, own in texts.items():
        if len(own) > 1 and not is_list(fields[name].annotation):
            raise ServiceError("invalid_request", f"{flag(name)} appears twice. Give it once.")
    return from_texts(texts, schema, settings.max_pairs, **others)


def pair(text: str) -> tuple[float, float]:
    """The type of a flag that takes X,Y."""
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError("must be two numbers, as in 30,-1.5") from None
    return x, y


def _choices(field: FieldInfo) -> str:
    literals = (part for part in types_within(field.annotation) if get_origin(part) is Literal)
    return ", ".join(get_args(next(literals, None)))
