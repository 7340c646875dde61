"""The store in this process's memory."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

from service.storage.base import Bounds, Stored, StoreFullError, record_size


@dataclass
class _Entry:
    fields: dict[str, bytes]
    size: int


class MemoryStore:
    def __init__(self, bounds: Bounds, clock: Callable[[], float] = time.monotonic) -> None:
        self._bounds, self._clock = bounds, clock
        self._lock = threading.Lock()
        self._by_use: OrderedDict[str, _Entry] = OrderedDict()
        self._added_at: OrderedDict[str, float] = OrderedDict()
        self._bytes = 0

    def add(self, key: str, record: Stored) -> bool:
        size, bounds = record_size(record), self._bounds
        with self._lock:
            self._expire()
            if key in self._by_use:
                return False
            while self._bytes + size > bounds.max_bytes or len(self._by_use) >= bounds.max_records:
                if bounds.ttl_seconds is None or size > bounds.max_bytes:
                    raise StoreFullError
                self._drop(next(iter(self._by_use)))
            self._by_use[key] = _Entry(dict(record), size)
            self._added_at[key] = self._clock()
            self._bytes += size
            return True

    def get(self, key: str, *fields: str) -> Stored | None:
        with self._lock:
            self._expire()
            if (entry := self._by_use.get(key)) is None:
                return None
            self._by_use.move_to_end(key)
            return {name: entry.fields[name] for name in fields if name in entry.fields}

    def update(self, key: str, fields: Stored) -> bool:
        with self._lock:
            self._expire()
            if (entry := self._by_use.get(key)) is not None:
                entry.fields.update(fields)
            return entry is not None

    def delete(self, key: str) -> bool:
        with self._lock:
            self._expire()
            return self._drop(key)

    def list_keys(self) -> list[str]:
        with self._lock:
            self._expire()
            return list(self._added_at)

    def usage(self) -> tuple[int, int]:
        with self._lock:
            self._expire()
            return len(self._by_use), self._bytes

    def check(self) -> None:
        """Memory is always there."""

    def _expire(self) -> None:
        if self._bounds.ttl_seconds is not None:
            limit = self._clock() - self._bounds.ttl_seconds
            while self._added_at and self._added_at[oldest := next(iter(self._added_at))] <= limit:
                self._drop(oldest)

    def _drop(self, key: str) -> bool:
        if (entry := self._by_use.pop(key, None)) is not None:
            del self._added_at[key]
            self._bytes -= entry.size
        return entry is not None
