"""`frequency` with its intervals beside pyextremes' bootstrap, on the same annual maxima."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from pyextremes import EVA
from scipy import stats

import psicopula
from benchmarks.report import table

PERIODS = [2, 10, 100]


def ours(maxima, resamples, margin):
    return psicopula.frequency(maxima, margin=margin, return_periods=PERIODS, n_resamples=resamples)


def theirs(maxima, resamples):
    with warnings.catch_warnings(action="ignore"):
        model = EVA.from_extremes(maxima, method="BM", block_size="365.2425D")
        model.fit_model(distribution="genextreme")
        return model.get_return_value(PERIODS, alpha=0.95, n_samples=resamples)


def seconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def row(n, resamples, seed):
    values = stats.genextreme(-0.1, 100, 30).rvs(n, random_state=seed)
    maxima = pd.Series(values, pd.date_range("1900-07-01", periods=n, freq="365D"))
    own = (seconds(ours, maxima, resamples, margin) for margin in ("gev", "smooth"))
    return [*own, seconds(theirs, maxima, resamples)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resamples", type=int, default=199)
    resamples = parser.parse_args().resamples
    medians = {n: np.median([row(n, resamples, k) for k in range(5)], axis=0) for n in (38, 100)}
    rows = ([n, *(f"{each:.2f}" for each in own)] for n, own in medians.items())
    table(f"Median seconds, {resamples} resamples", ["n", "gev", "smooth", "pyextremes"], rows)


if __name__ == "__main__":
    main()
