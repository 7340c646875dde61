import json
import os
import subprocess
import sys

import pytest

from service.settings import Settings, SettingsError, read_settings
from tests.live import ROOT, Process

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
