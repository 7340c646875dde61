"""How often the warnings on joint answers catch a wrong one, and how often they are false."""

import argparse
import time
from dataclasses import replace
from itertools import product
from unittest import mock

import numpy as np

import estimation
from benchmarks.report import table
from estimation.methods import base
from estimation.queries import warnings as rival_warnings
from estimation.queries.nearby_rows import about_nearby_rows
from estimation.sample.ranks import rank_pairs
from estimation.sample.warnings import compass_warnings
from tests.laws import codes, rain_and_flow, wind
from tests.samples import known, series

# The constants of the rivals' warning are set on the first group, and reported on the second.
TUNING = [known("frank", theta=5), known("joe", theta=2), known("bb1", theta=0.5, delta=1.4)]
REPORTED = [
    known("gumbel", theta=1.6),
    known("clayton", theta=1.5),
    known("gaussian", correlation=0.6),
    known("student", correlation=0.5, degrees=4),
]
ASKED = [0.99], [0.99]
FAR_OFF = 3


def share(flags):
    return f"{np.mean(flags):.2f}" if len(flags) else ""


def rival_rows(copulas, n, runs, settings):
    fits, off = [], []
    for (number, copula), run in product(enumerate(copulas), range(runs)):
        draws = estimation.draw(copula, n, seed=1_000 * number + run)
        fits.append(fit := estimation.fit(draws.x, draws.y, method="parametric"))
        found, true = (estimation.exceedances(c, *ASKED).probability for c in (fit.copula, copula))
        off.append(abs(np.log(found.both[0] / true.both[0])) > np.log(FAR_OFF))
    off = np.array(off)
    for near, factor in settings:
        with (
            mock.patch.object(base, "NEAR_AIC", near),
            mock.patch.object(rival_warnings, "FACTOR", factor),
        ):
            joints = (
                replace(
                    estimation.Joint.on_copula_scale(f.copula),
                    rivals=base.rivals_among(f.candidates),
                )
                for f in fits
            )
            fired = np.array(
                ["families_disagree" in codes(estimation.exceedances(j, *ASKED)) for j in joints]
            )
        yield [
            n,
            near,
            factor,
            f"{off.sum()} of {len(off)}",
            *map(share, (fired[off], fired[~off], fired)),
        ]


def normal(rng, n):
    x, noise = rng.normal(size=(2, n))
    return x, 0.7 * x + 0.7 * noise


def persistent(rng, n):
    x = series(n, 0.8, rng)
    return x, 0.7 * x + 0.7 * series(n, 0.8, rng)


GOOD = {
    "normal": normal,
    "skewed": lambda rng, n: rain_and_flow(n, rng),
    "60% zeros": lambda rng, n: rain_and_flow(n, rng, dry=0.6),
    "rounded to 0.1": lambda rng, n: np.round(normal(rng, n), 1),
    "series, in runs of 2.3": persistent,
}


def false_alarms(name, n, runs):
    rng, fired = np.random.default_rng(5), []
    for _ in range(runs):
        x, y = GOOD[name](rng, n)
        joint = estimation.fit(x, y, method="expansion", margins="smooth").joint
        a, b = (np.quantile(each, rng.uniform(0.02, 0.995, 100)) for each in (x, y))
        rows = [any(about_nearby_rows(joint, *asked)) for asked in (("x", a[:1]), ("y", b))]
        answers = (estimation.exceedances(joint, a[:m], b[:m]) for m in (1, 100))
        fired.append([*rows, *("counts_disagree" in codes(answer) for answer in answers)])
    return [name, n, *map(share, np.transpose(fired))]


def sparse_middle(n, runs):
    """The 99% point of the speed at 180 degrees, which is 6.44."""
    rng, found, fired = np.random.default_rng(5), [], []
    for _ in range(runs):
        fit = estimation.fit(*wind(n, rng), method="expansion", margins="smooth")
        found.append(estimation.quantiles(fit.joint, [180], [0.99])[0, 0])
        asked = [180.0], np.arange(0.0, 360, 10), [40.0]
        fired.append([any(about_nearby_rows(fit.joint, "x", np.array(at))) for at in asked])
    wrong, fired = np.array(found) > 1.5 * 6.44, np.transpose(fired)
    return [n, f"{np.median(found):.1f}", wrong.sum(), *map(share, (*fired[:2, wrong], fired[2]))]


