"""`psicopula fit`: fit a file with no server."""

import argparse
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from estimation import Analysis, EstimationError
from service.errors import ServiceError
from service.files import order_from_file, with_source
from service.fits import ANYONE, fit_document
from service.http.bodies.form_body import validate_form
from service.schemas.files import FileFitForm, Source
from service.schemas.plots import ImageFormat
from service.settings import Settings
from service.storage.records import StoredFit
from service.tables import TableError

_IMAGE_FORMATS: dict[str, ImageFormat] = {".svg": "svg", ".png": "png"}
_WIDTH = 88


# A flag for each field of the route's form, so that both accept and refuse the same things.
_FIELDS = {
    name: field
    for name, field in FileFitForm.model_fields.items()
    if name not in ("file", "regions")
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", help=f"{_help(FileFitForm.model_fields['file'])} - is standard input."
    )
    for name in sorted(_FIELDS, key=lambda name: name not in ("x", "y")):
        flag = f"--{name.replace('_', '-')}"
        parser.add_argument(flag, action="append", default=[], help=_help(_FIELDS[name]))
    parser.add_argument("--json", action="store_true", help="Print the whole fit as JSON.")
    parser.add_argument("--plot", type=Path, metavar="OUT", help="Write an overview, .svg or .png.")
    parser.add_argument(
        "--scale", choices=["copula", "data"], default="copula", help="Of the plot."
    )
    parser.set_defaults(run=_fit_file)


def _help(field: FieldInfo) -> str:
    text = (field.description or "").replace("`", "").replace("%", "%%")
    if get_origin(field.annotation) is Literal:
        text += f" One of: {', '.join(get_args(field.annotation))}."
    return (
        f"{text} Default: {field.default}." if field.default and not field.is_required() else text
    )


def _fit_file(options: argparse.Namespace, settings: Settings) -> None:
    path, plot = options.file, options.plot
    fields = [(name, value) for name in _FIELDS for value in getattr(options, name)]
    if plot is not None and plot.suffix.lower() not in _IMAGE_FORMATS:
        raise ServiceError("invalid_option", "--plot must name a file that ends in .svg or .png.")
    content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    parts = [(name, value.encode(errors="replace")) for name, value in fields]
    try:
        form = validate_form([("file", content), *parts], FileFitForm)
        order, source = order_from_file(form, ANYONE, settings)
        analysis = order.analyse()
    except (EstimationError, TableError) as error:
        raise ServiceError(error.code, str(error)) from None

    if plot is not None:
        from service.plots import render

        image_format, names = (
            _IMAGE_FORMATS[plot.suffix.lower()],
            (source.x_column, source.y_column),
        )
        fit = StoredFit.of(analysis)
        plot.write_bytes(render(fit, "overview", image_format, options.scale, *names))
    if options.json:
        sys.stdout.buffer.write(with_source(fit_document(order.id, analysis), source) + b"\n")
    else:
        text = "\n".join(_printable(line) for line in _summary(analysis, source))
        print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))


def _summary(analysis: Analysis, source: Source) -> Iterator[str]:
    rho = analysis.rho
    yield f"x: {source.x_column}"
    yield f"y: {source.y_column}"
    yield f"{analysis.n:,} pairs, method {analysis.method}, {analysis.orientation} orientation"
    yield ""
    yield f"Spearman's rho of the fitted copula  {rho.semiparametric:7.4f}"
    yield f"Spearman's rho of the sample         {rho.spearman:7.4f}"
    yield f"Kendall's tau of the sample          {rho.kendall_tau:7.4f}"
    yield f"Nonparametric rho (1.5 x tau)        {rho.nonparametric:7.4f}"
    yield ""
    yield "Region   Area   Share of the sample inside"
    for level in analysis.regions.semiparametric.levels:
        yield f"{level.alpha:6.1%} {level.area:6.1%}   {level.sample_share:.1%}"
    if source.rows_left_out:
        yield ""
        yield f"Left out: {source.rows_left_out:,} of {source.rows_read:,} rows"
        yield from (f"  row {row.row}: {row.reason}" for row in source.left_out[:5])
    remarks = [f"Note: {note}" for note in source.notes]
    for warnings in (source.warnings, analysis.warnings):
        remarks += [f"Warning ({warning.code}): {warning.message}" for warning in warnings]
    for remark in remarks:
        yield ""
        yield from textwrap.wrap(remark, _WIDTH)


def _printable(line: str) -> str:
    """A file's text must not reach the terminal as a control sequence."""
    return "".join(character if character.isprintable() else " " for character in line)
