"""The command of any line in the table of questions, asked of a file's fit or a saved model."""

import argparse
import csv
import sys
from pathlib import Path
from typing import Any, get_args

from estimation.intervals import Intervals, IntervalsRequest
from estimation.queries.request import Request
from estimation.questions import COPULA_DEFAULTS, FIT_DEFAULTS, QUESTIONS, Question
from estimation.results import Result
from estimation.text import UNNAMED
from estimation.warnings import merged
from psicopula.fitting import Fit, renamed
from psicopula.model import Model, load
from psicopula.plots import PlotName
from psicopula.report.sections import resampling_of
from psicopula.summaries import (
    answer_lines,
    csv_rows,
    fit_heading,
    fit_notes,
    paragraphs,
    resampled,
)
from service.cli.fitted_file import (
    FIT_FIELDS,
    add_files,
    add_form_flags,
    check_plot,
    draw,
    fitted,
    read_input,
)
from service.cli.flags import (
    Fields,
    add_flags,
    describe,
    fields_of,
    flag,
    given,
    pair,
    read_request,
)
from service.cli.terminal import show, warning_lines, working
from service.errors import ServiceError
from service.schemas.encoding import encode, json_fields
from service.schemas.questions import JOB_SCHEMAS, SCHEMAS
from service.settings import Settings

