"""The package's public names. `estimation` offers them, and loads this file at the first use."""

from estimation.analysis import Analysis
from estimation.copulas.base import Copula
from estimation.documents import load_joint, load_model
from estimation.errors import EstimationError
from estimation.functions import (
    bootstrap_intervals,
    contours,
    draw,
    evaluate,
    exceedances,
    fit,
    quantile_report,
    quantiles,
    regions,
    run_tests,
    score_report,
    scores,
    sums,
)
from estimation.joint import Joint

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
