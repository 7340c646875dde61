"""Call today's server through each release's generated client: `make compatibility`."""

import fnmatch
import json
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from tests.compatibility.contract import broken_answer, operations
from tests.compatibility.releases import FOLDER, RELEASES, released
from tests.live import ROOT, Server

GENERATOR = ROOT / ".venv-sdk" / "bin"


def generate_client(spec, folder):
    command = [GENERATOR / "openapi-python-client", "generate", "--fail-on-warning"]
    command += ["--path", spec, "--config", ROOT / "sdk/python/config.yml", "--output-path", folder]
    path = f"{GENERATOR}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(command, env=os.environ | {"PATH": path}, check=True)


def write_uploads(folder):
    shutil.copy(ROOT / "examples" / "us_rates.csv", folder)
    workbook = openpyxl.Workbook()
    for row in [("a", "b"), *((i, 37 * i % 61) for i in range(40))]:
        workbook.active.append(row)
    workbook.save(folder / "pairs.xlsx")


def faults(document, operation, answer):
    promised = operation["responses"].get(str(answer["status"]))
    if promised is None:
        return [f"the status {answer['status']} is not released"]
    absent = [name for name in promised.get("headers", {}) if name.lower() not in answer["headers"]]
    lines = [f"header {name}: gone" for name in absent]
    contents = promised.get("content", {})
    matching = [each for each in contents if fnmatch.fnmatch(answer["media_type"], each)]
    if contents and not matching:
        lines.append(f"the media type was {' or '.join(contents)}, is {answer['media_type']}")
    elif answer["media_type"].endswith("json"):
        lines += broken_answer(document, contents[matching[0]]["schema"], answer["body"])
    return lines


@pytest.mark.parametrize("version", RELEASES)
def test_a_released_client_works_and_gets_only_released_values(version, tmp_path):
    spec, document = FOLDER / version / "openapi.json", released(version, "openapi")
    generate_client(spec, tmp_path / "client")
    write_uploads(tmp_path)
    caller = [GENERATOR / "python", Path(__file__).with_name("released_caller.py")]
    with Server(api_keys="sesame") as server:
        run = subprocess.run(
            [*caller, server.url, "sesame", spec, tmp_path],
            env=os.environ | {"PYTHONPATH": str(tmp_path / "client")},
            capture_output=True,
            text=True,
        )

    by_name = {operation["operationId"]: operation for operation in operations(document).values()}
    answers = [json.loads(line) for line in run.stdout.splitlines()]
    lines = {
        f"{answer['operation']}({answer['case']}) {line}"
        for answer in answers
        for line in faults(document, by_name[answer["operation"]], answer)
    }
    if lines or run.returncode:
        pytest.fail("\n".join([*sorted(lines), run.stderr[-2_000:]]), pytrace=False)
    assert {answer["operation"] for answer in answers if answer["status"] < 300} == set(by_name)
    print(f"{len(answers)} answers of {len(by_name)} operations fit release {version}.")