_INTERVAL_FIELDS = fields_of(
    JOB_SCHEMAS["intervals"], but=["fit_id", *(each.field for each in QUESTIONS)]
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    question, own, pairs = _fields(parser.get_default("command"))
    if "x" in (every := SCHEMAS[question.name].model_fields):
        is_required = every["x"].is_required()
        use = "; required" if is_required else ", in place of the fitted pairs"
        parser.add_argument(
            "--at",
            type=pair,
            action="append",
            required=is_required,
            metavar="X,Y",
            help=f"a point{use}; may be repeated",
        )
    for name, inner in pairs.items():
        usual = ",".join(str(each.default) for each in inner.model_fields.values())
        text = f"{describe(every[name])} Default: {usual}."
        parser.add_argument(flag(name), type=pair, metavar="X,Y", help=text)
    add_flags(parser, "the question", own, question.defaults)
    if question.intervals:
        parser.add_argument("--intervals", action="store_true", help="add confidence intervals")
        add_flags(parser, "with --intervals", _INTERVAL_FIELDS)
    if question.field in get_args(PlotName):
        parser.add_argument("--plot", type=Path, metavar="OUT", help="draw them, as .svg or .png")
    add_files(parser, required=False)
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="a saved model, in place of the data"
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the answer as JSON")
    if question.csv:
        output.add_argument("--csv", action="store_true", help=f"print {question.csv} as CSV")
    add_form_flags(parser, {n: f for n, f in FIT_FIELDS.items() if n not in own}, FIT_DEFAULTS)
    parser.set_defaults(at=None, plot=None, intervals=False)


def run(options: argparse.Namespace, settings: Settings) -> None:
    check_plot(options.plot)
    question, own, pairs = _fields(options.command)
    own, of_fit = share_flags(options, own)
    others: dict[str, Any] = dict(question.defaults or {})
    others |= {
        name: dict(zip("xy", v, strict=True)) for name in pairs if (v := getattr(options, name))
    }
    if options.at:
        others["x"], others["y"] = map(list, zip(*options.at, strict=True))
    body = read_request(options, own, SCHEMAS[question.name], settings, **others)
    request, resampling = body.request(), _resampling(options, question, settings)
    if options.plot and request.scale != "data":
        raise ServiceError("invalid_option", "--plot draws in the data's units. Leave --scale out.")
    model = _subject(options, request, of_fit, settings)
    # JSON has x and y for the names in a file's messages, as over HTTP.
    joint = model.joint.named(UNNAMED) if options.json and options.file else model.joint
    with working("Computing"):
        answer, intervals = request.ask(joint.on_scale(request.scale)), None
    if resampling is not None:
        with working("Resampling") as progress:
            resampling[question.field] = vars(request)
            intervals = IntervalsRequest(**resampling).ask(joint, progress)
    if options.plot:
        shown = body.sent("fit_id", "scale") | (resampling_of(intervals) if intervals else {})
        draw(model.joint, options.plot, question.field, "data", shown)
    print_answer(options, model, answer, intervals)


def print_answer(
    options: argparse.Namespace, model: Model, answer: Result, intervals: Intervals | None
) -> None:
    """Print text, CSV or the route's JSON. A file's fit adds its notes and its warnings."""
    fit = model if isinstance(model, Fit) else None
    own = (*answer.warnings, *(intervals.warnings if intervals else ()))
    remarks = [
        *(fit_notes(fit) if fit else ()),
        *warning_lines((*own, *(fit.warnings if fit else ()))),
    ]
    if options.json:
        document = json_fields(answer)
        if fit:
            document["warnings"] = merged(*renamed(fit, UNNAMED).warnings, *answer.warnings)
        more = {
            "source": fit and fit.source,
            "y_source": fit and fit.y_source,
            "intervals": intervals,
        }
        sys.stdout.buffer.write(encode(document | {k: v for k, v in more.items() if v}) + b"\n")
    elif getattr(options, "csv", False):
        csv.writer(sys.stdout, lineterminator="\n").writerows(csv_rows(answer))
        show(remarks, sys.stderr)
    else:
        lines = [*(fit_heading(fit) if fit else [repr(model)])]
        lines += answer_lines(answer, model.joint, intervals)
        lines += paragraphs([f"{resampled(intervals)} {intervals.note}"] if intervals else [])
        show([*lines, *remarks], sys.stdout)


def share_flags(options: argparse.Namespace, own: Fields) -> tuple[Fields, Fields]:
    """Split the flags between the question and the fit. With --events, the tails are the fit's."""
    if options.events:
        return {name: field for name, field in own.items() if name not in FIT_FIELDS}, FIT_FIELDS
    return own, {name: field for name, field in FIT_FIELDS.items() if name not in own}


def _fields(name: str) -> tuple[Question, Fields, dict[str, Any]]:
    """Return a question, the fields with plain flags, and the schema of each that takes X,Y."""
    question = next(each for each in QUESTIONS if each.name == name)
    own = fields_of(SCHEMAS[name], but=("fit_id", "model", "x", "y", *question.hidden))
    pairs = {n: f.annotation for n, f in own.items() if hasattr(f.annotation, "model_fields")}
    return question, {n: field for n, field in own.items() if n not in pairs}, pairs


def _resampling(
    options: argparse.Namespace, question: Question, settings: Settings
) -> dict[str, Any] | None:
    if options.intervals:
        body = read_request(options, _INTERVAL_FIELDS, JOB_SCHEMAS["intervals"], settings)
        return body.sent("fit_id")
    if question.intervals and (idle := given(options, _INTERVAL_FIELDS)):
        raise ServiceError("invalid_request", f"{flag(idle[0])} needs --intervals.")
    return None


def _subject(
    options: argparse.Namespace, request: Request[Any], of_fit: Fields, settings: Settings
) -> Model:
    if (options.file is None) == (options.model is None):
        raise ServiceError("invalid_request", "Give either a file of data or --model.")
    if options.model is None:
        defaults = FIT_DEFAULTS if request.scale == "data" else COPULA_DEFAULTS
        return fitted(read_input(options, of_fit, settings, defaults))
    asked = ["Scoring without --at"] * (request.cost().reads == "pairs")
    if asked := asked + list(map(flag, given(options, ["intervals", "y_file", *of_fit]))):
        raise ServiceError(
            "invalid_request",
            f"{asked[0]} needs the data, which a model does not hold. Give the file in place of "
            "--model.",
        )
    return load(options.model)
