import json
import re

from tests.fuzz import fuzz
from tests.live import ROOT

SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))
OPERATIONS = [(p, m, o) for p, methods in SPEC["paths"].items() for m, o in methods.items()]


def test_the_committed_spec_is_current(api):
    assert api.get("/openapi.json").json() == SPEC, "stale: run `make openapi`"


def test_everything_has_a_description():
    for path, _, operation in OPERATIONS:
        for part in [operation, *operation.get("parameters", []), *operation["responses"].values()]:
            assert part.get("description"), path
    for name, schema in SPEC["components"]["schemas"].items():
        for part in [schema, *schema["properties"].values()]:
            assert part.get("description"), name


def test_numbers_are_doubles_and_errors_are_problems():
    def check(node):
        assert node.get("type") != "number" or node["format"] == "double"
        return node

    json.loads(json.dumps(SPEC), object_hook=check)
    for _, _, operation in OPERATIONS:
        for status, response in operation["responses"].items():
            assert int(status) < 400 or list(response["content"]) == ["application/problem+json"]


def test_every_example_runs_as_it_stands(api):
    bodies = [(path, o["requestBody"]) for path, _, o in OPERATIONS if "requestBody" in o]
    assert len(bodies) == 18
    for path, body in bodies:
        ((media_type, content),) = body["content"].items()
        fields = dict(content["example"])
        if media_type == "application/json":
            response = api.post(path, json=fields)
        else:
            response = api.post(path, files={"file": fields.pop("file").encode()}, data=fields)
        assert response.is_success, (path, response.text)


def test_the_docs_page_names_no_other_host(api):
    assert not re.search(r"https?://", api.get("/docs").text)


def test_schemathesis_finds_no_crash_and_no_answer_that_breaks_the_spec(tmp_path):
    # The other phases take a minute. `python -m tests.fuzz` has them all.
    phases = "--phases", "examples,fuzzing"
    run, server_log = fuzz(tmp_path, *phases, "--seed", "1", "--max-examples", "25")
    assert run.returncode == 0, run.stdout[-6_000:] + run.stderr
    assert server_log.count('"request"') > 500
    assert "crashed" not in server_log
