"""Put the stores and the runner together, in memory or on Redis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from service.compute.cores import usable_cores
from service.fits import Fits
from service.jobs.ledger import JobState, Ledger
from service.jobs.process_runner import ProcessRunner
from service.jobs.tasks import Task
from service.settings import Settings, SettingsError
from service.storage.base import Bounds, Store
from service.storage.memory import MemoryStore

if TYPE_CHECKING:
    from service.jobs.rq_runner import RqRunner

# Where Redis itself is short of memory, these give up records, in this order.
_SPARE = ("fits", "ended_jobs")


class Runner(Protocol):
    """Gets the ledger's jobs computed, each in a process of its own."""

    def submit(self, key: str) -> None:
        """Queue a job that the ledger has accepted."""

    def withdraw(self, key: str) -> None:
        """Forget a cancelled job. A worker that has begun it learns from the ledger, and stops."""

    def close(self) -> None:
        """Stop what this process runs."""


@dataclass(frozen=True)
class Backend:
    stores: Mapping[str, Store]
    fits: Fits
    ledger: Ledger
    runner: Runner

    def submit(self, task: Task) -> JobState:
        state, is_new = self.ledger.accept(task)
        if is_new:
            self.runner.submit(state.key)
        return state

    def cancel(self, key: str) -> JobState:
        state = self.ledger.cancel(key)
        self.runner.withdraw(key)
        return state


def open_backend(settings: Settings) -> Backend:
    if settings.redis_url is not None:
        return redis_backend(settings)[0]
    stores, fits, ledger = _stores(settings, lambda _, bounds: MemoryStore(bounds))
    cores = settings.cores or usable_cores()
    runner = ProcessRunner(ledger, settings.job_workers, settings.job_timeout_seconds, cores)
    return Backend(stores, fits, ledger, runner)


def redis_backend(settings: Settings) -> tuple[Backend, "RqRunner"]:
    try:
        from service.jobs.rq_runner import RqRunner
        from service.storage.connection import RedisConnection, check_url
        from service.storage.redis import RedisStore
    except ModuleNotFoundError:
        raise SettingsError(
            'PSICOPULA_REDIS_URL needs the extra "redis": pip install ".[redis]" in the checkout.'
        ) from None
    check_url(str(settings.redis_url))
    connection = RedisConnection(str(settings.redis_url))
    runner = RqRunner(connection)
    parts = _stores(settings, lambda name, bounds: RedisStore(connection, name, bounds, _SPARE))
    return Backend(*parts, runner), runner


def _stores(
    settings: Settings, make: Callable[[str, Bounds], Store]
) -> tuple[dict[str, Store], Fits, Ledger]:
    bounds = {
        "fits": Bounds(settings.cache_bytes, settings.cache_ttl_seconds),
        "pending_jobs": Bounds(settings.job_bytes, max_records=settings.max_jobs),
        "ended_jobs": Bounds(settings.job_bytes, settings.cache_ttl_seconds),
    }
    stores = {name: make(name, limits) for name, limits in bounds.items()}
    fits = Fits(stores["fits"])
    return stores, fits, Ledger(stores["pending_jobs"], stores["ended_jobs"], fits)
