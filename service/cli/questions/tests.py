"""`psicopula tests`."""

import argparse
from collections.abc import Iterator

from psicopula.text import number
from service.cli.fitted_file import add_files, add_form_flags, fit_file
from service.cli.flags import add_flags, fields_of, read_request
from service.cli.questions.subject import COPULA_DEFAULTS, FIT_FIELDS, Subject
from service.cli.terminal import paragraphs, table, working
from service.jobs.parameters import parameters_of
from service.schemas.hypotheses import TestOutcome, Tests, TestsRequest
from service.settings import Settings

_FIELDS = fields_of(TestsRequest, but=("fit_id",))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    add_flags(parser, "the tests", _FIELDS)
    add_form_flags(parser, FIT_FIELDS, COPULA_DEFAULTS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    request = read_request(options, _FIELDS, TestsRequest, settings)
    file = fit_file(options, FIT_FIELDS, settings, COPULA_DEFAULTS)
    with working("Testing") as progress:
        answer = Tests.model_validate(parameters_of(request).run(file.fit, progress))
    if options.json:
        Subject(file.fit, file).print_json(answer)
    else:
        Subject(file.fit, file).print_text(_summary(answer), ())


def _summary(answer: Tests) -> Iterator[str]:
    rows = [
        (name, number(outcome.statistic), number(outcome.pvalue, 3))
        for name, outcome in answer
        if isinstance(outcome, TestOutcome)
    ]
    yield from table([("Test", "Statistic", "p-value"), *rows])
    blocks = f" in blocks of {answer.block_length}" if answer.block_length else ""
    made = f"{answer.n_resamples:,} resamples{blocks}, seed {answer.seed}."
    yield from paragraphs([answer.summary, made])
