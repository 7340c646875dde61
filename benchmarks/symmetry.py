"""Size and power of the tests of exchangeability and radial symmetry."""

from pathlib import Path

import numpy as np

import estimation
from benchmarks.report import table
from benchmarks.trials import LEVEL, arguments, model, pairs, shares, tied
from estimation.inference.resampling import streams
from estimation.inference.schemes import Rows
from estimation.inference.symmetry import Exchangeability, RadialSymmetry
from estimation.sample.ranks import rank_pairs

SYMMETRIC = [model("independence"), *(model("gaussian", correlation=r) for r in (0.5, 0.9))]
SYMMETRIC += [model("power", k=8)]
# Clayton's and Gumbel's copulas are exchangeable, and Tawn's is not. None is radially symmetric.
OTHERS = [
    model("clayton", theta=2),
    model("gumbel", theta=2),
    model("tawn", theta=3, x_weight=0.5, y_weight=1),
]
# n, and the ties of x and of y: a number of levels, or the share at a floor.
SHAPES = [
    (30, 0, 0),
    (100, 0, 0),
    (500, 0, 0),
    (500, 5, 5),
    (500, 10, 7),
    (100, 4, 3),
    (1_000, 6, 5),
    (500, 3, 0),
    (500, 0.4, 0.2),
]


def rejections(copula, n, x_ties, y_ties, resamples, seed):
    """As `run_tests` does it, without the refits that the other tests need."""
    u, v = pairs(copula, n, seed)
    sample, rng, results = rank_pairs(tied(u, x_ties), tied(v, y_ties)), streams(seed)[1], []
    for test in Exchangeability(sample, rng), RadialSymmetry(sample, rng):
        limit, rows = test.observed() - 1e-10, Rows(sample)
        as_large = sum(test.replicate(rows.coins(rng)) >= limit for _ in range(resamples))
        results.append((1 + as_large) / (1 + resamples) <= LEVEL)
    return results


def main():
    parser = arguments(__doc__, ["size", "power"], runs=1_000, resamples=199)
    parser.add_argument("--danube", type=Path, help="the danube data of R's lcopula, as CSV")
    options = parser.parse_args()
    if options.danube:
        fit = estimation.fit(*np.loadtxt(options.danube, delimiter=",", skiprows=1).T)
        print("danube:", vars(estimation.run_tests(fit, seed=0).exchangeability))
    for part in options.parts:
        models = SYMMETRIC if part == "size" else OTHERS
        table(
            f"Share rejected at {LEVEL}, exchangeability / radial_symmetry: {options.runs} runs, "
            f"{options.resamples} resamples",
            ["n", "ties of x", "ties of y", *(name for name, _ in models)],
            (
                [*shape]
                + [
                    " / ".join(shares(options, rejections, copula, *shape, options.resamples))
                    for _, copula in models
                ]
                for shape in SHAPES
            ),
        )


if __name__ == "__main__":
    main()
