"""uvicorn's HTTP protocol, with limits on clients that stall outside a request's body."""

import asyncio

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_MAX_HEADER_BYTES = 65_536


def guarded_protocol(patience_seconds: float) -> type[HttpToolsProtocol]:
    class GuardedProtocol(HttpToolsProtocol):
        """Drops a connection whose headers never end, or that stops reading its answer."""

        _header_timer: asyncio.TimerHandle | None = None
        _write_timer: asyncio.TimerHandle | None = None
        _header_bytes: int | None = None

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._header_timer = self._drop_later()

        def connection_lost(self, exc: Exception | None) -> None:
            _cancel(self._header_timer)
            _cancel(self._write_timer)
            super().connection_lost(exc)

        def data_received(self, data: bytes) -> None:
            inside_headers = self._header_bytes is not None
            super().data_received(data)
            if inside_headers and self._header_bytes is not None:
                self._header_bytes += len(data)
                if self._header_bytes > _MAX_HEADER_BYTES:
                    self.transport.abort()

        def on_message_begin(self) -> None:
            self._header_bytes = 0
            super().on_message_begin()

        def on_headers_complete(self) -> None:
            self._header_bytes = None
            _cancel(self._header_timer)
            super().on_headers_complete()

        def on_response_complete(self) -> None:
            if not self.pipeline:
                _cancel(self._header_timer)
                self._header_timer = self._drop_later()
            super().on_response_complete()

        def pause_writing(self) -> None:
            self._write_timer = self._drop_later()
            super().pause_writing()

        def resume_writing(self) -> None:
            _cancel(self._write_timer)
            super().resume_writing()

        def _drop_later(self) -> asyncio.TimerHandle:
            # close() would wait for the client to read what is buffered.
            return self.loop.call_later(patience_seconds, self.transport.abort)

    return GuardedProtocol


def _cancel(timer: asyncio.TimerHandle | None) -> None:
    if timer is not None:
        timer.cancel()
