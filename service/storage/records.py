"""The stored form of fits and of a job's input. docs/architecture.md describes the format.

Released formats must stay readable: add a version and a migration, and keep a fixture of each.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import orjson

from estimation import Analysis, Joint
from estimation.arrays import Floats
from estimation.diagnostics.runs import measure_runs
from estimation.documents import load_document, model_document
from estimation.options import FitOptions
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from psicopula.kept import Fitting, labels
from psicopula.model import Model
from service.errors import ServiceError
from service.storage.base import Record, Store
from service.storage.timelines import open_timeline, pack_timeline

FORMAT = {"format_version": b"3"}
_READABLE = (b"1", b"2", b"3")
_PLAIN_FIELDS = ("method", "orientation", "psi_sign", "psi_mirrored")


def read(store: Store, key: str, *fields: str) -> Record | None:
    """Fields of a record, after a check that this release can read them."""
    record = store.get(key, *FORMAT, *fields)
    if record is not None and record.get("format_version") not in _READABLE:
        raise ServiceError(
            "unknown_stored_format",
            "This was stored by a newer release, in a format that this one cannot read.",
        )
    return record


def fit_record(analysis: Analysis, document: bytes) -> Record:
    sample, psi = analysis.sample, analysis.psi
    context = {
        "version": 3,
        "n": sample.n,
        "method": analysis.method,
        "orientation": analysis.orientation,
        "model": model_document(analysis.joint, with_margins=bool(analysis.margins), whole=True),
        "options": analysis.options,
        "psi_values": psi.values.tolist(),
        "psi_sign": psi.sign,
        "psi_mirrored": psi.mirrored,
    }
    assert sample.rows is not None
    positions = (each.astype("<u4") for each in (sample.y_position, sample.rows))
    record = {
        **FORMAT,
        "document": document,
        "context": orjson.dumps(context),
        "sample": pack_columns(sample.x.values, sample.y.values, *positions),
    }
    if analysis._timeline:
        record["timeline"] = pack_timeline(analysis._timeline)
    return record | {"has_margins": b"1"} if analysis.margins else record


def needs_sample(record: Record, *, in_data_units: bool) -> bool:
    """Whether `open_model` needs the sample: for its margins, or in version 1 for its size."""
    return record["format_version"] == b"1" or (in_data_units and "has_margins" not in record)


def open_model(record: Record, *, in_data_units: bool) -> Model:
    """Enough of a fit for a query. Its `sample` is there if the record holds it."""
    context = _context(record)
    return Model(_joint(record, context, in_data_units=in_data_units))


def open_fit(record: Record, *, named: bool = True) -> Model:
    """All of a fit that jobs and pictures compute with. JSON has no names in its messages."""
    context = _context(record)
    names = record.get("x_label", b"x").decode(), record.get("y_label", b"y").decode()
    timeline = open_timeline(record["timeline"]) if "timeline" in record else None
    joint = _joint(record, context, in_data_units=True)
    joint = replace(joint, names=labels(names, timeline)) if named else joint
    assert joint.sample is not None
    fitting = Fitting(
        joint=joint,
        copula=joint.copula,
        sample=joint.sample,
        options=FitOptions.of(**context["options"]),
        psi_values=np.array(context["psi_values"]),
        columns=names,
        timeline=timeline,
        **{name: context[name] for name in _PLAIN_FIELDS},
    )
    return Model(joint, fitting)


def _context(record: Record) -> dict[str, Any]:
    """The context in its latest form. It holds its own version, since jobs copy it."""
    context: dict[str, Any] = orjson.loads(record["context"])
    if "version" not in context:
        for name in ("alphas", "grid_size", "nonparametric_grid_size"):
            context["options"][name] = context.pop(name)
        context["n"] = len(record["sample"]) // 20
    return context


def _sample(record: Record, n: int) -> RankedSample:
    packed = record["sample"]
    x, y = np.frombuffer(packed, "<f8", 2 * n).reshape(2, n)
    # Version 1 has the positions alone, and no row order.
    positions = np.frombuffer(packed, "<u4", offset=16 * n).reshape(-1, n).astype(np.intp)
    return RankedSample(SortedColumn(x), SortedColumn(y), *positions)


def _joint(record: Record, context: dict[str, Any], *, in_data_units: bool) -> Joint:
    sample = _sample(record, context["n"]) if "sample" in record else None
    joint = load_document(context["model"])
    if in_data_units and not joint.in_data_units:
        assert sample is not None
        own = Joint.of_sample(joint.copula, sample)
        joint = replace(joint, x=own.x, y=own.y, observed=own.observed)
    if sample and context.get("version") != 3:
        joint = replace(joint, runs=measure_runs(sample))
    asked = FitOptions.of(**context["options"]).asked_margins
    return replace(joint, n=context["n"], sample=sample, asked_margins=asked)


def pack_columns(*columns: np.ndarray[Any, Any]) -> bytes:
    """The columns' little-endian bytes, one after another."""
    return b"".join(np.ascontiguousarray(c, c.dtype.newbyteorder("<")).data for c in columns)


def open_pairs(packed: bytes) -> tuple[Floats, Floats]:
    x, y = np.frombuffer(packed, "<f8").reshape(2, -1)
    return x, y
