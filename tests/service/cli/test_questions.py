"""The commands give the routes' answers, from a file and from a saved model."""

import csv
import io
import json
import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from service.cli import main
from tests.live import ROOT

X, Y = np.random.default_rng(3).multivariate_normal([-5, 0], [[1, 1.4], [1.4, 4]], 120).T
QUICK = "--method parametric --families gaussian --margins normal"
NORMAL = {"kind": "normal", "parameters": {"location": 0, "scale": 1}}
KNOWN = {"format_version": 2, "kind": "independence", "margins": {"x": NORMAL, "y": NORMAL}}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{x},{y}\n" for x, y in zip(X, Y, strict=True))
    (tmp_path / "data.csv").write_text(f"frost\x1b[31m,wind\n,3\n{rows}")
    (tmp_path / "known.json").write_text(json.dumps(KNOWN), encoding="utf-16")
    (tmp_path / "bare.json").write_text('{"format_version": 1, "kind": "gumbel", "theta": 3.055}')


@pytest.fixture
def run(capsys):
    def command(line, status=0):
        assert main(line.split()) == status, capsys.readouterr().err
        return capsys.readouterr()

    return command


def served_fit(api, tmp_path, **fields):
    upload = {"file": (tmp_path / "data.csv").read_bytes()}
    return api.post("/v1/fits/file", files=upload, data=fields).json()


@pytest.mark.parametrize(
    ("command", "flags", "body"),
    [
        (
            "contours",
            "--kind both --return-periods 10,50 --events-per-year 2 --x-tail low",
            {"kind": "both", "return_periods": [10, 50], "events_per_year": 2, "x_tail": "low"},
        ),
        (
            "exceedances",
            "--at -6,1 --at -1e1,-.5 --x-tail low",
            {"x": [-6, -10], "y": [1, -0.5], "x_tail": "low"},
        ),
        (
            "sums",
            "--weights -1,2 --probabilities 0.9 --probabilities 0.99 --seed 1",
            {"weights": {"x": -1, "y": 2}, "probabilities": [0.9, 0.99], "seed": 1},
        ),
        ("scores", "--at -5,9", {"x": [-5], "y": [9], "kind": "joint"}),
    ],
)
def test_a_file_and_its_model_get_the_routes_answer(api, run, tmp_path, command, flags, body):
    fit = served_fit(api, tmp_path, method="expansion", margins="smooth")
    served = api.answer(f"/v1/{command}", fit_id=fit["id"], scale="data", **body)
    served |= {"warnings": fit["warnings"] + served["warnings"], "source": fit["source"]}
    assert json.loads(run(f"{command} data.csv {flags} --json").out) == served

    whole = run(
        "fit data.csv --method expansion --margins smooth --save-model model.json --json"
    ).out
    (tmp_path / "fit.json").write_text(whole)
    served = api.answer(f"/v1/{command}", model=fit["model"], scale="data", **body)
    for saved in ("model.json", "fit.json"):
        assert json.loads(run(f"{command} --model {saved} {flags} --json").out) == served

    text = run(f"{command} data.csv {flags}")
    assert "row 2:" in text.out
    assert "Warning (rows_dropped)" in text.out
    assert "\x1b" not in text.out
    assert not text.err


def test_intervals_and_tests_are_the_jobs(api, run, tmp_path):
    fit = served_fit(api, tmp_path, method="parametric", families="gaussian", margins="normal")
    flags = f"data.csv {QUICK} --n-resamples 19 --seed 4 --resampling blocks --block-length 3"
    job = {"fit_id": fit["id"], "n_resamples": 19, "seed": 4}
    job |= {"resampling": "blocks", "block_length": 3}
    tests = api.result(api.submit("tests", **job))
    # The command's warnings begin with the fit's.
    printed = json.loads(run(f"tests {flags} --json").out)
    assert printed.items() > (tests | {"warnings": fit["warnings"] + tests["warnings"]}).items()
    assert " ".join(tests["summary"].split()[:6]) in run(f"tests {flags}").out

    asked = {"x": [-4], "y": [2], "scale": "data", "events_per_year": 1}
    intervals = api.result(api.submit("intervals", **job, exceedances=asked))
    line = f"exceedances {flags} --at -4,2 --events-per-year 1 --intervals"
    assert json.loads(run(f"{line} --json").out)["intervals"] == intervals
    years = intervals["exceedances"]["return_period"]["both"][0]
    both = next(row for row in run(line).out.splitlines() if row.startswith("Both"))
    assert f"   {years['low']:.3g} to {years['high']:.3g}   " in both


