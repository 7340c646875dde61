"""Held-out accuracy of the estimators beside pyvinecopulib's. docs/benchmarks.md has the method."""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyvinecopulib as pv

import estimation
from benchmarks.accuracy_data import real_sets, simulated_sets
from benchmarks.report import table
from estimation.arrays import Floats
from estimation.options import DEFAULT_ALPHAS, DEFAULT_GRID_SIZE

FOLDS = 5
METHODS = ("least_squares", "likelihood", "expansion")
_LEAST_DENSITY = 1e-12
_PARAMETRIC = (
    *("indep", "gaussian", "student", "clayton", "gumbel", "frank"),
    *("joe", "bb1", "bb6", "bb7", "bb8", "tawn"),
)


def _controls(families: Sequence[str], **settings: str) -> pv.FitControlsBicop:
    family_set = [getattr(pv.BicopFamily, name) for name in families]
    return pv.FitControlsBicop(family_set=family_set, **settings)


RIVALS = {
    "TLL constant": _controls(["tll"], nonparametric_method="constant"),
    "TLL quadratic": _controls(["tll"], nonparametric_method="quadratic"),
    "parametric": _controls(_PARAMETRIC, selection_criterion="aic"),
}


@dataclass(frozen=True)
class Result:
    """One set's mean held-out log-densities, and the checks on `expansion` and `auto`."""

    name: str
    n: int
    scores: dict[str, float]
    coverage: Floats
    sample_rho: float
    model_rho: float
    auto: str

    def lead(self, rivals: Iterable[str]) -> float:
        return self.scores["expansion"] - max(self.scores[rival] for rival in rivals)


def pseudo_observations(pairs: Floats, rng: np.random.Generator) -> Floats:
    """rank/(n+1) in each column, with ties broken at random."""
    orders = [np.lexsort((rng.random(len(column)), column)) for column in pairs.T]
    return (np.argsort(orders, axis=1).T + 1) / (len(pairs) + 1)


def splits(pairs: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Each fold's training points, ranked among themselves, and its held-out points."""
    rng = np.random.default_rng(0)
    points, folds = pseudo_observations(pairs, rng), rng.permutation(len(pairs)) % FOLDS
    for fold in range(FOLDS):
        yield pseudo_observations(points[folds != fold], rng), points[folds == fold]


def measure(name: str, pairs: Floats) -> Result:
    totals = dict.fromkeys([*METHODS, *RIVALS], 0.0)
    inside = np.zeros(len(DEFAULT_ALPHAS))
    for training, held in splits(pairs):
        fits = {method: estimation.fit(*training.T, method=method) for method in METHODS}
        densities = {method: fit.copula.pdf(*held.T) for method, fit in fits.items()}
        for rival, controls in RIVALS.items():
            densities[rival] = pv.Bicop.from_data(training, controls=controls).pdf(held)
        for method, density in densities.items():
            totals[method] += np.log(np.maximum(density, _LEAST_DENSITY)).sum()
        cells = tuple((held.T * DEFAULT_GRID_SIZE).astype(int))
        inside += [
            level.mask[cells].sum() for level in fits["expansion"].regions.semiparametric.levels
        ]
    rho = estimation.fit(*pairs.T, method="expansion").rho
    return Result(
        name=name,
        n=len(pairs),
        scores={method: total / len(pairs) for method, total in totals.items()},
        coverage=inside / len(pairs),
        sample_rho=rho.spearman,
        model_rho=rho.semiparametric,
        auto=estimation.fit(*pairs.T, method="auto").method,
    )


def print_scores(kind: str, results: Sequence[Result]) -> None:
    def cells(scores: Sequence[float]) -> list[str]:
        return [f"**{s:z.3f}**" if s == max(scores) else f"{s:z.3f}" for s in scores]

    rows = [[r.name, f"{r.n:,}", *cells(list(r.scores.values())), r.auto] for r in results]
    means = np.mean([list(r.scores.values()) for r in results], axis=0)
    table(
        f"{kind}: held-out log-density",
        ["Data", "n", *METHODS, *RIVALS, "auto chooses"],
        [*rows, ["Mean", "", *cells(list(means)), ""]],
    )


def print_leads(kind: str, results: Sequence[Result]) -> None:
    rows = []
    for label, rivals in *((rival, [rival]) for rival in RIVALS), ("best of the three", RIVALS):
        leads = np.array([result.lead(rivals) for result in results])
        large = [result.lead(rivals) for result in results if result.n >= 200]
        rows.append(
            [
                label,
                f"{(leads > 0).sum()} of {len(leads)}",
                *(f"{x:+.3f}" for x in (leads.mean(), np.median(leads), leads.min())),
                f"{min(large):+.3f}" if large else "",
            ]
        )
    header = ["Against", "Wins", "Mean lead", "Median", "Worst", "Worst with n ≥ 200"]
    table(f"{kind}: the lead of expansion", header, rows)


def print_calibration(kind: str, results: Sequence[Result], *, each_set: bool) -> None:
    def row(label: str, values: Iterable[float], rhos: Sequence[str]) -> list[str]:
        return [label, *(f"{value:.3f}" for value in values), *rhos]

    coverage = np.array([result.coverage for result in results])
    misses = np.abs(coverage - DEFAULT_ALPHAS)
    gaps = np.array([abs(result.model_rho - result.sample_rho) for result in results])
    rows = [
        row(r.name, r.coverage, [f"{r.sample_rho:.4f}", f"{r.model_rho:.4f}"])
        for r in results
        if each_set
    ]
    rows += [
        row("Mean", coverage.mean(axis=0), ["", ""]),
        row("Mean miss", misses.mean(axis=0), ["", f"{gaps.mean():.4f}"]),
        row("Largest miss", misses.max(axis=0), ["", f"{gaps.max():.4f}"]),
    ]
    header = ["Data", *(f"Inside {alpha}" for alpha in DEFAULT_ALPHAS), "Spearman", "Model's rho"]
    table(f"{kind}: the regions and rho of expansion", header, rows)


def report(kind: str, sets: Iterable[tuple[str, Floats]], *, each_set: bool) -> None:
    results = [measure(name, pairs) for name, pairs in sets]
    print_leads(kind, results)
    print_scores(kind, results)
    print_calibration(kind, results, each_set=each_set)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the real sets' CSV files")
    if folder := parser.parse_args().data:
        if not (sets := list(real_sets(folder))):
            parser.error(f"{folder} holds none of the files that docs/benchmarks.md lists.")
        report("Real pairs", sets, each_set=True)
    report("Simulated pairs", simulated_sets(), each_set=False)


if __name__ == "__main__":
    main()
