"""Estimate a bivariate copula and compute with it. The names below are the public API."""

from estimation.analysis import Analysis, fit
from estimation.copulas.base import Copula
from estimation.copulas.documents import load_model
from estimation.errors import EstimationError
from estimation.inference.hypotheses import run_tests
from estimation.inference.intervals import bootstrap_intervals
from estimation.queries.evaluation import draw, evaluate, quantiles, scores
from estimation.queries.regions import regions

__all__ = [
    "Analysis",
    "Copula",
    "EstimationError",
    "bootstrap_intervals",
    "draw",
    "evaluate",
    "fit",
    "load_model",
    "quantiles",
    "regions",
    "run_tests",
    "scores",
]
