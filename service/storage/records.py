"""The stored form of fits and of a job's input. docs/architecture.md describes the format.

Released formats must stay readable: add a version and a migration, and keep a fixture of each.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import orjson

from estimation import Analysis, Copula, load_model
from estimation.arrays import Floats
from estimation.options import FitOptions, Method, Orientation
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn
from service.errors import ServiceError
from service.storage.base import Record, Store

FORMAT = {"format_version": b"1"}
_PLAIN_FIELDS = ("method", "orientation", "psi_sign", "psi_mirrored")
# The options that a context holds beside "options", not in it.
_OUTER_OPTIONS = ("alphas", "grid_size", "nonparametric_grid_size")


@dataclass(frozen=True, eq=False)
class StoredFit:
    """A fit read back from its record: all that jobs and plots compute with."""

    copula: Copula
    sample: RankedSample
    method: Method
    orientation: Orientation
    options: FitOptions
    psi_values: Floats
    psi_sign: int
    psi_mirrored: bool

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        return cls(
            copula=analysis.copula,
            sample=analysis.sample,
            method=analysis.method,
            orientation=analysis.orientation,
            options=analysis.options,
            psi_values=analysis.psi.values,
            psi_sign=analysis.psi.sign,
            psi_mirrored=analysis.psi.mirrored,
        )


def read(store: Store, key: str, *fields: str) -> Record | None:
    """Fields of a record, after a check that this release can read them."""
    record = store.get(key, *FORMAT, *fields)
    if record is not None and not FORMAT.items() <= record.items():
        raise ServiceError(
            "unknown_stored_format",
            "This was stored by a newer release, in a format that this one cannot read.",
        )
    return record


def fit_record(analysis: Analysis, document: bytes) -> Record:
    fit, sample = StoredFit.of(analysis), analysis.sample
    options = {name: value for name, value in vars(fit.options).items() if name != "missing"}
    outer = {name: options.pop(name) for name in _OUTER_OPTIONS}
    outer["nonparametric_grid_size"] = analysis.regions.nonparametric.grid_size
    context = {
        **{name: getattr(fit, name) for name in _PLAIN_FIELDS},
        "model": analysis.model,
        "options": options,
        **outer,
        "psi_values": fit.psi_values.tolist(),
    }
    return {
        **FORMAT,
        "document": document,
        "context": orjson.dumps(context),
        "sample": pack_columns(sample.x.values, sample.y.values, sample.y_position.astype("<u4")),
    }


def open_copula(record: Record) -> Copula:
    return load_model(orjson.loads(record["context"])["model"])


def open_fit(record: Record) -> StoredFit:
    context, packed = orjson.loads(record["context"]), record["sample"]
    n = len(packed) // 20
    x, y = np.frombuffer(packed, "<f8", 2 * n).reshape(2, n)
    y_position = np.frombuffer(packed, "<u4", n, offset=16 * n).astype(np.intp)
    return StoredFit(
        copula=load_model(context["model"]),
        sample=RankedSample(SortedColumn(x), SortedColumn(y), y_position),
        options=FitOptions(
            **context["options"], **{name: context[name] for name in _OUTER_OPTIONS}
        ),
        psi_values=np.array(context["psi_values"]),
        **{name: context[name] for name in _PLAIN_FIELDS},
    )


def pack_columns(*columns: np.ndarray[Any, Any]) -> bytes:
    """The columns' little-endian bytes, one after another."""
    return b"".join(np.ascontiguousarray(c, c.dtype.newbyteorder("<")).data for c in columns)


def open_pairs(packed: bytes) -> tuple[Floats, Floats]:
    x, y = np.frombuffer(packed, "<f8").reshape(2, -1)
    return x, y
