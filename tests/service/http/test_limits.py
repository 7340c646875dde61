import asyncio
import json
import socket
import threading

import pytest

from service.errors import ServiceError
from service.http.capacity import Lane
from tests.client import columns, deployment, problem
from tests.live import eventually

FGM = {"format_version": 1, "kind": "fgm", "theta": 1}


@pytest.fixture(scope="module")
def tight():
    limits = {"max_body_bytes": 1_000_000, "max_bytes_in_flight": 1_000_000, "max_pairs": 1_000_000}
    with deployment(**limits, client_timeout_seconds=2, max_open_requests=3) as api:
        yield api


def connect(api, data):
    connection = socket.create_connection(("127.0.0.1", api.server.port), timeout=60)
    connection.sendall(data)
    return connection


def post(length, body=b"", path="/v1/fits"):
    return f"POST {path} HTTP/1.1\r\nHost: a\r\nContent-Length: {length}\r\n\r\n".encode() + body


def test_a_declared_length_is_refused_before_the_body_is_sent(tight):
    with connect(tight, post(1_000_001)) as connection:
        assert connection.recv(4_096).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize("chunked", [False, True])
def test_an_oversized_body_gets_a_problem(tight, chunked):
    body = b"0," * 600_000
    response = tight.post("/v1/fits", content=iter([body]) if chunked else body)
    assert "1,000,000 bytes" in problem(response, 413, "body_too_large")


def test_bytes_in_flight_are_bounded_and_freed_when_a_client_vanishes(tight):
    large = json.dumps(columns(15_000))
    with connect(tight, post(999_999, b" " * 900_000)):
        eventually(lambda: tight.gauge("bytes_in_flight") > 800_000)
        refused = tight.post("/v1/fits", content=large)
        problem(refused, 503, "overloaded")
        assert "retry-after" in refused.headers
        assert tight.fit(**columns())["n"] == 200
    eventually(lambda: tight.gauge("bytes_in_flight") == 0)
    assert tight.post("/v1/fits", content=large).status_code == 200


def test_open_requests_are_bounded_and_stalled_bodies_and_headers_time_out(tight):
    silent = [connect(tight, sent) for sent in (b"", b"GET /healthz HTTP/1.1\r\nHost: a\r\n")]
    stalled = [connect(tight, post(100, b"{")) for _ in range(3)]
    eventually(lambda: tight.gauge("open_requests") == 3)
    problem(tight.get("/v1/fits/a"), 503, "overloaded")
    assert tight.get("/healthz").status_code == 200
    for connection in stalled:
        with connection:
            assert connection.recv(4_096).startswith(b"HTTP/1.1 408")
    for connection in silent:
        with connection:
            assert connection.recv(1) == b""
    problem(tight.get("/v1/fits/a"), 404, "fit_not_found")


def test_endless_headers_lose_their_connection(tight):
    with connect(tight, b"GET / HTTP/1.1\r\nA: ") as connection, pytest.raises(ConnectionError):
        connection.sendall(b"a" * 50_000_000)
    assert tight.get("/healthz").status_code == 200


def test_a_client_that_does_not_read_is_dropped(tight):
    body = json.dumps({"model": FGM, "n": 1_000_000}).encode()
    with connect(tight, post(len(body), body, "/v1/samples")):
        eventually(lambda: tight.gauge("bytes_in_flight") > 10_000_000)
        eventually(lambda: tight.gauge("bytes_in_flight") == tight.gauge("open_requests") == 0)


def test_a_long_poll_ends_when_its_client_leaves(tight):
    job = tight.long_job()
    with connect(tight, f"GET /v1/jobs/{job['id']}?wait=3000 HTTP/1.1\r\nHost: a\r\n\r\n".encode()):
        eventually(lambda: tight.gauge("open_requests") == 1)
    eventually(lambda: tight.gauge("open_requests") == 0)
    assert 'route="/v1/jobs/{id}",status="400"' in tight.get("/metrics").text
    assert tight.cancel(job)["status"] == "cancelled"


def test_a_lane_refuses_the_excess_and_skips_work_whose_client_left():
    async def scenario():
        lane, release, ran = Lane("test", 1, 1), threading.Event(), []
        stays, leaves = asyncio.Event(), asyncio.Event()
        running = asyncio.create_task(lane.run(release.wait, stays.wait))
        waiting = asyncio.create_task(lane.run(lambda: ran.append(1), leaves.wait))
        await asyncio.sleep(0)
        with pytest.raises(ServiceError, match="too much work"):
            await lane.run(lambda: ran.append(2), stays.wait)
        leaves.set()
        with pytest.raises(ServiceError, match="client left"):
            await waiting
        release.set()
        assert await running is True
        assert (ran, lane.occupied) == ([], 0)

    asyncio.run(scenario())
