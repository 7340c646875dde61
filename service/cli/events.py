"""`psicopula events`."""

import argparse
import sys

from estimation.series.timeline import account_lines
from psicopula.summaries import fit_notes
from service.cli.fitted_file import FIT_FIELDS, add_files, add_form_flags, fitted, read_input
from service.cli.terminal import show, warning_lines
from service.queries import written_events
from service.schemas.fit_request import MethodFields
from service.settings import Settings

_OF_THE_MODEL = {
    *MethodFields.model_fields,
    "margins",
    "x_margin",
    "y_margin",
    "families",
    "rotations",
}
_FIELDS = {name: field for name, field in FIT_FIELDS.items() if name not in _OF_THE_MODEL}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of CSV")
    add_form_flags(parser, _FIELDS, {"time": "auto"})


def run(options: argparse.Namespace, settings: Settings) -> None:
    fit = fitted(given := read_input(options, _FIELDS, settings, {"time": "auto"}))
    sys.stdout.buffer.write(written_events(fit.joint, as_csv=not options.json).rstrip() + b"\n")
    # The fit's other warnings are about a model, which this command does not show.
    own = (each for part in (given.timeline, given.reading) if part for each in part.warnings)
    codes = {each.code for each in own}
    warnings = (each for each in fit.warnings if each.code in codes)
    account = (f"Values of {line}" for line in account_lines(fit.record, fit.joint.series_names))
    show([*account, *fit_notes(fit), *warning_lines(warnings)], sys.stderr)
