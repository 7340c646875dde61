"""The far tail of `expansion` beside pyvinecopulib's fits. docs/benchmarks.md has the method."""

import argparse
from collections.abc import Iterator

import numpy as np
import pyvinecopulib as pv

import estimation
from benchmarks.accuracy import RIVALS, pseudo_observations
from benchmarks.report import table
from estimation.arrays import Floats

LEVELS = 10.0 ** -np.array([2, 3, 4, 5, 6, 9])
# Each family's parameters, and the rotation that puts the tail of interest at (0, 0).
FAMILIES = {
    "Gumbel 2": ("gumbel", [2], 180),
    "Gaussian 0.7": ("gaussian", [0.7], 0),
    "Student 0.5, 3 degrees": ("student", [0.5, 3], 0),
    "Clayton 1.5": ("clayton", [1.5], 0),
    "BB1 0.5, 1.5": ("bb1", [0.5, 1.5], 180),
}
# Whether x and y are high.
CORNERS = ((False, False), (False, True), (True, False), (True, True))


def model(name: str, parameters: list[float], rotation: int) -> pv.Bicop:
    values = np.array(parameters, dtype=float)[:, None]
    return pv.Bicop(family=getattr(pv.BicopFamily, name), rotation=rotation, parameters=values)


def tail_shares(copula: pv.Bicop, corner: tuple[bool, bool] = (False, False)) -> Floats:
    """P(V in its tail | U in its tail) at each level, from the conditional: the cdf cancels."""
    steps = (np.arange(400) + 0.5) / 400
    shares = []
    for level in LEVELS:
        points = np.column_stack([level * steps, np.full(len(steps), level)])
        below = copula.hfunc1(np.where(corner, 1 - points, points))
        shares.append(np.mean(1 - below if corner[1] else below))
    # Subtraction from 1 resolves no less.
    return np.maximum(shares, 1e-16)


def log_ratios(truth: pv.Bicop, n: int, samples: int, seed: int, rivals: bool) -> Iterator[Floats]:
    """For each sample, log(fitted / true) by method and level. The tail visits each corner."""
    true = tail_shares(truth)
    for number in range(samples):
        rng, corner = np.random.default_rng([seed, n, number]), CORNERS[number % 4]
        uniform = rng.random((n, 2))
        pairs = np.column_stack([uniform[:, 0], truth.hinv1(uniform)])
        points = pseudo_observations(np.where(corner, -pairs, pairs), rng)
        copula = estimation.fit(*points.T, method="expansion").copula
        fitted = [copula.corner(LEVELS, LEVELS, u_high=corner[0], v_high=corner[1]) / LEVELS]
        for name in ("parametric", "TLL quadratic") if rivals else ():
            fitted.append(tail_shares(pv.Bicop.from_data(points, controls=RIVALS[name]), corner))
        yield np.log(fitted / true)


def report(n: int, samples: int, seed: int, rivals: bool) -> None:
    ratios = np.array(
        [
            list(log_ratios(model(*family), n, samples, seed + number, rivals))
            for number, family in enumerate(FAMILIES.values())
        ]
    )
    errors, ours = np.abs(ratios), ratios[:, :, 0]
    names = ["expansion", "pyvinecopulib, by AIC", "pyvinecopulib, TLL"]
    rows = list(zip(names, errors.mean(axis=(0, 1)), strict=False))
    rows += [
        (f"expansion: {name}", abs(own).mean(axis=0))
        for name, own in zip(FAMILIES, ours, strict=True)
    ]
    for k, corner in enumerate(CORNERS):
        label = ", ".join("high" if high else "low" for high in corner)
        rows.append((f"expansion: {label}", abs(ours[:, k::4]).mean(axis=(0, 1))))
    rows.append(("expansion: the lowest log ratio", ours.min(axis=(0, 1))))
    table(
        f"Mean |log(fitted / true)| of P(V in its tail | U in its tail), n = {n:,}",
        ["Tail", *(f"{level:.0e}" for level in LEVELS)],
        [[name, *(f"{value:.2f}" for value in values)] for name, values in rows],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=40, help="for each family and size")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--alone", action="store_true", help="leave out pyvinecopulib's fits")
    arguments = parser.parse_args()
    for n in 100, 1000:
        report(n, arguments.samples, arguments.seed, not arguments.alone)


if __name__ == "__main__":
    main()
