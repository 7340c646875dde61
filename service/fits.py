"""Make fits, and keep each caller's in the cache."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import orjson

from estimation.analysis import ESTIMATOR_VERSION
from estimation.declarations import as_request
from estimation.text import UNNAMED
from estimation.warnings import warn
from psicopula.fitting import FitInput
from service.errors import ServiceError
from service.schemas.answers import FitAnswer
from service.schemas.encoding import encode
from service.schemas.fit_request import FitRequest
from service.storage import records
from service.storage.base import Store, Stored, StoreFullError
from service.storage.timelines import pack_timeline

# The owner of everything where no API key is set.
ANYONE = "anyone"

_SMALL_PAIRS = 10_000
_NOT_CACHED = warn(
    "not_cached",
    "The cache has no room for a fit this large (PSICOPULA_CACHE_BYTES, or Redis's maxmemory), so "
    "its id cannot be used. Its model can.",
)


@dataclass(frozen=True, eq=False)
class FitOrder:
    """A caller's fit that is yet to be made, and the id that it is cached under."""

    id: str
    owner: str
    input: FitInput

    @classmethod
    def of(cls, owner: str, given: FitInput) -> Self:
        """Leave out the names and the files, so that equal pairs from anywhere share one fit."""
        x, y, timeline, options = given.x, given.y, given.timeline, given.options
        # Without the options that are None, so that a new one leaves the ids as they are.
        heading = [ESTIMATOR_VERSION, owner, as_request(options), len(x)]
        digest = hashlib.sha256(orjson.dumps(heading, option=orjson.OPT_SORT_KEYS))
        digest.update(np.ascontiguousarray(x).data)
        digest.update(np.ascontiguousarray(y).data)
        digest.update(pack_timeline(timeline) if timeline else b"")
        digest.update(orjson.dumps(given.doubts) if given.doubts else b"")
        return cls(digest.hexdigest()[:32], owner, replace(given, names=UNNAMED, reading=None))

    def record(self) -> Stored:
        """Make the fit, in the form that the cache keeps."""
        fit = self.input.fit()
        return records.fit_record(fit, encode(FitAnswer(self.id, fit, fit.model)))

    @property
    def answer_size(self) -> int:
        """About how many numbers the answer holds."""
        return self._cells + self._cells * len(self.input.options.alphas) // 10

    @property
    def cost(self) -> int | None:
        """The values that the fit works through, or None where it is slow at any size."""
        quick = (
            self.input.options.method == "least_squares" and (self.input.options.level or 0) <= 3
        )
        quick = quick and self.input.options.margins is None
        return len(self.input.x) + self._cells if quick else None

    @property
    def is_small(self) -> bool:
        """Whether it ends within about a second, by any method."""
        return len(self.input.x) <= _SMALL_PAIRS and (self.input.options.level or 0) <= 3

    @property
    def _cells(self) -> int:
        return (
            self.input.options.grid_size**2 + (self.input.options.nonparametric_grid_size or 0) ** 2
        )


def order_from_json(request: FitRequest, owner: str) -> FitOrder:
    options, series = request.fit_options(), request.series_options()
    return FitOrder.of(owner, FitInput.of(request.columns(), options, series))


def scoped(owner: str, identifier: str) -> str:
    """The key in a store. No id can reach what another owner keeps."""
    return f"{owner}:{identifier}"


class Fits:
    def __init__(self, store: Store) -> None:
        self._store = store

    def cached(self, order: FitOrder) -> bytes | None:
        record = records.read(self._store, scoped(order.owner, order.id), "document")
        return None if record is None else record["document"]

    def keep(self, owner: str, fit_id: str, record: Stored) -> bytes:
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

    def read(self, owner: str, fit_id: str, *fields: str) -> Stored:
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
