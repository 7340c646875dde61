"""Fit the file that a command names, and say what was fitted."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from estimation.options import Scale
from psicopula.fitting import Fit, fit_pairs
from psicopula.model import Model, PlotName
from psicopula.reading import Pairs
from psicopula.text import number
from service.cli.flags import Fields, add_flags, describe, fields_of
from service.cli.terminal import paragraphs, working
from service.errors import ServiceError
from service.files import read_file
from service.http.bodies.form_body import validate_form
from service.schemas.files import FileFitForm, FileForm
from service.schemas.fit_request import FitForm
from service.settings import Settings

FILE_HELP = f"{describe(FileForm.model_fields['file'])} - is standard input."
FORM_FIELDS = fields_of(FileFitForm, but=("file", "regions"))


@dataclass(frozen=True, eq=False)
class FittedFile:
    """`served` is the `fit` as JSON shows it, with x and y for the columns' names."""

    served: Fit
    pairs: Pairs

    @cached_property
    def fit(self) -> Fit:
        return self.served._called(self.pairs.names)

    def heading(self) -> Iterator[str]:
        fit = self.fit
        yield from map("{}: {}".format, "xy", fit.names)
        yield f"{fit.n:,} pairs, method {fit.method}, {fit.orientation} orientation"
        if family := fit.family:
            rotation = [f"rotated by {family.rotation}"] if family.rotation else []
            values = [f"{name} {number(value)}" for name, value in family.parameters.items()]
            yield f"Family: {', '.join([family.name, *rotation, *values])}"
        if fit.margins:
            yield f"Margins: x {fit.margins.x.kind}, y {fit.margins.y.kind}"
        if (worth := round(fit.diagnostics.effective_n or fit.n)) < fit.n:
            yield f"Worth about {worth:,} independent pairs (effective_n)"

    def reading(self) -> Iterator[str]:
        """What the reader left out and decided."""
        source = self.pairs.source
        if source.rows_left_out:
            yield ""
            yield f"Left out: {source.rows_left_out:,} of {source.rows_read:,} rows"
            yield from (f"  row {row.row}: {row.reason}" for row in source.left_out[:5])
        yield from paragraphs(f"Note: {note}" for note in source.notes)


def draw(model: Model, path: Path, name: PlotName, scale: Scale, **options: Any) -> None:
    with working("Drawing"):
        from psicopula.plots import render

        is_png = path.suffix.lower() == ".png"
        path.write_bytes(render(model, name, "png" if is_png else "svg", scale, options))


def add_form_flags(
    parser: argparse.ArgumentParser, fields: Fields, defaults: Mapping[str, str] | None = None
) -> None:
    names = sorted(fields, key=lambda name: name not in ("x", "y"))
    for title, schema in ("the fit", FitForm), ("reading the file", FileForm):
        own = {name: fields[name] for name in names if name in schema.model_fields}
        add_flags(parser, title, own, defaults)


def fit_file(
    options: argparse.Namespace,
    fields: Fields,
    settings: Settings,
    defaults: Mapping[str, str] | None = None,
) -> FittedFile:
    texts = {name: [value] for name, value in (defaults or {}).items()}
    texts |= {name: values for name in fields if (values := getattr(options, name))}
    parts = [(name, text.encode(errors="replace")) for name in texts for text in texts[name]]
    content = sys.stdin.buffer.read() if options.file == "-" else Path(options.file).read_bytes()
    with working("Reading"):
        form = validate_form([("file", content), *parts], FileFitForm)
        pairs, fit_options = read_file(form, settings)
    with working(f"Fitting {pairs.source.rows_used:,} pairs"):
        return FittedFile(fit_pairs(pairs, fit_options), pairs)


def check_plot(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".svg", ".png"):
        raise ServiceError("invalid_option", "--plot must name a file that ends in .svg or .png.")
