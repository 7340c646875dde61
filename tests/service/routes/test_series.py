"""Dated series and events, from JSON, files, jobs, the command and pandas alike."""

import gzip
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psicopula
from service.cli import main
from tests.client import Api, problem
from tests.live import Server
from tests.records import csv, days, rain_and_level

DAYS, RAIN, LEVEL = rain_and_level()
ISO = DAYS.astype(str).tolist()
DATED = {"x": RAIN.tolist(), "y": LEVEL.tolist(), "time": ISO}
SMOOTH = {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}
BEST = {"method": "expansion", "margins": SMOOTH}
FILES = {"file": csv(DAYS, rain=RAIN), "y_file": csv(DAYS[::-1], "%d.%m.%Y", level=LEVEL[::-1])}
EVENT = {"x": [30.0], "y": [8.0], "scale": "data"}


def upload(api, files, status=200, **fields):
    response = api.post("/v1/fits/file", files=files, data=fields)
    assert response.status_code == status, response.text
    return response.json()


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.fixture(scope="module")
def storms(api):
    return upload(api, FILES, events="storms", method="expansion", margins="smooth")


def test_json_files_a_job_the_command_and_pandas_agree(api, storms, tmp_path, capsys):
    body = DATED | BEST | {"events": {"kind": "storms"}}
    fit = api.fit(**body)
    assert {name: storms[name] for name in fit} == fit
    assert api.result(api.submit("fit", **body)) == fit
    assert fit["record"]["years"] == 12
    assert fit["record"]["per_year"] == pytest.approx(fit["n"] / 12)
    assert "%d.%m.%Y" in storms["y_source"]["notes"][0]
    served = api.answer("/v1/exceedances", fit_id=fit["id"], **EVENT)
    years = served["return_period"]["both"]
    assert years == pytest.approx([12 / served["expected"]["both"][0]])

    paths = [tmp_path / "rain.csv", tmp_path / "level.csv"]
    for path, content in zip(paths, FILES.values(), strict=True):
        path.write_bytes(content)
    assert (
        main(["exceedances", *map(str, paths), "--events", "storms", "--at", "30,8", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["return_period"]["both"] == years
    rain, level = pd.Series(RAIN, DAYS, name="rain"), pd.Series(LEVEL, DAYS, name="level")
    frame = pd.DataFrame({"when": DAYS, "rain": RAIN, "level": LEVEL})
    for own in (
        psicopula.fit(data=psicopula.read(paths[0], y_file=paths[1]), events="storms", **BEST),
        psicopula.fit(
            data=psicopula.read(csv(DAYS, rain=RAIN, level=LEVEL)), events="storms", **BEST
        ),
        psicopula.fit(rain, level.sample(frac=1, random_state=0), events="storms", **BEST),
        psicopula.fit("rain", "level", data=frame, events="storms", **BEST),
        psicopula.fit(RAIN, LEVEL, time=DAYS.tolist(), events="storms", **BEST),
        psicopula.load(fit["model"]),
    ):
        assert own.exceedances(30, 8).return_period.both == pytest.approx(years)
    assert own.names == ("x", "y")
    assert fit["model"]["format_version"] == 3
    assert (
        api.answer("/v1/exceedances", model=fit["model"], **EVENT)["return_period"]["both"] == years
    )


@settings(max_examples=8)
@given(
    st.randoms(),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%Y%m%d", "%d %b %Y", "%Y-%m-%dT%H:%M:%S"]
    ),
    st.sampled_from([{"time": "auto"}, {"events": "storms"}, {"changes": "difference"}]),
)
def test_row_order_and_the_spelling_of_dates_do_not_change_a_fit(api, random, spelling, fields):
    order = random.sample(range(400), 400)
    plain = csv(DAYS[:400], rain=RAIN[:400], level=LEVEL[:400])
    other = csv(DAYS[order], spelling, rain=RAIN[order], level=LEVEL[order])
    assert (
        upload(api, {"file": other}, **fields)["id"] == upload(api, {"file": plain}, **fields)["id"]
    )


def test_the_events_are_listed_scored_and_drawn(any_api):
    fit = upload(any_api, FILES, events="blocks", year_start="10", margins="smooth")
    path = f"/v1/fits/{fit['id']}"
    listed = any_api.get(f"{path}/events").json()
    water_years = pd.DataFrame({"x": RAIN, "y": LEVEL}, DAYS).resample("YS-OCT").max()[1:-1]
    assert listed["start"] == water_years.index.strftime("%Y-%m-%d").tolist()
    assert [listed["x"], listed["y"]] == water_years.to_numpy().T.tolist()
    assert (fit["events"]["left_out"], fit["record"]["per_year"]) == (2, 1)
    text = any_api.get(f"{path}/events", params={"format": "csv"})
    assert text.headers["content-type"].startswith("text/csv")
    assert text.text.splitlines()[1] == f"1990-10-01,1991-09-30,{listed['x'][0]},{listed['y'][0]}"
    scores = any_api.answer("/v1/scores", fit_id=fit["id"], kind="joint")
    assert {name: scores[name] for name in listed} == listed
    for name, label in ("series", "level"), ("return_levels", "maximum of rain"):
        picture = ElementTree.fromstring(any_api.get(f"{path}/plots/{name}").content)
        assert label in picture.itertext()


def test_a_drought_is_asked_about_on_its_own_side(api):
    file = {"file": csv(DAYS, level=LEVEL)}
    fit = upload(api, file, events="spells", quantile="0.2", x_tail="low", margins="smooth")
    assert (fit["events"]["x_statistic"], fit["events"]["y_statistic"]) == ("duration", "excess")
    assert "other_tail" not in codes(api.answer("/v1/exceedances", fit_id=fit["id"], **EVENT))

    lows = upload(api, FILES, events="blocks", block="month", y_tail="low", margins="gumbel")
    assert lows["model"]["margins"]["y"]["mirrored"]
    asked = {"fit_id": lows["id"], "x": [30.0], "y": [2.0], "scale": "data"}
    minima = pd.Series(LEVEL, DAYS).resample("MS").min()
    answer = api.answer("/v1/exceedances", **asked)
    assert answer["observed"]["y"] == [(minima <= 2).sum()]
    assert "other_tail" in codes(api.answer("/v1/exceedances", **asked, y_tail="high"))
    (level,) = api.answer("/v1/return-levels", fit_id=lows["id"], return_periods=[10])["y"]
    assert level < minima.quantile(0.05)
    points = {name: asked[name] for name in EVENT}
    job = api.submit(
        "intervals",
        fit_id=lows["id"],
        n_resamples=9,
        seed=1,
        exceedances=points,
        return_levels={"return_periods": [10]},
    )
    bounds = api.result(job)
    for ends, own in (
        (bounds["return_levels"]["y"][0], level),
        (bounds["exceedances"]["return_period"]["y"][0], answer["return_period"]["y"][0]),
    ):
        assert (
            own / 4 < ends["low"] <= own <= ends["high"] < 4 * own
            or ends["low"] < own < ends["high"] < 2
        )


def test_rows_say_that_they_are_not_events_and_the_remedy_works(api):
    for body, rate in (DATED | {"time": None}, {"events_per_year": 365.25}), (DATED, {}):
        answer = api.answer("/v1/exceedances", fit_id=api.fit(**body)["id"], **EVENT, **rate)
        warning = next(each for each in answer["warnings"] if each["code"] == "counts_rows")
        # Without times, events could not be cut.
        assert bool(warning["remedies"]) == bool(body["time"])
    fit = api.fit(**DATED | warning["remedies"][0]["options"])
    assert "counts_rows" not in codes(api.answer("/v1/exceedances", fit_id=fit["id"], **EVENT))
    by_day = api.answer("/v1/exceedances", fit_id=fit["id"], **EVENT, events_per_year=365.25)
    assert "rate_mismatch" in codes(by_day)


def test_prices_are_warned_of_and_their_changes_span_the_same_days(api):
    steps = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 900)
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0) / 100), days(900), ["a", "b"])
    a, b = prices.a.drop(prices.index[::7]), prices.b.drop(prices.index[::11])
    files = {
        name: each.to_csv(index_label="day").encode() for name, each in (("file", a), ("y_file", b))
    }
    warning = next(w for w in upload(api, files)["warnings"] if w["code"] == "wandering_levels")
    fit = upload(api, files, **warning["remedies"][0]["options"])
    returns = np.log(pd.concat([a, b], axis=1, sort=True).dropna()).diff().dropna()
    assert fit["n"] == len(returns)
    assert fit["rho"]["spearman"] == pytest.approx(returns.corr("spearman").a.b)
    assert fit["record"]["unmatched_x"] == len(a.index.difference(b.index))


