"""A new question is one file and one line in the table, as docs/architecture.md says."""

import json
import shutil
import subprocess
import sys

from tests.client import Api, columns, problem
from tests.live import ROOT, Server

QUESTION = '''
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from estimation.arrays import Floats
from estimation.declarations import Limits
from estimation.queries.request import Request
from estimation.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Diagonal(Result):
    """The copula on its diagonal."""

    heights: Floats
    """C(u, u)."""


@dataclass(frozen=True, kw_only=True)
class DiagonalRequest(Request[Diagonal]):
    """How finely to read the diagonal."""

    steps: Annotated[int, Limits(1, 9)] = 2
    """The steps from 0 to 1."""

    def answer(self, joint) -> Diagonal:
        u = np.linspace(0, 1, self.steps + 1)
        return Diagonal(joint.copula.cdf(u, u))
'''
LINE = 'QUESTIONS += (Question("diagonal", "diagonal", "Read the diagonal."),)\n'
FGM = {"format_version": 1, "kind": "fgm", "theta": 1}


def test_a_file_and_a_line_give_a_route_a_schema_and_a_command(tmp_path):
    for package in "estimation", "psicopula", "service":
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "estimation/queries/diagonal.py").write_text(QUESTION)
    with (tmp_path / "estimation/questions.py").open("a") as table:
        table.write(LINE)
    (tmp_path / "model.json").write_text(json.dumps(FGM))

    with Server(cwd=tmp_path) as server, Api(server) as api:
        assert api.answer("/v1/diagonal", model=FGM) == {"heights": [0, 0.3125, 1], "warnings": []}
        fit_id = api.fit(**columns())["id"]
        assert len(api.answer("/v1/diagonal", fit_id=fit_id, steps=4)["heights"]) == 5
        problem(api.post("/v1/diagonal", json={"model": FGM, "steps": 10}), 422, "invalid_value")
        schemas = api.get("/openapi.json").json()["components"]["schemas"]
    assert schemas["Diagonal"]["properties"]["heights"]["description"] == "C(u, u)."
    assert schemas["DiagonalRequest"]["properties"]["steps"]["maximum"] == 9
    command = [sys.executable, "-m", "service", "diagonal", "--model", "model.json", "--steps", "2"]
    assert "0.3125" in subprocess.check_output(command, cwd=tmp_path, text=True)
