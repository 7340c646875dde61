"""`psicopula tests`."""

import argparse

from estimation.questions import COPULA_DEFAULTS
from service.cli.fitted_file import FIT_FIELDS, add_files, add_form_flags, fitted, read_input
from service.cli.flags import add_flags, fields_of, read_request
from service.cli.question import print_answer
from service.cli.terminal import working
from service.schemas.questions import JOB_SCHEMAS
from service.settings import Settings

_FIELDS = fields_of(JOB_SCHEMAS["tests"], but=("fit_id",))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    add_flags(parser, "the tests", _FIELDS)
    add_form_flags(parser, FIT_FIELDS, COPULA_DEFAULTS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    asked = read_request(options, _FIELDS, JOB_SCHEMAS["tests"], settings).sent("fit_id")
    fit = fitted(read_input(options, FIT_FIELDS, settings, COPULA_DEFAULTS))
    with working("Testing") as progress:
        answer = fit.tests(progress=progress, **asked)
    print_answer(options, fit, answer, None)
