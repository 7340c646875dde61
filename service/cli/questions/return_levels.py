"""`psicopula return-levels`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import psicopula.results as results
from psicopula.text import number
from service.cli.fitted_file import check_plot, draw
from service.cli.flags import add_flags, fields_of, read_request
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
from service.schemas.intervals import Intervals
from service.schemas.return_levels import ReturnLevelOptions, ReturnLevels, ReturnLevelsRequest
from service.settings import Settings

_FIELDS = fields_of(ReturnLevelOptions)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "the levels", _FIELDS)
    add_interval_flags(parser)
    parser.add_argument("--plot", type=Path, metavar="OUT", help="draw them, as .svg or .png")
    add_subject(parser, _FIELDS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    check_plot(options.plot)
    own, of_fit = share_flags(options, _FIELDS)
    request = read_request(options, own, ReturnLevelsRequest, settings)
    fields = request.model_dump(include=set(own), exclude_unset=True)
    resampling = read_intervals(options, settings, return_levels=fields)
    subject = open_subject(options, settings, "data", of_fit, {"--intervals": resampling})
    answer, intervals = ask(subject.model, request), resample(subject, resampling)
    if options.plot:
        draw(subject.named, options.plot, "return_levels", "data", **fields)
    if options.json:
        subject.print_json(ReturnLevels.model_validate(answer), intervals)
    else:
        subject.print_text(_summary(answer, intervals), answer.warnings)


def _summary(answer: results.ReturnLevels, intervals: Intervals | None) -> Iterator[str]:
    bounds, level = intervals and intervals.return_levels, interval_heading(intervals)
    rows = [["Years", answer.names[0], level, answer.names[1], level]]
    for position, period in enumerate(answer.return_periods):
        rows.append([number(period, 9)])
        for name in "xy":
            ends = interval_text(getattr(bounds, name)[position], 4) if bounds else ""
            rows[-1] += number(getattr(answer, name)[position]), ends
    yield from table(rows)
    yield from interval_note(intervals)
