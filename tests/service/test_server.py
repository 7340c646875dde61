"""A server's processes: how work spreads over them, their death, and the shutdown.

Work that must stay in progress is frozen with SIGSTOP, so that no test depends on a speed.
"""

import json
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import httpx
import pytest

from service.http.runtime import SLOW_NICENESS
from tests.client import Api, columns, problem
from tests.live import ROOT, Server, eventually, processes

SERIAL = count(1_000)


def post(api, method="expansion"):
    return api.post("/v1/fits", json={**columns(seed=next(SERIAL)), "method": method})


def freeze_slow_lane(server, warm=2):
    """Stop the idle processes of the slow and the large lane."""
    eventually(lambda: len(server.children(SLOW_NICENESS)) == warm)
    assert post(Api(server)).status_code == 200
    frozen = server.children(SLOW_NICENESS)
    for pid in frozen:
        os.kill(pid, signal.SIGSTOP)
    return frozen


def await_slow_work(api, amount):
    eventually(lambda: api.gauge('work{lane="slow"}') == amount)


def only_information(server):
    return all(json.loads(line)["level"] == "info" for line in server.log.splitlines())


def test_stuck_work_holds_up_no_other_and_a_death_costs_one_answer():
    with Server(cores=2) as server, ThreadPoolExecutor(1) as thread:
        api, frozen = Api(server), freeze_slow_lane(server)
        stuck = thread.submit(post, api)
        await_slow_work(api, 1)
        assert post(api).status_code == post(api, "least_squares").status_code == 200
        assert not stuck.done()
        for pid in [*frozen, *server.children(0)]:
            os.kill(pid, signal.SIGKILL)
        assert "again" in problem(stuck.result(), 500, "worker_died")
        eventually(lambda: not server.children(0) and not set(frozen) & processes().keys())
        assert post(api).status_code == post(api, "least_squares").status_code == 200
        rows = "".join(f"{i},{i * i % 7}\n" for i in range(20))
        assert api.post("/v1/fits/file", files={"file": rows}).status_code == 200


def test_compute_threads_bounds_all_but_quick_work():
    with Server(cores=4, compute_threads=1, max_waiting=1) as server:
        api = Api(server)
        (frozen,) = freeze_slow_lane(server, warm=1)
        with ThreadPoolExecutor(2) as threads:
            held = [threads.submit(post, api) for _ in range(2)]
            await_slow_work(api, 2)
            problem(post(api), 503, "overloaded")
            assert post(api, "least_squares").status_code == 200
            os.kill(frozen, signal.SIGCONT)
            assert [answer.result().status_code for answer in held] == [200, 200]
        assert server.children(SLOW_NICENESS) == [frozen]


def test_at_sigterm_what_cannot_finish_gets_a_problem_and_every_process_ends():
    # On a loaded machine, one second is too short to be sure of seeing /readyz.
    main = "from service import cli, server; server._LAME_DUCK_SECONDS = 4; cli.main()"
    with (
        Server(command=[sys.executable, "-c", main], cores=1) as server,
        ThreadPoolExecutor(3) as threads,
    ):
        api = Api(server)
        freeze_slow_lane(server)
        job = api.long_job()
        poll = threads.submit(api.job, job, wait=100)
        running = threads.submit(post, api)
        await_slow_work(api, 1)
        waiting = threads.submit(post, api)
        stalled = socket.create_connection(("127.0.0.1", server.port), timeout=60)
        stalled.sendall(b"POST /v1/fits HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{")
        eventually(lambda: api.gauge("open_requests") == 4)
        below = server.descendants()
        server.signal_all(signal.SIGTERM)
        assert "shutting down" in problem(waiting.result(), 503, "overloaded")
        assert "shutting down" in problem(api.get("/readyz"), 503, "overloaded")
        assert poll.result()["status"] == "running"
        assert "shut down before" in problem(running.result(), 503, "overloaded")
        with stalled:
            assert stalled.recv(4_096).startswith(b"HTTP/1.1 503")
        assert server.process.wait(60) == 0
        eventually(lambda: not below & processes().keys())
        assert only_information(server)


def test_work_that_has_begun_finishes_though_every_process_is_signalled():
    with Server() as server, ThreadPoolExecutor(1) as thread:
        api = Api(server)
        freeze_slow_lane(server)
        running = thread.submit(post, api)
        await_slow_work(api, 1)
        server.signal_all(signal.SIGTERM)
        server.signal_all(signal.SIGCONT)
        assert running.result().status_code == 200
        assert server.process.wait(60) == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_just_after_the_start_stops_it_cleanly(number):
    with Server() as server:
        os.killpg(server.process.pid, number)
        assert server.process.wait(60) == 0
        assert only_information(server)


def test_ctrl_c_stops_a_server_that_is_busy_inside_osqp():
    with Server() as server, ThreadPoolExecutor(4) as threads:
        api, statuses = Api(server), []

        def load():
            with suppress(httpx.TransportError):
                while True:
                    body = {**columns(40, next(SERIAL)), "level": 4, "smoothing": 0}
                    statuses.append(api.post("/v1/fits", json=body).status_code)

        for _ in range(4):
            threads.submit(load)
        try:
            eventually(lambda: len(statuses) >= 8)
            server.signal_all(signal.SIGINT)
            assert server.process.wait(60) == 0
        finally:
            server.kill()
        assert set(statuses) <= {200, 503}
        assert only_information(server)


def test_children_import_nothing_from_the_folder_and_end_with_a_killed_server(tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit(1)")
    main = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from service.cli import main; main()"
    with Server(command=[sys.executable, "-P", "-c", main], cwd=tmp_path) as server:
        Api(server).long_job()
        below = server.descendants()
        server.process.kill()
        eventually(lambda: not below & processes().keys())
