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
    FILE_HELP,
    FORM_FIELDS,
    FittedFile,
    add_form_flags,
    check_plot,
    draw,
    fit_file,
)
from service.cli.terminal import show, warning_lines
from service.errors import ServiceError
from service.fits import ANYONE, FitOrder, fit_document
from service.schemas.encoding import encode
from service.schemas.files import Source
from service.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help=FILE_HELP)
    parser.add_argument("--json", action="store_true", help="Print the whole fit as JSON.")
    parser.add_argument(
        "--save-model",
        type=Path,
        metavar="OUT",
        help="Write the model, for --model. It has the data's units only with --margins.",
    )
    parser.add_argument("--plot", type=Path, metavar="OUT", help="Write a picture, .svg or .png.")
    parser.add_argument(
        "--picture", choices=get_args(PlotName), help="Which one. Default: overview."
    )
    parser.add_argument("--scale", choices=get_args(Scale), default="copula", help="Of the plot.")
    add_form_flags(parser, FORM_FIELDS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    check_plot(options.plot)
    if options.picture and options.plot is None:
        raise ServiceError("invalid_option", "--picture needs --plot, the file to write it to.")
    fitted = fit_file(options, FORM_FIELDS, settings)
    if options.plot is not None:
        draw(fitted.fit, options.plot, options.picture or "overview", options.scale)
    if options.save_model is not None:
        options.save_model.write_bytes(orjson.dumps(fitted.fit.model) + b"\n")
    if options.json:
        order = FitOrder.of(ANYONE, fitted.pairs.x, fitted.pairs.y, fitted.fit.options)
        document = orjson.loads(fit_document(order.id, fitted.served))
        source = orjson.Fragment(encode(Source.of(fitted.pairs.source)))
        sys.stdout.buffer.write(orjson.dumps(document | {"source": source}) + b"\n")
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
    yield from fitted.reading()
    yield from warning_lines(fitted.fit.warnings)