def test_one_file_that_stacks_two_variables_is_read_twice(api):
    kinds = np.repeat([1, 2], 400)
    file = {"file": csv(np.tile(DAYS[:400], 2), param=kinds, value=[*RAIN[:400], *LEVEL[:400]])}
    fit = upload(api, file, x="value", y="value", where="param=1", y_where="param=2")
    assert (
        fit["rho"] == api.fit(x=DATED["x"][:400], y=DATED["y"][:400], repeated_rows="keep")["rho"]
    )
    assert "param" in upload(api, file, 422, x="value", events="storms")["detail"]


def test_a_code_in_the_second_file_has_a_remedy_for_that_file(api):
    files = FILES | {"y_file": csv(DAYS, level=np.where(np.arange(len(DAYS)) % 500, LEVEL, -200))}
    warning = next(w for w in upload(api, files)["warnings"] if w["code"] == "likely_missing_code")
    assert warning["remedies"][0]["options"] == {"y_missing_values": ["-200"]}
    assert upload(api, files, y_missing_values="-200")["record"]["unmatched_x"] == 9


def test_a_long_list_of_times_is_read_in_slices(api):
    n = 60_000
    hours = np.datetime64("2000-01-01T00:00") + 60 * np.arange(n)
    x, y = np.random.default_rng(0).random((2, n)).round(4).tolist()
    times = [f"{each}+02:00" for each in hours.astype(str)]
    record = api.fit(x=x, y=y[1:], time=times, y_time=times[1:])["record"]
    assert (record["first"][:16], record["unmatched_x"]) == ("1999-12-31T23:00", 1)
    times[-5] = 3
    assert f"time[{n - 5}]" in problem(
        api.post("/v1/fits", json={"x": x, "y": y, "time": times}), 422, "invalid_value"
    )


