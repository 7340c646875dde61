"""`psicopula frequency`."""

import argparse
import sys
from pathlib import Path

from psicopula.frequencies import frequency_of
from psicopula.report.one_variable import band_options, frequency_lines
from psicopula.summaries import fit_notes, paragraphs, resampled
from service.cli.fitted_file import check_plot, draw, read_form
from service.cli.flags import add_flags, fields_of
from service.cli.terminal import show, warning_lines, working
from service.files import read_for_frequency, write_frequency
from service.schemas.frequency import FrequencyForm
from service.settings import Settings

_FIELDS = fields_of(FrequencyForm, but=["file"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = parser.usage and parser.usage.replace(" [Y_FILE]", "")
    parser.add_argument("file", help="a table or workbook; - is standard input")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    parser.add_argument("--plot", type=Path, metavar="OUT", help="draw the levels, as .svg or .png")
    add_flags(parser, "the analysis", _FIELDS)


def run(options: argparse.Namespace, settings: Settings) -> None:
    check_plot(options.plot)
    with working("Reading"):
        study = read_for_frequency(read_form(options, _FIELDS, FrequencyForm), settings)
    with working("Resampling") as progress:
        found = frequency_of(*study, progress)
    if options.plot:
        draw(found.joint, options.plot, "return_levels", "data", band_options(found))
    if options.json:
        sys.stdout.buffer.write(write_frequency(found) + b"\n")
    else:
        lines = [*frequency_lines(found), *paragraphs([resampled(found)]), *fit_notes(found)]
        show([*lines, *warning_lines(found.warnings)], sys.stdout)
