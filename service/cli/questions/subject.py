"""What a question is asked of, a file's fit or a saved model, and how its answer is printed."""

import argparse
import csv
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import orjson
from pydantic import BaseModel

from estimation.errors import FitWarning
from estimation.options import Scale
from psicopula.model import Model, load
from service.cli.fitted_file import FORM_FIELDS, FittedFile, add_files, add_form_flags, fit_file
from service.cli.flags import Fields, flag, given
from service.cli.terminal import show, warning_lines
from service.errors import ServiceError
from service.schemas.encoding import encode
from service.schemas.files import Sources
from service.schemas.fit_request import RegionOptions
from service.settings import Settings

# As on the web page: a question is about tails and units, which the fit's defaults lack.
COPULA_DEFAULTS = {"method": "expansion"}
DEFAULTS = COPULA_DEFAULTS | {"margins": "smooth"}
# No question uses the fit's regions, and a contour has alphas of its own.
FIT_FIELDS = {n: field for n, field in FORM_FIELDS.items() if n not in RegionOptions.model_fields}


@dataclass(frozen=True, eq=False)
class Subject:
    model: Model
    file: FittedFile | None = None

    @property
    def named(self) -> Model:
        return self.file.fit if self.file else self.model

    def print_text(self, lines: Iterable[str], warnings: Iterable[FitWarning]) -> None:
        heading = self.file.heading() if self.file else [repr(self.model)]
        show([*heading, *lines, *self._remarks(warnings)], sys.stdout)

    def print_json(self, answer: BaseModel, intervals: BaseModel | None = None) -> None:
        """The route's answer. With a file, the fit's warnings lead its own, and `source` joins."""
        document = orjson.loads(encode(answer))
        if self.file is not None:
            document["warnings"] = [*self.file.served.warnings, *document.get("warnings", [])]
            sources = Sources.of(self.file.reading)
            document |= {name: orjson.Fragment(encode(part)) for name, part in sources if part}
        if intervals is not None:
            document["intervals"] = orjson.Fragment(encode(intervals))
        sys.stdout.buffer.write(orjson.dumps(document) + b"\n")

    def print_csv(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        warnings: Iterable[FitWarning],
    ) -> None:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
        show(self._remarks(warnings), sys.stderr)

    def _remarks(self, warnings: Iterable[FitWarning]) -> Iterable[str]:
        if self.file is not None:
            yield from self.file.notes()
            yield from warning_lines(self.file.fit.warnings)
        yield from warning_lines(warnings)


def add_subject(
    parser: argparse.ArgumentParser, own: Fields, *, csv_holds: str | None = None
) -> None:
    """Call it after the question's `own` flags, which then come first in the help."""
    add_files(parser, required=False)
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="a saved model, in place of the data"
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the answer as JSON")
    if csv_holds:
        output.add_argument("--csv", action="store_true", help=f"print {csv_holds} as CSV")
    add_form_flags(parser, {n: field for n, field in FIT_FIELDS.items() if n not in own}, DEFAULTS)


def share_flags(options: argparse.Namespace, own: Fields) -> tuple[Fields, Fields]:
    """The question's fields and the fit's. With --events the tails say how those are cut."""
    if options.events:
        return {name: field for name, field in own.items() if name not in FIT_FIELDS}, FIT_FIELDS
    return own, {name: field for name, field in FIT_FIELDS.items() if name not in own}


def open_subject(
    options: argparse.Namespace,
    settings: Settings,
    scale: Scale,
    fields: Fields = FIT_FIELDS,
    needs_data: Mapping[str, object] | None = None,
) -> Subject:
    """`needs_data` tells, for each thing that a model cannot give, whether it was asked for."""
    if (options.file is None) == (options.model is None):
        raise ServiceError("invalid_request", "Give either a file of data or --model.")
    if options.model is None:
        file = fit_file(options, fields, settings, DEFAULTS if scale == "data" else COPULA_DEFAULTS)
        return Subject(file.served if options.json else file.fit, file)
    asked = [
        what
        for what, wanted in {**(needs_data or {}), "--y-file": options.y_file}.items()
        if wanted
    ]
    if asked := [*asked, *map(flag, given(options, fields))]:
        raise ServiceError(
            "invalid_request",
            f"{asked[0]} needs the data, which a model does not hold. Give the file in place of "
            "--model.",
        )
    return Subject(load(options.model))
