"""Receive a request's body within the limits, and unpack it if it is gzip."""

import asyncio
import time
import zlib
from collections.abc import Callable, Iterator

from starlette.requests import Request

from service.errors import ServiceError, quoted
from service.http.capacity import Holding
from service.settings import Settings

_SLOWEST_BYTES_PER_SECOND = 100_000
_GZIP_NAMES = ("gzip", "x-gzip")
_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_PACKED_PIECE_BYTES = 2**18
_UNPACKED_PIECE_BYTES = 2**20
# Joined files are valid gzip, and bgzip writes a member for each 64 kB. Millions are a bomb.
_MAX_MEMBERS = 10_000


async def read_body(request: Request, settings: Settings, holding: Holding) -> bytearray:
    coding = ", ".join(request.headers.getlist("content-encoding")).strip().lower()
    if coding not in ("", "identity", *_GZIP_NAMES):
        raise ServiceError(
            "unsupported_media_type",
            f"Content-Encoding {quoted(coding)} is not supported. Send gzip, or a plain body.",
        )
    body = await _receive(request, settings, holding)
    if coding not in _GZIP_NAMES:
        return body
    return await unpack(body, settings.max_unpacked_bytes, holding.grow_to)


async def _receive(request: Request, settings: Settings, holding: Holding) -> bytearray:
    declared = int(request.headers.get("content-length", 0))
    _check_size(declared, settings)
    holding.check(declared)
    body, began = bytearray(), time.monotonic()
    while True:
        behind = time.monotonic() - began - len(body) / _SLOWEST_BYTES_PER_SECOND
        try:
            async with asyncio.timeout(settings.client_timeout_seconds - max(0.0, behind)):
                message = await request.receive()
        except TimeoutError:
            raise ServiceError(
                "request_timeout", "The body stalled, or came at less than 100 kB a second."
            ) from None
        if message["type"] == "http.disconnect":
            raise ServiceError("client_gone", "The client left before its body was complete.")
        body += message.get("body", b"")
        _check_size(len(body), settings)
        # Counted as it arrives: a length that is only declared holds nothing.
        holding.grow_to(len(body))
        if not message.get("more_body"):
            return body


def _check_size(size: int, settings: Settings) -> None:
    if size > settings.max_body_bytes:
        raise ServiceError(
            "body_too_large",
            f"The body is larger than the limit of {settings.max_body_bytes:,} bytes "
            "(PSICOPULA_MAX_BODY_BYTES). Send fewer pairs, or fewer digits.",
        )


async def unpack(packed: bytearray, limit: int, hold: Callable[[int], None]) -> bytearray:
    """Unpack in a thread, a piece at a time, so that each counts before the next is made."""
    body, pieces = bytearray(), _pieces(memoryview(packed))
    while (piece := await asyncio.to_thread(next, pieces, None)) is not None:
        body += piece
        if len(body) > limit:
            raise ServiceError(
                "body_too_large",
                f"The body unpacks to more than the limit of {limit:,} bytes "
                "(PSICOPULA_MAX_UNPACKED_BYTES). Send fewer pairs, or fewer digits.",
            )
        hold(len(packed) + len(body))
    return body


def _pieces(packed: memoryview) -> Iterator[bytes]:
    position = 0
    for _ in range(_MAX_MEMBERS):
        member = zlib.decompressobj(_GZIP_FORMAT)
        while not member.eof:
            given = packed[position : position + _PACKED_PIECE_BYTES]
            try:
                piece = member.decompress(given, _UNPACKED_PIECE_BYTES)
            except zlib.error:
                raise _not_gzip("is not gzip, or is damaged") from None
            if not (given or piece or member.eof):
                raise _not_gzip("ends too early")
            left = member.unused_data if member.eof else member.unconsumed_tail
            position += len(given) - len(left)
            if piece:
                yield piece
        if position == len(packed):
            return
    raise _not_gzip(f"is in more than {_MAX_MEMBERS:,} parts")


def _not_gzip(fault: str) -> ServiceError:
    return ServiceError(
        "invalid_gzip",
        f"The body has Content-Encoding: gzip, but {fault}. With curl, use --data-binary @PATH.",
    )