def compass(n, runs):
    rng = np.random.default_rng(5)

    def turned(degrees, step=1e-9):
        direction, speed = wind(n, rng)
        return np.round((direction + degrees) / step) * step % 360, speed

    def trend():
        x = rng.uniform(0, 360, n)
        return x, x + rng.normal(0, 100, n)

    def up_to_360(x):
        return 359 * (x - x.min()) / np.ptp(x), x + rng.normal(size=n) * x.std() * 2

    cases = {
        "wind from the north": lambda: turned(0),
        "from the east, in tens": lambda: turned(90, 10),
        "from the south": lambda: turned(180),
        "not a direction: a trend over 0 to 360": trend,
        "not a direction: normal, scaled to 0 to 359": lambda: up_to_360(rng.normal(size=n)),
        "not a direction: exponential, the same": lambda: up_to_360(rng.exponential(size=n)),
    }
    for name, make in cases.items():
        yield [name, n, share([any(compass_warnings(rank_pairs(*make()))) for _ in range(runs)])]


def missed_counts(n, runs):
    """The paper's family on Gumbel's copula, which it gives too few joint extremes."""
    ratios, fired = [], []
    for run in range(runs):
        draws = estimation.draw(REPORTED[0], n, seed=run)
        joint = estimation.fit(draws.x, draws.y).joint.on_scale("copula")
        answer = estimation.exceedances(joint, [0.97], [0.97])
        ratios.append(answer.observed.both[0] / answer.expected.both[0])
        fired.append("counts_disagree" in codes(answer))
    return [n, f"{np.median(ratios):.1f}", share(fired)]


def seconds(query, *arguments):
    began = time.process_time()
    query(*arguments)
    return f"{time.process_time() - began:.3f}"


def costs(n):
    x, y = rain_and_flow(n)
    joint = estimation.fit(x, y, method="expansion", margins="smooth").joint
    for m in 1, n:
        for name, each in ("with counts", joint), ("without", replace(joint, sample=None)):
            yield [f"exceedances, {name}", m, seconds(estimation.exceedances, each, x[:m], y[:m])]
        yield ["nearby rows, given y", m, seconds(list, about_nearby_rows(joint, "y", y[:m]))]
    yield ["compass", "", seconds(list, compass_warnings(joint.sample))]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    every = ["tuning", "rivals", "alarms", "counts", "sparse", "compass", "cost"]
    parser.add_argument("--parts", nargs="+", choices=every, default=every)
    options = parser.parse_args()
    runs, chosen = options.runs, [(base.NEAR_AIC, rival_warnings.FACTOR)]
    heads = [
        "n",
        "AIC",
        "factor",
        f"off by {FAR_OFF} times",
        "of those, warned",
        "of the rest",
        "of all",
    ]
    grid = list(product((2, 4), (2, 3)))
    parts = {
        "tuning": (heads, (row for n in (30, 1_000) for row in rival_rows(TUNING, n, runs, grid))),
        "rivals": (
            heads,
            (row for n in (30, 100, 1_000) for row in rival_rows(REPORTED, n, runs, chosen)),
        ),
        "alarms": (
            ["data", "n", "rows, 1 value", "rows, 100", "counts, 1 point", "counts, 100"],
            (false_alarms(name, n, runs) for name in GOOD for n in (40, 1_000)),
        ),
        "counts": (
            ["n", "observed over expected", "warned"],
            (missed_counts(n, runs) for n in (100, 300, 1_000)),
        ),
        "sparse": (
            ["n", "median", "off by 1.5 times", "warned", "in a sweep", "warned at 40 degrees"],
            (sparse_middle(n, runs) for n in (300, 1_000, 10_000, 100_000)),
        ),
        "compass": (
            ["data", "n", "warned"],
            (row for n in (100, 1_000) for row in compass(n, runs)),
        ),
        "cost": (["on 2,000,000 pairs", "points", "CPU seconds"], costs(2_000_000)),
    }
    for part in options.parts:
        table(part, *parts[part])


if __name__ == "__main__":
    main()
