"""Call a live server through both generated clients. `make sdk-test` generates them first."""

import json
import os
import subprocess

import pytest
from scipy import stats

import psicopula
from tests.client import Api
from tests.live import ROOT, Server

COMMANDS = {
    "python": [".venv-sdk/bin/python", "sdk/python/example.py"],
    "typescript": ["node", "build/sdk/typescript/dist/example.js"],
}


@pytest.fixture(scope="module")
def of_dated_series():
    """What the library gives for the examples' storms and annual maxima."""
    rain, sea, flow = (ROOT / "examples" / f"{n}.csv" for n in ("rain", "sea_level", "flat_brook"))
    best = {"method": "expansion", "margins": "smooth"}
    storms = psicopula.fit(data=psicopula.read(rain, y_file=sea), events="storms", **best)
    found = storms.intervals(exceedances={"x": 60, "y": 1.9}, n_resamples=19, seed=1)
    water_years = {"kind": "blocks", "year_start": 10}
    annual = psicopula.fit(data=psicopula.read(flow), events=water_years, margins="gev")
    floods = psicopula.frequency(psicopula.read(flow), events=water_years, values=4000, seed=1)
    return {
        "flood_level": pytest.approx(vars(floods.levels[-1])),
        "flood_period": pytest.approx(vars(floods.periods[0])),
        "storms_a_year": pytest.approx(storms.record.per_year),
        "storm_starts": storms.to_frame().start.dt.strftime("%Y-%m-%d").tolist(),
        "flood_years": pytest.approx(vars(found.exceedances.return_period.both[0]), rel=1e-4),
        "report_start": "<!doctype html>",
        "levels": pytest.approx(annual.return_levels(100).x.tolist()),
    }


@pytest.mark.parametrize("language", COMMANDS)
def test_fits_events_jobs_and_an_error(language, of_dated_series):
    pairs = json.loads((ROOT / "examples" / "us_rates.json").read_text())
    with Server(api_keys="sesame") as server:
        output = subprocess.check_output(
            [*COMMANDS[language], server.url, "sesame", "examples"],
            cwd=ROOT,
            env=os.environ | {"PYTHONPATH": "build/sdk/python"},
        )
        api = Api(server, "sesame")
        fit = api.fit(**pairs, regions={"alphas": [0.5]})
        margins = {"x": {"kind": "smooth"}, "y": {"kind": "gamma"}}
        joint = api.fit(**pairs, method="parametric", margins=margins)
        of_joint = {"fit_id": joint["id"], "scale": "data"}
        decade = api.answer("/v1/contours", **of_joint, return_periods=[10], events_per_year=4)
        high = api.answer("/v1/exceedances", **of_joint, x=[10], y=[12], events_per_year=4)
        total = api.answer("/v1/sums", **of_joint, weights={"x": -1}, probabilities=[0.99], seed=1)
        assert json.loads(output) == {
            "id": fit["id"],
            "spearman": pytest.approx(stats.spearmanr(pairs["x"], pairs["y"]).statistic),
            "file_id": fit["id"],
            "file_rows": 202,
            "draws": api.answer("/v1/samples", fit_id=fit["id"], n=3, seed=1)["y"],
            "family": joint["family"]["name"],
            "model_version": 2,
            "contour_x": decade["contours"][0]["lines"][0]["x"],
            "years": high["return_period"]["both"],
            "shortfalls": total["expected_shortfalls"],
            "pvalue": 0.05,
            "error": "too_few_pairs",
            **of_dated_series,
        }