def test_the_summaries_show_known_answers(run):
    rows = run("exceedances --model known.json --at 0,0 --events-per-year 2").out.splitlines()
    assert ["Both", "0.25", "2"] in map(str.split, rows)
    rows = run("exceedances --model known.json --at 99,0 --events-per-year 2").out.splitlines()
    assert ["Both", "0", "infinite"] in map(str.split, rows)
    ranks = "--scale copula --at 0.999,0.999 --events-per-year 1"
    assert " 797\n" in run(f"exceedances --model bare.json {ranks}").out
    rows = run("sums --model known.json --probabilities 0.99 --seed 1").out.splitlines()
    _, quantile, _, mean, _ = map(float, next(r for r in rows if r.startswith("0.99")).split())
    z = stats.norm.ppf(0.99)
    assert (quantile, mean) == pytest.approx((2**0.5 * z, 2**0.5 * stats.norm.pdf(z) * 100), 0.01)


def test_contour_lines_come_as_csv_with_the_warnings_apart(run, tmp_path):
    rows = list(csv.DictReader(io.StringIO(run("contours --model known.json --csv").out)))
    assert {row["alpha"] for row in rows} == {"0.5", "0.9", "0.99"}
    for row in rows:
        squared_radius = float(row["x"]) ** 2 + float(row["y"]) ** 2
        assert squared_radius == pytest.approx(stats.chi2.ppf(float(row["alpha"]), 2), rel=0.02)

    flags = "--return-periods 500 --events-per-year 1 --plot lines.svg --csv"
    output = run(f"contours data.csv {QUICK} {flags}")
    assert {row["return_period"] for row in csv.DictReader(io.StringIO(output.out))} == {"500.0"}
    assert "beyond_sample" in output.err
    assert "500-year" in (tmp_path / "lines.svg").read_text(encoding="utf-8")


def test_a_files_rows_are_scored_in_their_order(run):
    scored = np.loadtxt(io.StringIO(run(f"scores data.csv {QUICK} --csv").out), str, delimiter=",")
    x, y, alpha = scored[1:].astype(float).T
    assert (x.tolist(), y.tolist()) == (X.tolist(), Y.tolist())
    density = stats.multivariate_normal([X.mean(), Y.mean()], np.cov(X, Y)).pdf(np.c_[X, Y])
    assert stats.spearmanr(alpha, density).statistic < -0.99
    assert f"{X[alpha.argmax()]:.15g}" in run(f"scores data.csv {QUICK}").out


def test_fit_names_its_family_and_margins_and_draws_any_picture(run, tmp_path):
    summary = run(f"fit data.csv {QUICK} --plot tails.svg --picture tails").out
    assert "Family: gaussian, correlation 0." in summary
    assert "Margins: x normal, y normal" in summary
    assert "effective_n" not in summary
    assert "Semiparametric" not in (tmp_path / "tails.svg").read_text(encoding="utf-8")
    assert "effective_n" in run(f"fit {ROOT}/examples/us_rates.csv --x 2 --y 3").out


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("contours", "either a file"),
        ("contours data.csv --model known.json", "either a file"),
        ("contours --model known.json --method auto", "--method needs the data"),
        ("contours --model data.csv", "--save-model"),
        ("contours --model bare.json", "holds no margins"),
        ("contours --model known.json --return-periods 10", "events_per_year"),
        ("contours absent.csv --kind round", "highest_density"),
        ("contours data.csv --kind both --kind either", "twice"),
        ("contours data.csv --scale copula --plot a.png", "--scale"),
        ("exceedances --model known.json --at 1,1 --intervals", "--intervals needs the data"),
        ("exceedances data.csv --at 1,1 --resampling blocks", "--resampling needs --intervals"),
        ("exceedances --model known.json --at nan,1", "x[0]"),
        ("exceedances data.csv --at 1,1 --events-per-year -1e2", "events_per_year"),
        ("sums --model known.json --probabilities 99", "probabilities[0]"),
        ("scores --model known.json", "--at"),
        ("fit data.csv --picture tails", "--plot"),
        ("fit data.csv --picture contours --plot a.svg", "Fit with margins"),
    ],
)
def test_a_mistake_gets_one_line(run, line, named):
    output = run(line, status=2)
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert named in output.err


def test_a_terminal_shows_progress_and_is_left_clean(tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "service", "tests", tmp_path / "data.csv", "--json"]
    command += ["--method", "least_squares", "--n-resamples", "4"]
    output = subprocess.check_output(command, cwd=ROOT, stderr=terminal)
    shown = os.read(screen, 4096).decode()
    os.close(screen)
    os.close(terminal)
    assert json.loads(output)["n_resamples"] == 4
    assert "Testing: 50%" in shown
    assert shown.endswith(" \r")


def test_the_first_help_loads_no_mathematics():
    command = [sys.executable, "-X", "importtime", "-m", "service", "--help"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "exceedances" in result.stdout
    assert "numpy" not in result.stderr
