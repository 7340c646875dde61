"""`psicopula serve`: run the application on uvicorn until a signal stops it."""

import ctypes
import gc
import ipaddress
import logging
import platform
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import uvicorn
from fastapi import FastAPI

from service.app import create_app
from service.http.protocol import guarded_protocol
from service.logs import log
from service.settings import Settings

_GRACE_SECONDS = 5
_KEEP_ALIVE_SECONDS = 5
# How long a computing thread may keep the event loop waiting. Python's default is 5 ms.
_SWITCH_SECONDS = 0.0002
_M_ARENA_MAX = -8


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, app: FastAPI) -> None:
        super().__init__(config)
        self._app = app

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.handle_exit)
        if sys.platform != "win32":
            threading.Thread(target=self._await_interrupts, daemon=True).start()
        yield

    def _await_interrupts(self) -> None:
        """Take the SIGINTs that `service.cli` blocked, and which OSQP would otherwise swallow."""
        while True:
            self.handle_exit(signal.sigwait({signal.SIGINT}), None)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.runtime.begin_stopping()
        await super().shutdown(sockets)


def _share_one_heap() -> None:
    """glibc gives each thread its own heap, and each would keep its largest request's memory."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def serve(settings: Settings, host: str, port: int) -> None:
    _share_one_heap()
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
        http=guarded_protocol(settings.client_timeout_seconds),
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    # Or each full collection walks all that the imports made, and stalls every request meanwhile.
    gc.freeze()
    sys.setswitchinterval(_SWITCH_SECONDS)
    url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    log(logging.INFO, "listening", url=url)
    _Server(config, app).run([listener])
    log(logging.INFO, "stopped")


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        bound = socket.create_server((host, port), family=family)
    except OSError as error:
        raise OSError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())
