"""A program written against a release: it calls every operation through the generated client.

Usage, in the generator's environment: python released_caller.py URL KEY OPENAPI_JSON FILES_FOLDER
Each answer is printed as a line of JSON before the client reads it. The client alone would not do
as a judge: it passes over whatever it cannot parse in a field that may be null.
"""

import importlib
import io
import json
import random
import sys
from datetime import date, timedelta
from pathlib import Path

from psicopula_client import AuthenticatedClient, models
from psicopula_client.types import UNSET, File

url, key, files = sys.argv[1], sys.argv[2], Path(sys.argv[4])
document = json.loads(Path(sys.argv[3]).read_text(encoding="utf-8"))
OPERATIONS = {o["operationId"]: o for path in document["paths"].values() for o in path.values()}
SCHEMAS = document["components"]["schemas"]
FIT_FIELDS = SCHEMAS["FitRequest"]["properties"]
PLOTS = {p["name"]: p["schema"].get("enum") for p in OPERATIONS["get_plot"]["parameters"]}
under_way = {}


def report(response):
    response.read()
    media_type = response.headers.get("content-type", "").partition(";")[0]
    answer = {"status": response.status_code, "media_type": media_type}
    answer["headers"] = list(response.headers)
    answer["body"] = response.json() if media_type.endswith("json") else None
    print(json.dumps(under_way | answer), flush=True)


hooks = {"event_hooks": {"response": [report]}, "trust_env": False}
client = AuthenticatedClient(url, token=key, timeout=120, httpx_args=hooks)


def call(name, *path, status=None, **fields):
    """Call an operation. `fields` are its body, or its query if it has none."""
    operation = OPERATIONS[name]
    under_way.update(operation=name, case=fields.get("method", ""))
    if "requestBody" in operation:
        (content,) = operation["requestBody"]["content"].values()
        body = getattr(models, content["schema"]["$ref"].rpartition("/")[2])
        if "file" in fields:
            upload = File(io.BytesIO(fields.pop("file")), file_name="upload")
            fields = {"body": body(file=upload, **fields)}
        else:
            fields = {"body": body.from_dict(fields)}
    module = importlib.import_module(f"psicopula_client.api.{operation['tags'][0]}.{name}")
    response = module.sync_detailed(*path, client=client, **fields)
    expected = status or int(min(operation["responses"]))
    assert response.status_code == expected, (name, response.status_code, response.content[:500])
    return response.parsed


def run_job(kind, **fields):
    job = call("get_job", call(f"create_{kind}_job", **fields).id, wait=100)
    assert job.status == "succeeded", job.error
    return getattr(job.result, kind)


def samples():
    """Among them is data that a named family fits best: it must not tempt `auto`."""
    rng = random.Random(1)
    x, noise = ([rng.gauss(0, 1) for _ in range(150)] for _ in range(2))

    def mixed(weight):
        return [weight * a + (1 - weight**2) ** 0.5 * b for a, b in zip(x, noise, strict=True)]

    return {
        "negative": {"x": x, "y": mixed(-0.5)},
        "strong": {"x": x, "y": mixed(0.97)},
        "tied": {"x": [round(a) for a in x], "y": [max(b, 0) for b in mixed(0.6)]},
        "small, with a gap": {"x": [None, *x[1:15]], "y": noise[:15]},
    }


def use(point, **copula):
    call("evaluate", x=[point], y=[point], **copula)
    call("scores", x=[point], y=[point], grid_size=8, **copula)
    call("regions", alphas=[0.5, 1], grid_size=8, **copula)
    for given, quasi_random in (("x", False), ("y", True)):
        call("quantiles", given=given, values=[point], probabilities=[0, 0.5, 1], **copula)
        call("samples", n=4, seed=1, quasi_random=quasi_random, **copula)


def fit_with(method):
    for pairs in samples().values():
        fit = call("create_fit", method=method, **pairs)
        assert call("get_fit", fit.id).model == fit.model
        use(0.3, model=fit.model.to_dict())
        use(0.3, fit_id=fit.id)
        # Far past the sample, too.
        for point in (0.3, 1e6):
            use(point, fit_id=fit.id, scale="data")
        run_job("tests", fit_id=fit.id, n_resamples=2, seed=1)
        run_job("intervals", fit_id=fit.id, n_resamples=2, confidence_level=0.5)
    call("get_plot", fit.id, "overview")
    run_job("fit", method=method, **samples()["strong"])
    rates = (files / "us_rates.csv").read_bytes()
    call("fit_file", file=rates, x="inflation", y="tbill_rate", method=method)


