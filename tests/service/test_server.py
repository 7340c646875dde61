"""A server's processes: how work spreads over them, their death, and the shutdown.

Work that must stay in progress is frozen with SIGSTOP, so that no test depends on a speed.
"""

import gzip
import json
import os
import shutil
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count

import httpx
import pytest

from service.http.runtime import SLOW_NICENESS, SMALL_NICENESS
from tests.client import Api, columns, problem
from tests.live import ROOT, Server, eventually, processes, send

SERIAL = count(1_000)
SLOW, QUICK = {"level": 4}, {}
RECOMMENDED = {"method": "expansion", "margins": {name: {"kind": "smooth"} for name in "xy"}}
ROWS = "".join(f"{i},{i * i % 7}\n" for i in range(50))
SUMS = {"model": {"format_version": 1, "kind": "fgm", "theta": 1}, "probabilities": [0.99]}


def serving(*changes):
    """The command, with some constants changed so that a test need not wait for them."""
    imports = "from service import cli, server; from service.compute import process"
    main = [imports, "from service.http import call, lanes", *changes, "cli.main()"]
    return [sys.executable, "-c", "; ".join(main)]


def post(api, options=SLOW):
    return api.post("/v1/fits", json={**columns(seed=next(SERIAL)), **options})


def upload(api):
    return api.post("/v1/fits/file", files={"file": ROWS})


def send_only(server, path, body=None):
    content = b"" if body is None else json.dumps(body).encode()
    head = f"{'POST' if content else 'GET'} {path} HTTP/1.1\r\nContent-Length: {len(content)}\r\n"
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    connection.sendall(head.encode() + b"Host: a\r\n\r\n" + content)
    return connection


def logged(server, route):
    return [(e["status"], e["code"]) for e in server.entries("request") if e["route"] == route]


def freeze_slow_lane(server, warm=2):
    """Stop the idle processes of the slow and the large lane."""
    eventually(lambda: len(server.children(SLOW_NICENESS)) == warm)
    assert post(Api(server)).status_code == 200
    frozen = server.children(SLOW_NICENESS)
    send(signal.SIGSTOP, frozen)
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
        assert post(api).status_code == post(api, QUICK).status_code == 200
        assert not stuck.done()
        for pid in [*frozen, *server.children(0)]:
            os.kill(pid, signal.SIGKILL)
        assert "again" in problem(stuck.result(), 500, "worker_died")
        eventually(lambda: not server.children(0) and not set(frozen) & processes().keys())
        assert post(api).status_code == post(api, QUICK).status_code == 200


def test_work_is_killed_when_its_client_leaves_and_no_other_request_pays():
    command = serving("call._SMALL_FORM_SECONDS = 0.3")
    with Server(command=command, cores=1) as server, ThreadPoolExecutor(1) as thread:
        api, frozen = Api(server), set(freeze_slow_lane(server))
        same = {**columns(), **SLOW}
        with (
            send_only(server, "/v1/fits", same),
            send_only(server, "/v1/sums", SUMS | {"n": 10**6}),
        ):
            await_slow_work(api, 1)
            staying = thread.submit(api.post, "/v1/fits", json=same)
            await_slow_work(api, 2)
            with send_only(server, "/v1/fits", same):
                await_slow_work(api, 3)
            await_slow_work(api, 2)
            eventually(lambda: api.gauge('work{lane="large"}') == 1)
            assert post(api, RECOMMENDED).status_code == 200
        assert staying.result().status_code == 200
        eventually(lambda: not frozen & processes().keys() and api.gauge("open_requests") == 0)
        eventually(lambda: len(server.children(SLOW_NICENESS)) == 2)
        assert logged(server, "/v1/sums") == [(400, "client_gone")]
        assert logged(server, "/v1/fits").count((400, "client_gone")) == 2

        # A small file that proves slow to read moves to the large lane.
        (small,) = server.children(SMALL_NICENESS)
        os.kill(small, signal.SIGSTOP)
        assert upload(api).json()["n"] == 50
        eventually(lambda: small not in processes())
        assert only_information(server)


def test_work_is_killed_at_its_time_limit():
    with Server(compute_timeout_seconds=0.5) as server:
        api = Api(server)
        eventually(lambda: len(server.children(SLOW_NICENESS)) == 2)
        with server.held():
            # More than a socket holds, so that the server is stuck in sending it.
            detail = problem(post(api, columns(20_000) | SLOW), 504, "compute_timeout")
        assert "/v1/jobs/fit" in detail
        assert "0.5 s (PSICOPULA_COMPUTE_TIMEOUT_SECONDS)" in detail
        eventually(lambda: post(api, QUICK).status_code == 200)


