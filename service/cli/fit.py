"""`psicopula fit`: fit a file with no server."""

import argparse
import sys
from pathlib import Path
from typing import get_args

import orjson

from estimation.options import Scale
from estimation.text import UNNAMED
from psicopula.fitting import renamed
from psicopula.plots import PlotName
from psicopula.summaries import fit_summary
from service.cli.fitted_file import (
    FORM_FIELDS,
    add_files,
    add_form_flags,
    check_plot,
    draw,
    fitted,
    read_input,
)
from service.cli.flags import rare
from service.cli.terminal import show, warning_lines
from service.errors import ServiceError
from service.fits import ANYONE, FitOrder
from service.schemas.answers import FileFit, FitAnswer
from service.schemas.encoding import encode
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
    fit = fitted(given := read_input(options, FORM_FIELDS, settings))
    if options.plot is not None:
        draw(fit.joint, options.plot, options.picture or "overview", options.scale, {})
    if options.save_model is not None:
        # A released command line still gets a released format.
        if (model := fit.model)["format_version"] < 3:
            options.save_model.write_bytes(orjson.dumps(model) + b"\n")
        else:
            fit.save(options.save_model)
    if options.json:
        assert fit.source is not None
        answer = FitAnswer(FitOrder.of(ANYONE, given).id, renamed(fit, UNNAMED), fit.model)
        sys.stdout.buffer.write(encode(FileFit(answer, fit.source, fit.y_source)) + b"\n")
    else:
        show([*fit_summary(fit), *warning_lines(fit.warnings)], sys.stdout)
