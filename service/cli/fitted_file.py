"""Fit the files that a command names, and draw the fit."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from estimation.joint import Joint
from estimation.options import Scale
from psicopula.fitting import Fit, FitInput
from service.cli.flags import Fields, add_flags, fields_of, rare
from service.cli.terminal import working
from service.errors import ServiceError
from service.files import read_files
from service.http.bodies.form_body import validate_form
from service.http.bodies.json_body import Schema
from service.schemas.files import FileFitForm, FileForm
from service.schemas.fit_request import FitForm, RegionFields, SeriesForm
from service.settings import Settings

FORM_FIELDS = fields_of(FileFitForm, but=("file", "y_file", "regions"))
# No question uses the fit's regions, and a contour has alphas of its own.
FIT_FIELDS = {n: field for n, field in FORM_FIELDS.items() if n not in RegionFields.model_fields}
_GROUPS: dict[str, type[BaseModel]] = {
    "times and events": SeriesForm,
    "the fit": FitForm,
    "reading the file": FileForm,
    "reading y apart": FileFitForm,
}


def draw(fit: Joint, path: Path, name: Any, scale: Scale, options: Mapping[str, Any]) -> None:
    with working("Drawing"):
        from psicopula.plots.canvas import render

        is_png = path.suffix.lower() == ".png"
        path.write_bytes(render(fit, name, "png" if is_png else "svg", scale, options))


def add_files(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "file", nargs=None if required else "?", help="a table or workbook; - is standard input"
    )
    parser.add_argument(
        "second", nargs="?", metavar="y_file", help="a second dated file, which holds y"
    )
    parser.add_argument("--y-file", help=rare(parser, "The same as the second file."))


def add_form_flags(
    parser: argparse.ArgumentParser, fields: Fields, defaults: Mapping[str, str] | None = None
) -> None:
    add_flags(parser, "the variables", {name: fields[name] for name in "xy"})
    left = {name: field for name, field in fields.items() if name not in ("x", "y")}
    for title, schema in _GROUPS.items():
        own = {name: left.pop(name) for name in schema.model_fields if name in left}
        add_flags(parser, title, own, defaults)


def read_form(
    options: argparse.Namespace,
    fields: Fields,
    schema: type[Schema],
    defaults: Mapping[str, str] | None = None,
) -> Schema:
    """Check the flags of `fields`, with the files, as the form of a route."""
    texts = {name: [value] for name, value in (defaults or {}).items()}
    texts |= {name: values for name in fields if (values := getattr(options, name))}
    parts = [(name, text.encode(errors="replace")) for name in texts for text in texts[name]]
    for name, flag in ("file", "file"), ("y_file", "second"), ("y_file", "y_file"):
        if (path := getattr(options, flag, None)) is not None:
            parts.append(
                (name, sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())
            )
    return validate_form(parts, schema)


def read_input(
    options: argparse.Namespace,
    fields: Fields,
    settings: Settings,
    defaults: Mapping[str, str] | None = None,
) -> FitInput:
    with working("Reading"):
        return read_files(read_form(options, fields, FileFitForm, defaults), settings)


def fitted(given: FitInput) -> Fit:
    with working(f"Fitting {len(given.x):,} pairs"):
        return given.fit()


def check_plot(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".svg", ".png"):
        raise ServiceError("invalid_option", "--plot must name a file that ends in .svg or .png.")
