"""Time a server under what operation brings: many clients, slow work, polls, deaths and a stop."""

import argparse
import asyncio
import os
import resource
import signal
import time
from collections import Counter
from contextlib import ExitStack, asynccontextmanager
from itertools import count

import numpy as np
import orjson

from benchmarks import load
from benchmarks.report import table
from service.compute.cores import usable_cores
from service.http.runtime import SLOW_NICENESS, SMALL_NICENESS
from tests.live import Redis, Server, SlowLink, eventually, processes

SERIAL = count(1)
POLLS = 800


def fit_body(n, **options):
    x, y = load.gaussian_pairs(n)
    return load.as_json(x=x, y=y, **options)


SMALL, EXPANSION = fit_body(500), fit_body(500, method="expansion")
# Tens of seconds inside OSQP.
SLOW = fit_body(30, level=5, smoothing=0)


async def fit(server, body):
    """The status and the answer of a fit that no cache has."""
    fresh = load.unseen(body, next(SERIAL))
    status, _, answer = await load.request_once(server.port, "POST", "/v1/fits", fresh)
    return status, orjson.loads(answer)


async def latencies(server, body, seconds, clients=1):
    found, end = [], time.perf_counter() + seconds

    async def client():
        while (sent := time.perf_counter()) < end:
            assert (await fit(server, body))[0] == 200
            found.append(1_000 * (time.perf_counter() - sent))

    await asyncio.gather(*(client() for _ in range(clients)))
    return found


async def small_fit_ms(server, seconds):
    return np.median(await latencies(server, SMALL, seconds))


def compared(alone, beside):
    return f"{beside:.1f} ms, against {alone:.1f} alone ({beside / alone:.1f} times)"


@asynccontextmanager
async def repeating(server, body, clients):
    async def client():
        while True:
            await fit(server, body)

    tasks = [asyncio.create_task(client()) for _ in range(clients)]
    await asyncio.sleep(0.5)
    yield
    for task in tasks:
        task.cancel()


async def cores(seconds):
    with Server() as server:
        await latencies(server, EXPANSION, 2, clients=8)
        rates = []
        for clients in (1, 8):
            began = time.perf_counter()
            done = len(await latencies(server, EXPANSION, seconds, clients))
            rates.append(done / (time.perf_counter() - began))
    yield (
        "`expansion` fits a second at n = 500, 1 and 8 clients",
        f"{rates[0]:.1f} and {rates[1]:.1f} ({rates[1] / rates[0]:.2f} times)",
    )


async def beside(seconds):
    others = {"fits at level 5 with no smoothing": SLOW, "fits of a million pairs": fit_body(10**6)}
    for name, body in others.items():
        with Server() as server:
            await small_fit_ms(server, 1)
            alone = await small_fit_ms(server, seconds)
            async with repeating(server, body, clients=4):
                busy = await small_fit_ms(server, seconds)
        yield f"a small fit beside 4 clients' {name}", compared(alone, busy)


async def polls(seconds):
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4_096), most))
    for backend in ("memory", "Redis"):
        with ExitStack() as stack:
            url = stack.enter_context(Redis()).url if backend == "Redis" else ""
            server = stack.enter_context(Server(redis_url=url))
            fitted = (await fit(server, fit_body(5_000)))[1]
            alone = await small_fit_ms(server, seconds)
            body = load.as_json(fit_id=fitted["id"], n_resamples=9_999)
            job = (await load.request_once(server.port, "POST", "/v1/jobs/tests", body))[2]
            path = f"/v1/jobs/{orjson.loads(job)['id']}"
            waiting = asyncio.gather(
                *(load.request_once(server.port, "GET", f"{path}?wait=600") for _ in range(POLLS))
            )
            await asyncio.sleep(3)
            metrics = (await load.request_once(server.port, "GET", "/metrics"))[2]
            assert b"psicopula_open_requests %d.0" % POLLS in metrics
            busy = await small_fit_ms(server, seconds)
            await load.request_once(server.port, "DELETE", path)
            assert {orjson.loads(poll[2])["status"] for poll in await waiting} == {"cancelled"}
        yield f"a small fit beside {POLLS} long polls, {backend}", compared(alone, busy)


async def death(seconds):
    with Server() as server:
        await latencies(server, EXPANSION, 1, clients=4)
        outcomes, end = Counter(), time.perf_counter() + seconds

        async def client():
            while time.perf_counter() < end:
                status, answer = await fit(server, EXPANSION)
                outcomes[f"{status} {answer.get('code', 'OK')}"] += 1

        clients = asyncio.gather(*(client() for _ in range(4)))
        await asyncio.sleep(seconds / 3)
        before = server.children(SMALL_NICENESS)
        # The clients share this event loop, so the wait must let it turn.
        while not (busy := [pid for pid in before if processes()[pid].running]):
            assert not clients.done()
            await asyncio.sleep(0.01)
        os.kill(busy[0], signal.SIGKILL)
        await clients
        assert len(server.children(SMALL_NICENESS)) == len(before)
    answers = ", ".join(f"{times} of {outcome}" for outcome, times in outcomes.most_common())
    yield "answers to 4 clients while a busy process is killed and replaced", answers


