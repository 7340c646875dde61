"""One API request: who sent it, its body, and the processes that its work may use."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from psicopula.tables import TableError
from service.backend import Backend
from service.errors import ServiceError, quoted
from service.http.bodies.body import Body, as_parsed
from service.http.bodies.form_body import parse_form
from service.http.bodies.json_body import Schema, parse_json
from service.http.bodies.validation import repeated_field, unknown_field
from service.http.capacity import Holding
from service.http.lanes import ComputeLane
from service.http.runtime import Runtime
from service.http.upload import read_body
from service.storage.base import Stored, record_size

T = TypeVar("T")

FORM_MEDIA_TYPE = "multipart/form-data"

# Work on up to this many values takes a few milliseconds.
_QUICK_VALUES = 25_000
# Work on more than this many can take more than a few tens of megabytes.
_LARGE_VALUES = 100_000
_BYTES_PER_VALUE = 40
# A form of this size is read in a fraction of a second, unless its file is packed.
_SMALL_FORM_BYTES = 2**20
_SMALL_FORM_SECONDS = 2.0
_SMALL_FORM_LIMITS = {"max_unpacked_bytes": 8 * 2**20, "max_pairs": _LARGE_VALUES}
# Parsing this much takes less time than handing it to a process.
_INLINE_BYTES = 32_768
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
        self._most_bytes = 0

    @property
    def media_type(self) -> str:
        return self.request.headers.get("content-type", "").partition(";")[0].strip().lower()

    async def read_json(self, schema: type[Schema]) -> Schema:
        return await self.read_json_into(schema, as_parsed)

    async def read_json_into(self, schema: type[Schema], convert: Callable[[Schema], T]) -> T:
        """`convert` runs where the parsing does, so it must be picklable, as in `compute`."""
        if self.media_type not in _JSON_MEDIA_TYPES and not self.media_type.endswith("+json"):
            raise ServiceError(
                "unsupported_media_type",
                f"This route takes application/json, not {quoted(self.media_type)}. With curl, "
                "use --json. Files go to /v1/fits/file.",
            )
        body = Body(await self._read_body())
        parse = partial(parse_json, schema=schema, max_pairs=self.settings.max_pairs)
        return await self.parse(partial(body.read, parse, convert), len(body))

    async def parse(self, work: Callable[[], T], size: int) -> T:
        """Run work on `size` bytes of JSON: here if they are few, else in another process."""
        if size <= _INLINE_BYTES:
            return work()
        return await self.compute(work, size=size // _BYTES_PER_VALUE)

    async def read_form_into(self, schema: type[Schema], convert: Callable[..., T]) -> T:
        """`convert(form, settings=...)` reads the file, within the limits that it is given."""
        if self.media_type != FORM_MEDIA_TYPE:
            raise ServiceError(
                "unsupported_media_type",
                f"This route takes {FORM_MEDIA_TYPE}, not {quoted(self.media_type)}. With curl, "
                "use -F file=@PATH.",
            )
        content = await self._read_body()
        content_type = self.request.headers["content-type"]
        parse = partial(parse_form, content_type=content_type, schema=schema)
        if len(content) <= _SMALL_FORM_BYTES:
            # Only an attempt shows what a file unpacks to. If that is much, it is large work.
            limits = {k: min(v, getattr(self.settings, k)) for k, v in _SMALL_FORM_LIMITS.items()}
            tight = partial(convert, settings=self.settings.model_copy(update=limits))
            attempt = partial(Body(content).read, parse, tight)
            try:
                return await self.runtime.small.compute(
                    attempt, self.client_gone, _SMALL_FORM_SECONDS
                )
            except (ServiceError, TableError) as error:
                if error.code not in ("compute_timeout", "file_too_large"):
                    raise
        body, convert = Body(content), partial(convert, settings=self.settings)
        del content
        return await self._compute_in(self.runtime.large, partial(body.read, parse, convert))

    async def _read_body(self) -> bytearray:
        body = await read_body(self.request, self.settings, self._holding)
        self._most_bytes = len(body)
        return body

    async def compute(
        self, work: Callable[[], T], *, size: int | None = None, small: bool = False
    ) -> T:
        """Run work in another process. `size` counts its values; None means slow at any size.

        `small` work is not quick, but ends within about a second, and need not wait for the slow.

        `work` and its result are pickled. Give a `functools.partial` of a function from a module
        that `service.compute.preload` imports.
        """
        lane = self.runtime.small if small else self.runtime.slow
        if size is not None and size <= _QUICK_VALUES:
            lane = self.runtime.quick
        elif max(size or 0, self._most_bytes // _BYTES_PER_VALUE) > _LARGE_VALUES:
            lane = self.runtime.large
        return await self._compute_in(lane, work)

    async def _compute_in(self, lane: ComputeLane, work: Callable[[], T]) -> T:
        return await lane.compute(work, self.client_gone, self.settings.compute_timeout_seconds)

    def expect_answer(self, numbers: int) -> None:
        """Reserve room for a large answer before computing it."""
        self.hold(numbers * _BYTES_PER_VALUE // 2)

    def hold(self, size: int) -> None:
        """Count bytes that this request keeps in the server, or refuse it for lack of room."""
        self._holding.grow_to(size)
        self._most_bytes = max(self._most_bytes, size)

    async def stored(self, work: Callable[[], T]) -> T:
        """Run a call on the stores. In memory it is instant; Redis can keep it waiting."""
        if self.settings.redis_url is None:
            return work()
        return await self.runtime.store.run(work, self.client_gone)

    async def read_fit(self, fit_id: str, *fields: str) -> Stored:
        record = await self.stored(lambda: self.backend.fits.read(self.owner, fit_id, *fields))
        self.hold_stored(size := record_size(record))
        self._most_bytes = max(self._most_bytes, size)
        return record

    def hold_stored(self, size: int) -> None:
        """Count bytes read from Redis. They are this request's own; in memory they are shared."""
        if self.settings.redis_url is not None:
            self._holding.grow_to(size)

    async def client_gone(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass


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
