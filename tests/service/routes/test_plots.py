import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import psicopula
from psicopula.plots.canvas import render
from tests.client import columns, problem
from tests.live import ROOT
from tests.samples import METHODS, skewed_sample


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter() if node.tag.endswith("text")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("psi", {"fitted ψ", "bounds of the family"}),
        ("regions", {"25% region", "sample", "Nonparametric regions (5 × 5 cells)"}),
        ("density", {"Copula density", "u: rank of x"}),
        ("overview", {"fitted ψ", "75% region", "Copula density"}),
    ],
)
def test_each_picture_is_labelled(api, name, expected):
    response = api.get(f"/v1/fits/{api.fit(**columns(seed=51))['id']}/plots/{name}")
    assert response.headers["content-type"] == "image/svg+xml"
    assert expected <= set(texts(response.content))


@pytest.mark.parametrize("method", METHODS)
def test_the_density_is_bright_where_the_sample_lies(method):
    fit = psicopula.fit(*skewed_sample(400, sign=-1), method=method)
    image = imread(io.BytesIO(render(fit.joint, "density", "png", "copula", {})))
    height, width = image.shape[:2]
    top_left, bottom_left = image[[height // 7, height * 4 // 5], width // 7, :3].sum(axis=1)
    assert top_left > bottom_left + 0.5


@pytest.mark.parametrize("name", ["<img src=x onerror=alert(1)>", "$\\frac{$", "温度 \x01"])
def test_a_columns_name_stays_text(any_api, name):
    rows = "".join(f"{x};{y}\n" for x, y in zip(*columns(seed=52).values(), strict=True))
    fit = any_api.post("/v1/fits/file", files={"file": f"{name};b\n{rows}".encode()}).json()
    path = f"/v1/fits/{fit['id']}/plots/density"
    labels = [text.strip() for text in texts(any_api.get(path, params={"scale": "data"}).content)]
    assert name.strip(" \x01") in labels
    assert any_api.get(path, params={"format": "png"}).content.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("transform", "label"),
    [
        (lambda x: (x / x.max() * 2 - 1) * 1.7e308, "x (× 1e308)"),
        (lambda x: x / x.max() * 2e-310, "x (× 1e-310)"),
        (lambda x: x**4, "x (log scale)"),
        (lambda x: 1e15 + (x > 1), "x"),
    ],
)
def test_extreme_values_are_drawn_in_their_units(transform, label):
    x, y = skewed_sample(100)
    assert label in texts(
        render(psicopula.fit(transform(x), y).joint, "regions", "svg", "data", {})
    )


def test_a_large_sample_is_thinned():
    fit = psicopula.fit(
        *skewed_sample(50_000), grid_size=500, alphas=np.linspace(0.05, 1, 20).tolist()
    )
    svg = render(fit.joint, "overview", "svg", "copula", {})
    assert "2,000 of 50,000 pairs" in texts(svg)
    assert len(svg) < 1_000_000


def test_threads_draw_the_same_bytes():
    fit = psicopula.fit(*skewed_sample(50))
    with ThreadPoolExecutor(4) as pool:
        images = pool.map(lambda _: render(fit.joint, "psi", "svg", "copula", {}), range(6))
    assert len(set(images)) == 1


def test_bad_requests_name_their_cause(api):
    problem(api.get("/v1/fits/none/plots/psi"), 404, "fit_not_found")
    assert "overview" in problem(api.get("/v1/fits/none/plots/pie"), 422, "invalid_value")
    assert "format" in problem(api.get("/v1/fits/none/plots/psi?format=gif"), 422, "invalid_value")


def test_the_server_starts_without_its_heavy_imports():
    code = "import sys, service.server; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"matplotlib", "scipy.stats", "redis", "python_calamine"} & set(loaded)
