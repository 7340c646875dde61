"""`psicopula fit`: fit a file with no server."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import orjson

from estimation.options import Scale
from psicopula.model import PlotName
from service.cli.fitted_file import (
    FORM_FIELDS,
    FittedFile,
    add_files,
    add_form_flags,
    check_plot,
    draw,
    fit_file,
)
from service.cli.flags import rare
from service.cli.terminal import show, warning_lines
from service.errors import ServiceError
from service.fits import fit_document
from service.schemas.encoding import encode
from service.schemas.files import Sources
from service.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print the whole fit as JSON")
    parser.add_argument(
        "--save-model", type=Path, metavar="OUT", help="write the model, for --model"
    )
    parser.add_argument("--plot", type=Path, metavar="OUT", help="write a picture, .svg or .png")
    shown = None if parser.get_default("shows_all") else "NAME"
    parser.add_argument(
        "--picture",
        choices=get_args(PlotName),
        metavar=shown,
        help="such as series. Default: overview.",
    )
    parser.add_argument(
        "--scale", choices=get_args(Scale), default="copula", help=rare(parser, "Of the plot.")
    )
    add_form_flags(parser, FORM_FIELDS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    check_plot(options.plot)
    if options.picture and options.plot is None:
        raise ServiceError("invalid_option", "--picture needs --plot, the file to write it to.")
    fitted = fit_file(options, FORM_FIELDS, settings)
    if options.plot is not None:
        draw(fitted.fit, options.plot, options.picture or "overview", options.scale)
    if options.save_model is not None:
        # A released command line still gets a released format.
        if (model := fitted.fit.model)["format_version"] < 3:
            options.save_model.write_bytes(orjson.dumps(model) + b"\n")
        else:
            fitted.fit.save(options.save_model)
    if options.json:
        document = orjson.loads(fit_document(fitted.id, fitted.served))
        sources = orjson.loads(encode(Sources.of(fitted.reading)))
        sys.stdout.buffer.write(orjson.dumps(document | sources) + b"\n")
    else:
        show(_summary(fitted), sys.stdout)


def _summary(fitted: FittedFile) -> Iterator[str]:
    rho = fitted.fit.rho
    yield from fitted.heading()
    yield ""
    yield f"Spearman's rho of the fitted copula  {rho.semiparametric:7.4f}"
    yield f"Spearman's rho of the sample         {rho.spearman:7.4f}"
    yield f"Kendall's tau of the sample          {rho.kendall_tau:7.4f}"
    yield f"The paper's nonparametric rho        {rho.nonparametric:7.4f}"
    yield ""
    yield "Region   Area   Share of the sample inside"
    for level in fitted.fit.regions.semiparametric.levels:
        yield f"{level.alpha:6.1%} {level.area:6.1%}   {level.sample_share:.1%}"
    yield from fitted.notes()
    yield from warning_lines(fitted.fit.warnings)
