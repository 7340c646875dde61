"""The report, from the route, the command and Python."""

import base64
import json
import re
from html.parser import HTMLParser
from importlib.metadata import version
from xml.etree import ElementTree

import numpy as np
import pytest

import psicopula
from psicopula.report.findings import Findings
from service.cli import main
from tests.client import problem
from tests.records import csv, rain_and_level

DAYS, RAIN, LEVEL = rain_and_level(years=6)
NAME = "<script>alert(1)</script>"
SOURCE = '"><img src=x onerror=alert(1)>.csv and level.csv'
FILES = {"file": csv(DAYS, **{NAME: RAIN}), "y_file": csv(DAYS, level=LEVEL)}
BEST = {"method": "expansion", "margins": "smooth"}


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("psicopula.plots.canvas.render", lambda *_: b"")


def text_of(fit, tmp_path, **asked):
    fit.report(tmp_path / "report.html", n_resamples=5, **asked)
    return Document((tmp_path / "report.html").read_text(encoding="utf-8")).text


def test_the_route_and_the_command_write_one_file_in_which_text_stays_text(api, tmp_path):
    question = json.dumps({"n_resamples": 5, "source": SOURCE})
    response = api.post("/v1/reports", files=FILES, data={"events": "storms", "question": question})
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    paths = [tmp_path / name for name in SOURCE.split(" and ")]
    for path, content in zip(paths, FILES.values(), strict=True):
        path.write_bytes(content)
    flags = ["--events", "storms", "--n-resamples", "5", "-o", str(tmp_path / "out.html")]
    assert main(["report", *map(str, paths), *flags]) == 0
    assert (tmp_path / "out.html").read_bytes() == response.content

    document = Document(response.text)
    assert "script" not in document.tags
    assert {name for name, _ in document.attributes} == {
        *("lang", "charset", "http-equiv", "content", "name", "alt", "src")
    }
    for text in SOURCE, f"maximum of {NAME}", f"psicopula {version('psicopula')}", "seed = 1":
        assert text in document.text
    sources = [value for name, value in document.attributes if name == "src"]
    pictures = [base64.b64decode(s.removeprefix("data:image/svg+xml;base64,")) for s in sources]
    assert len(pictures) == 5
    assert f"maximum of {NAME}" in ElementTree.fromstring(pictures[0]).itertext()


def test_the_numbers_are_those_of_the_fits_methods(no_pictures, tmp_path):
    fit = psicopula.fit(RAIN, LEVEL, time=DAYS, events="storms", **BEST)
    point = fit.contours(kind="both", return_periods=2).contours[0].balanced_event
    x, y = (float(f"{each:.5g}") for each in (point.x, point.y))
    bounds = fit.intervals(exceedances={"x": x, "y": y}, n_resamples=5, seed=1).exceedances
    years, pairs = bounds.return_period.both[0], fit.to_frame()
    seen = pairs[(pairs.iloc[:, 2] > x) & (pairs.iloc[:, 3] > y)]
    text = text_of(fit, tmp_path, return_period=2, resampling="rows")
    assert f"x above {x:g} and maximum of y above {y:g}" in text
    assert "Once in 2 years" in text
    assert f"{years.low:.3g} to {years.high:.3g}" in text
    assert f"The model expects 3 in this record; it has {len(seen)}." in text
    listed = re.findall(r"(\d{4}-\d\d-\d\d)\d{4}-", text)
    assert listed == seen.start.dt.strftime("%Y-%m-%d").tolist() != []
    assert f"{fit.return_levels(50).x[0]:.4g}" in text


def test_the_summary_is_the_reports_answer_with_its_warnings(no_pictures, tmp_path):
    fit = psicopula.fit(RAIN, LEVEL, time=DAYS, events="storms", **BEST)
    *lines, warnings = fit.report(tmp_path / "report.html", n_resamples=5).splitlines()
    text = Document((tmp_path / "report.html").read_text(encoding="utf-8")).text
    assert "Once in 100 years" in lines
    assert [line for line in lines if line not in text] == []
    assert warnings == "Warnings: too_few_resamples (serious), beyond_sample"


def test_a_series_is_resampled_in_blocks_even_if_one_column_alone_is_one(api):
    noise = np.random.default_rng(0).normal(size=(2, 500))
    for x, scheme in (LEVEL[:500], "blocks"), (noise[0], "rows"):
        found = Findings.of(psicopula.fit(x, noise[1], margins="normal").joint, 1, 1, n_resamples=3)
        assert found.intervals.resampling == scheme
        assert "should not be trusted" not in found.intervals.note
        fit = api.fit(x=x.tolist(), y=noise[1].tolist())
        assert api.get(f"/v1/fits/{fit['id']}/defaults").json()["resampling"] == scheme


def test_the_defaults_follow_the_events(api):
    fields = {"events": "blocks", "block": "month", "y_tail": "low"}
    fit = api.post("/v1/fits/file", files=FILES, data=fields).json()
    defaults = api.get(f"/v1/fits/{fit['id']}/defaults").json()
    assert [defaults[name] for name in ("x_tail", "y_tail")] == ["high", "low"]
    assert defaults["y_label"] == "minimum of level"


def test_what_cannot_be_answered_is_said(no_pictures, tmp_path):
    x, y = np.random.default_rng(0).gumbel(size=(2, 80))
    assert "needs the number of rows in a year" in text_of(psicopula.fit(x, y, **BEST), tmp_path)
    plain = psicopula.fit(x, y)
    assert "needs margins with tails" in text_of(plain, tmp_path, events_per_year=1)
    count = ((x > 1) & (y <= 0)).sum()
    assert f"it has {count}." in text_of(plain, tmp_path, x=1, y=0, y_tail="low")


@pytest.mark.parametrize(
    ("question", "status", "named"),
    [
        ('{"x": 3}', 422, "x and y together"),
        ('{"return_period": 1e-9}', 422, "return_period"),
        ('{"n_resamples": 5000}', 422, "n_resamples"),
    ],
)
def test_a_bad_question_names_its_cause(api, question, status, named):
    response = api.post("/v1/reports", files=FILES, data={"question": question})
    assert named in problem(response, status, response.json()["code"])


def test_the_command_does_not_write_over_its_data(tmp_path, capsys):
    (path := tmp_path / "data.csv").write_bytes(FILES["file"])
    assert main(["report", str(path), "-o", str(path)]) == 2
    assert "--output" in capsys.readouterr().err
    assert path.read_bytes() == FILES["file"]
