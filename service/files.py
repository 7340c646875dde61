"""From a file to a fit, for both the routes and the command line."""

import orjson

from psicopula import tables
from psicopula.columns import errors_naming
from psicopula.files import Files, Reading
from service.fits import FitOrder
from service.http.bodies.json_body import parse_json
from service.schemas.encoding import encode
from service.schemas.files import FileFitForm, FileForm, Inspection, Sources
from service.schemas.fit_request import RegionOptions
from service.settings import Settings
from service.storage.timelines import open_warning


def inspect_file(form: FileForm, settings: Settings) -> Inspection:
    return Inspection.of(tables.inspect_table(form.file, form.read_options(), _limits(settings)))


def order_from_file(form: FileFitForm, owner: str, settings: Settings) -> tuple[FitOrder, Reading]:
    regions = form.regions and parse_json(form.regions.encode(), RegionOptions, max_pairs=0)
    options, series = form.fit_options(regions or None), form.series_options()
    own, y_own = form.read_options(), form.y_overrides()
    files = Files(form.file, _limits(settings), form.x, form.y, own, form.y_file, y_own)
    columns, reading = files.read(series)
    reading.check(options.missing)
    with errors_naming(reading.names):
        return FitOrder.of(owner, options, *columns.pairs(series)), reading


def with_source(fit_document: bytes, reading: Reading) -> bytes:
    """Files that differ only in form share one cached Fit, so `source` joins it here.

    So do the reader's warnings, which the same pairs from another file would not have.
    """
    if reading.warnings or b'"likely_missing_code"' in fit_document:
        fit = orjson.loads(fit_document)
        fit["warnings"] = reading.around(map(open_warning, fit["warnings"]))
        fit_document = orjson.dumps(fit)
    return b"%b,%b" % (fit_document[:-1], encode(Sources.of(reading))[1:])


def _limits(settings: Settings) -> tables.ReadLimits:
    return tables.ReadLimits(settings.max_pairs, settings.max_unpacked_bytes)