def set_every_option():
    columns = samples()["negative"]
    pairs = [list(pair) for pair in zip(columns["x"], columns["y"], strict=True)]
    regions = {"alphas": [0.9], "grid_size": 12, "nonparametric_grid_size": 4}
    options = {"level": 2, "smoothing": 0.1, "missing": "reject"}
    for orientation in FIT_FIELDS["orientation"]["enum"]:
        fit = call("create_fit", pairs=pairs, orientation=orientation, regions=regions, **options)

    text = "title\na;b\n" + "".join(f"{x:.4f};{y:.4f}\n".replace(".", ",") for x, y in pairs)
    layout = {"header_row": 2, "first_data_row": 3, "delimiter": ";", "decimal": ","}
    layout |= {"file": text.encode(), "encoding": "cp1252", "missing_values": ["-200"]}
    call("inspect_file", **layout)
    call("fit_file", x="a", y="2", orientation="negative", **layout, **options, **regions)
    call("fit_file", regions=json.dumps(regions), alphas=UNSET, grid_size=UNSET, **layout)
    workbook = (files / "pairs.xlsx").read_bytes()
    call("inspect_file", file=workbook)
    call("fit_file", file=workbook, sheet="1")
    return fit


def use_known_models():
    for kind, parameter in (("power", {"k": 4}), ("fgm", {"theta": -1}), ("cubic", {"theta": 1})):
        use(0.3, model={"format_version": 1, "kind": kind, "orientation": "negative", **parameter})


def use_margins():
    """From 0.2.0 on. The short record is one on which a GEV's likelihood has no regular maximum."""
    short = [41.2, 41.2, 41.2, 41.6, 42.3, 44.0, 45.1, 49.8, 55.4, 57.9, 60.3, 66.7, 72.5, 122.4]
    pairs = {"x": short, "y": [10.0 + i + 5 * i % 14 for i in range(14)]}
    event = {"x": [100.0], "y": [20.0], "scale": "data", "events_per_year": 1}
    for kind in SCHEMAS["MarginRequest"]["properties"]["kind"]["enum"]:
        margins = {"x": {"kind": kind}, "y": {"kind": "smooth"}}
        fit = call("create_fit", method="parametric", margins=margins, **pairs)
        call("exceedances", model=fit.model.to_dict(), **event)
        run_job("intervals", fit_id=fit.id, n_resamples=2, confidence_level=0.5, exceedances=event)
    margins = {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}
    for columns in reversed(samples().values()):
        fit = call("create_fit", method="expansion", margins=margins, **columns)
        for subject in {"fit_id": fit.id}, {"model": fit.model.to_dict()}:
            call("sums", probabilities=[0.99], n=10_000, seed=1, **subject)
            for kind in SCHEMAS["ContoursRequest"]["properties"]["kind"]["enum"]:
                call("contours", kind=kind, alphas=[0.9], **subject)
    return fit


def use_series():
    """From 0.3.0 on. The wettest day has no level, so the fit has an account to give."""
    days = [str(date(2001, 1, 1) + timedelta(day)) for day in range(900)]
    rain = [(37 * day * day % 101) ** 2 / 100 for day in range(900)]
    level = [None if day == 5 else rain[day - 1] / 20 + day * 53 % 97 / 50 for day in range(900)]
    rain[5] = 300
    margins = {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}
    for kind in SCHEMAS["EventsRequest"]["properties"]["kind"]["enum"]:
        own = {"storms": {}, "blocks": {"block": "week"}}.get(kind, {"quantile": 0.8})
        fields = {"x": rain, "y": level, "time": days, "events": {"kind": kind, **own}}
        call("get_events", call("create_fit", **fields).id)
    fit = call("create_fit", method="expansion", margins=margins, **fields | {"events": None})
    call("get_defaults", fit.id)
    for subject in {"fit_id": fit.id}, {"model": fit.model.to_dict()}:
        call("return_levels", return_periods=[1, 10], **subject)
    run_job("intervals", fit_id=fit.id, n_resamples=2, return_levels={"return_periods": [10]})
    return fit


def draw_plots(fit):
    for plot in PLOTS["plot"]:
        assert b"<svg" in call("get_plot", fit.id, plot, scale="data").payload.read()
    assert call("get_plot", fit.id, "psi", format_="png").payload.read(4) == b"\x89PNG"


def send_the_documents_examples(fit):
    for name, operation in OPERATIONS.items():
        for content in operation.get("requestBody", {}).get("content", {}).values():
            fields = dict(content["example"])
            if "file" in fields:
                fields["file"] = fields["file"].encode()
            if "fit_id" in fields:
                fields["fit_id"] = fit.id
            answer = call(name, **fields)
            if isinstance(answer, models.Job):
                call("cancel_job", answer.id)


def delete_and_fail(fit):
    call("delete_fit", fit.id)
    assert call("get_fit", fit.id, status=404).code == "fit_not_found"
    assert call("create_fit", x=[1, 2], y=[1, 2], status=422).code == "too_few_pairs"


for name in ("healthz", "readyz", "metrics"):
    call(name)
for method in FIT_FIELDS["method"]["enum"]:
    fit_with(method)
use_known_models()
last_fit = set_every_option()
if "margins" in FIT_FIELDS:
    last_fit = use_margins()
if "events" in FIT_FIELDS:
    last_fit = use_series()
draw_plots(last_fit)
send_the_documents_examples(last_fit)
delete_and_fail(last_fit)
