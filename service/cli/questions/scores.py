"""`psicopula scores`."""

import argparse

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
        help="a point to score, in place of the fitted pairs",
    )
    add_flags(parser, "the scores", _FIELDS, {"kind": "joint"})
    add_subject(parser, _FIELDS, csv_holds="each point with its score")


def run(options: argparse.Namespace, settings: Settings) -> None:
    points = (
        dict(zip("xy", map(list, zip(*options.at, strict=True)), strict=True)) if options.at else {}
    )
    request = read_request(
        options, _FIELDS, ScoresRequest, settings, kind="joint", scale="data", **points
    )
    subject = open_subject(
        options, settings, "data", needs_data={"Scoring without --at": not points}
    )
    with working("Scoring"):
        found = ask(subject.model, request)
    x, y = points.values() if points else (found.x.tolist(), found.y.tolist())
    dates = {"start": found.start, "end": found.end} if found.start else {}
    rows = list(zip(x, y, found.alpha.tolist(), *dates.values(), strict=True))
    if options.json:
        subject.print_json(Scores.model_validate(found))
    elif options.csv:
        subject.print_csv(("x", "y", "alpha", *dates), rows, found.warnings)
    else:
        lines = []
        if not points:
            rows = sorted(rows, key=lambda row: -row[2])[:_MOST_SHOWN]
            lines += ["", f"The {len(rows)} most unusual rows. --csv prints them all."]
        shown = [
            [f"{x:.15g}", f"{y:.15g}", number(alpha, 6), *times] for x, y, alpha, *times in rows
        ]
        lines += table([["x", "y", "Alpha (near 1 is unusual)", *map(str.title, dates)], *shown])
        subject.print_text(lines, found.warnings)
