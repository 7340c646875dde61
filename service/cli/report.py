"""`psicopula report`."""

import argparse
import sys
from pathlib import Path

from estimation.questions import FIT_DEFAULTS
from service.cli.fitted_file import FIT_FIELDS, add_files, add_form_flags, read_form
from service.cli.flags import add_flags, fields_of, pair, read_request
from service.cli.question import share_flags
from service.cli.terminal import show, working
from service.errors import ServiceError
from service.files import read_for_report
from service.schemas.files import FileFitForm, ReportQuestion
from service.settings import Settings

_FIELDS = fields_of(ReportQuestion, but=("x", "y", "return_period"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="report.html",
        metavar="OUT",
        help="the HTML file to write (default: %(default)s)",
    )
    event = parser.add_mutually_exclusive_group()
    event.add_argument(
        "--return-period",
        type=float,
        metavar="YEARS",
        help="of the level or joint event (default: 100)",
    )
    event.add_argument("--at", type=pair, metavar="X,Y", help="two thresholds, in its place")
    add_flags(parser, "the question", _FIELDS)
    add_files(parser)
    add_form_flags(parser, {n: f for n, f in FIT_FIELDS.items() if n not in _FIELDS}, FIT_DEFAULTS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    paths = [Path(each) for each in (options.file, options.second, options.y_file) if each]
    output = Path(options.output)
    if options.output != "-" and output.resolve() in (each.resolve() for each in paths):
        raise ServiceError("invalid_option", "--output names a file of the data. Choose another.")
    (x, y), (own, of_fit) = options.at or (None, None), share_flags(options, _FIELDS)
    source = " and ".join("standard input" if p.name == "-" else p.name for p in paths)
    asked = {"x": x, "y": y, "return_period": options.return_period, "source": source}
    request = read_request(options, own, ReportQuestion, settings, **asked)
    with working("Reading"):
        form = read_form(options, of_fit, FileFitForm, FIT_DEFAULTS)
        given = read_for_report(form, request.sent(), settings)
    with working("Resampling") as progress:
        report, summary = given.report(progress=progress, **request.sent())
    if options.output == "-":
        sys.stdout.buffer.write(report)
    else:
        output.write_bytes(report)
        show([*summary.splitlines(), f"Wrote {output}"], sys.stdout)
