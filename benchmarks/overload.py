"""A mixed load at twice capacity, on loopback, with every answer checked. Linux only."""

import argparse
import asyncio
import random
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count

import numpy as np
import orjson

import estimation
from benchmarks import load
from benchmarks.report import table
from tests.live import Server
from tests.samples import known

MODEL = {"format_version": 1, "kind": "power", "k": 4}
# Small enough to fill in the first minute, so that any later growth is a leak.
CACHE_BYTES = 64 * 2**20
MAX_OPEN = 800


class Mix:
    """Each kind of request, with its weight and the answer that it must get."""

    def __init__(self, port):
        self.port, self.serial, self.outcomes = port, count(1), Counter()
        self.kinds = {
            self.fit(500, "least_squares"): 400,
            self.fit(500, "least_squares", cached=True): 200,
            self.fit(10_000, "least_squares"): 100,
            self.fit(200_000, "least_squares"): 10,
            self.fit(1_000_000, "least_squares"): 1,
            self.fit(1_000, "likelihood"): 30,
            self.fit(1_000, "expansion"): 30,
            self.fit(1_000, "parametric"): 10,
            self.fit(1_000, "least_squares", margins="smooth"): 10,
            self.samples(): 100,
            self.query("contours", "area", alphas=[0.9, 0.99]): 10,
            self.query("exceedances", "both", x=[1, 2, 5], y=[1, 2, 5], scale="data"): 30,
            self.query("sums", "quantiles", probabilities=[0.99], n=20_000, seed=1): 10,
            self.query("return-levels", "y", return_periods=[10, 100], events_per_year=1): 30,
            self.file_and_plot(): 5,
            self.two_files(): 5,
            self.job(): 10,
            self.bad_request: 50,
        }

    async def call(self, *request, expected=200):
        status, headers, body = await load.request_once(self.port, *request)
        if status in (429, 503) and b"retry-after" in headers:
            raise BlockingIOError(status)
        assert status == expected, f"status {status}"
        return body

    def fit(self, n, method, cached=False, margins=None):
        x, y = load.gaussian_pairs(n)
        options = {"method": method, "margins": margins and load.both_margins(margins)}
        body, rho = load.as_json(x=x, y=y, **options), estimation.fit(x, y, **options).rho

        async def run():
            sent = body if cached else load.unseen(body, next(self.serial))
            assert orjson.loads(await self.call("POST", "/v1/fits", sent))["rho"] == vars(rho)

        return run

    def samples(self):
        expected = estimation.draw(known("power", k=4), 5_000, seed=1).y.tolist()

        async def run():
            body = load.as_json(model=MODEL, n=5_000, seed=1)
            assert orjson.loads(await self.call("POST", "/v1/samples", body))["y"] == expected

        return run

    def query(self, route, field, **request):
        """A question in the data's units. Its answer must be the first one, from a calm server."""
        fit = estimation.fit(*load.gaussian_pairs(1_000), method="expansion", margins="smooth")
        body = load.as_json(model=fit.model, **request)
        expected = asyncio.run(self.call("POST", f"/v1/{route}", body))
        assert b'"%b":' % field.encode() in expected

        async def run():
            assert await self.call("POST", f"/v1/{route}", body) == expected

        return run

    def file_and_plot(self):
        form = load.as_form(load.as_csv(*load.gaussian_pairs(5_000)))

        async def run():
            fit = orjson.loads(await self.call("POST", "/v1/fits/file", form, load.FORM))
            assert fit["n"] == 5_000
            assert b"</svg>" in await self.call("GET", f"/v1/fits/{fit['id']}/plots/regions")

        return run

    def two_files(self):
        """Storms from two dated files. Each fit is dropped again, so that the next is computed."""
        x, y = map(load.as_series, load.gaussian_pairs(20_000))
        form = load.as_form(x, y_file=y, events=b"storms", method=b"expansion", margins=b"smooth")
        request = "POST", "/v1/fits/file", form, load.FORM
        expected = asyncio.run(self.call(*request))

        async def run():
            assert await self.call(*request) == expected
            await load.request_once(self.port, "DELETE", f"/v1/fits/{orjson.loads(expected)['id']}")

        return run

    def job(self):
        x, y = load.gaussian_pairs(300)
        expected = estimation.run_tests(estimation.fit(x, y), n_resamples=19, seed=1).summary

        async def run():
            body = load.unseen(load.as_json(x=x, y=y), next(self.serial))
            fit = orjson.loads(await self.call("POST", "/v1/fits", body))
            body = load.as_json(fit_id=fit["id"], n_resamples=19, seed=1)
            job = orjson.loads(await self.call("POST", "/v1/jobs/tests", body, expected=202))
            job = orjson.loads(await self.call("GET", f"/v1/jobs/{job['id']}?wait=300"))
            assert job["result"]["tests"]["summary"] == expected

        return run

    async def bad_request(self):
        await self.call("POST", "/v1/fits", b'{"x": [1, "a"]}', expected=422)

    async def one(self):
        (run,) = random.choices(list(self.kinds), self.kinds.values())
        try:
            await run()
            self.outcomes["right answer"] += 1
        except BlockingIOError as refusal:
            self.outcomes[f"{refusal} with Retry-After"] += 1
        except (AssertionError, OSError, EOFError) as fault:
            self.outcomes[f"WRONG: {run.__qualname__}: {fault!r}"] += 1


