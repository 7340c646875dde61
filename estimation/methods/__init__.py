"""The estimators. A new one is a module with an `estimate` function and a line in the table."""

from collections.abc import Callable

from estimation.methods import auto, expansion, least_squares, likelihood, parametric
from estimation.methods.base import Estimate
from estimation.options import FitOptions, Method
from estimation.sample.ranks import RankedSample
from estimation.sample.repeats import without_copies

_ESTIMATORS: dict[Method, Callable[[RankedSample, FitOptions], Estimate]] = {
    "least_squares": least_squares.estimate,
    "likelihood": likelihood.estimate,
    "expansion": expansion.estimate,
    "auto": auto.estimate,
    "parametric": parametric.estimate,
}


def estimate(sample: RankedSample, options: FitOptions) -> Estimate:
    if options.drops_copies:
        sample = without_copies(sample).sample
    return _ESTIMATORS[options.method](sample, options)
