"""Fit the file that a command names, and say what was fitted."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from estimation import Analysis
from estimation.arrays import Floats
from estimation.sample.columns import complete_pairs
from service.cli.flags import Fields, add_flags, describe, fields_of
from service.cli.terminal import Coded, number, paragraphs, working
from service.errors import ServiceError
from service.files import order_from_file
from service.fits import ANYONE, FitOrder
from service.http.bodies.form_body import validate_form
from service.schemas.contours import ContourOptions
from service.schemas.copulas import Scale
from service.schemas.files import FileFitForm, FileForm, Source
from service.schemas.fit_request import FitForm
from service.schemas.plots import PlotName
from service.settings import Settings
from service.storage.records import StoredFit

FILE_HELP = f"{describe(FileForm.model_fields['file'])} - is standard input."
FORM_FIELDS = fields_of(FileFitForm, but=("file", "regions"))


@dataclass(frozen=True, eq=False)
class FittedFile:
    order: FitOrder
    analysis: Analysis
    source: Source

    @property
    def warnings(self) -> list[Coded]:
        return [*self.source.warnings, *self.analysis.warnings]

    @property
    def complete_rows(self) -> tuple[Floats, Floats]:
        x, y, _ = complete_pairs(self.order.x, self.order.y, "drop")
        return x, y

    def heading(self) -> Iterator[str]:
        fit = self.analysis
        yield f"x: {self.source.x_column}"
        yield f"y: {self.source.y_column}"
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
        source = self.source
        if source.rows_left_out:
            yield ""
            yield f"Left out: {source.rows_left_out:,} of {source.rows_read:,} rows"
            yield from (f"  row {row.row}: {row.reason}" for row in source.left_out[:5])
        yield from paragraphs(f"Note: {note}" for note in source.notes)

    def draw(
        self, path: Path, name: PlotName, scale: Scale, contours: ContourOptions | None = None
    ) -> None:
        with working("Drawing"):
            from psicopula.plots import render

            names = self.source.x_column, self.source.y_column
            fit, is_png = StoredFit.of(self.analysis), path.suffix.lower() == ".png"
            path.write_bytes(render(fit, name, "png" if is_png else "svg", scale, *names, contours))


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
        order, source = order_from_file(form, ANYONE, settings)
    with working(f"Fitting {source.rows_used:,} pairs"):
        return FittedFile(order, order.analyse(), source)


def check_plot(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".svg", ".png"):
        raise ServiceError("invalid_option", "--plot must name a file that ends in .svg or .png.")
