"""The check itself: it fails on each kind of break, and passes additions."""

from dataclasses import dataclass
from functools import reduce
from types import SimpleNamespace
from typing import Literal

import pytest

from tests.client import Api, columns
from tests.compatibility.contract import broken_answer, broken_contract
from tests.compatibility.library import describe_library
from tests.compatibility.releases import record, released
from tests.compatibility.surface import broken_facts
from tests.live import Server

GONE = object()
METHODS = ["least_squares", "likelihood", "expansion", "auto"]


def changed(root, path, value):
    *parents, last = path.split()
    parent = reduce(dict.__getitem__, parents, root)
    if value is GONE:
        del parent[last]
    else:
        parent[last] = value
    return root


def contract_after(path, value):
    today = released("0.1.0", "openapi")
    changed(today if path.startswith("paths") else today["components"]["schemas"], path, value)
    return broken_contract(released("0.1.0", "openapi"), today)


@pytest.mark.parametrize(
    ("path", "value", "line"),
    [
        ("paths /v1/scores", GONE, "POST /v1/scores: gone"),
        ("paths /v1/jobs/{id} get parameters", [], "parameters.wait in query: gone"),
        ("paths /v1/fits post responses 200 headers", GONE, "header X-Cache: gone"),
        ("paths /v1/fits post operationId", "fit", "create_fit is renamed"),
        ("paths /healthz get security", [{"apiKey": []}], "needs other credentials"),
        ("Rho properties spearman", GONE, "POST /v1/fits 200.rho.spearman: gone"),
        ("Term properties chi", GONE, "200.result.fit.terms[].chi: gone"),
        ("Rho required", [], "rho.spearman: may now be absent"),
        ("Fit properties n type", "number", "200.n: the type was integer, is number"),
        ("Fit properties n anyOf", [{"type": "integer"}, {"type": "null"}], "is integer or null"),
        ("FitRequest properties pairs", GONE, "request.pairs: gone"),
        ("FitRequest required", ["x"], "request.x: now required"),
        ("FitRequest properties level anyOf", [{"type": "integer"}], "was integer or null"),
        ("FitRequest properties method enum", METHODS[:3], "no longer accepts 'auto'"),
        ("FitRequest properties method default", "auto", "the default was 'least_squares'"),
        ("RegionOptions properties grid_size maximum", 499, "maximum was 500, is 499"),
        ("SamplesRequest properties n minimum", 2, "minimum was 1, is 2"),
        ("ScoresRequest properties x maxItems", 9, "maxItems was None, is 9"),
    ],
)
def test_a_break_of_the_contract_is_named(path, value, line):
    assert line in "\n".join(contract_after(path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("paths /v1/sums", {"post": {"operationId": "sums"}}),
        ("Fit properties family", {"type": "string"}),
        ("Fit properties method enum", [*METHODS, "parametric"]),
        ("FitRequest properties families", {"type": "array"}),
        ("FitRequest properties method enum", [*METHODS, "parametric"]),
        ("RegionOptions properties grid_size maximum", 1_000),
        ("SamplesRequest required", []),
        ("SamplesRequest properties n type", "number"),
    ],
)
def test_an_addition_to_the_contract_passes(path, value):
    assert contract_after(path, value) == []


@pytest.fixture(scope="module")
def fit_job():
    with Server() as server, Api(server) as api:
        job = api.submit("fit", **columns())
        yield lambda: api.job(job, wait=100)


@pytest.mark.parametrize(
    ("path", "value", "line"),
    [
        ("family", "gumbel", None),
        ("rho spearman", GONE, 'result.fit.rho: "spearman" is a required property'),
        ("method", "parametric", 'result.fit.method: "parametric" is not one of'),
        ("psi basis", "gumbel", 'result.fit.psi.basis: "gumbel" is not one of'),
        ("model rotation", None, "'rotation' was unexpected"),
        ("model format_version", 2, "model.format_version: 2 is not 1"),
    ],
)
def test_an_answer_may_gain_fields_and_nothing_else(fit_job, path, value, line):
    job = changed(fit_job(), f"result fit {path}", value)
    lines = broken_answer(released("0.1.0", "openapi"), {"$ref": "#/components/schemas/Job"}, job)
    assert [line in found for found in lines] == ([True] if line else [])


@dataclass
class Result:
    n: int

    @property
    def rho(self) -> float: ...


@dataclass
class Richer(Result):
    family: str | None


@dataclass
class Poorer:
    n: int | None


def original(x: float, *, kind: Literal["a", "b"] = "a") -> Result: ...
def extended(x: "float | Result", *, kind: Literal["a", "b", "c"] = "a", y: int = 0) -> Richer: ...
def narrowed(y: int, x: float, *, kind: Literal["b"] = "b") -> Poorer: ...


def library_after(**functions):
    old, new = (
        describe_library(SimpleNamespace(__name__="lib", __all__=list(names), **names))
        for names in ({"fit": original}, functions)
    )
    return broken_facts(old, new)


def test_a_function_may_accept_and_return_more():
    assert library_after(fit=extended, other=original) == []


def test_each_break_of_a_function_is_named():
    assert "lib.fit: gone" in library_after(renamed=original)
    assert library_after(fit=narrowed) == [
        "lib.fit requires: was ['x'], is ['y', 'x']",
        "lib.fit(x) position: was 0, is 1",
        "lib.fit(kind) default: was \"'a'\", is \"'b'\"",
        "lib.fit(kind) accepts 'a': gone",
        "lib.fit().n: was ['int'], is ['NoneType', 'int']",
        "lib.fit().rho: gone",
    ]


def test_a_release_is_never_recorded_twice(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[project]\nversion = "0.1.0"')
    with pytest.raises(SystemExit, match="stays as it is"):
        record(tmp_path)
