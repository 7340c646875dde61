"""What one running application shares between its requests."""

from service.backend import open_backend
from service.http.capacity import ByteBudget, Lane
from service.http.keys import Keyring
from service.http.metrics import Metrics
from service.settings import Settings

_STORE_THREADS = 8


class Runtime:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.backend = open_backend(settings)
        self.keyring = Keyring(settings.api_keys)
        self.budget = ByteBudget(settings.max_bytes_in_flight)
        # Small work holds the interpreter's lock throughout, so more threads would only fight
        # over it. Large work gets its own threads, so that small work never waits behind it.
        self.quick = Lane("quick", 1, settings.max_waiting)
        self.slow = Lane("slow", settings.compute_threads, settings.max_waiting)
        self.store = Lane("store", _STORE_THREADS, settings.max_open_requests)
        self.metrics = Metrics()
        self.open_requests = 0
        self.stopping = False

    def begin_stopping(self) -> None:
        """Answer what waits, so that only work that has begun delays the shutdown."""
        self.stopping = True
        self.slow.close()

    def close(self) -> None:
        for lane in (self.quick, self.slow, self.store):
            lane.close()
        self.backend.runner.close()
