"""From an uploaded or a local file to its fit, its report or its inspection."""

from collections.abc import Mapping
from typing import Any

import orjson

from psicopula import tables
from psicopula.columns import Reading
from psicopula.files import Files
from psicopula.fitting import FitInput, report_of
from service.fits import FitOrder
from service.http.bodies.json_body import parse_json
from service.schemas.encoding import encode
from service.schemas.files import FileFitForm, FileForm, ReportForm, ReportQuestion
from service.schemas.fit_request import RegionFields
from service.settings import Settings
from service.storage.timelines import open_warning


def inspect_file(form: FileForm, settings: Settings) -> bytes:
    return encode(tables.inspect_table(form.file, form.read_options(), _limits(settings)))


def read_files(form: FileFitForm, settings: Settings) -> FitInput:
    regions = parse_json(form.regions.encode(), RegionFields, max_pairs=0) if form.regions else None
    options, series = form.fit_options(regions), form.series_options()
    own, y_own = form.read_options(), form.y_overrides()
    files = Files(form.file, _limits(settings), form.x, form.y, own, form.y_file, y_own)
    return FitInput.of(files.read(series), options, series)


def order_from_file(form: FileFitForm, owner: str, settings: Settings) -> tuple[FitOrder, Any]:
    """Return the order, and the `Reading` of its files."""
    given = read_files(form, settings)
    return FitOrder.of(owner, given), given.reading


def read_for_report(form: ReportForm, settings: Settings) -> tuple[FitInput, dict[str, Any]]:
    question = parse_json(form.question.encode(), ReportQuestion, settings.max_pairs)
    return read_files(form, settings), question.sent()


def write_report(given: FitInput, question: Mapping[str, Any]) -> bytes:
    return report_of(given.fit(), **question)[0]


def with_source(fit_document: bytes, reading: Reading) -> bytes:
    """Add the reader's `source` and warnings to a fit, which files of other forms may share."""
    fit = orjson.loads(fit_document)
    fit["warnings"] = reading.around(map(open_warning, fit["warnings"]))
    return encode(fit | {"source": reading.source, "y_source": reading.y_source})


def _limits(settings: Settings) -> tables.ReadLimits:
    return tables.ReadLimits(settings.max_pairs, settings.max_unpacked_bytes)
