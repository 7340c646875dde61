"""`psicopula events`."""

import argparse
import sys

from service.cli.fitted_file import add_files, add_form_flags, fit_file
from service.cli.questions.subject import FIT_FIELDS
from service.cli.terminal import show, warning_lines
from service.queries import written_events
from service.schemas.fit_request import MethodOptions
from service.settings import Settings

_OF_THE_MODEL = {*MethodOptions.model_fields, "margins", "x_margin", "y_margin", "families"}
_FIELDS = {name: field for name, field in FIT_FIELDS.items() if name not in _OF_THE_MODEL}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of CSV")
    add_form_flags(parser, _FIELDS, {"time": "auto"})


def run(options: argparse.Namespace, settings: Settings) -> None:
    file = fit_file(options, _FIELDS, settings, {"time": "auto"})
    sys.stdout.buffer.write(written_events(file.fit, as_csv=not options.json).rstrip() + b"\n")
    # The fit's other warnings are about a model, which this command does not show.
    of_series = timeline.warnings if (timeline := file.served._timeline) else ()
    codes = {"likely_missing_code", *(each.code for each in (*of_series, *file.reading.warnings))}
    warnings = (each for each in file.fit.warnings if each.code in codes)
    show([*file.notes(), *warning_lines(warnings)], sys.stderr)
