"""Held-out joint log-density in the data's units. docs/benchmarks.md has the method."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.stats import gaussian_kde
from sklearn.mixture import GaussianMixture

import estimation
from benchmarks.accuracy_data import real_sets
from benchmarks.report import table
from estimation.arrays import Floats

FOLDS = 5
MOST_COMPONENTS = 12
# The kernel estimate costs n operations for each point that it scores.
MOST_HELD_OUT = 1_000


def spread(column: Floats, rng: np.random.Generator) -> Floats:
    """A column with ties, each value moved evenly within the median gap between distinct ones."""
    distinct = np.unique(column)
    if len(distinct) == len(column):
        return column
    moved = column + np.median(np.diff(distinct)) * (rng.random(len(column)) - 0.5)
    return np.abs(moved) if distinct[0] >= 0 else moved


def ours(training: Floats, held: Floats) -> Floats:
    fit = estimation.fit(*training.T, method="expansion", margins="smooth")
    with np.errstate(divide="ignore"):
        return np.log(estimation.evaluate(fit.joint, *held.T).joint_pdf)


def kernel(training: Floats, held: Floats) -> Floats:
    return gaussian_kde(training.T).logpdf(held.T)


def mixture(training: Floats, held: Floats) -> Floats:
    mean, deviation = training.mean(axis=0), training.std(axis=0)
    standard = (training - mean) / deviation
    # A component has six parameters.
    sizes = range(1, min(MOST_COMPONENTS, len(training) // 12) + 1)
    fits = (GaussianMixture(size, n_init=2, random_state=0).fit(standard) for size in sizes)
    best = min(fits, key=lambda fit: fit.bic(standard))
    return best.score_samples((held - mean) / deviation) - np.log(deviation).sum()


def scores(pairs: Floats, seed: int) -> list[float]:
    """Ours, the two rivals, and ours when it is fitted on the values as they were published."""
    rng = np.random.default_rng(seed)
    points = np.column_stack([spread(column, rng) for column in pairs.T])
    folds = rng.permutation(len(pairs)) % FOLDS
    held_out = [rng.permutation(points[folds == fold])[:MOST_HELD_OUT] for fold in range(FOLDS)]

    def score(model: Callable[[Floats, Floats], Floats], source: Floats) -> float:
        logs = [model(source[folds != fold], held) for fold, held in enumerate(held_out)]
        return float(np.concatenate(logs).mean())

    return [*(score(model, points) for model in (ours, kernel, mixture)), score(ours, pairs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", required=True, help="the CSV files")
    parser.add_argument("--seed", type=int, default=0, help="for the folds and the spreading")
    arguments = parser.parse_args()
    if not (sets := dict(real_sets(arguments.data))):
        parser.error(f"{arguments.data} holds none of the files that docs/benchmarks.md lists.")
    results = np.array([scores(pairs, arguments.seed) for pairs in sets.values()])
    rivals = ("gaussian_kde", "Gaussian mixture")
    table(
        "Held-out joint log-density",
        ["Data", "n", "psicopula", *rivals, "psicopula, on the rounded values"],
        (
            [name, f"{len(pairs):,}", *(f"{score:.3f}" for score in row)]
            for (name, pairs), row in zip(sets.items(), results, strict=True)
        ),
    )
    rows = []
    for label, column in (("spread", 0), ("rounded", 3)):
        for rival, leads in zip(rivals, results[:, column] - results[:, 1:3].T, strict=True):
            figures = (f"{x:+.3f}" for x in (leads.mean(), np.median(leads), leads.min()))
            rows.append([label, rival, f"{(leads > 0).sum()} of {len(leads)}", *figures])
    table(
        "The lead of psicopula", ["Fitted on", "Against", "Wins", "Mean", "Median", "Worst"], rows
    )


if __name__ == "__main__":
    main()
