"""Time fits beside pyvinecopulib and the floor of two argsorts, and the server's throughput."""

import argparse
import asyncio
import time
from functools import partial
from itertools import count, product

import numpy as np
import pyvinecopulib as vine

import estimation
from benchmarks import load
from benchmarks.report import table
from estimation.methods import expansion
from estimation.options import FitOptions
from estimation.sample.ranks import rank_pairs
from tests.live import Server
from tests.samples import METHODS

# For each n: rounds, and in how many of them the competitor takes part.
ROUNDS = {500: (200, 200), 10_000: (30, 30), 100_000: (9, 9), 1_000_000: (5, 3)}
PARTS = ("fits", "recommended", "library", "server", "throughput")
SERIAL = count(1)
RECOMMENDED = {"method": "expansion", "margins": {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}}
# What becomes of two normal columns with a correlation of 0.5.
SHAPES = {
    "Gaussian": lambda x, y: (x, y),
    "skewed, with a dependent tail": lambda x, y: (np.exp(x), np.exp(x) + 2 * y),
    "correlation 0.97": lambda x, y: (x, y + 3 * x),
    "curved": lambda x, y: (x, y + x * x),
    "rounded to halves": lambda x, y: (np.round(2 * x), np.round(2 * y)),
    "half zeros": lambda x, y: (np.maximum(x, 0), y),
}


def seconds(work, clock=time.perf_counter):
    began = clock()
    work()
    return clock() - began


def median_ms(work, rounds=5):
    work()
    return 1_000 * np.median([seconds(work) for _ in range(rounds)])


def vine_fit(data, **controls):
    controls = vine.FitControlsBicop(num_threads=1, **controls)
    return vine.Bicop.from_data(vine.to_pseudo_obs(data), controls=controls)


def post(server, path, body, media_type=load.JSON):
    status, headers, _ = asyncio.run(load.request_once(server.port, "POST", path, body, media_type))
    assert status == 200
    assert b"x-cache: hit" not in headers