@pytest.mark.parametrize(
    ("change", "code", "named"),
    [
        ({"time": None, "events": {"kind": "storms"}}, "no_time", "events needs"),
        ({"time": None, "y_time": ISO}, "no_time", "y_time needs"),
        ({"time": ISO[1:]}, "length_mismatch", "times"),
        ({"time": ["soon", *ISO[1:]]}, "invalid_value", "time[0]"),
        ({"time": sorted(ISO * 2)[: len(ISO)]}, "repeated_times", "1990-01-01"),
        ({"y_time": days(len(ISO), "2050-01-01").astype(str).tolist()}, "no_common_times", "2050"),
        ({"events": {"kind": "peaks"}}, "invalid_option", "threshold"),
        ({"events": {"kind": "peaks", "threshold": 1e3}}, "too_few_pairs", "give 0 peaks"),
        ({"start": "June"}, "invalid_option", "start"),
    ],
)
def test_bad_requests_name_their_cause(api, change, code, named):
    assert named in problem(api.post("/v1/fits", json=DATED | change), 422, code)


def test_bad_forms_name_their_cause(api):
    assert "Choose their kind" in upload(api, FILES, 422, threshold="3")["detail"]
    assert "In reading y: y is 'wind'" in upload(api, FILES, 422, y="wind")["detail"]
    assert "y_file=@PATH" in upload(api, {"file": FILES["file"]}, 400, y_file="level.csv")["detail"]
    undated = api.fit(x=DATED["x"], y=DATED["y"])["id"]
    for part in "events", "plots/series":
        problem(api.get(f"/v1/fits/{undated}/{part}"), 422, "no_time")


def test_the_limits_hold_for_both_files_together():
    size = len(FILES["file"])
    with Server(max_pairs=6_000, max_unpacked_bytes=size * 3 // 2) as server, Api(server) as api:
        wide = {
            "file": FILES["file"],
            "y_file": csv(DAYS[:1_000], level=LEVEL[:1_000], note=["n" * 60] * 1_000),
        }
        long = {
            "file": csv(DAYS[:3_100], a=[1, 2] * 1_550),
            "y_file": csv(DAYS[:3_100], b=[1, 2] * 1_550),
        }
        for files in long, {name: gzip.compress(content) for name, content in wide.items()}:
            assert "both files together" in upload(api, files, 413)["detail"]


def test_time_zones_and_periods_of_pandas_are_understood():
    hours = pd.date_range("2020-03-20", periods=500, freq="h", tz="Europe/Berlin")
    x, y = pd.Series(RAIN[:500], hours), pd.Series(LEVEL[:500], hours.tz_convert("UTC"))
    fit = psicopula.fit(x, y[3:], time="index", margins="smooth")
    assert fit.scores().to_frame().index.equals(y.index[3:].as_unit("ms"))
    months = pd.Series(LEVEL[:240], pd.period_range("1950-01", periods=240, freq="M"), name="flow")
    annual = psicopula.fit(months, events={"kind": "blocks", "y_statistic": "sum"}).to_frame()
    assert annual["sum of flow"].tolist() == pytest.approx(LEVEL[:240].reshape(20, 12).sum(axis=1))
    with pytest.raises(psicopula.EstimationError, match="DatetimeIndex"):
        psicopula.fit(pd.Series(RAIN), pd.Series(LEVEL), events="storms")
