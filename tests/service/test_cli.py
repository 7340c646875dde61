import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from itertools import count

import httpx
import pytest

from service.settings import Settings, SettingsError, read_settings
from tests.client import Api, columns
from tests.live import ROOT, Process, Server, eventually

FIT = ["fit", "examples/us_rates.csv", "--x", "inflation", "--y", "tbill_rate"]


def run(*arguments, stdin=None, **environment):
    command = [sys.executable, "-m", "service", *arguments]
    options = {"input": stdin, "capture_output": True, "encoding": "utf-8"}
    return subprocess.run(command, cwd=ROOT, env=os.environ | environment, **options)


def test_fit_prints_what_the_server_answers_and_draws_it(api, tmp_path):
    result = run(*FIT, "--json", "--alphas", "0.5,0.9", "--plot", str(tmp_path / "fit.svg"))
    fields = {"x": "inflation", "y": "tbill_rate", "alphas": "0.5,0.9"}
    served = api.post("/v1/fits/file", files={"file": (ROOT / FIT[1]).read_bytes()}, data=fields)
    assert json.loads(result.stdout) == served.json()
    assert "u: rank of inflation" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_the_summary_shows_left_out_rows_and_no_control_codes():
    text = "a\x1b[31m,b\n" + "".join(f"{i},{i * i % 7}\n" for i in range(20)) + "-200,1\n"
    summary = run("fit", "-", "--missing-values", "-200", stdin=text).stdout
    assert "20 pairs" in summary
    assert "row 22" in summary
    assert "\x1b" not in summary


@pytest.mark.parametrize(
    ("arguments", "environment", "named"),
    [
        (["fit", "absent.csv"], {}, "absent.csv"),
        (FIT[:2], {}, "inflation"),
        ([*FIT, "--method", "best"], {}, "least_squares"),
        ([*FIT, "--plot", "fit.gif"], {}, ".svg or .png"),
        (["worker"], {}, "PSICOPULA_REDIS_URL"),
        (["serve"], {"PSICOPULA_MAX_PAIRS": "many"}, "PSICOPULA_MAX_PAIRS"),
    ],
)
def test_a_mistake_gets_one_line_and_a_failing_status(arguments, environment, named):
    result = run(*arguments, **environment)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert named in result.stderr


def test_a_busy_port_gets_a_plain_message(api):
    result = run("serve", "--port", str(api.server.port))
    assert result.returncode == 2
    assert result.stderr.startswith("psicopula: cannot listen")


def test_settings_come_from_the_environment_and_secrets_stay_out_of_errors():
    environment = {"PSICOPULA_API_KEYS": " a , b,", "PSICOPULA_REDIS_URL": "", "HOME": "/"}
    assert read_settings(environment) == Settings(api_keys=("a", "b"))
    for name, value in (("PSICOPULA_API_KEYS", " , "), ("PSICOPULA_REDIS_URL", "http://:hush@a")):
        with pytest.raises(SettingsError, match=name) as caught:
            read_settings({name: value})
        assert "hush" not in str(caught.value)


def test_an_open_address_and_a_misspelt_setting_are_logged(api):
    command = [sys.executable, "-m", "service", "serve", "--host", "0.0.0.0", "--port", "0"]
    with Process(command, api_key="hush") as server:
        server.await_entry("listening")
        assert "no API key" in server.log
        assert '"PSICOPULA_API_KEY"' in server.log
        assert "hush" not in server.log
    assert "no API key" not in api.server.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_just_after_the_start_stops_it_cleanly(number):
    with Server() as server:
        # The helper that starts jobs is still importing.
        eventually(lambda: len(server.descendants()) >= 2)
        time.sleep(0.1)
        os.killpg(server.process.pid, number)
        assert server.process.wait(60) == 0
        assert all(json.loads(line)["level"] == "info" for line in server.log.splitlines())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_busy_server_cleanly(number):
    with Server() as server:
        api, statuses, serial = Api(server), [], count()
        job = api.long_job()
        # At level 4 with no smoothing, the server spends most of its time inside OSQP.
        body = {**columns(40), "level": 4, "smoothing": 0}

        def load():
            with suppress(httpx.TransportError):
                for _ in range(2_000):
                    fresh = {**body, "x": [next(serial), *body["x"][1:]]}
                    statuses.append(api.post("/v1/fits", json=fresh).status_code)

        polled = []
        threads = [threading.Thread(target=load) for _ in range(4)]
        threads.append(threading.Thread(target=lambda: polled.append(api.job(job, wait=100))))
        for thread in threads:
            thread.start()
        eventually(lambda: len(statuses) >= 8)
        children = server.descendants()
        # As a terminal does for Ctrl-C, and as a supervisor does for SIGTERM.
        (os.killpg if number == signal.SIGINT else os.kill)(server.process.pid, number)
        assert server.process.wait(60) == 0
        for thread in threads:
            thread.join()
        assert set(statuses) <= {200, 503}
        assert polled[0]["status"] == "running"
        assert all(json.loads(line)["level"] == "info" for line in server.log.splitlines())
        listing = ["ps", "-o", "stat=", "-p", ",".join(map(str, children))]
        eventually(
            lambda: (
                b"S" not in (s := subprocess.run(listing, capture_output=True).stdout)
                and b"R" not in s
            )
        )