async def capacity(mix, duration):
    """Tasks a second that eight patient clients get done."""
    began = time.monotonic()

    async def client():
        while time.monotonic() < began + duration:
            await mix.one()

    await asyncio.gather(*(client() for _ in range(8)))
    return mix.outcomes.total() / (time.monotonic() - began)


async def flood(mix, rate, duration):
    began, running = time.monotonic(), set()
    for index in range(int(rate * duration)):
        await asyncio.sleep(began + index / rate - time.monotonic())
        if len(running) >= MAX_OPEN:
            mix.outcomes["not sent: too many sockets open"] += 1
            continue
        running.add(task := asyncio.create_task(mix.one()))
        task.add_done_callback(running.discard)
    await asyncio.gather(*running)


def watch(port, pid, duration):
    """Milliseconds of /healthz, on a new connection each time, and all processes' memory."""

    async def probe():
        health, memory, end = [], [], time.monotonic() + duration
        while (sent := time.monotonic()) < end:
            assert (await load.request_once(port, "GET", "/healthz"))[0] == 200
            health.append(1_000 * (time.monotonic() - sent))
            if len(health) % 5 == 1:
                memory.append(load.megabytes(pid))
            await asyncio.sleep(0.05)
        return health, np.array(memory)

    return asyncio.run(probe())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    duration = parser.parse_args().seconds
    random.seed(0)
    with Server(cache_bytes=CACHE_BYTES) as server, ProcessPoolExecutor(1) as pool:
        mix = Mix(server.port)
        rate = asyncio.run(capacity(mix, min(30, duration)))
        assert list(mix.outcomes) == ["right answer"], mix.outcomes
        mix.outcomes.clear()
        watching = pool.submit(watch, server.port, server.process.pid, duration)
        asyncio.run(flood(mix, 2 * rate, duration))
        health, memory = watching.result()
    fifths = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(memory, 5))
    rows = [
        ("capacity, and the load offered", f"{rate:.0f} and {2 * rate:.0f} tasks a second"),
        *((outcome, f"{times:,}") for outcome, times in mix.outcomes.most_common()),
        (
            "/healthz, median and 99th percentile",
            "{:.0f} and {:.0f} ms".format(*np.percentile(health, [50, 99])),
        ),
        (
            "memory of all processes, the median of each fifth of the run",
            f"{fifths} MB (peak {memory.max():.0f})",
        ),
    ]
    table(f"{duration:g} seconds at twice capacity", ["what", "measured"], rows)
    assert memory.max() * 1e6 < 2**31, "past 2 GiB"
    assert not [outcome for outcome in mix.outcomes if outcome.startswith("WRONG")]


if __name__ == "__main__":
    main()
