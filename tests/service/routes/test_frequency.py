"""One variable over HTTP and from the command, and the warnings that every answer carries."""

import json

import numpy as np
import pytest

import psicopula
from service.cli import main
from tests.client import problem
from tests.records import csv, rain_and_level

DAYS, RAIN, LEVEL = rain_and_level(years=15)
FLOODS = np.random.default_rng(0).gumbel(100, 30, 40).round(1)
COLUMN = ("peak\n" + "\n".join(map(str, FLOODS))).encode()
YEARS = ("Year,peak\n" + "".join(f"{1950 + k},{v}\n" for k, v in enumerate(FLOODS))).encode()
QUICK = {"n_resamples": 39, "seed": 1}


def codes(answer):
    return [(each["code"], each["severity"]) for each in answer["warnings"]]


def test_every_door_gives_one_answer(api, tmp_path, capsys):
    asked = {"return_periods": [10, 100], "values": [150, 1e4], **QUICK}
    own = psicopula.frequency(FLOODS, margin="gumbel", events_per_year=1, **asked)
    sent = api.answer(
        "/v1/frequency", x=FLOODS.tolist(), margin={"kind": "gumbel"}, events_per_year=1, **asked
    )
    assert sent["levels"] == [vars(each) for each in own.levels]
    assert sent["periods"][0] == vars(own.periods[0])
    for file, rate in (COLUMN, {"events_per_year": 1}), (YEARS, {}):
        form = asked | rate | {"margin": "gumbel"}
        found = api.post("/v1/frequency/file", files={"file": file}, data=form).json()
        assert (found["levels"], found["periods"]) == (sent["levels"], sent["periods"])
        assert (found["source"]["x_column"], bool(found["record"])) == ("peak", not rate)
    (path := tmp_path / "peaks.csv").write_bytes(YEARS)
    flags = "--margin gumbel --return-periods 10,100 --values 150,1e4 --n-resamples 39 --seed 1"
    assert main(["frequency", str(path), *flags.split(), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["levels"] == sent["levels"]
    assert main(["frequency", str(path), *flags.split(), "--plot", str(tmp_path / "a.svg")]) == 0
    assert f"100     {own.levels[1].level:.4g}   " in capsys.readouterr().out
    assert "95% interval" in (tmp_path / "a.svg").read_text()


def test_events_are_cut_from_json_and_from_a_file(api):
    events = {"kind": "blocks", "year_start": 10}
    dated = {"x": LEVEL.tolist(), "time": DAYS.astype(str).tolist(), "tail": "low", **QUICK}
    sent = api.answer("/v1/frequency", **dated, events=events)
    form = {"events": "blocks", "year_start": 10, "tail": "low", "x": "level", **QUICK}
    file = csv(DAYS, rain=RAIN, level=LEVEL)
    found = api.post("/v1/frequency/file", files={"file": file}, data=form).json()
    assert (sent["n"], sent["events"]["x_statistic"]) == (14, "min")
    assert (found["levels"], found["record"]) == (sent["levels"], sent["record"])


def test_what_is_refused_is_named(api):
    refused = api.post("/v1/frequency/file", files={"file": COLUMN})
    assert "need events_per_year" in problem(refused, 422, "invalid_option")
    of_y = {"x": [1.0], "events": {"kind": "blocks", "y_tail": "low"}}
    assert "y_tail" in problem(api.post("/v1/frequency", json=of_y), 422, "unknown_field")
    assert "frequency" in problem(api.post("/v1/fits/file", files={"file": COLUMN}), 422, "no_data")


@pytest.mark.parametrize(("file", "rate"), [(COLUMN, {"events_per_year": 1}), (YEARS, {})])
def test_a_column_of_maxima_gets_a_report(api, file, rate):
    form = {"question": json.dumps(rate | {"n_resamples": 5, "return_period": 200})}
    assert (
        "The 200-year level of peak:"
        in api.post("/v1/reports", files={"file": file}, data=form).text
    )


def test_loss_ratios_are_not_taken_for_ranks_unannounced(any_api):
    x, y = np.random.default_rng(0).lognormal(-0.7, 0.3, (2, 300))
    point = {"x": [0.8], "y": [0.8], "fit_id": any_api.fit(x=x.tolist(), y=y.tolist())["id"]}
    unsaid = any_api.answer("/v1/exceedances", **point)
    assert unsaid["scale"] == "copula"
    (warning,) = (each for each in unsaid["warnings"] if each["code"] == "taken_as_ranks")
    said = any_api.answer("/v1/exceedances", **point, **warning["remedies"][0]["options"])
    assert (warning["severity"], said["scale"]) == ("serious", "data")
    assert said["probability"]["x"][0] == pytest.approx(np.mean(x > 0.8), abs=0.005)
    point["fit_id"] = any_api.fit(x=(x + 5).tolist(), y=y.tolist())["id"]
    assert "taken_as_ranks" not in dict(codes(any_api.answer("/v1/exceedances", **point)))


def test_answers_and_jobs_repeat_the_fits_serious_warnings_and_the_readers(any_api):
    fit = any_api.post("/v1/fits/file", files={"file": YEARS}).json()
    assert codes(fit)[0] == ("time_as_variable", "serious")
    assert {severity for _, severity in codes(fit)[1:]} == {"note"}
    drawn = any_api.answer("/v1/samples", fit_id=fit["id"], n=1)
    jobs = (any_api.submit(kind, fit_id=fit["id"], **QUICK) for kind in ("tests", "intervals"))
    for answer in drawn, *map(any_api.result, list(jobs)):
        assert answer["warnings"] == fit["warnings"][:1]


def test_a_stored_drought_keeps_its_bounds_and_a_stored_fit_its_rotations(any_api):
    events = {"kind": "spells", "threshold": 1, "x_tail": "low"}
    body = {"x": RAIN.tolist(), "time": DAYS.astype(str).tolist(), "events": events}
    fit = any_api.fit(**body, method="parametric", families=["gumbel"], rotations=[180])
    drawn = any_api.answer("/v1/samples", fit_id=fit["id"], n=2_000, seed=1, scale="data")
    assert (np.array(drawn["y"]) <= drawn["x"]).all()
    chosen = any_api.result(any_api.submit("intervals", fit_id=fit["id"], n_resamples=2))
    assert chosen["families"] == [{"name": "gumbel", "rotation": 180, "share": 1}]
