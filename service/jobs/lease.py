"""A worker's claim on a job. It lapses unless renewed, and only its owner can renew or end it."""

import secrets
import socket
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis.exceptions import LockError

from service.errors import ServiceError
from service.storage.connection import RedisConnection

_LEASE_SECONDS = 8
_RENEW_SECONDS = 1.0
# A lease's token starts with this, so that the workers of one machine can share its cores.
_MACHINE = f"{socket.gethostname()} "


def held_on_this_machine(connection: RedisConnection, keys: Iterable[str]) -> int:
    with connection.use() as client:
        tokens: Any = client.mget([_name(key) for key in keys])
    return sum(token.startswith(_MACHINE.encode()) for token in tokens if token)


def _name(key: str) -> str:
    return f"psicopula:lease:{key}"


class Lease:
    def __init__(self, connection: RedisConnection, key: str) -> None:
        self._connection = connection
        self._one_renewal = threading.Lock()
        self._lock = connection.lock(_name(key), _LEASE_SECONDS)
        self.lost = False

    def is_taken(self) -> bool:
        with self._connection.use():
            return self._lock.locked()

    def renew(self) -> bool:
        """Whether it is ours now. One that lapsed, as in an outage, is taken again if free."""
        with self._one_renewal, self._connection.use():
            if not self.lost:
                try:
                    self._lock.reacquire()
                except LockError:
                    token = _MACHINE + secrets.token_hex(16)
                    self.lost = not self._lock.acquire(token=token)
            return not self.lost

    @contextmanager
    def kept(self) -> Iterator[bool]:
        """Take the lease if it is free. A thread renews it, also during a long transfer."""
        if not self.renew():
            yield False
            return
        done = threading.Event()

        def keep() -> None:
            while not done.wait(_RENEW_SECONDS):
                with suppress(ServiceError):
                    self.renew()

        keeper = threading.Thread(target=keep, daemon=True)
        keeper.start()
        try:
            yield True
        finally:
            done.set()
            keeper.join()
            with suppress(ServiceError), self._connection.use():
                self._lock.release()
