"""The named families: agreement with pyvinecopulib, speed beside it, and the standard errors.

python -m benchmarks.families agreement|speed|evaluation|errors
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyvinecopulib as pv
from scipy.special import ndtri

import estimation
from benchmarks.report import table
from estimation.copulas.families import FAMILIES
from estimation.methods.parametric import select
from estimation.methods.parametric.standard_errors import StandardErrors
from estimation.options import FitOptions
from estimation.sample.ranks import rank_pairs
from tests.oracle import CASES, oracle_family, oracle_fit, oracle_of, oracle_values
from tests.samples import NAMED, known

SEED = 2_000


def agreement(repeats: int) -> Iterator[str]:
    """The largest differences over every rotation, on samples of 1,000."""
    yield "Family | Density (relative) | Conditionals | Parameters (relative) | Likelihood's lead"
    for name in list(FAMILIES)[1:]:
        rows = []
        for rotation in (rotation for each, rotation in CASES if each == name):
            true = known(name, rotation=rotation, **NAMED[name])
            for seed in range(SEED, SEED + repeats):
                draws = estimation.draw(true, 1_000, seed=seed + rotation)
                sample = rank_pairs(draws.x, draws.y)
                (u, v), points = sample.points, np.column_stack(sample.points)
                ours = select(sample, FitOptions("parametric", families=[name])).candidates
                best = next(each for each in ours if each.copula.rotation == rotation)
                same, theirs = oracle_of(true), oracle_fit(name, rotation, points)
                conditionals = [
                    true.cdf_v_given_u(u, v) - same.hfunc1(points),
                    true.cdf_u_given_v(u, v) - same.hfunc2(points),
                ]
                rows.append(
                    [
                        abs(true.pdf(u, v) / same.pdf(points) - 1).max(),
                        np.abs(conditionals).max(),
                        abs(oracle_values(best.copula) / theirs.parameters.ravel() - 1).max(),
                        best.log_likelihood - theirs.loglik(points),
                    ]
                )
        *gaps, leads = np.array(rows).T
        worst = " | ".join(f"{gap.max():.0e}" for gap in gaps)
        yield f"{name} | {worst} | {leads.min():.0e} to {leads.max():.0e}"


def speed(repeats: int, sizes: list[int]) -> Iterator[str]:
    """CPU time from two columns, as the mean over the true families of the least of `repeats`."""
    controls = pv.FitControlsBicop(
        family_set=[oracle_family(name) for name in FAMILIES], selection_criterion="aic"
    )

    def theirs(x: np.ndarray, y: np.ndarray) -> None:
        pv.Bicop.from_data(pv.to_pseudo_obs(np.column_stack([x, y])), controls=controls)

    def selection(x: np.ndarray, y: np.ndarray) -> None:
        select(rank_pairs(x, y), FitOptions("parametric"))

    yield "n | Selection (ms) | Whole fit (ms) | pyvinecopulib (ms) | Least ratio to the whole fit"
    for n in sizes:
        rows = []
        for name in "gaussian", "clayton", "gumbel":
            draws = estimation.draw(known(name, **NAMED[name]), n, seed=SEED)
            runs = [selection, partial(estimation.fit, method="parametric"), theirs]
            rows.append(
                [
                    min(_cpu_ms(run, draws.x, draws.y) for _ in range(repeats if n < 10**4 else 1))
                    for run in runs
                ]
            )
        times = np.array(rows)
        means = " | ".join(f"{mean:,.1f}" for mean in times.mean(axis=0))
        yield f"{n:,} | {means} | {(times[:, 2] / times[:, 1]).min():.1f}"


def evaluation(repeats: int) -> Iterator[str]:
    """CPU time for the cdf, the density and both conditionals at 200,000 points."""
    yield "Copula | `evaluate` (ms) | pyvinecopulib's four calls (ms) | Ratio"
    u, v = np.random.default_rng(SEED).random((2, 200_000))
    points = np.column_stack([u, v])
    gaussians = [known("gaussian", correlation=r) for r in (0.5, -0.8, 0.97)]
    # pyvinecopulib has closed forms at 2 and 4 degrees of freedom.
    students = [known("student", correlation=0.5, degrees=nu) for nu in (2, 4, 4.5, 20)]
    for copula in gaussians + students:
        same = oracle_of(copula)
        ours, theirs = np.min(
            [
                (
                    _cpu_ms(partial(estimation.evaluate, copula), u, v),
                    sum(_cpu_ms(f, points) for f in (same.cdf, same.pdf, same.hfunc1, same.hfunc2)),
                )
                for _ in range(repeats)
            ],
            axis=0,
        )
        name = f"{copula.family.name} {', '.join(f'{value:g}' for value in copula.values)}"
        yield f"{name} | {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f}"


def errors(repeats: int) -> Iterator[str]:
    """For each parameter, the median standard error over the estimates' spread, and coverage."""
    settings = {"n = 50": (50, None), "n = 500": (500, None), "n = 500, in whole scores": (500, 0)}
    yield "Parameter | " + " | ".join(settings)
    for name in list(FAMILIES)[1:]:
        true = known(name, **NAMED[name])
        cells = [_calibration(name, n, digits, repeats) for n, digits in settings.values()]
        for parameter, row in zip(true.named_values, zip(*cells, strict=True), strict=True):
            yield f"{name} {parameter} | " + " | ".join(row)


def _calibration(name: str, n: int, digits: int | None, repeats: int) -> Iterator[str]:
    true, rows = known(name, **NAMED[name]), []
    for seed in range(SEED, SEED + repeats):
        draws = estimation.draw(true, n, seed=seed)
        columns = (c if digits is None else ndtri(c).round(digits) for c in (draws.x, draws.y))
        selection = select(rank_pairs(*columns), FitOptions("parametric", families=[name]))
        fit = next(each for each in selection.candidates if each.copula.rotation == 0)
        rows.append(
            [fit.copula.values, list(StandardErrors(selection.likelihood).of(fit).values())]
        )
    for value, (estimates, stated) in zip(true.values, np.array(rows, float).T, strict=True):
        estimates, stated = estimates[~np.isnan(stated)], stated[~np.isnan(stated)]
        covered = np.mean(abs(estimates - value) <= 1.96 * stated)
        missing = f" ({1 - len(stated) / repeats:.0%} null)" * (len(stated) < repeats)
        yield f"{np.median(stated) / estimates.std():.2f}, {covered:.2f}{missing}"


def _cpu_ms(run: Callable[..., object], *columns: np.ndarray) -> float:
    start = time.process_time()
    run(*columns)
    return 1e3 * (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["agreement", "speed", "evaluation", "errors"])
    parser.add_argument("--repeats", type=int, help="Samples a cell; for speed, runs a sample.")
    parser.add_argument("--sizes", type=int, nargs="+", default=[50, 200, 1_000, 100_000])
    options = parser.parse_args()
    tables = {
        "agreement": agreement(options.repeats or 3),
        "speed": speed(options.repeats or 5, options.sizes),
        "evaluation": evaluation(options.repeats or 5),
        "errors": errors(options.repeats or 400),
    }
    rows = ([line] for line in tables[options.table])
    table(options.table.capitalize(), next(rows)[0].split(" | "), rows)


if __name__ == "__main__":
    main()
