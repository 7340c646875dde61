"""Make fits, and keep each caller's in the cache."""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np
import orjson

import estimation
from estimation.analysis import ESTIMATOR_VERSION, analyse
from estimation.arrays import Floats
from estimation.errors import FitWarning
from estimation.options import FitOptions, as_request
from estimation.series.timeline import Timeline
from service.errors import ServiceError
from service.schemas.encoding import encode
from service.schemas.fit_request import FitRequest
from service.schemas.fits import Fit
from service.storage import records
from service.storage.base import Record, Store, StoreFullError
from service.storage.timelines import pack_timeline

# The owner of everything where no API key is set.
ANYONE = "anyone"

_SMALL_PAIRS = 10_000
_NOT_CACHED = FitWarning(
    "not_cached",
    "The cache has no room for a fit this large (PSICOPULA_CACHE_BYTES, or Redis's maxmemory), so "
    "its id cannot be used. Its model can.",
)


@dataclass(frozen=True, eq=False)
class FitOrder:
    """All that decides a fit."""

    id: str
    owner: str
    x: Floats
    y: Floats
    options: FitOptions
    timeline: Timeline | None = None

    @classmethod
    def of(
        cls, owner: str, options: FitOptions, x: Floats, y: Floats, timeline: Timeline | None = None
    ) -> Self:
        # Without the options that are None, so that a new one leaves the ids as they are.
        heading = [ESTIMATOR_VERSION, owner, as_request(options), len(x)]
        digest = hashlib.sha256(orjson.dumps(heading, option=orjson.OPT_SORT_KEYS))
        digest.update(np.ascontiguousarray(x).data)
        digest.update(np.ascontiguousarray(y).data)
        digest.update(pack_timeline(timeline) if timeline else b"")
        return cls(digest.hexdigest()[:32], owner, x, y, options, timeline)

    def record(self) -> Record:
        """Make the fit, in the form that the cache keeps."""
        analysis = analyse(self.x, self.y, self.options, self.timeline)
        return records.fit_record(analysis, fit_document(self.id, analysis))

    @property
    def answer_size(self) -> int:
        """About how many numbers the answer holds."""
        return self._cells + self._cells * len(self.options.alphas) // 10

    @property
    def cost(self) -> int | None:
        """The values that the fit works through, or None where it is slow at any size."""
        quick = self.options.method == "least_squares" and (self.options.level or 0) <= 3
        quick = quick and self.options.margins is None
        return len(self.x) + self._cells if quick else None

    @property
    def is_small(self) -> bool:
        """Whether it ends within about a second, by any method."""
        return len(self.x) <= _SMALL_PAIRS and (self.options.level or 0) <= 3

    @property
    def _cells(self) -> int:
        return self.options.grid_size**2 + (self.options.nonparametric_grid_size or 0) ** 2


def order_from_json(request: FitRequest, owner: str) -> FitOrder:
    options = request.fit_options()
    return FitOrder.of(
        owner, options, *request.columns().pairs(request.series_options(), options.missing)
    )


def fit_document(fit_id: str, analysis: estimation.Analysis) -> bytes:
    return encode(Fit.model_validate({**vars(analysis), "id": fit_id, "model": analysis.model}))


def scoped(owner: str, identifier: str) -> str:
    """The key in a store. No id can reach what another owner keeps."""
    return f"{owner}:{identifier}"


class Fits:
    def __init__(self, store: Store) -> None:
        self._store = store

    def cached(self, order: FitOrder) -> bytes | None:
        record = records.read(self._store, scoped(order.owner, order.id), "document")
        return None if record is None else record["document"]

    def keep(self, owner: str, fit_id: str, record: Record) -> bytes:
        """Cache the fit and return its document, with a warning if there is no room for it."""
        try:
            self._store.add(scoped(owner, fit_id), record)
        except StoreFullError:
            fit = orjson.loads(record["document"])
            fit["warnings"].append(_NOT_CACHED)
            return orjson.dumps(fit)
        return record["document"]

    def has(self, owner: str, fit_id: str) -> bool:
        return self._store.get(scoped(owner, fit_id)) is not None

    def read(self, owner: str, fit_id: str, *fields: str) -> Record:
        if (record := records.read(self._store, scoped(owner, fit_id), *fields)) is None:
            raise _not_found()
        return record

    def label(self, order: FitOrder, x_label: str, y_label: str) -> None:
        """Name the axes of the fit's plots. Names are no part of the id: the latest ones stand."""
        labels = {"x_label": x_label[:200].encode(), "y_label": y_label[:200].encode()}
        self._store.update(scoped(order.owner, order.id), labels)

    def delete(self, owner: str, fit_id: str) -> None:
        if not self._store.delete(scoped(owner, fit_id)):
            raise _not_found()


def _not_found() -> ServiceError:
    return ServiceError(
        "fit_not_found",
        "No fit has this id. It may have expired, or been dropped from the cache for room. "
        "Post the data again.",
    )
