"""`psicopula fit`: fit a file with no server."""

import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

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


def fit_file(
    path: str,
    fields: list[tuple[str, str]],
    settings: Settings,
    *,
    as_json: bool,
    plot: Path | None,
    data_scale: bool,
) -> None:
    """`fields` are those of the route's form, so both accept and refuse the same things."""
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
        plot.write_bytes(
            render(fit, "overview", image_format, "data" if data_scale else "copula", *names)
        )
    if as_json:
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
    remarks += [f"Warning ({warning.code}): {warning.message}" for warning in analysis.warnings]
    for remark in remarks:
        yield ""
        yield from textwrap.wrap(remark, _WIDTH)


def _printable(line: str) -> str:
    """A file's text must not reach the terminal as a control sequence."""
    return "".join(character if character.isprintable() else " " for character in line)
