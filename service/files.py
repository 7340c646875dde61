"""From a file to a fit, for both the routes and the command line."""

import orjson

from estimation.errors import FitWarning
from estimation.options import FitOptions
from psicopula import tables
from psicopula.reading import Pairs, Reading
from service.fits import FitOrder
from service.http.bodies.json_body import parse_json
from service.schemas.encoding import encode
from service.schemas.files import FileFitForm, FileForm, Inspection, Source
from service.schemas.fit_request import RegionOptions
from service.settings import Settings


def inspect_file(form: FileForm, settings: Settings) -> Inspection:
    return Inspection.of(tables.inspect_table(form.file, form.read_options(), _limits(settings)))


def read_file(form: FileFitForm, settings: Settings) -> tuple[Pairs, FitOptions]:
    regions = form.regions and parse_json(form.regions.encode(), RegionOptions, max_pairs=0)
    options = form.fit_options(regions or None)
    pairs = Pairs.of(form.file, form.x, form.y, form.read_options(), _limits(settings))
    pairs._check(options.missing)
    return pairs, options


def order_from_file(form: FileFitForm, owner: str, settings: Settings) -> tuple[FitOrder, Reading]:
    pairs, options = read_file(form, settings)
    return FitOrder.of(owner, pairs.x, pairs.y, options), pairs._reading


def with_source(fit_document: bytes, reading: Reading) -> bytes:
    """Files that differ only in form share one cached Fit, so `source` joins it here.

    So do the reader's warnings, which the same pairs from another file would not have.
    """
    if reading.warnings or b'"likely_missing_code"' in fit_document:
        fit = orjson.loads(fit_document)
        fit["warnings"] = reading.around(FitWarning(**each) for each in fit["warnings"])
        fit_document = orjson.dumps(fit)
    return b'%b,"source":%b}' % (fit_document[:-1], encode(Source.of(reading.source)))


def _limits(settings: Settings) -> tables.ReadLimits:
    return tables.ReadLimits(settings.max_pairs, settings.max_unpacked_bytes)
