"""From a file to a fit, for both the routes and the command line."""

import orjson

from psicopula import tables
from service.errors import ServiceError
from service.fits import FitOrder
from service.http.bodies.json_body import parse_json
from service.schemas.encoding import encode
from service.schemas.files import FileFitForm, FileForm, Inspection, Source
from service.schemas.fit_request import RegionOptions
from service.settings import Settings


def inspect_file(form: FileForm, settings: Settings) -> Inspection:
    return Inspection.of(tables.inspect_table(form.file, form.read_options(), _limits(settings)))


def order_from_file(form: FileFitForm, owner: str, settings: Settings) -> tuple[FitOrder, Source]:
    regions = form.regions and parse_json(form.regions.encode(), RegionOptions, max_pairs=0)
    options = form.fit_options(regions or None)
    pairs = tables.read_pairs(form.file, form.x, form.y, form.read_options(), _limits(settings))
    if form.missing == "reject" and pairs.source.left_out:
        first = pairs.source.left_out[0]
        raise ServiceError(
            "missing_value",
            f'Row {first.row} is incomplete: {first.reason}. Mend it, or set missing to "drop".',
        )
    return FitOrder.of(owner, pairs.x, pairs.y, options), Source.of(pairs)


def with_source(fit_document: bytes, source: Source) -> bytes:
    """Files that differ only in form share one cached Fit, so `source` joins it here.

    So do the reader's warnings, which the same pairs from another file would not have.
    """
    if source.warnings:
        fit = orjson.loads(fit_document)
        fit["warnings"][:0] = map(vars, source.warnings)
        fit_document = orjson.dumps(fit)
    return b'%b,"source":%b}' % (fit_document[:-1], encode(source))


def _limits(settings: Settings) -> tables.ReadLimits:
    return tables.ReadLimits(settings.max_pairs, settings.max_unpacked_bytes)
