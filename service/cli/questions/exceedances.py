"""`psicopula exceedances`."""

import argparse
import math
from collections.abc import Iterator

import psicopula.results as results
from estimation.queries.counting import Counting
from psicopula.text import number
from service.cli.flags import add_flags, fields_of, pair, read_request
from service.cli.questions.resampling import (
    add_interval_flags,
    interval_heading,
    interval_note,
    interval_text,
    read_intervals,
    resample,
)
from service.cli.questions.subject import add_subject, open_subject, share_flags
from service.cli.terminal import table
from service.queries import ask
from service.schemas.events import ExceedancePoints, Exceedances, ExceedancesRequest
from service.schemas.intervals import Intervals
from service.settings import Settings

_FIELDS = fields_of(ExceedancesRequest, but=("fit_id", "model", "x", "y", "scale")) | {
    "scale": ExceedancePoints.model_fields["scale"]
}
_SIGNS = {"high": ">", "low": "<="}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=pair,
        action="append",
        required=True,
        metavar="X,Y",
        help="the two thresholds; required, and may be repeated",
    )
    add_interval_flags(parser)
    add_flags(parser, "the event", _FIELDS, {"scale": "data"})
    add_subject(parser, _FIELDS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    (x, y), (own, of_fit) = map(list, zip(*options.at, strict=True)), share_flags(options, _FIELDS)
    request = read_request(options, own, ExceedancesRequest, settings, x=x, y=y, scale="data")
    fields = request.model_dump(include=set(own), exclude_unset=True)
    resampling = read_intervals(options, settings, exceedances=fields | {"x": x, "y": y})
    subject = open_subject(options, settings, request.scale, of_fit, {"--intervals": resampling})
    answer, intervals = ask(subject.model, request), resample(subject, resampling)
    if options.json:
        subject.print_json(Exceedances.model_validate(answer), intervals)
    else:
        asked = Counting.of(subject.model.joint, None, fields.get("x_tail"), fields.get("y_tail"))
        subject.print_text(_summary(request, asked, answer, intervals), answer.warnings)


def _summary(
    request: ExceedancesRequest,
    asked: Counting,
    answer: results.Exceedances,
    intervals: Intervals | None,
) -> Iterator[str]:
    bounds, level = intervals and intervals.exceedances, interval_heading(intervals)
    names = answer.names if request.scale == "data" else ("x", "y")
    for point, (x, y) in enumerate(zip(request.x, request.y, strict=True)):
        labels = {
            "both": "Both",
            "either": "Either",
            "x": f"{names[0]} {_SIGNS[asked.x_tail]} {x:.15g}",
            "y": f"{names[1]} {_SIGNS[asked.y_tail]} {y:.15g}",
            "kendall": "Kendall",
            "y_given_x": "y, given x",
        }
        rows = [["Event", "Probability", level, "Return period, years", level, "Expected", "Seen"]]
        for event, label in labels.items():
            rows.append([label])
            for measure in ("probability", "return_period", "expected", "observed"):
                values = getattr(getattr(answer, measure), event, None)
                value = math.nan if values is None else values[point]
                rows[-1].append(number(value, 3))
                if measure in ("probability", "return_period"):
                    ends = getattr(getattr(bounds, measure, None), event, None)
                    rows[-1].append(
                        interval_text(ends[point]) if ends and not math.isnan(value) else ""
                    )
        yield from table(rows)
    yield from interval_note(intervals)
