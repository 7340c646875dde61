"""`import psicopula` and `python -m psicopula`."""

import doctest
import json
import os
import subprocess
import sys
import tomllib

import pytest

import estimation
import psicopula
from psicopula import public
from tests.client import Api, columns
from tests.live import ROOT, Server

# Runs the command as `python -m` does, and reports the BLAS threads at numpy's first import.
WATCHED = """
import os, runpy, sys

def watch(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print("numpy loads with", os.environ.get("OPENBLAS_NUM_THREADS"), file=sys.stderr)

sys.addaudithook(watch)
runpy.run_module("psicopula", run_name="__main__", alter_sys=True)
"""


def python(*arguments, cwd=ROOT):
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    command, environment["PYTHONPATH"] = [sys.executable, *arguments], str(ROOT)
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def test_it_offers_the_librarys_names_and_no_others():
    imported = {}
    exec("from psicopula import *", imported)
    del imported["__builtins__"]
    assert imported == {name: getattr(public, name) for name in public.__all__}
    assert set(dir(psicopula)) == {*public.__all__, "__version__"} > set(estimation.__all__)
    for name in ("copulas", "estimation", "_missing"):
        with pytest.raises(AttributeError, match=f"'psicopula' has no attribute '{name}'"):
            getattr(psicopula, name)


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert psicopula.__version__ == version
    assert python("-m", "psicopula", "--version").stdout == f"psicopula {version}\n"


def test_the_example_is_true():
    assert doctest.testmod(psicopula) == (0, 4)


@pytest.mark.parametrize(
    ("hidden", "arguments"),
    [("estimation", ["-c", "import psicopula; psicopula.fit"]), ("service", ["-m", "psicopula"])],
)
def test_a_file_that_hides_one_of_our_packages_is_named_and_not_run(tmp_path, hidden, arguments):
    (tmp_path / f"{hidden}.py").write_text("print('mine')")
    run = python(*arguments, cwd=tmp_path)
    assert (run.returncode, run.stdout) == (1, "")
    assert f"{tmp_path / hidden}.py hides" in run.stderr


def test_the_library_needs_neither_the_service_nor_pandas():
    code = """
import sys
sys.modules["pandas"] = None
import psicopula
pairs = psicopula.read("examples/us_rates.csv", x=2, y=3)
fit = psicopula.fit(data=pairs, method="expansion", margins="smooth")
fit.plot("contours")
print(fit.exceedances(5, 5), *sys.modules)
fit.to_frame()
"""
    run = python("-c", code)
    assert "probability_both" in run.stdout
    assert not {"service", "fastapi", "pydantic"} & set(run.stdout.split())
    assert run.stderr.endswith("ImportError: to_frame needs pandas: pip install pandas\n")


def test_help_does_not_load_numpy():
    run = python("-c", WATCHED, "--help")
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.startswith("usage: psicopula")


def test_the_blas_threads_are_set_before_numpy_loads():
    run = python("-c", WATCHED, "fit", "examples/us_rates.csv", "--x", "2", "--y", "3", "--json")
    assert set(run.stderr.splitlines()) == {"numpy loads with 1"}
    assert json.loads(run.stdout)["n"] == 202


def test_a_failure_keeps_its_exit_status():
    assert python("-m", "psicopula", "fit", "no such file.csv").returncode == 2


def test_it_serves_and_runs_jobs():
    with Server(command=[sys.executable, "-m", "psicopula"]) as server, Api(server) as api:
        assert api.result(api.submit("fit", **columns()))["n"] == 200
