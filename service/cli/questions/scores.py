"""`psicopula scores`."""

import argparse

import numpy as np

from psicopula.text import number
from service.cli.flags import add_flags, fields_of, pair, read_request
from service.cli.questions.subject import add_subject, open_subject
from service.cli.terminal import table, working
from service.queries import ask
from service.schemas.copulas import Scores, ScoresRequest
from service.settings import Settings

_FIELDS = fields_of(ScoresRequest, but=("fit_id", "model", "x", "y", "scale", "grid_size"))
_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=pair,
        action="append",
        metavar="X,Y",
        help="A point to score. Repeat the flag for more. Left out, the file's complete rows.",
    )
    add_flags(parser, "the scores", _FIELDS, {"kind": "joint"})
    add_subject(parser, csv_holds="each point with its score")


def run(options: argparse.Namespace, settings: Settings) -> None:
    x, y = map(list, zip(*options.at, strict=True)) if options.at else ([], [])
    request = read_request(
        options, _FIELDS, ScoresRequest, settings, x=x, y=y, kind="joint", scale="data"
    )
    subject = open_subject(options, settings, "data", {"Scoring without --at": not options.at})
    if subject.file and not options.at:
        request.x, request.y = subject.file.fit.sample.in_row_order
    with working("Scoring"):
        found = ask(subject.model, request)
    points = np.column_stack([request.x, request.y, found.alpha])
    if options.json:
        subject.print_json(Scores.model_validate(found))
    elif options.csv:
        subject.print_csv(("x", "y", "alpha"), map(np.ndarray.tolist, points), found.warnings)
    else:
        lines = []
        if not options.at:
            points = points[np.argsort(-found.alpha, kind="stable")[:_MOST_SHOWN]]
            lines += ["", f"The {len(points)} most unusual rows. --csv prints them all."]
        rows = [[f"{x:.15g}", f"{y:.15g}", number(alpha, 6)] for x, y, alpha in points]
        lines += table([["x", "y", "Alpha (near 1 is unusual)"], *rows])
        subject.print_text(lines, found.warnings)
