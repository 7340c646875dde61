"""The store interface."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

Stored = Mapping[str, bytes]

# What a record costs besides its fields, so that tiny records are bounded too.
_OVERHEAD_BYTES = 512


@dataclass(frozen=True)
class Bounds:
    """With a `ttl_seconds`, the store is a cache that drops the least recently used for room.

    Without one it drops nothing, and refuses what does not fit.
    """

    max_bytes: int
    ttl_seconds: float | None = None
    max_records: int = 2**31


class StoreFullError(Exception):
    """The record cannot be kept within the store's bounds."""


class Store(Protocol):
    """Records of named byte strings. Each call is atomic, and safe from any thread."""

    def add(self, key: str, record: Stored) -> bool:
        """Keep the record, unless the key is taken. Return whether it was added."""

    def get(self, key: str, *fields: str) -> Stored | None:
        """Those of the fields that the record has, or None if there is no record."""

    def update(self, key: str, fields: Stored) -> bool:
        """Set small fields, which do not count towards the bounds. False if there is no record."""

    def delete(self, key: str) -> bool: ...

    def list_keys(self) -> list[str]: ...

    def usage(self) -> tuple[int, int]:
        """The number of records and their bytes."""

    def check(self) -> None:
        """Raise `store_unavailable` unless the store takes writes."""


def record_size(record: Stored) -> int:
    return _OVERHEAD_BYTES + sum(map(len, record.values()))
