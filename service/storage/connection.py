"""The connection to Redis: it fails fast, and turns every failure into `store_unavailable`."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import TimeoutError as RedisTimeoutError
from redis.lock import Lock
from redis.retry import Retry

from service.errors import ServiceError, quoted
from service.settings import SettingsError

_TIMEOUT_SECONDS = 2.0
_PAUSE_SECONDS = 1.0
_PIECE_BYTES = 2**16
# redis-py takes these, and then gives text where records are bytes, or spells keys otherwise.
_HARMFUL_OPTIONS = {"decode_responses": ("",), "encoding": ("utf-8", "utf8", "ascii")}


class RedisConnection:
    def __init__(self, url: str, timeout_seconds: float = _TIMEOUT_SECONDS) -> None:
        self._client = Redis.from_url(
            url,
            socket_timeout=timeout_seconds,
            socket_connect_timeout=timeout_seconds,
            retry=Retry(NoBackoff(), 0),
        )
        pool = self._client.connection_pool
        pool.connection_class = _sending_in_pieces(pool.connection_class)
        self._paused_until = self._answered_at = 0.0

    @contextmanager
    def use(self) -> Iterator[Redis]:
        try:
            if time.monotonic() < self._paused_until:
                raise RedisConnectionError
            yield self._client
            self._answered_at = time.monotonic()
        except RedisError as error:
            now = time.monotonic()
            # Callers who queued behind this one need not each wait out the time-out too. But
            # while others get their answers, the fault is this call's own.
            if isinstance(error, RedisTimeoutError) and now > self._answered_at + _PAUSE_SECONDS:
                self._paused_until = now + _PAUSE_SECONDS
            raise ServiceError(
                "store_unavailable",
                f"The shared store (Redis) is not available ({type(error).__name__}). "
                "Try again in a moment.",
            ) from error

    def script(self, source: str) -> Any:
        return self._client.register_script(source)

    def lock(self, name: str, seconds: float) -> Lock:
        return Lock(self._client, name, seconds, blocking=False, thread_local=False)

    def close(self) -> None:
        self._client.close()


def _sending_in_pieces(base: Any) -> Any:
    """A socket's time-out covers a whole `sendall`. It should end a stall, not a long transfer."""

    class Connection(base):  # type: ignore[misc]
        def send_packed_command(self, command: Iterable[bytes], check_health: bool = True) -> None:
            pieces = (
                memoryview(part)[start : start + _PIECE_BYTES]
                for part in command
                for start in range(0, len(part), _PIECE_BYTES)
            )
            super().send_packed_command(pieces, check_health)

    return Connection


def check_url(url: str) -> None:
    """Refuse a URL that could never work. Redis itself may be down at the start."""
    try:
        options = parse_url(url)  # type: ignore[no-untyped-call]
    except ValueError:
        raise SettingsError("PSICOPULA_REDIS_URL is not a valid Redis URL.") from None
    base, _, query = url.partition("?")
    for option in filter(None, query.split("&")):
        name = option.partition("=")[0]
        value = str(options.get(name, "")).lower()
        if value not in _HARMFUL_OPTIONS.get(name, (value,)):
            raise _bad_option(name)
    if query and not _can_connect(url):
        # Each option is tried without the others, to name the one at fault.
        faulty = (option for option in query.split("&") if not _can_connect(f"{base}?{option}"))
        raise _bad_option(next(faulty, "").partition("=")[0])


def _can_connect(url: str) -> bool:
    """False where the client itself is at fault, whatever the server does."""
    try:
        with Redis.from_url(url, socket_timeout=0.5, retry=Retry(NoBackoff(), 0)) as client:
            client.connection_pool.make_connection()
            with suppress(RedisError):
                client.ping()
    except Exception:
        return False
    return True


def _bad_option(name: str) -> SettingsError:
    which = f"the option {quoted(name)}" if name else "a mix of options"
    return SettingsError(f"PSICOPULA_REDIS_URL has {which}, which cannot work. Remove it.")
