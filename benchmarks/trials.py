"""Repeat a seeded trial, for the benchmarks of tests and intervals."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import signal, special

from tests.samples import known

LEVEL = 0.05


def arguments(description, parts, *, runs, resamples):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--resamples", type=int, default=resamples)
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    return parser


def shares(options, trial, *case):
    """The mean of each of trial(*case, seed)'s values, leaving NaN out, as text."""
    with ProcessPoolExecutor(options.workers) as pool:
        found = pool.map(partial(trial, *case), range(options.runs), chunksize=5)
        values = np.ma.masked_invalid(np.array(list(found), float)).mean(axis=0)
    return ["-" if value is np.ma.masked else f"{value:.3f}" for value in values]


def rejected(result, names):
    outcomes = [getattr(result, name) for name in names]
    return [np.nan if outcome is None else outcome.pvalue <= LEVEL for outcome in outcomes]


def model(kind, **parameters):
    """A copula, and its name in a table."""
    values = ", ".join(f"{value:g}" for value in parameters.values())
    return f"{kind}({values})" if values else kind, known(kind, **parameters)


def pairs(copula, n, seed, coefficient=0.0):
    """Pairs of this copula. U, and V's level given U, follow two unrelated normal AR(1) series."""
    noise = np.random.default_rng(seed).normal(size=(2, n))
    noise[:, 1:] *= np.sqrt(1 - coefficient**2)
    u, level = special.ndtr(signal.lfilter([1], [1, -coefficient], noise))
    return u, copula.quantile_v_given_u(u, level)


def tied(values, ties):
    """Rounded to this many levels, or for a share below 1, with that share at a floor."""
    if not ties:
        return values
    return np.maximum(values, ties) if ties < 1 else np.floor(values * ties)
