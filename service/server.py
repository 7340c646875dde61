"""`psicopula serve`: run the application on uvicorn until a signal stops it."""

import asyncio
import ipaddress
import logging
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from types import FrameType

import uvicorn

from service.app import create_app
from service.compute import heap
from service.http.protocol import guarded_protocol
from service.http.runtime import Runtime
from service.logs import log
from service.settings import Settings

# All from the signal on: how long /readyz shows the shutdown, how long running requests get, and
# when the process ends even if a thread still waits for Redis.
_LAME_DUCK_SECONDS = 1
_GRACE_SECONDS = 5
_LAST_SECONDS = 5.4
# A wrapper such as make may pass on a signal that also came directly.
_SAME_SIGNAL_SECONDS = 0.5
_KEEP_ALIVE_SECONDS = 5
# Tried in turn. macOS refuses more than the second, whatever its hard limit says.
_WANTED = (65_536, 10_240)
# The listener, the event loop, the log, files that are being read, and connections to Redis.
_FOR_THE_SERVER = 48
# Two sockets, and their other ends while it starts.
_PER_PROCESS = 4


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, runtime: Runtime) -> None:
        super().__init__(config)
        self._runtime = runtime
        self._signalled_at = 0.0
        self._hurry = False

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self.should_exit:
            self._hurry |= time.monotonic() - self._signalled_at > _SAME_SIGNAL_SECONDS
            return
        self.should_exit, self._signalled_at = True, time.monotonic()
        # No load balancer watches a server that is stopped with Ctrl-C.
        self.config.timeout_lame_duck = _LAME_DUCK_SECONDS if sig == signal.SIGTERM else 0

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._runtime.begin_stopping()
        # The children end by themselves when this process does.
        last = threading.Timer(self._seconds_until(_LAST_SECONDS), os._exit, [0])
        last.daemon = True
        last.start()
        ending = asyncio.create_task(self._end_grace())
        await super().shutdown(sockets)
        ending.cancel()

    async def _end_grace(self) -> None:
        """Cancel the requests that still run. The gateway answers each with a 503."""
        while not self._hurry and self._seconds_until(_GRACE_SECONDS) > 0:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        for task in self.server_state.tasks:
            task.cancel()
        await asyncio.sleep(0.1)
        for connection in list(self.server_state.connections):
            connection.transport.abort()

    def _seconds_until(self, moment: float) -> float:
        return self._signalled_at + moment - time.monotonic()


def serve(settings: Settings, host: str, port: int) -> None:
    heap.keep_no_buffers()
    app = create_app(settings)
    listener = _listen(host, port)
    address, port = listener.getsockname()[:2]
    if not settings.api_keys and not ipaddress.ip_address(address).is_loopback:
        log(
            logging.WARNING,
            "Listening beyond loopback with no API key: anyone who can reach this port can use "
            "the service. Set PSICOPULA_API_KEYS.",
        )
    config = uvicorn.Config(
        app,
        http=guarded_protocol(
            settings.client_timeout_seconds, _bound_connections(app.state.runtime)
        ),
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
    )
    server = _Server(config, app.state.runtime)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    log(logging.INFO, "listening", url=url, cores=app.state.runtime.cores)
    server.run([listener])
    log(logging.INFO, "stopped")


def _bound_connections(runtime: Runtime) -> int:
    """The most connections that can be open. Some are kept for health checks and refusals."""
    connections = most_connections(runtime.most_processes)
    if (requests := connections * 4 // 5) < runtime.max_open_requests:
        runtime.max_open_requests = requests
        log(
            logging.WARNING,
            "The limit of open files allows fewer requests than PSICOPULA_MAX_OPEN_REQUESTS. "
            "Raise the hard limit (ulimit -Hn, or LimitNOFILE in systemd).",
            max_open_requests=requests,
        )
    return connections


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        bound = socket.create_server((host, port), family=family)
    except OSError as error:
        raise OSError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())


def most_connections(processes: int) -> int:
    """Raise the soft limit as far as is granted, and leave enough for this many children."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    def limits() -> list[int]:
        found = resource.getrlimit(resource.RLIMIT_NOFILE)
        return [sys.maxsize if limit == resource.RLIM_INFINITY else limit for limit in found]

    for wanted in _WANTED:
        soft, hard = limits()
        if soft < min(wanted, hard):
            with suppress(OSError, ValueError):
                kept = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
                resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), kept))
    granted = limits()[0]
    return max(granted // 4, granted - _FOR_THE_SERVER - _PER_PROCESS * processes)
