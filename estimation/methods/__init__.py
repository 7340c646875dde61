"""The estimators. A new one is a module with an `estimate` function and a line in the table."""

from collections.abc import Callable

from estimation.methods import auto, expansion, least_squares, likelihood
from estimation.methods.base import Estimate
from estimation.options import FitOptions, Method
from estimation.sample.ranks import RankedSample

_ESTIMATORS: dict[Method, Callable[[RankedSample, FitOptions], Estimate]] = {
    "least_squares": least_squares.estimate,
    "likelihood": likelihood.estimate,
    "expansion": expansion.estimate,
    "auto": auto.estimate,
}


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    return _ESTIMATORS[options.method](sample, options)
