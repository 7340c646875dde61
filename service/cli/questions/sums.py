"""`psicopula sums`."""

import argparse
import math
from collections.abc import Iterator

import numpy as np

from psicopula.text import number
from service.cli.flags import add_flags, fields_of, pair, read_request
from service.cli.questions.subject import add_subject, open_subject
from service.cli.terminal import table, working
from service.queries import ask
from service.schemas.events import Sums, SumsRequest
from service.settings import Settings

_FIELDS = fields_of(SumsRequest, but=("fit_id", "model", "scale", "weights"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weights",
        type=pair,
        default=(1, 1),
        metavar="X,Y",
        help="what x and y are multiplied by. Default: 1,1.",
    )
    add_flags(parser, "the sum", _FIELDS)
    add_subject(parser, _FIELDS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    weights = dict(zip("xy", options.weights, strict=True))
    request = read_request(options, _FIELDS, SumsRequest, settings, weights=weights)
    subject = open_subject(options, settings, "data")
    with working("Simulating"):
        found = ask(subject.model, request)
    if options.json:
        subject.print_json(Sums.model_validate(found))
    else:
        subject.print_text(_summary(request, found), found.warnings)


def _summary(request: SumsRequest, answer: Sums) -> Iterator[str]:
    x, y = request.weights.x, request.weights.y
    yield ""
    yield f"The sum {x:.15g} x {'-' if y < 0 else '+'} {abs(y):.15g} y"
    side = "above" if request.tail == "high" else "below"
    columns = (
        answer.probabilities,
        answer.quantiles,
        answer.quantile_standard_errors,
        answer.expected_shortfalls,
        np.nan_to_num(answer.expected_shortfall_standard_errors, nan=math.inf),
    )
    rows = [list(map(number, row, (9, 5, 2, 5, 2))) for row in zip(*columns, strict=True)]
    yield from table([["Probability", "Quantile", "Error", f"Mean {side} it", "Error"], *rows])
    yield ""
    yield f"{answer.n:,} draws, seed {answer.seed}."
    yield "The standard errors are those of the simulation, not of the fit."
