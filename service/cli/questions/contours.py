"""`psicopula contours`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from psicopula.text import number
from service.cli.fitted_file import check_plot, draw
from service.cli.flags import add_flags, fields_of, read_request
from service.cli.questions.subject import add_subject, open_subject, share_flags
from service.cli.terminal import table, working
from service.errors import ServiceError
from service.queries import ask
from service.schemas.contours import Contours, ContoursRequest
from service.settings import Settings

_FIELDS = fields_of(ContoursRequest, but=("fit_id", "model"))
# The web page's download has the same columns.
_COLUMNS = ("alpha", "return_period", "line", "hole", "x", "y")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "the contours", _FIELDS)
    parser.add_argument("--plot", type=Path, metavar="OUT", help="draw them, as .svg or .png")
    add_subject(parser, _FIELDS, csv_holds="the lines' points")


def run(options: argparse.Namespace, settings: Settings) -> None:
    check_plot(options.plot)
    own, of_fit = share_flags(options, _FIELDS)
    request = read_request(options, own, ContoursRequest, settings)
    if options.plot and request.scale != "data":
        raise ServiceError("invalid_option", "--plot draws in the data's units. Leave --scale out.")
    subject = open_subject(options, settings, request.scale, of_fit)
    with working("Tracing"):
        found = ask(subject.model, request)
    if options.plot:
        draw(
            subject.named,
            options.plot,
            "contours",
            **request.arguments(),
        )
    if options.json:
        subject.print_json(Contours.model_validate(found))
    elif options.csv:
        rows = zip(*(column for _, column in found._columns()), strict=True)
        points = ((*row[:3], int(row[3]), *row[4:]) for row in rows)
        subject.print_csv(_COLUMNS, points, found.warnings)
    else:
        subject.print_text(table(list(_summary(found))), found.warnings)


def _summary(answer: Contours) -> Iterator[tuple[str, ...]]:
    yield (
        "Alpha",
        "Years",
        "Lines",
        "Area",
        "Sample inside",
        "Design event (x, y)",
        "Balanced event",
    )
    for contour in answer.contours:
        share, events = contour.sample_share, (contour.design_event, contour.balanced_event)
        yield (
            number(contour.alpha, 9),
            number(contour.return_period),
            str(len(contour.lines)),
            number(contour.area),
            "" if share is None else f"{share:.2%}",
            *("" if event is None else f"{event.x:.5g}, {event.y:.5g}" for event in events),
        )
