"""Today's code keeps what each release promised. check_clients.py adds the generated clients."""

import json
import subprocess
import sys

import pytest

import estimation
import psicopula
from tests.client import Api, columns
from tests.compatibility.contract import broken_answer, broken_contract
from tests.compatibility.library import describe_library
from tests.compatibility.releases import RELEASES, released
from tests.compatibility.surface import broken_facts, describe_surface
from tests.live import ROOT, Server

every_release = pytest.mark.parametrize("version", RELEASES)


def assert_none(lines):
    if lines:
        pytest.fail("\n".join(["This breaks a release:", *lines]), pytrace=False)


@pytest.fixture(scope="module")
def surface():
    return describe_surface(ROOT) | describe_library(estimation) | describe_library(psicopula)


@pytest.fixture(scope="module")
def document():
    with Server() as server, Api(server) as api:
        return api.get("/openapi.json").json()


def test_the_first_release_is_recorded():
    assert "0.1.0" in RELEASES


@every_release
def test_routes_and_fields(version, document):
    assert_none(broken_contract(released(version, "openapi"), document))


@every_release
def test_flags_settings_names_metrics_and_codes(version, surface):
    assert_none(broken_facts(released(version, "surface"), surface))


@every_release
def test_psicopula_offers_all_that_estimation_did(version, surface):
    facts = released(version, "surface").items()
    renamed = {n.replace("estimation.", "psicopula."): v for n, v in facts if "estimation." in n}
    assert_none(broken_facts(renamed, surface))


@every_release
def test_the_server_knows_every_setting(version):
    prefix = "setting PSICOPULA_"
    settings = {
        name.removeprefix(prefix): "" if default == "none" else default
        for name, default in released(version, "surface").items()
        if name.startswith(prefix)
    }
    with Server(never_released=1, **settings) as server:
        assert "PSICOPULA_NEVER_RELEASED" in server.log
        assert_none([f"{prefix}{n}: gone" for n in settings if f"PSICOPULA_{n}" in server.log])


@every_release
def test_the_command_takes_its_flags_and_prints_a_released_fit(version):
    flags = "--x inflation --y 3 --method auto --orientation positive --level 2 --smoothing 0.1"
    flags += " --missing reject --alphas 0.5,0.9 --grid-size 10 --nonparametric-grid-size 4"
    flags += " --header-row 1 --first-data-row 2 --delimiter , --decimal . --encoding utf-8"
    flags += " --missing-values -200 --missing-values none --scale data --json"
    command = [sys.executable, "-m", "service", "fit", "examples/us_rates.csv", *flags.split()]
    fit = json.loads(subprocess.check_output(command, cwd=ROOT))
    schema = {"$ref": "#/components/schemas/FileFit"}
    assert_none(broken_answer(released(version, "openapi"), schema, fit))
    assert [level["alpha"] for level in fit["regions"]["semiparametric"]["levels"]] == [0.5, 0.9]


@pytest.mark.parametrize("method", ["least_squares", "likelihood", "expansion", "auto"])
def test_the_library_takes_the_calls_of_the_first_release(method):
    """Signatures cannot show that a function still takes a copula, a sample or a fit."""
    fit = estimation.fit(**columns(60), method=method)
    schemas = released("0.1.0", "openapi")
    assert_none(broken_answer(schemas, {"$ref": "#/components/schemas/Model"}, fit.model))
    assert fit.model["format_version"] == 1
    assert fit.method in schemas["components"]["schemas"]["Fit"]["properties"]["method"]["enum"]

    copula = estimation.load_model(document=fit.model)
    for sample in (None, fit.sample):
        given = {"copula": copula, "sample": sample}
        assert estimation.evaluate(x=[0.5], y=[0.5], **given).cdf.shape == (1,)
        assert estimation.scores(x=[0.5], y=[0.5], **given).shape == (1,)
        assert estimation.quantiles(values=[0.5], probabilities=[0, 1], **given).shape == (1, 2)
        assert estimation.draw(n=3, seed=1, **given).x.shape == (3,)
        assert estimation.regions(grid_size=4, **given).probabilities.shape == (4, 4)
    assert estimation.run_tests(fit=fit, n_resamples=1, seed=1).seed == 1
    assert estimation.bootstrap_intervals(fit=fit, n_resamples=2, seed=1).seed == 1
