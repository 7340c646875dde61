"""Bodies with Content-Encoding."""

import asyncio
import gzip
import json

import httpx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import ServiceError
from service.http.upload import unpack
from tests.client import columns, deployment, problem

GZIP = {"Content-Encoding": "gzip"}
PLAIN = json.dumps(columns()).encode()
PACKED = gzip.compress(PLAIN, mtime=0)


def unpacked(packed, limit=10**8):
    return asyncio.run(unpack(bytearray(packed), limit, lambda size: None))


@pytest.mark.parametrize("n", [200, 50_000])
def test_a_packed_body_is_the_same_request(api, n):
    plain = json.dumps(columns(n)).encode()
    answer = api.post("/v1/fits", content=gzip.compress(plain, 1), headers=GZIP)
    assert answer.json() == api.post("/v1/fits", content=plain).json()
    assert answer.json()["n"] == n


def test_a_form_may_be_packed_too(api):
    rows = "".join(f"{i},{i * i % 7}\n" for i in range(20))
    form = httpx.Request("POST", api.server.url, files={"file": rows})
    headers = {**GZIP, "Content-Type": form.headers["content-type"]}
    answer = api.post("/v1/fits/file", content=gzip.compress(form.read()), headers=headers)
    assert answer.json()["n"] == 20


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (PLAIN, "not gzip"),
        (b"", "ends too early"),
        (PACKED[:-1], "ends too early"),
        (PACKED[:-8] + bytes(8), "damaged"),
        (PACKED + b"more", "damaged"),
        (gzip.compress(b"") * 20_000, "10,000 parts"),
    ],
    ids=["plain", "empty", "cut", "checksum", "trailing", "members"],
)
def test_broken_gzip_is_named(api, body, named):
    assert named in problem(api.post("/v1/fits", content=body, headers=GZIP), 400, "invalid_gzip")


@pytest.mark.parametrize("coding", ["br", "gzip, gzip"])
def test_other_codings_are_refused(api, coding):
    answer = api.post("/v1/fits", content=PACKED, headers={"Content-Encoding": coding})
    assert "gzip" in problem(answer, 415, "unsupported_media_type")


def test_a_bomb_is_refused_at_the_limit():
    with deployment(max_unpacked_bytes=len(PLAIN)) as api:
        assert api.post("/v1/fits", content=PACKED, headers=GZIP).status_code == 200
        for extra in (gzip.compress(b" "), gzip.compress(b" " * 10**7) * 1_000):
            answer = api.post("/v1/fits", content=PACKED + extra, headers=GZIP)
            assert "PSICOPULA_MAX_UNPACKED_BYTES" in problem(answer, 413, "body_too_large")


@pytest.mark.parametrize("size", [0, 2**20 - 1, 2**20, 2**20 + 1, 3 * 2**20])
def test_joined_members_unpack_whole_whatever_the_pieces(size):
    parts = [bytes(size), np.random.default_rng(0).bytes(size), b"end"]
    assert unpacked(b"".join(gzip.compress(part, 1) for part in parts)) == b"".join(parts)


@given(st.integers(0, len(PACKED) - 1), st.integers(0, 255))
def test_a_changed_byte_never_changes_the_content(position, value):
    changed = PACKED[:position] + bytes([value]) + PACKED[position + 1 :]
    try:
        outcome = unpacked(changed)
    except ServiceError as error:
        outcome = error.code
    assert outcome in (PLAIN, "invalid_gzip")
