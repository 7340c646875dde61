"""uvicorn's HTTP protocol, with limits on clients that stall outside a request's body.

It also answers a request that offers an upgrade, as Java's client does, in HTTP/1.1. The parser
would drop that request's body. uvicorn's other parser, h11, keeps it, but is much slower.
"""

import asyncio
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.http.capacity import overloaded
from service.http.responses import problem_response

_MAX_HEADER_BYTES = 65_536


def guarded_protocol(patience_seconds: float, max_connections: int) -> type[HttpToolsProtocol]:
    # The connections with no request in progress, the longest idle first, and their time limits.
    idle: dict[Any, asyncio.TimerHandle] = {}

    class GuardedProtocol(HttpToolsProtocol):
        """Drops a connection whose headers never end, or that stops reading its answer."""

        _write_timer: asyncio.TimerHandle | None = None
        _header_bytes: int | None = None

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            if len(self.connections) > max_connections and idle:
                next(iter(idle))._make_room()
            idle[self] = self._drop_later()

        def connection_lost(self, exc: Exception | None) -> None:
            _cancel(idle.pop(self, None))
            _cancel(self._write_timer)
            super().connection_lost(exc)

        def data_received(self, data: bytes) -> None:
            inside_headers = self._header_bytes is not None
            self._unset_keepalive_if_required()
            self._parse(data)
            if inside_headers and self._header_bytes is not None:
                self._header_bytes += len(data)
                if self._header_bytes > _MAX_HEADER_BYTES:
                    self.transport.abort()

        def _parse(self, data: bytes) -> None:
            while True:
                try:
                    self.parser.feed_data(data)
                    return
                except httptools.HttpParserUpgrade as offer:
                    if self.scope["method"] == "CONNECT":
                        break
                    # It has stopped after the headers. A new parser reads them less the offer.
                    data = self._head_without_upgrade() + data[offer.args[0] :]
                    self.parser = httptools.HttpRequestParser(self)
                    self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
                except httptools.HttpParserError:
                    break
            self.send_400_response("Invalid HTTP request received.")

        def _head_without_upgrade(self) -> bytes:
            version = self.parser.get_http_version().encode()
            lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
            lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
            return b"\r\n".join([*lines, b"", b""])

        def _should_upgrade(self) -> bool:
            """With this, uvicorn starts no request whose headers the parser took for an upgrade."""
            return True

        def on_message_begin(self) -> None:
            self._header_bytes = 0
            super().on_message_begin()
            self.scope["state"]["transport"] = self.transport

        def on_headers_complete(self) -> None:
            self._header_bytes = None
            _cancel(idle.pop(self, None))
            super().on_headers_complete()

        def on_response_complete(self) -> None:
            if not self.pipeline:
                _cancel(idle.pop(self, None))
                idle[self] = self._drop_later()
            super().on_response_complete()

        def pause_writing(self) -> None:
            self._write_timer = self._drop_later()
            super().pause_writing()

        def resume_writing(self) -> None:
            _cancel(self._write_timer)
            super().resume_writing()

        def _make_room(self) -> None:
            """Give way to a new connection. Out of files, the server could not even refuse it."""
            _cancel(idle.pop(self))
            if self.cycle is None and not self.transport.is_closing():
                self.transport.write(_refusal())
            self.transport.close()

        def _drop_later(self) -> asyncio.TimerHandle:
            # close() would wait for the client to read what is buffered.
            return self.loop.call_later(patience_seconds, self.transport.abort)

    return GuardedProtocol


def _refusal() -> bytes:
    error = overloaded("too many connections are open")
    response = problem_response(error.code, str(error), {"Connection": "close"})
    headers = [b"%b: %b" % header for header in response.raw_headers]
    return b"\r\n".join([b"HTTP/1.1 503 Service Unavailable", *headers, b"", response.body])


def _cancel(timer: asyncio.TimerHandle | None) -> None:
    if timer is not None:
        timer.cancel()
