"""Fit the file that a command names, and say what was fitted."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from estimation.options import Scale
from psicopula.files import Reading
from psicopula.fitting import Fit
from psicopula.model import Model, PlotName
from psicopula.text import number
from service.cli.flags import Fields, add_flags, fields_of, rare
from service.cli.terminal import paragraphs, working
from service.errors import ServiceError
from service.files import order_from_file
from service.fits import ANYONE
from service.http.bodies.form_body import validate_form
from service.schemas.files import FileFitForm, FileForm
from service.schemas.fit_request import FitForm
from service.schemas.series import SeriesForm
from service.settings import Settings

FORM_FIELDS = fields_of(FileFitForm, but=("file", "y_file", "regions"))
_GROUPS: dict[str, type[BaseModel]] = {
    "times and events": SeriesForm,
    "the fit": FitForm,
    "reading the file": FileForm,
    "reading y apart": FileFitForm,
}


@dataclass(frozen=True, eq=False)
class FittedFile:
    """`served` is the `fit` as JSON shows it, with x and y for the columns' names."""

    id: str
    served: Fit
    reading: Reading

    @cached_property
    def fit(self) -> Fit:
        return self.served._called(self.reading.names)

    def heading(self) -> Iterator[str]:
        fit = self.fit
        yield from map("{}: {}".format, "xy", fit.names)
        if fit.record:
            yield f"Record: {fit.record.described(fit.events)}"
        yield f"{fit.n:,} pairs, method {fit.method}, {fit.orientation} orientation"
        if family := fit.family:
            rotation = [f"rotated by {family.rotation}"] if family.rotation else []
            values = [f"{name} {number(value)}" for name, value in family.parameters.items()]
            yield f"Family: {', '.join([family.name, *rotation, *values])}"
        if fit.margins:
            yield f"Margins: x {fit.margins.x.kind}, y {fit.margins.y.kind}"
        if (worth := round(fit.diagnostics.effective_n or fit.n)) < fit.n:
            yield f"Worth about {worth:,} independent pairs (effective_n)"

    def notes(self) -> Iterator[str]:
        """What the reader and the join left out and decided."""
        fit = self.fit
        labels = ("Note", "") if fit.y_source is None else ("Note on x", "Note on y")
        for source, label in zip((fit.source, fit.y_source), labels, strict=True):
            if source and source.rows_left_out:
                yield ""
                yield f"Left out{label[4:]}: {source.rows_left_out:,} of {source.rows_read:,} rows"
                yield from (f"  row {row.row}: {row.reason}" for row in source.left_out[:5])
            yield from paragraphs(f"{label}: {note}" for note in (source.notes if source else ()))
        yield from paragraphs(f"Note: {note}" for note in fit.notes)


def draw(model: Model, path: Path, name: PlotName, scale: Scale, **options: Any) -> None:
    with working("Drawing"):
        from psicopula.plots import render

        is_png = path.suffix.lower() == ".png"
        path.write_bytes(render(model, name, "png" if is_png else "svg", scale, options))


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
    options: argparse.Namespace, fields: Fields, defaults: Mapping[str, str] | None = None
) -> FileFitForm:
    texts = {name: [value] for name, value in (defaults or {}).items()}
    texts |= {name: values for name in fields if (values := getattr(options, name))}
    parts = [(name, text.encode(errors="replace")) for name in texts for text in texts[name]]
    for name, path in (
        ("file", options.file),
        ("y_file", options.second),
        ("y_file", options.y_file),
    ):
        if path is not None:
            parts.append(
                (name, sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())
            )
    return validate_form(parts, FileFitForm)


def fit_file(
    options: argparse.Namespace,
    fields: Fields,
    settings: Settings,
    defaults: Mapping[str, str] | None = None,
) -> FittedFile:
    with working("Reading"):
        order, reading = order_from_file(read_form(options, fields, defaults), ANYONE, settings)
    with working(f"Fitting {len(order.x):,} pairs"):
        fit = Fit._of(order.x, order.y, order.timeline, order.options, reading.names)
        return FittedFile(order.id, fit._read_as(reading), reading)


def check_plot(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".svg", ".png"):
        raise ServiceError("invalid_option", "--plot must name a file that ends in .svg or .png.")
