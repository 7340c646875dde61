"""The largest inputs, and inputs past each limit, against a server capped at 2 GiB. Linux only."""

import io
import sys
import time
import zipfile

import numpy as np

from benchmarks import load
from benchmarks.report import table
from tests.client import Api
from tests.live import Server

MIB, MOST = 2**20, 2_000_000
# A cap on address space is stricter than a container's cap on resident memory.
CAPPED = ["prlimit", f"--as={2_048 * MIB}", sys.executable, "-m", "service"]


def zip_bomb():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (500 * MIB))
    return packed.getvalue()


def cases():
    x, y = load.gaussian_pairs(MOST)
    u, model = np.random.default_rng(0).random(MOST), {"format_version": 1, "kind": "power", "k": 4}
    room = 100 * MIB - 1_000
    fits, file = "/v1/fits", "/v1/fits/file"
    for method in ("least_squares", "likelihood", "expansion", "auto"):
        yield f"2,000,000 pairs, {method}", fits, load.as_json(x=x, y=y, method=method)
    largest = {"alphas": [0.5] * 20, "grid_size": 500, "nonparametric_grid_size": 500}
    tied = load.as_json(pairs=np.column_stack([x, y]).round(3), regions=largest)
    yield "2,000,000 tied pairs, the largest regions", fits, tied
    yield "a CSV of 2,000,000 rows", file, load.as_form(load.as_csv(x, y))
    yield "2,000,000 evaluations", "/v1/evaluate", load.as_json(model=model, x=u, y=u)
    yield "2,000,000 samples", "/v1/samples", load.as_json(model=model, n=MOST)
    yield "2,000,001 pairs", fits, load.as_json(x=np.append(x, 0), y=np.append(y, 0))
    yield "101 MiB, declared", fits, b" " * (101 * MIB)
    yield "200 MiB, chunked", fits, (b" " * MIB for _ in range(200))
    yield "100 MiB of `0,0,0`", fits, b"0," * (room // 2)
    for field in ("x", "pairs", "other"):
        yield (
            f"the same in the list `{field}`",
            fits,
            b'{"%b":[%b0]}' % (field.encode(), b"0," * (room // 2)),
        )
    yield "100 MiB of `[`", fits, b"[" * room
    yield "a file of 100 MiB of `0,0,0`, one line", file, load.as_form(b"0," * (room // 2))
    yield "the same in lines", file, load.as_form(b"0,0\n" * (room // 4))
    yield "a workbook that unpacks to 500 MiB", file, load.as_form(zip_bomb())


def rows(api):
    for name, path, body in cases():
        headers = {"content-type": load.FORM if path.endswith("file") else load.JSON}
        began = time.perf_counter()
        response = api.post(path, content=body, headers=headers)
        elapsed = time.perf_counter() - began
        code = "" if response.is_success else response.json()["code"]
        assert api.get("/readyz").status_code == 200
        peak = load.megabytes(api.server.process.pid, "VmHWM")
        yield name, f"{response.status_code} {code}".strip(), f"{elapsed:.1f}", f"{peak:.0f}"


if __name__ == "__main__":
    with Server(command=CAPPED) as server:
        heads = ["request", "answer", "seconds", "the server's peak so far, MB"]
        table("Under a cap of 2 GiB", heads, rows(Api(server)))
