"""The stored form of fits and of a job's input. docs/architecture.md describes the format.

Released formats must stay readable: add a version and a migration, and keep a fixture of each.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import orjson

from estimation import Analysis, Joint
from estimation.arrays import Floats
from estimation.documents import load_document, model_document
from estimation.joint import PsiCurve
from estimation.margins.base import Observed
from estimation.options import FitOptions, Scale
from estimation.sample.ranks import RankedSample
from estimation.sample.runs import measure_runs
from estimation.sample.sorted_column import SortedColumn
from estimation.series.bounds import Bound
from estimation.series.timeline import Record
from estimation.text import UNNAMED, Names
from estimation.warnings import CATALOGUE
from service.errors import ServiceError
from service.storage.base import Store, Stored
from service.storage.timelines import open_timeline, open_warning, pack_timeline

FORMAT = {"format_version": b"4"}
_READABLE = (b"1", b"2", b"3", b"4")


def read(store: Store, key: str, *fields: str) -> Stored | None:
    """Read fields of a record in their latest form, after a check that this release can."""
    record = store.get(key, *FORMAT, *fields)
    if record is not None and record.get("format_version") not in _READABLE:
        raise ServiceError(
            "unknown_stored_format",
            "This was stored by a newer release, in a format that this one cannot read.",
        )
    if record and "document" in record and record["format_version"] != FORMAT["format_version"]:
        return {**record, "document": orjson.dumps(_upgraded(orjson.loads(record["document"])))}
    return record


def _upgraded(answer: Any) -> Any:
    """Add to a fit or a job of versions 1 to 3 what every answer now has."""
    if isinstance(answer, dict):
        for warning in answer.get("warnings", ()):
            warning.setdefault("severity", CATALOGUE[warning["code"]].severity)
        if answer.get("record"):
            answer["record"] = vars(Record(**answer["record"]))
        for name in answer.keys() - {"model"}:
            _upgraded(answer[name])
    return answer


def fit_record(analysis: Analysis, document: bytes) -> Stored:
    sample, psi, joint = analysis.sample, analysis.psi, replace(analysis.joint, names=UNNAMED)
    context = {
        "version": 3,
        "n": sample.n,
        "method": analysis.method,
        "orientation": analysis.orientation,
        "model": model_document(joint, with_margins=bool(analysis.margins), whole=True),
        "options": analysis.options,
        "psi_values": psi.values.tolist(),
        "psi_sign": psi.sign,
        "psi_mirrored": psi.mirrored,
        "warnings": joint.warnings,
        "observed": joint.observed,
        "bounds": list(map(list, joint.bounds)),
    }
    assert sample.rows is not None
    positions = (each.astype("<u4") for each in (sample.y_position, sample.rows))
    record = {
        **FORMAT,
        "document": document,
        "context": orjson.dumps(context),
        "sample": pack_columns(sample.x.values, sample.y.values, *positions),
    }
    if joint.timeline:
        record["timeline"] = pack_timeline(joint.timeline)
    return record | {"has_margins": b"1"} if analysis.margins else record


def needs_sample(record: Stored, scale: Scale) -> bool:
    """Whether `open_fit` needs the sample: for its margins, or in version 1 for its size."""
    return record["format_version"] == b"1" or (scale == "data" and "has_margins" not in record)


def open_fit(record: Stored, scale: Scale = "data") -> Joint:
    """Open a fit for questions on this scale, with the sample and times that were read of it."""
    context = _context(record)
    sample = _sample(record, context["n"]) if "sample" in record else None
    joint = load_document(context["model"])
    if scale == "data" and not joint.in_data_units:
        assert sample is not None
        own = Joint.of_sample(joint.copula, sample)
        joint = replace(joint, x=own.x, y=own.y, observed=own.observed)
    observed = {name: Observed(**each) for name, each in context.get("observed", {}).items()}
    return replace(
        joint,
        n=context["n"],
        sample=sample,
        observed=observed or joint.observed,
        warnings=tuple(map(open_warning, context.get("warnings", ()))),
        bounds=tuple(Bound(*each) for each in context.get("bounds", ())),
        runs=measure_runs(sample) if sample and context.get("version") != 3 else joint.runs,
        options=FitOptions.of(**context["options"] | {"method": context["method"]}),
        orientation=context["orientation"],
        psi_curve=PsiCurve(
            np.array(context["psi_values"]), context["psi_sign"], context["psi_mirrored"]
        ),
        timeline=open_timeline(record["timeline"]) if "timeline" in record else None,
    )


def names_of(record: Stored) -> Names:
    """Return the columns' names in the latest file that gave this fit."""
    return record.get("x_label", b"x").decode(), record.get("y_label", b"y").decode()


def _context(record: Stored) -> dict[str, Any]:
    """The context in its latest form. It holds its own version, since jobs copy it."""
    context: dict[str, Any] = orjson.loads(record["context"])
    if "version" not in context:
        for name in ("alphas", "grid_size", "nonparametric_grid_size"):
            context["options"][name] = context.pop(name)
        context["n"] = len(record["sample"]) // 20
    return context


def _sample(record: Stored, n: int) -> RankedSample:
    packed = record["sample"]
    x, y = np.frombuffer(packed, "<f8", 2 * n).reshape(2, n)
    # Version 1 has the positions alone, and no row order.
    positions = np.frombuffer(packed, "<u4", offset=16 * n).reshape(-1, n).astype(np.intp)
    return RankedSample(SortedColumn(x), SortedColumn(y), *positions)


def pack_columns(*columns: np.ndarray[Any, Any]) -> bytes:
    """The columns' little-endian bytes, one after another."""
    return b"".join(np.ascontiguousarray(c, c.dtype.newbyteorder("<")).data for c in columns)


def open_pairs(packed: bytes) -> tuple[Floats, Floats]:
    x, y = np.frombuffer(packed, "<f8").reshape(2, -1)
    return x, y
