"""How well the highest-density contours of a fit match those of a known law."""

import argparse
import json
import statistics
import time
from dataclasses import dataclass
from unittest import mock

import numpy as np
from scipy import stats

import estimation
from benchmarks.report import table
from estimation.queries import density_map
from tests.client import Api
from tests.laws import inside, rain_and_flow
from tests.live import Server

ALPHAS = [0.5, 0.9]
N, TRUE_DRAWS = 1_000, 400_000


@dataclass
class Mixture:
    parts: list

    def rvs(self, n, random_state):
        draws = np.array([part.rvs(n, random_state=random_state) for part in self.parts])
        return draws[random_state.integers(len(draws), size=n), np.arange(n)]

    def pdf(self, points):
        return np.mean([part.pdf(points) for part in self.parts], axis=0)


class SkewedGumbel:
    """Lognormal and gamma margins, joined by Gumbel's copula with theta = 2."""

    margins = stats.lognorm(0.7), stats.gamma(2)

    def rvs(self, n, random_state):
        frailty = stats.levy(scale=0.5).rvs(n, random_state=random_state)
        ranks = np.exp(-np.sqrt(random_state.exponential(size=(2, n)) / frailty))
        return np.transpose([m.ppf(r) for m, r in zip(self.margins, ranks, strict=True)])

    def pdf(self, points):
        (f, g), (x, y) = self.margins, points.T
        a, b = -f.logcdf(x), -g.logcdf(y)
        norm = np.hypot(a, b)
        return np.exp(a + b - norm) * a * b * (norm + 1) / norm**3 * f.pdf(x) * g.pdf(y)


def clusters(*centres):
    return Mixture([stats.multivariate_normal(centre) for centre in centres])


LAWS = {
    "normal, correlation 0.6": stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]),
    "skewed margins, Gumbel(2)": SkewedGumbel(),
    "Student, 3 degrees": stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=3),
    "two clusters, (3, 3) apart": clusters([0, 0], [3, 3]),
    "two clusters, (4, 4) apart": clusters([0, 0], [4, 4]),
    "two clusters, (7, 7) apart": clusters([0, 0], [7, 7]),
}


def accuracy(law, runs):
    rng = np.random.default_rng(12)
    truth = law.rvs(TRUE_DRAWS, random_state=rng)
    heights = np.sort(law.pdf(truth))[::-1]
    # A region's area is the mean of 1 / density over it.
    least = [(1 / heights[: int(alpha * TRUE_DRAWS)]).sum() / TRUE_DRAWS for alpha in ALPHAS]
    held, areas = [], []
    for _ in range(runs):
        fit = estimation.fit(*law.rvs(N, random_state=rng).T, method="expansion", margins="smooth")
        found = estimation.contours(fit.joint, alphas=ALPHAS).contours
        held.append([inside(contour.lines, *truth[:20_000].T).mean() for contour in found])
        areas.append([contour.area for contour in found])
    misses = np.abs(np.subtract(held, ALPHAS))
    return [f"{x:.3f}" for x in (*np.mean(held, 0), *misses.mean(0), *np.mean(areas, 0) / least)]


def along_a_bound(rng):
    x = rng.exponential(size=N)
    return x, 10 - 2 * np.log1p(x) + rng.normal(size=N)


def needles(rarity, runs):
    """The 99% ring where x has a bound, whose true top is 13.4, and on other data its area."""
    rng, tops, areas = np.random.default_rng(12), [], []
    with mock.patch.object(density_map, "RARITY", rarity):
        for _ in range(runs):
            rings = [
                estimation.contours(
                    estimation.fit(*pairs, method="expansion", margins="smooth").joint,
                    alphas=[0.99],
                ).contours[0]
                for pairs in (along_a_bound(rng), (rng.lognormal(size=N), rng.normal(size=N)))
            ]
            tops.append(max(line.y.max() for line in rings[0].lines))
            areas.append(rings[1].area)
    return [f"{rarity:g}", f"{np.median(tops):.1f}", f"{max(tops):.1f}", f"{np.mean(areas):.2f}"]


def median_ms(work, repeats):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(1e3 * (time.perf_counter() - began))
    return statistics.median(times)


def speed(api, n, method):
    x, y = rain_and_flow(n)
    plain, smooth = (
        median_ms(lambda m=m: estimation.fit(x, y, method=method, margins=m), 41 if n == N else 5)
        for m in (None, "smooth")
    )
    margins = {name: {"kind": "smooth"} for name in "xy"}
    fit = api.fit(x=x.tolist(), y=y.tolist(), method=method, margins=margins)
    three = median_ms(lambda: api.answer("/v1/contours", fit_id=fit["id"]), 5)
    size = len(json.dumps(fit["model"], separators=(",", ":"))) / 1e3
    times = (f"{plain:.1f}", f"{smooth:.1f} ({smooth / plain:.2f})", f"{three:.0f}")
    return [f"{n:,}", method, *times, f"{size:.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--parts", nargs="+", default=["accuracy", "needles", "speed"])
    options = parser.parse_args()
    if "accuracy" in options.parts:
        table(
            f"expansion with smooth margins: n = {N:,}, the mean of {options.runs} samples",
            ["law", *(f"{what}, {a:.0%}" for what in ("held", "miss", "area") for a in ALPHAS)],
            ([name, *accuracy(law, options.runs)] for name, law in LAWS.items()),
        )
    if "needles" in options.parts:
        table(
            f"How far into a margin's tail a ring may go: {options.runs} samples",
            ["rarity", "top along a bound, median", "worst", "area, lognormal against normal"],
            (needles(rarity, options.runs) for rarity in (10, 20, 50, 250, 1e12)),
        )
    if "speed" in options.parts:
        with Server() as server, Api(server) as api:
            table(
                "Median milliseconds",
                ["n", "method", "fit", "with smooth margins", "three contours, HTTP", "model, kB"],
                (speed(api, n, m) for n in (N, 1_000_000) for m in ("least_squares", "expansion")),
            )


if __name__ == "__main__":
    main()