async def abandon(_):
    with Server() as server:
        margins = load.both_margins("smooth")
        student = fit_body(500, method="parametric", families=["student"], margins=margins)
        fitted = (await fit(server, student))[1]
        sums = load.as_json(fit_id=fitted["id"], n=2_000_000, probabilities=[0.99])
        form = load.as_form(load.as_csv(*load.gaussian_pairs(50)))
        recommended = fit_body(500, method="expansion", margins=margins)
        clients = [
            asyncio.create_task(load.request_once(server.port, "POST", "/v1/sums", sums))
            for _ in range(2)
        ]
        await asyncio.sleep(0.5)
        for name, request in {
            "a file of 50 rows": ("/v1/fits/file", form, load.FORM),
            "`expansion` with `smooth` at n = 500": ("/v1/fits", recommended),
        }.items():
            began = time.perf_counter()
            assert (await load.request_once(server.port, "POST", *request))[0] == 200
            milliseconds = 1_000 * (time.perf_counter() - began)
            yield f"{name}, beside two sums of 2,000,000 draws", f"{milliseconds:.0f} ms"
        slow = server.children(SLOW_NICENESS)
        busy = {pid for pid, row in processes().items() if pid in slow and row.running}
        began = time.perf_counter()
        assert all(client.cancel() for client in clients)
        await asyncio.to_thread(eventually, lambda: not busy & processes().keys())
        seconds = time.perf_counter() - began
        logged = [e["code"] for e in server.entries("request") if e["route"] == "/v1/sums"]
        yield (
            f"from their clients' leaving to the end of {len(busy)} processes",
            f"{seconds:.2f} s; {logged}",
        )


async def job(seconds):
    body, times = fit_body(500, method="expansion", margins=load.both_margins("smooth")), []

    async def submit(server, fit_id, n_resamples):
        request = load.as_json(fit_id=fit_id, n_resamples=n_resamples, seed=1)
        answer = await load.request_once(server.port, "POST", "/v1/jobs/intervals", request)
        return f"/v1/jobs/{orjson.loads(answer[2])['id']}"

    results = []
    for cores in (1, usable_cores()):
        with Server(cores=cores) as server:
            fitted = (await load.request_once(server.port, "POST", "/v1/fits", body))[2]
            fit_id, began = orjson.loads(fitted)["id"], time.perf_counter()
            path = await submit(server, fit_id, 199)
            ended = await load.request_once(server.port, "GET", f"{path}?wait=600")
            times.append(time.perf_counter() - began)
            results.append(orjson.loads(ended[2])["result"]["intervals"])
            alone = await small_fit_ms(server, seconds)
            await submit(server, fit_id, 9_999)
            busy = await small_fit_ms(server, seconds)
    assert results[0] == results[1]
    yield (
        f"an `intervals` job of 199 resamples on 1 and {cores} cores",
        f"{times[0]:.2f} and {times[1]:.2f} s ({times[0] / times[1]:.2f} times)",
    )
    yield "a small fit beside such a job", compared(alone, busy)


async def stop(_):
    with Server() as server:
        await fit(server, SMALL)
        await load.request_once(server.port, "POST", "/v1/jobs/fit", SLOW)
        answers = asyncio.gather(*(fit(server, SLOW) for _ in range(6)))
        await asyncio.sleep(1)
        left, began = {server.process.pid, *server.descendants()}, time.perf_counter()
        server.signal_all(signal.SIGTERM)
        await asyncio.sleep(0.3)
        ready = (await load.request_once(server.port, "GET", "/readyz"))[0]
        statuses = sorted({status for status, _ in await answers})
        eventually(lambda: not left & processes().keys())
        yield (
            "from SIGTERM to the last process's end, with slow fits and a job running",
            f"{time.perf_counter() - began:.1f} s; answers {statuses}, /readyz {ready}",
        )


async def link(_):
    body = fit_body(2_000_000)
    with (
        Redis() as redis,
        SlowLink(redis.port, 100e6 / 8) as slow,
        Server(redis_url=slow.url) as server,
    ):
        began, small = time.perf_counter(), Counter()
        large = asyncio.create_task(fit(server, body))
        while not large.done():
            small[(await fit(server, SMALL))[0]] += 1
            await asyncio.wait([large], timeout=0.1)
        yield (
            "2,000,000 pairs, with Redis at 100 Mbit/s",
            f"{large.result()[0]} in {time.perf_counter() - began:.1f} s; small fits meanwhile: "
            + ", ".join(f"{times} of {status}" for status, times in small.items()),
        )


PARTS = {part.__name__: part for part in (cores, beside, polls, death, abandon, job, stop, link)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seconds", type=float, default=5, help="for each measurement")
    options = parser.parse_args()

    async def rows(name):
        return [row async for row in PARTS[name](options.seconds)]

    found = (row for name in options.parts for row in asyncio.run(rows(name)))
    table("In operation", ["what", "measured"], found)


if __name__ == "__main__":
    main()
