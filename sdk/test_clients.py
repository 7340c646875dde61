"""Call a live server through both generated clients. `make sdk-test` generates them first."""

import json
import os
import subprocess

import pytest
from scipy import stats

from tests.client import Api
from tests.live import ROOT, Server

COMMANDS = {
    "python": [".venv-sdk/bin/python", "sdk/python/example.py"],
    "typescript": ["node", "build/sdk/typescript/dist/example.js"],
}


@pytest.mark.parametrize("language", COMMANDS)
def test_a_fit_a_file_a_job_and_an_error(language):
    pairs = json.loads((ROOT / "examples" / "us_rates.json").read_text())
    with Server(api_keys="sesame") as server:
        output = subprocess.check_output(
            [*COMMANDS[language], server.url, "sesame", "examples"],
            cwd=ROOT,
            env=os.environ | {"PYTHONPATH": "build/sdk/python"},
        )
        api = Api(server, "sesame")
        fit = api.fit(**pairs, regions={"alphas": [0.5]})
        assert json.loads(output) == {
            "id": fit["id"],
            "spearman": pytest.approx(stats.spearmanr(pairs["x"], pairs["y"]).statistic),
            "file_id": fit["id"],
            "file_rows": 202,
            "draws": api.answer("/v1/samples", fit_id=fit["id"], n=3, seed=1)["y"],
            "pvalue": 0.05,
            "error": "too_few_pairs",
        }
