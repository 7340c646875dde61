"""Estimate a bivariate copula and compute with it. The names below are the public API."""

from estimation.analysis import Analysis, fit
from estimation.copulas.base import Copula
from estimation.documents import load_joint, load_model
from estimation.errors import EstimationError
from estimation.inference.hypotheses import run_tests
from estimation.inference.intervals import bootstrap_intervals
from estimation.joint import Joint
from estimation.queries.contours import contours
from estimation.queries.draws import draw
from estimation.queries.evaluation import evaluate, quantile_report, quantiles
from estimation.queries.exceedances import exceedances
from estimation.queries.regions import regions
from estimation.queries.scores import score_report, scores
from estimation.queries.sums import sums

__all__ = [
    "Analysis",
    "Copula",
    "EstimationError",
    "Joint",
    "bootstrap_intervals",
    "contours",
    "draw",
    "evaluate",
    "exceedances",
    "fit",
    "load_joint",
    "load_model",
    "quantile_report",
    "quantiles",
    "regions",
    "run_tests",
    "score_report",
    "scores",
    "sums",
]
