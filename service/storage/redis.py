"""The store in Redis, shared by every replica and worker.

A store named NAME keeps each record in the hash psicopula:NAME:record:KEY. Three more keys do the
accounting: `:used` (keys by last use), `:sizes` and `:bytes`. Scripts keep them consistent.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

from service.errors import ServiceError
from service.storage.base import Bounds, Stored, StoreFullError, record_size
from service.storage.connection import RedisConnection

# A record this small, such as a cancellation, is kept even by a full Redis.
_ALWAYS_KEPT_BYTES = 4_096
_SMALL_FIT_BYTES = 2**17

_PRELUDE = """
local prefix, key, ttl = ARGV[1], ARGV[2], tonumber(ARGV[3])
local used, sizes, bytes
local function open(store)
  prefix, used, sizes, bytes = store, store .. 'used', store .. 'sizes', store .. 'bytes'
end
open(prefix)
local record = prefix .. 'record:' .. key
local clock = redis.call('TIME')
local now = clock[1] * 1000 + clock[2] / 1000
local function drop(name)
  redis.call('DECRBY', bytes, redis.call('HGET', sizes, name) or 0)
  redis.call('HDEL', sizes, name)
  redis.call('ZREM', used, name)
  return redis.call('DEL', prefix .. 'record:' .. name)
end
local function forget_expired()
  if ttl == 0 then return end
  for _, name in ipairs(redis.call('ZRANGEBYSCORE', used, 0, now - ttl, 'LIMIT', 0, 1000)) do
    drop(name)
  end
end
local function total() return tonumber(redis.call('GET', bytes) or 0) end
"""
_SCRIPTS = {
    "add": """
        local size, max_bytes, max_records = tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6])
        if redis.call('EXISTS', record) == 1 then return 0 end
        redis.call('HSET', record, unpack(ARGV, 7))
        redis.call('DECRBY', bytes, redis.call('HGET', sizes, key) or 0)
        redis.call('HDEL', sizes, key)
        redis.call('ZREM', used, key)
        forget_expired()
        while total() + size > max_bytes or redis.call('ZCARD', used) >= max_records do
          local oldest = redis.call('ZRANGE', used, 0, 0)[1]
          if not oldest then redis.call('DEL', bytes) break end
          if ttl == 0 then redis.call('DEL', record) return -1 end
          drop(oldest)
        end
        if ttl > 0 then redis.call('PEXPIRE', record, ARGV[3]) end
        redis.call('ZADD', used, now, key)
        redis.call('HSET', sizes, key, ARGV[4])
        redis.call('INCRBY', bytes, ARGV[4])
        return 1
    """,
    # Redis holds a record twice while it arrives. A tenth stays free for queues and clients.
    "make_room": """
        local info = redis.pcall('INFO', 'memory')
        if type(info) ~= 'string' then return 1 end
        local function figure(name) return tonumber(info:match('\\n' .. name .. ':(%d+)')) or 0 end
        if figure('maxmemory') == 0 then return 1 end
        local taken = figure('used_memory') - figure('mem_not_counted_for_evict')
        local short, spare = taken + 2 * ARGV[4] - 0.9 * figure('maxmemory'), 0
        for i = 5, #ARGV do open(ARGV[i]) spare = spare + total() end
        if short > spare then return 0 end
        for i = 5, #ARGV do
          open(ARGV[i])
          while short > 0 do
            local oldest = redis.call('ZRANGE', used, 0, 0)[1]
            if not oldest then break end
            local size = redis.call('HGET', sizes, oldest) or 0
            short = short - size * drop(oldest)
          end
        end
        return short > 0 and 0 or 1
    """,
    "touch": """
        if redis.call('EXISTS', record) == 0 then return 0 end
        if ttl > 0 then redis.pcall('ZADD', used, 'XX', now, key) end
        return 1
    """,
    "update": """
        if redis.call('EXISTS', record) == 0 then return 0 end
        redis.call('HSET', record, unpack(ARGV, 4))
        return 1
    """,
    "delete": "local found = redis.call('DEL', record) drop(key) return found",
    "usage": "forget_expired() return {redis.call('ZCARD', used), total()}",
}


class RedisStore:
    def __init__(
        self, connection: RedisConnection, name: str, bounds: Bounds, spare: Sequence[str] = ()
    ) -> None:
        """`spare` names the stores that give up records where Redis nears its `maxmemory`."""
        self._connection, self._bounds = connection, bounds
        self._prefix = _prefix(name)
        self._spare = [_prefix(name) for name in spare]
        self._scripts = {name: connection.script(_source(name)) for name in _SCRIPTS}
        self._ttl_ms = math.ceil((bounds.ttl_seconds or 0) * 1000)

    def add(self, key: str, record: Stored) -> bool:
        size = record_size(record)
        if size > self._bounds.max_bytes or not (self._make_room(size) or self._is_slight(size)):
            raise StoreFullError
        limits = size, self._bounds.max_bytes, self._bounds.max_records
        outcome = self._run("add", key, *limits, *chain(*record.items()))
        if outcome < 0:
            raise StoreFullError
        return bool(outcome)

    def get(self, key: str, *fields: str) -> Stored | None:
        if not self._run("touch", key):
            return None
        if not fields:
            return {}
        # Outside a script, which would copy a large sample twice more.
        with self._connection.use() as client:
            name = f"{self._prefix}record:{key}"
            # No transaction, which a full Redis refuses. This order shows a deletion in between.
            both = client.pipeline(transaction=False)
            both.hmget(name, fields)
            both.exists(name)
            values, exists = both.execute()
        found = {field: v for field, v in zip(fields, values, strict=True) if v is not None}
        return found if exists else None

    def update(self, key: str, fields: Stored) -> bool:
        return bool(self._run("update", key, *chain(*fields.items())))

    def delete(self, key: str) -> bool:
        return bool(self._run("delete", key))

    def list_keys(self) -> list[str]:
        with self._connection.use() as client:
            keys: Any = client.zrange(f"{self._prefix}used", 0, -1)
        return [key.decode() for key in keys]

    def usage(self) -> tuple[int, int]:
        records, size = self._run("usage", "")
        return records, size

    def check(self) -> None:
        if not self._make_room(_SMALL_FIT_BYTES):
            raise ServiceError(
                "store_unavailable",
                "The shared store (Redis) is at its maxmemory, and the cache cannot make room.",
            )
        # A write, since a read-only Redis still answers reads.
        with self._connection.use() as client:
            client.set(f"{self._prefix}probe", 1, px=1_000)

    def _make_room(self, size: int) -> bool:
        return bool(self._run("make_room", "", size, *self._spare))

    def _is_slight(self, size: int) -> bool:
        # Never new work, which could not be queued.
        return size <= _ALWAYS_KEPT_BYTES and self._bounds.ttl_seconds is not None

    def _run(self, script: str, key: str, *arguments: Any) -> Any:
        with self._connection.use():
            return self._scripts[script](args=[self._prefix, key, self._ttl_ms, *arguments])


def _source(script: str) -> str:
    # Writes go on past `maxmemory`, as `make_room` has decided. With any flag, a script is refused
    # by a Redis that can only be read.
    flags = "" if script in ("touch", "usage") else "#!lua flags=allow-oom"
    return flags + _PRELUDE + _SCRIPTS[script]


def _prefix(name: str) -> str:
    return f"psicopula:{name}:"
