"""The store in Redis, shared by every replica and worker.

A store named NAME keeps each record in the hash psicopula:NAME:record:KEY. Three more keys do the
accounting: `:used` (keys by last use), `:sizes` and `:bytes`. Scripts keep them consistent.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import TimeoutError as RedisTimeoutError
from redis.retry import Retry

from service.errors import ServiceError
from service.storage.base import Bounds, Record, StoreFullError, record_size

_TIMEOUT_SECONDS = 2.0
_PAUSE_SECONDS = 1.0

_PRELUDE = """
local prefix, key, ttl = ARGV[1], ARGV[2], tonumber(ARGV[3])
local used, sizes, bytes = prefix .. 'used', prefix .. 'sizes', prefix .. 'bytes'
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
        if size > max_bytes then return -1 end
        -- Redis checks its own memory limit only up to a script's first write.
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


class RedisConnection:
    """A client that fails fast, and turns every failure into `store_unavailable`."""

    def __init__(self, url: str) -> None:
        self._client = Redis.from_url(
            url,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._paused_until = 0.0
        self.scripts = {
            name: self._client.register_script(_PRELUDE + body) for name, body in _SCRIPTS.items()
        }

    @contextmanager
    def use(self) -> Iterator[Redis]:
        try:
            if time.monotonic() < self._paused_until:
                raise RedisConnectionError
            yield self._client
        except RedisError as error:
            if isinstance(error, RedisTimeoutError):
                # Callers who queued behind this one need not each wait out the time-out too.
                self._paused_until = time.monotonic() + _PAUSE_SECONDS
            raise ServiceError(
                "store_unavailable",
                f"The shared store (Redis) is not available ({type(error).__name__}). "
                "Try again in a moment.",
            ) from error

    def close(self) -> None:
        self._client.close()


class RedisStore:
    def __init__(self, connection: RedisConnection, name: str, bounds: Bounds) -> None:
        self._connection, self._bounds = connection, bounds
        self._prefix = f"psicopula:{name}:"
        self._ttl_ms = math.ceil((bounds.ttl_seconds or 0) * 1000)

    def add(self, key: str, record: Record) -> bool:
        limits = record_size(record), self._bounds.max_bytes, self._bounds.max_records
        outcome = self._run("add", key, *limits, *chain(*record.items()))
        if outcome < 0:
            raise StoreFullError
        return bool(outcome)

    def get(self, key: str, *fields: str) -> Record | None:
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

    def update(self, key: str, fields: Record) -> bool:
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
        # A write, since a full or read-only Redis still answers reads.
        with self._connection.use() as client:
            client.set(f"{self._prefix}probe", 1, px=1_000)

    def _run(self, script: str, key: str, *arguments: Any) -> Any:
        with self._connection.use():
            return self._connection.scripts[script](
                args=[self._prefix, key, self._ttl_ms, *arguments]
            )
