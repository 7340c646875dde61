"""`psicopula exceedances`."""

import argparse
import math
from collections.abc import Iterator

import numpy as np

from psicopula.text import number
from service.cli.flags import add_flags, fields_of, flag, given, pair, read_request
from service.cli.questions.subject import add_subject, open_subject
from service.cli.terminal import paragraphs, table, working
from service.errors import ServiceError
from service.jobs.parameters import parameters_of
from service.queries import ask
from service.schemas.events import ExceedancePoints, Exceedances, ExceedancesRequest
from service.schemas.intervals import Interval, Intervals, IntervalsRequest, OpenInterval
from service.settings import Settings

_FIELDS = fields_of(ExceedancesRequest, but=("fit_id", "model", "x", "y", "scale")) | {
    "scale": ExceedancePoints.model_fields["scale"]
}
_INTERVAL_FIELDS = fields_of(IntervalsRequest, but=("fit_id", "exceedances"))
_SIGNS = {"high": ">", "low": "<="}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=pair,
        action="append",
        required=True,
        metavar="X,Y",
        help="The thresholds of x and y. Repeat the flag for more points.",
    )
    parser.add_argument(
        "--intervals", action="store_true", help="Add intervals, by resampling the file's rows."
    )
    add_flags(parser, "the event", _FIELDS, {"scale": "data"})
    add_flags(parser, "with --intervals", _INTERVAL_FIELDS)
    add_subject(parser)


def run(options: argparse.Namespace, settings: Settings) -> None:
    x, y = map(list, zip(*options.at, strict=True))
    request = read_request(options, _FIELDS, ExceedancesRequest, settings, x=x, y=y, scale="data")
    resampling = None
    if options.intervals:
        points = request.model_dump(include=set(_FIELDS), exclude_unset=True) | {"x": x, "y": y}
        resampling = read_request(
            options, _INTERVAL_FIELDS, IntervalsRequest, settings, exceedances=points
        )
    elif idle := given(options, _INTERVAL_FIELDS):
        raise ServiceError("invalid_request", f"{flag(idle[0])} needs --intervals.")
    subject = open_subject(options, settings, request.scale, {"--intervals": options.intervals})
    own = ask(subject.model, request)
    answer, intervals = Exceedances.model_validate(own), None
    if resampling:
        with working("Resampling") as progress:
            found = parameters_of(resampling).run(subject.model, progress)
        intervals = Intervals.model_validate(found)
    if options.json:
        subject.print_json(answer, **({"intervals": intervals} if intervals else {}))
    else:
        names = own.names if request.scale == "data" else ("x", "y")
        subject.print_text(_summary(request, names, answer, intervals), own.warnings)


def _summary(
    request: ExceedancesRequest,
    names: tuple[str, str],
    answer: Exceedances,
    intervals: Intervals | None,
) -> Iterator[str]:
    bounds = intervals and intervals.exceedances
    level = f"{100 * intervals.confidence_level:.9g}% interval" if intervals else ""
    for point, (x, y) in enumerate(zip(request.x, request.y, strict=True)):
        labels = {
            "both": "Both",
            "either": "Either",
            "x": f"{names[0]} {_SIGNS[request.x_tail]} {x:.15g}",
            "y": f"{names[1]} {_SIGNS[request.y_tail]} {y:.15g}",
            "kendall": "Kendall",
            "y_given_x": "y, given x",
        }
        rows = [["Event", "Probability", level, "Return period, years", level]]
        for event, label in labels.items():
            rows.append([label])
            for measure in ("probability", "return_period"):
                values = getattr(getattr(answer, measure), event, None)
                ends = getattr(getattr(bounds, measure, None), event, None)
                rows[-1] += ["", ""]
                # A null is an endless period, or a condition that cannot be met.
                if values is not None and not math.isnan(value := np.asarray(values)[point]):
                    rows[-1][-2:] = number(value, 3), _range(ends[point]) if ends else ""
        yield from table(rows)
    if intervals:
        blocks = f" in blocks of {intervals.block_length}" if intervals.block_length else ""
        made = f"{intervals.n_resamples:,} resamples{blocks}, seed {intervals.seed}."
        yield from paragraphs([f"{made} {intervals.note}"])


def _range(interval: Interval | OpenInterval) -> str:
    ends = interval.low, interval.high
    return " to ".join(number(math.inf if end is None else end, 3) for end in ends)
