"""Fits of tied, repeated and heavy-tailed samples. docs/benchmarks.md has the method."""

import argparse
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

import estimation
from benchmarks.accuracy_data import Sampler, family
from benchmarks.report import table
from estimation.arrays import Floats

RARE = 1.645
# Each is above 0 where its normal score is above RARE.
SHAPES = {
    "binary": lambda z: 1.0 * (z > RARE),
    "rain": lambda z: np.maximum(z - RARE, 0),
    "counts": lambda z: np.floor(np.exp(z - RARE)),
    "continuous": lambda z: z - RARE,
}
TIED = ("binary", "binary"), ("rain", "rain"), ("counts", "counts"), ("binary", "continuous")
COPIES = {
    "Five times each": lambda rng: np.full(100, 5),
    "1 to 9 times": lambda rng: rng.integers(1, 10, 100),
    "A fifth of them five times": lambda rng: np.repeat([5, 1], [20, 80]),
}


def samples(sampler: Sampler, n: int, runs: int, seed: int) -> Iterator[Floats]:
    return (sampler(n, np.random.default_rng([seed, n, run])) for run in range(runs))


def warns(fit: estimation.Analysis, code: str) -> bool:
    return code in [warning.code for warning in fit.warnings]


def score(fit: estimation.Analysis, fresh: Floats) -> float:
    return float(np.log(np.maximum(fit.copula.pdf(*fresh.T), 1e-12)).mean())


def tied_row(
    shapes: tuple[str, str], correlation: float, n: int, runs: int, seed: int
) -> list[str]:
    results = []
    for pairs in samples(family("gaussian", correlation), n, runs, seed):
        x, y = (SHAPES[shape](z) for shape, z in zip(shapes, ndtri(pairs).T, strict=True))
        fit = estimation.fit(x, y, method="expansion")
        p, q = np.mean([[x > 0], [y > 0]], axis=2)
        fitted = (fit.copula.corner(p, q, u_high=True, v_high=True) / p).item()
        others = (estimation.fit(x, y, method=m) for m in ("least_squares", "likelihood"))
        warned = [warns(each, "poor_fit") for each in (fit, *others)]
        results.append([abs(fitted - np.mean(y[x > 0] > 0)), abs(fit.rho.semiparametric), *warned])
    gap, rho, *shares = np.mean(results, axis=0)
    figures = f"{gap:.3f}", f"{np.max(results, axis=0)[0]:.3f}", f"{rho:.3f}"
    return [
        " by ".join(shapes),
        f"{correlation}",
        f"{n:,}",
        *figures,
        *(f"{s:.0%}" for s in shares),
    ]


def repeated_row(name: str, method: str, runs: int, seed: int) -> list[str]:
    law, rng = family("gaussian", 0.5), np.random.default_rng(seed)
    fresh, results = law(10_000, rng), []
    for pairs in samples(law, 100, runs, seed):
        copied = np.repeat(pairs, COPIES[name](rng), axis=0)
        plain, fit = (estimation.fit(*each.T, method=method) for each in (pairs, copied))
        cost = score(plain, fresh) - score(fit, fresh)
        results.append([score(fit, fresh), cost, warns(fit, "repeated_rows")])
    scored, cost, warned = np.mean(results, axis=0)
    return [name, method, f"{scored:z.3f}", f"{cost:z.3f}", f"{warned:.0%}"]


def known(kind: str, **fields: float) -> Sampler:
    copula = estimation.load_model({"format_version": 1, "kind": kind, **fields})

    def sample(n: int, rng: np.random.Generator) -> Floats:
        u, levels = rng.random((2, n))
        return np.column_stack([u, copula.quantile_v_given_u(u, levels)])

    return sample


def emptied_row(name: str, law: Sampler, n: int, runs: int, seed: int) -> list[str]:
    fresh = law(10_000, np.random.default_rng(seed))
    fits = (estimation.fit(*pairs.T) for pairs in samples(law, n, runs, seed))
    bad, warned = np.transpose([(score(f, fresh) < -0.02, warns(f, "poor_fit")) for f in fits])
    caught = f"{warned[bad].mean():.0%}" if bad.any() else ""
    return [name, f"{n:,}", f"{warned.mean():.1%}", f"{bad.mean():.0%}", caught]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="ten times as many for the last table")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    runs, seed = arguments.runs, arguments.seed
    table(
        "expansion's P(y > 0 | x > 0) against the sample's, and how often poor_fit is raised",
        [
            *("Columns", "Correlation", "n", "Mean gap", "Largest gap", "Mean size of rho"),
            *("expansion", "least_squares", "likelihood"),
        ],
        (tied_row(s, r, n, runs, seed) for s in TIED for r in (0.8, 0) for n in (1000, 10_000)),
    )
    table(
        "100 Gaussian(0.5) pairs with copies: log-density on fresh pairs",
        ["Copies", "Method", "Score", "Cost of the copies", "repeated_rows"],
        (repeated_row(c, m, runs, seed) for c in COPIES for m in ("least_squares", "expansion")),
    )
    laws = {
        "Student 0.3, 4 degrees": family("student", 0.3, 4),
        **{f"Power, k = {k}": known("power", k=k) for k in (1, 2, 4, 8)},
        "FGM 1": known("fgm", theta=1),
        "Cubic 0.8": known("cubic", theta=0.8),
    }
    table(
        "least_squares: fits that score below -0.02 on fresh pairs",
        ["Data", "n", "poor_fit", "Below -0.02", "poor_fit among those"],
        (emptied_row(*law, n, 10 * runs, seed) for law in laws.items() for n in (100, 250, 1000)),
    )


if __name__ == "__main__":
    main()