def fit_times(server, n):
    """Median milliseconds. Rounds alternate between the contenders, on fresh data each time.

    No two rounds have one size, so no cache by n is warm.
    """
    times = {}
    for round_ in range(-1, ROUNDS[n][0]):
        x, y = load.gaussian_pairs(n + round_ - ROUNDS[n][0] // 2, seed=round_ + 1)
        work = {
            "floor": lambda x=x, y=y: (np.argsort(x), np.argsort(y)),
            **{m: partial(estimation.fit, x, y, method=m) for m in METHODS},
            "http": partial(post, server, "/v1/fits", load.as_json(x=x, y=y)),
            "recommended": partial(estimation.fit, x, y, **RECOMMENDED),
            "its http": partial(post, server, "/v1/fits", load.as_json(x=x, y=y, **RECOMMENDED)),
        }
        if 0 <= round_ < ROUNDS[n][1]:
            work["tll"] = partial(
                vine_fit, np.column_stack([x, y]), family_set=[vine.BicopFamily.tll]
            )
        for name, function in work.items():
            elapsed = seconds(function)
            if round_ >= 0:
                times.setdefault(name, []).append(1_000 * elapsed)
    return {name: np.median(values) for name, values in times.items()}


def report_fits(sizes):
    with Server() as server:
        times = {n: fit_times(server, n) for n in sizes}
    names = ["least_squares", "http", "likelihood", "expansion", "recommended", "its http"]
    table(
        "A whole fit: median milliseconds (times faster than TLL)",
        [
            *("n", "two argsorts", "TLL", "`estimation.fit`", "HTTP request"),
            *names[2:4],
            *("expansion with smooth margins", "its HTTP request"),
        ],
        (
            [f"{n:,}", f"{t['floor']:.3g}", f"{t['tll']:,.1f}"]
            + [f"{t[name]:,.1f} ({t['tll'] / t[name]:.2f})" for name in names]
            for n, t in times.items()
        ),
    )
    return times


def recommended_times(shape, n, rounds=31):
    """Median CPU milliseconds: TLL, the fit, its copula alone, and one refit of an interval."""
    times = []
    for round_ in range(rounds + 1):
        x, y = shape(*load.gaussian_pairs(n + round_ - rounds // 2, seed=round_))
        work = [
            partial(vine_fit, np.column_stack([x, y]), family_set=[vine.BicopFamily.tll]),
            partial(estimation.fit, x, y, **RECOMMENDED),
            partial(estimation.fit, x, y, method="expansion"),
        ]
        times.append([seconds(each, time.process_time) for each in work])
        options = FitOptions("expansion", smoothing=work[2]().diagnostics.smoothing)
        rows = np.random.default_rng(round_).integers(len(x), size=len(x))
        refit = partial(expansion.estimate, rank_pairs(x[rows], y[rows]), options)
        times[-1].append(seconds(refit, time.process_time))
    return 1_000 * np.median(times[1:], axis=0)


def report_recommended():
    rows = []
    for n, (name, shape) in product((500, 2_000), SHAPES.items()):
        tll, *ours = recommended_times(shape, n)
        rows.append([f"{n:,}", name, f"{tll:.1f}", *(f"{t:.1f} ({t / tll:.2f})" for t in ours)])
    table(
        "`expansion`: median CPU milliseconds (as a multiple of TLL's)",
        ["n", "sample", "TLL", "with smooth margins", "without", "a refit of a resample"],
        rows,
    )


def growth_figures(times):
    if {100_000, 1_000_000} <= times.keys():
        large, ours = times[1_000_000], "least_squares"
        yield (
            "`estimation.fit` over the floor, a million pairs",
            f"{large[ours] / large['floor']:.1f}",
        )
        for name in (ours, "http"):
            growth = large[name] / times[100_000][name]
            yield f"growth from 100,000 to a million pairs, {name}", f"{growth:.1f}-fold"


def library_figures():
    x, y = load.gaussian_pairs(10_000)
    auto = median_ms(partial(estimation.fit, x, y, method="auto"))
    selection = median_ms(partial(vine_fit, np.column_stack([x, y])), 3)
    yield (
        "`auto`, and pyvinecopulib's family selection, n = 10,000",
        f"{auto:.0f} and {selection:,.0f} ms ({selection / auto:.1f} times faster)",
    )
    u, v = np.random.default_rng(0).random((2, 1_000_000))
    for method in METHODS:
        copula = estimation.fit(x, y, method=method).copula
        draws = median_ms(partial(estimation.draw, copula, len(u), seed=0), 3)
        values = median_ms(partial(estimation.evaluate, copula, u, v), 3)
        yield f"a million samples, and evaluations, {method}", f"{draws:.0f} and {values:.0f} ms"
    small = estimation.fit(x[:500], y[:500])
    tests = median_ms(partial(estimation.run_tests, small), 3)
    yield "the four tests, 199 resamples, n = 500", f"{tests:.0f} ms"


def server_figures():
    starts, (x, y) = [], load.gaussian_pairs(1_000_000)
    for _ in range(5):
        began = time.perf_counter()
        with Server() as server:
            assert asyncio.run(load.request_once(server.port, "GET", "/readyz"))[0] == 200
            starts.append(time.perf_counter() - began)
    yield "from the server's start to a ready /readyz", f"{np.median(starts):.2f} s"
    with Server() as server:
        post(server, "/v1/fits", load.as_json(x=x[:500], y=y[:500]))
        body = load.as_json(x=x, y=y)
        with load.Peak(server.process.pid, 0.002) as peak:
            post(server, "/v1/fits", body)
        yield "memory of all the server's processes, after a small fit", f"{peak.before:.0f} MB"
        added = peak.megabytes - peak.before
        yield "peak memory added to them by a request of a million pairs", f"{added:.0f} MB"
        forms = [load.as_form(load.as_csv(x + shift, y)) for shift in range(3)]
        uploads = [seconds(partial(post, server, "/v1/fits/file", f, load.FORM)) for f in forms]
        yield "a CSV of a million rows, uploaded and fitted", f"{np.median(uploads):.1f} s"


async def throughput(port, clients, cached, duration):
    bodies = [load.as_json(x=x, y=y) for x, y in (load.gaussian_pairs(500, s) for s in range(50))]
    latencies, began = [], time.perf_counter()

    async def client():
        connection = load.Connection(port)
        while (sent := time.perf_counter()) < began + duration:
            serial = next(SERIAL)
            body = bodies[0] if cached else load.unseen(bodies[serial % 50], serial)
            assert (await connection.request("POST", "/v1/fits", body))[0] == 200
            latencies.append(1_000 * (time.perf_counter() - sent))
        connection.close()

    await asyncio.gather(*(client() for _ in range(clients)))
    rate = len(latencies) / (time.perf_counter() - began)
    return [f"{rate:,.0f}", *(f"{ms:.1f}" for ms in np.percentile(latencies, [50, 99]))]


def report_throughput(duration):
    with Server() as server:
        asyncio.run(throughput(server.port, 8, False, 3))
        table(
            "POST /v1/fits at n = 500",
            ["cache", "clients", "requests a second", "median ms", "99th percentile ms"],
            (
                [
                    name,
                    clients,
                    *asyncio.run(throughput(server.port, clients, name == "hit", duration)),
                ]
                for name in ("miss", "hit")
                for clients in (1, 8, 64)
            ),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", choices=ROUNDS, default=list(ROUNDS))
    parser.add_argument("--seconds", type=float, default=10, help="for each throughput run")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    figures = []
    if "fits" in options.parts:
        figures += growth_figures(report_fits(options.sizes))
    if "recommended" in options.parts:
        report_recommended()
    if "library" in options.parts:
        figures += library_figures()
    if "server" in options.parts:
        figures += server_figures()
    if figures:
        table("Other figures", ["what", "measured"], figures)
    if "throughput" in options.parts:
        report_throughput(options.seconds)


if __name__ == "__main__":
    main()