def test_frozen_processes_fail_readiness_and_are_replaced():
    changes = "process.FROZEN_SECONDS = 2", "lanes._PROBE_SECONDS = 0.3", "lanes._FRESH_SECONDS = 0"
    with Server(command=serving(*changes)) as server:
        api = Api(server)
        eventually(lambda: api.get("/readyz").status_code == 200)
        assert post(api, QUICK).status_code == 200
        frozen = server.descendants()
        with server.held():
            problem(api.get("/readyz"), 503, "compute_unavailable")
            assert api.get("/healthz").status_code == 200
            assert "frozen" in problem(post(api, QUICK), 503, "compute_unavailable")
            eventually(lambda: api.get("/readyz").status_code == 200)
            eventually(lambda: not frozen & processes().keys())
            eventually(lambda: post(api).status_code == 200)


def test_a_long_temporary_folder_may_be_emptied_and_a_low_soft_limit_is_raised(tmp_path):
    (folder := tmp_path / ("long" * 30)).mkdir()
    shell = ["sh", "-c", 'ulimit -Sn 64; exec env "$@"', "sh", f"TMPDIR={folder}"]
    with Server(command=[*shell, sys.executable, "-m", "service"]) as server, ExitStack() as stack:
        api = Api(server)
        job = api.long_job()
        assert list(folder.iterdir()) == []
        shutil.rmtree(folder)
        for _ in range(100):
            stack.enter_context(send_only(server, f"/v1/jobs/{job['id']}?wait=600"))
        eventually(lambda: api.gauge("open_requests") == 100)
        api.cancel(job)
        assert api.result(api.submit("fit", **columns()))["n"] == 200
        assert upload(api).status_code == 200


def test_under_a_hard_limit_of_open_files_every_client_is_answered_and_jobs_start():
    shell = ["sh", "-c", 'ulimit -n 128; exec "$@"', "sh", sys.executable, "-m", "service"]
    with Server(command=shell, cores=1) as server, ExitStack() as stack:
        api = Api(server)
        (most,) = [e["max_open_requests"] for e in server.entries() if e["level"] == "warning"]
        job = api.long_job()
        unused = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60))
        path = f"/v1/jobs/{job['id']}?wait=600"
        polls = [stack.enter_context(send_only(server, path)) for _ in range(most - 1)]
        eventually(lambda: api.gauge("open_requests") == most - 1)
        assert api.result(api.submit("fit", **columns()))["n"] == 200
        polls.append(stack.enter_context(send_only(server, path)))
        eventually(lambda: api.gauge("open_requests") == most)
        refused = [stack.enter_context(send_only(server, path)) for _ in range(150)]
        assert {client.recv(12) for client in (*refused, unused)} == {b"HTTP/1.1 503"}
        assert Api(server).get("/healthz").status_code == 200
        eventually(lambda: api.get("/readyz").status_code == 200)
        server.process.terminate()
        assert {poll.recv(12) for poll in polls} == {b"HTTP/1.1 200"}


def test_compute_threads_bounds_all_but_brief_work():
    with Server(cores=4, compute_threads=1, max_waiting=1) as server:
        api = Api(server)
        (frozen,) = freeze_slow_lane(server, warm=1)
        with ThreadPoolExecutor(2) as threads:
            held = [threads.submit(post, api) for _ in range(2)]
            await_slow_work(api, 2)
            problem(post(api), 503, "overloaded")
            for answer in (post(api, QUICK), post(api, RECOMMENDED), upload(api)):
                assert answer.status_code == 200
            os.kill(frozen, signal.SIGCONT)
            assert [answer.result().status_code for answer in held] == [200, 200]

            # A small file that unpacks to much is not brief.
            os.kill(frozen, signal.SIGSTOP)
            packed = {"file": gzip.compress(ROWS.encode() * 2_001)}
            reading = threads.submit(api.post, "/v1/fits/file", files=packed)
            await_slow_work(api, 1)
            assert api.gauge('work{lane="small"}') == 0
            os.kill(frozen, signal.SIGCONT)
            assert reading.result().json()["n"] == 100_050
        assert server.children(SLOW_NICENESS) == [frozen]


def test_at_sigterm_what_cannot_finish_gets_a_problem_and_every_process_ends():
    # On a loaded machine, one second is too short to be sure of seeing /readyz.
    with (
        Server(command=serving("server._LAME_DUCK_SECONDS = 4"), cores=1) as server,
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
