"""From an uploaded or a local file to its fit, report, frequency analysis or inspection."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import orjson

from estimation.frequency import FrequencyOptions
from estimation.options import FitOptions
from estimation.series.options import SeriesOptions
from psicopula import tables
from psicopula.columns import Columns, Reading
from psicopula.files import Files
from psicopula.fitting import FitInput
from psicopula.frequencies import Frequency, frequency_of
from service.fits import FitOrder
from service.http.bodies.json_body import parse_json
from service.schemas.answers import FileFrequency
from service.schemas.encoding import encode
from service.schemas.files import FileFitForm, FileForm, ReportForm, ReportQuestion
from service.schemas.fit_request import RegionFields
from service.schemas.frequency import FrequencyForm, FrequencyRequest
from service.settings import Settings
from service.storage.timelines import open_warning

# The arguments of `frequency_of`.
Study = tuple[Columns, FrequencyOptions, SeriesOptions | None]


def inspect_file(form: FileForm, settings: Settings) -> bytes:
    return encode(tables.inspect_table(form.file, form.read_options(), _limits(settings)))


def read_files(form: FileFitForm, settings: Settings) -> FitInput:
    options, series = _fit_options(form), form.series_options()
    return FitInput.of(_files(form, settings).read(series), options, series)


def read_for_report(form: FileFitForm, question: Mapping[str, Any], settings: Settings) -> FitInput:
    """Read the files of a report, which may hold one variable alone."""
    try:
        given = read_files(form, settings)
        # Years beside one column are its times, unless there is a threshold for them.
        if question.get("y") is not None or all(w.code != "time_as_variable" for w in given.doubts):
            return given
    except tables.TableError as error:
        names_one = error.code == "ambiguous_columns" and form.x and not (form.y or form.y_file)
        if not (names_one or isinstance(error, tables.OneVariableError)):
            raise
    series = form.series_options()
    columns = _files(form, settings).read_alone(series, question.get("events_per_year"))
    return FitInput.of(columns, _fit_options(form), series, alone=True)


def read_for_frequency(form: FrequencyForm, settings: Settings) -> Study:
    asked, series = form.options(), form.series_options()
    files = Files(form.file, _limits(settings), form.x, None, form.read_options())
    return files.read_alone(series, asked.events_per_year), asked, series


def study_of(request: FrequencyRequest) -> Study:
    return request.columns(), request.options(), request.series_options()


def write_frequency(found: Frequency) -> bytes:
    return encode(FileFrequency(found, found.source) if found.source else found)


def answer_frequency(
    columns: Columns, asked: FrequencyOptions, series: SeriesOptions | None
) -> bytes:
    """Answer with x for the variable's name, as every route does."""
    return write_frequency(frequency_of(replace(columns, names=("x", "x")), asked, series))


def order_from_file(form: FileFitForm, owner: str, settings: Settings) -> tuple[FitOrder, Any]:
    """Return the order, and the `Reading` of its files."""
    given = read_files(form, settings)
    return FitOrder.of(owner, given), given.reading


def order_report(form: ReportForm, settings: Settings) -> tuple[FitInput, dict[str, Any]]:
    question = parse_json(form.question.encode(), ReportQuestion, settings.max_pairs).sent()
    return read_for_report(form, question, settings), question


def write_report(given: FitInput, question: Mapping[str, Any]) -> bytes:
    return given.report(**question)[0]


def with_source(fit_document: bytes, reading: Reading) -> bytes:
    """Add the reader's `source` and warnings to a fit, which files of other forms may share."""
    fit = orjson.loads(fit_document)
    fit["warnings"] = reading.around(map(open_warning, fit["warnings"]))
    return encode(fit | {"source": reading.source, "y_source": reading.y_source})


def _fit_options(form: FileFitForm) -> FitOptions:
    regions = parse_json(form.regions.encode(), RegionFields, max_pairs=0) if form.regions else None
    return form.fit_options(regions)


def _files(form: FileFitForm, settings: Settings) -> Files:
    own, y_own = form.read_options(), form.y_overrides()
    return Files(form.file, _limits(settings), form.x, form.y, own, form.y_file, y_own)


def _limits(settings: Settings) -> tables.ReadLimits:
    return tables.ReadLimits(settings.max_pairs, settings.max_unpacked_bytes)
