"""--intervals, for the questions that take it."""

import argparse
import math
from collections.abc import Iterator, Mapping
from typing import Any

from psicopula.text import number
from service.cli.flags import add_flags, fields_of, flag, given, read_request
from service.cli.questions.subject import Subject
from service.cli.terminal import paragraphs, working
from service.errors import ServiceError
from service.jobs.parameters import parameters_of
from service.schemas.intervals import Interval, Intervals, IntervalsRequest, OpenInterval
from service.settings import Settings

_FIELDS = fields_of(IntervalsRequest, but=("fit_id", "exceedances", "return_levels"))


def add_interval_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--intervals", action="store_true", help="add confidence intervals")
    add_flags(parser, "with --intervals", _FIELDS)


def read_intervals(
    options: argparse.Namespace, settings: Settings, **question: Mapping[str, Any]
) -> IntervalsRequest | None:
    if options.intervals:
        return read_request(options, _FIELDS, IntervalsRequest, settings, **question)
    if idle := given(options, _FIELDS):
        raise ServiceError("invalid_request", f"{flag(idle[0])} needs --intervals.")
    return None


def resample(subject: Subject, request: IntervalsRequest | None) -> Intervals | None:
    if request is None:
        return None
    with working("Resampling") as progress:
        return Intervals.model_validate(parameters_of(request).run(subject.model, progress))


def interval_heading(intervals: Intervals | None) -> str:
    return f"{100 * intervals.confidence_level:.9g}% interval" if intervals else ""


def interval_text(interval: Interval | OpenInterval, digits: int = 3) -> str:
    ends = interval.low, interval.high
    return " to ".join(number(math.inf if end is None else end, digits) for end in ends)


def interval_note(intervals: Intervals | None) -> Iterator[str]:
    if intervals:
        blocks = f" in blocks of {intervals.block_length}" if intervals.block_length else ""
        made = f"{intervals.n_resamples:,} resamples{blocks}, seed {intervals.seed}."
        yield from paragraphs([f"{made} {intervals.note}"])
