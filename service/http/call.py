"""One API request: who sent it, its body, and the threads that its work may use."""

import asyncio
import time
from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from service.backend import Backend
from service.errors import ServiceError, quoted
from service.http.bodies.form_body import parse_form
from service.http.bodies.json_body import Schema, parse_json
from service.http.bodies.validation import repeated_field, unknown_field
from service.http.capacity import Holding
from service.http.runtime import Runtime
from service.storage.base import Record, record_size

T = TypeVar("T")

FORM_MEDIA_TYPE = "multipart/form-data"

# Work on up to this many values takes a few milliseconds.
_QUICK_VALUES = 25_000
_BYTES_PER_VALUE = 40
# Parsing this much takes less time than handing it to a thread.
_INLINE_BYTES = 32_768
_SLOWEST_BYTES_PER_SECOND = 100_000
# Plain `curl -d` calls its body a form.
_JSON_MEDIA_TYPES = ("", "application/json", "application/x-www-form-urlencoded", "text/plain")


class Call:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.runtime: Runtime = request.app.state.runtime
        self.settings = self.runtime.settings
        self.backend: Backend = self.runtime.backend
        self.owner = self.runtime.keyring.owner(request.headers.get("authorization"))
        self._holding: Holding = request.state.holding

    @property
    def media_type(self) -> str:
        return self.request.headers.get("content-type", "").partition(";")[0].strip().lower()

    async def read_json(self, schema: type[Schema]) -> Schema:
        return await self.read_json_into(schema, lambda request: request)

    async def read_json_into(self, schema: type[Schema], convert: Callable[[Schema], T]) -> T:
        """`convert` runs where the parsing does, which saves a large body a second wait in line."""
        if self.media_type not in _JSON_MEDIA_TYPES and not self.media_type.endswith("+json"):
            raise ServiceError(
                "unsupported_media_type",
                f"This route takes application/json, not {quoted(self.media_type)}. With curl, "
                "use --json. Files go to /v1/fits/file.",
            )
        body, max_pairs = await self._read_body(), self.settings.max_pairs

        def work() -> T:
            return convert(parse_json(body, schema, max_pairs))

        if len(body) <= _INLINE_BYTES:
            return work()
        return await self.compute(work, size=len(body) // _BYTES_PER_VALUE)

    async def read_form(self, schema: type[Schema]) -> Schema:
        if self.media_type != FORM_MEDIA_TYPE:
            raise ServiceError(
                "unsupported_media_type",
                f"This route takes {FORM_MEDIA_TYPE}, not {quoted(self.media_type)}. With curl, "
                "use -F file=@PATH.",
            )
        body, content_type = await self._read_body(), self.request.headers["content-type"]
        size = len(body) // _BYTES_PER_VALUE
        return await self.compute(lambda: parse_form(body, content_type, schema), size=size)

    async def _read_body(self) -> bytes:
        headers, patience = self.request.headers, self.settings.client_timeout_seconds
        if headers.get("content-encoding", "identity").lower() != "identity":
            raise ServiceError("unsupported_media_type", "Send the body without Content-Encoding.")
        declared = int(headers.get("content-length", 0))
        self._check_size(declared)
        self._holding.check(declared)
        chunks, size, began = [], 0, time.monotonic()
        while True:
            behind = time.monotonic() - began - size / _SLOWEST_BYTES_PER_SECOND
            try:
                async with asyncio.timeout(patience - max(0.0, behind)):
                    message = await self.request.receive()
            except TimeoutError:
                raise ServiceError(
                    "request_timeout", "The body stalled, or came at less than 100 kB a second."
                ) from None
            if message["type"] == "http.disconnect":
                raise ServiceError("client_gone", "The client left before its body was complete.")
            chunks.append(message.get("body", b""))
            size += len(chunks[-1])
            self._check_size(size)
            # Counted as it arrives: a length that is only declared holds nothing.
            self._holding.grow_to(size)
            if not message.get("more_body"):
                break
        if size <= _QUICK_VALUES * _BYTES_PER_VALUE:
            return b"".join(chunks)
        # A long join releases the interpreter's lock, but would still stall this thread.
        return await asyncio.to_thread(b"".join, chunks)

    async def compute(self, work: Callable[[], T], *, size: int | None = None) -> T:
        """Run work off the event loop. `size` counts its values; None means slow at any size."""
        quick = size is not None and size <= _QUICK_VALUES
        lane = self.runtime.quick if quick else self.runtime.slow
        return await lane.run(work, self.client_gone)

    def expect_answer(self, numbers: int) -> None:
        """Reserve room for a large answer before computing it."""
        self._holding.grow_to(numbers * _BYTES_PER_VALUE // 2)

    async def stored(self, work: Callable[[], T]) -> T:
        """Run a call on the stores. In memory it is instant; Redis can keep it waiting."""
        if self.settings.redis_url is None:
            return work()
        return await self.runtime.store.run(work, self.client_gone)

    async def read_fit(self, fit_id: str, *fields: str) -> Record:
        record = await self.stored(lambda: self.backend.fits.read(self.owner, fit_id, *fields))
        self.hold_stored(record_size(record))
        return record

    def hold_stored(self, size: int) -> None:
        """Count bytes read from Redis. They are this request's own; in memory they are shared."""
        if self.settings.redis_url is not None:
            self._holding.grow_to(size)

    async def client_gone(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass

    def _check_size(self, size: int) -> None:
        if size > self.settings.max_body_bytes:
            raise ServiceError(
                "body_too_large",
                f"The body is larger than the limit of {self.settings.max_body_bytes:,} bytes "
                "(PSICOPULA_MAX_BODY_BYTES). Send fewer pairs, or fewer digits.",
            )


async def _admit(request: Request) -> Call:
    call = Call(request)
    if request.scope["query_string"]:
        known = [parameter.name for parameter in request.scope["route"].dependant.query_params]
        for name in request.query_params:
            if name not in known:
                raise unknown_field(name, known, within="the query")
            if len(request.query_params.getlist(name)) > 1:
                raise repeated_field(name)
    return call


ApiCall = Annotated[Call, Depends(_admit)]
