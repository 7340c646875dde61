"""The largest inputs, and inputs past each limit, against a server with 2 GiB. Linux only.

The 2 GiB are for all of the server's processes together. The cache keeps what it is sent.
"""

import argparse
import gzip
import io
import sys
import time
import zipfile

import numpy as np

import estimation
from benchmarks import load
from benchmarks.report import table
from tests.client import Api
from tests.live import Server

MIB, MOST = 2**20, 2_000_000
# This caps each process's address space. The sum of their memory is measured, and checked.
CAPPED = ["prlimit", f"--as={2_048 * MIB}", sys.executable, "-m", "service"]


class Packed(bytes):
    """A body to send with Content-Encoding: gzip."""


def zip_bomb():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b"<workbook/>")
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (500 * MIB))
    return packed.getvalue()


def cases():
    x, y = load.gaussian_pairs(MOST)
    u, model = np.random.default_rng(0).random(MOST), {"format_version": 1, "kind": "power", "k": 4}
    room = 100 * MIB - 1_000
    fits, file = "/v1/fits", "/v1/fits/file"
    for method in ("least_squares", "likelihood", "expansion", "auto", "parametric"):
        yield f"2,000,000 pairs, {method}", fits, load.as_json(x=x, y=y, method=method)
    for kind in ("smooth", "parametric"):
        body = load.as_json(x=x, y=y, margins=load.both_margins(kind))
        yield f"2,000,000 pairs, {kind} margins", fits, body
    yield "2,000,000 pairs in gzip", fits, Packed(gzip.compress(load.as_json(x=y, y=x), 1))
    largest = {"alphas": [0.5] * 20, "grid_size": 500, "nonparametric_grid_size": 500}
    tied = load.as_json(pairs=np.column_stack([x, y]).round(3), regions=largest)
    yield "2,000,000 tied pairs, the largest regions", fits, tied
    yield "a CSV of 2,000,000 rows", file, load.as_form(load.as_csv(x, y))
    dated, y_dated = load.as_series(x[: MOST // 2]), load.as_series(y[: MOST // 2])
    yield "two dated files of 1,000,000 rows each", file, load.as_form(dated, y_file=y_dated)
    storms = load.as_form(dated, y_file=y_dated, events=b"storms")
    yield "the storms of those two files", file, storms
    yield (
        "the frequency of 2,000,000 values",
        "/v1/frequency",
        load.as_json(x=x, events_per_year=8766),
    )
    yield "2,000,000 evaluations", "/v1/evaluate", load.as_json(model=model, x=u, y=u)
    yield "2,000,000 samples", "/v1/samples", load.as_json(model=model, n=MOST)
    joint = estimation.fit(x[:5_000], y[:5_000], method="expansion", margins="smooth").model
    points, levels = {"model": joint, "x": x, "y": y, "scale": "data"}, 1 - np.logspace(-1, -8, 20)
    yield "2,000,000 joint densities", "/v1/evaluate", load.as_json(**points)
    yield "2,000,000 joint scores", "/v1/scores", load.as_json(**points, kind="joint")
    yield "2,000,000 exceedances", "/v1/exceedances", load.as_json(**points, events_per_year=1)
    sums = load.as_json(model=joint, probabilities=levels[:6], n=MOST)
    yield "sums of 2,000,000 draws", "/v1/sums", sums
    periods = load.as_json(model=joint, return_periods=np.logspace(1, 6, 20), events_per_year=1)
    yield "20 return levels", "/v1/return-levels", periods
    for kind in ("highest_density", "isorm", "kendall"):
        body = load.as_json(model=joint, kind=kind, alphas=levels)
        yield f"20 contours, {kind}", "/v1/contours", body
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
    yield "gzip that unpacks to 50 GiB", fits, Packed(gzip.compress(b" " * 50 * MIB) * 1_024)
    yield "gzip of 199 MiB of `0,0,0`", fits, Packed(gzip.compress(b"0," * (199 * MIB // 2), 1))
    packed = gzip.compress(b"2000-01-01,0\n" * (199 * MIB // 13))
    yield "two files that unpack to 199 MiB each", file, load.as_form(packed, y_file=packed)
    yield "a workbook that unpacks to 500 MiB", file, load.as_form(zip_bomb())


def rows(api, words):
    for name, path, body in cases():
        if words and not any(word in name for word in words):
            continue
        headers = {"content-type": load.FORM if path.endswith("file") else load.JSON}
        if isinstance(body, Packed):
            headers["content-encoding"] = "gzip"
        with load.Peak(api.server.process.pid, 0.02) as peak:
            began = time.perf_counter()
            response = api.post(path, content=body, headers=headers, timeout=600)
            elapsed = time.perf_counter() - began
        code = "" if response.is_success else response.json()["code"]
        answer = f"{response.status_code} {code}".strip()
        yield name, answer, f"{elapsed:.1f}", f"{peak.before:.0f}", f"{peak.megabytes:.0f}"
        assert response.status_code < 500
        assert peak.megabytes * 1e6 < 2_048 * MIB
        assert api.get("/readyz").status_code == 200


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="send only the requests whose names hold one")
    words = parser.parse_args().words
    with Server(command=CAPPED) as server:
        heads = ["request", "answer", "seconds", "all processes before, MB", "at the peak"]
        table("Under a cap of 2 GiB", heads, rows(Api(server), words))


if __name__ == "__main__":
    main()
