"""The library's public names. `psicopula` offers them, and loads this file at the first use."""

from estimation import public
from estimation.inference.hypotheses import Tests
from estimation.intervals import Intervals
from estimation.public import *  # noqa: F403
from estimation.queries.contours.query import Contours
from estimation.queries.draws import Draws
from estimation.queries.evaluation import Evaluation, Quantiles
from estimation.queries.exceedances import Exceedances
from estimation.queries.return_levels import ReturnLevels
from estimation.queries.scores import Scores
from estimation.queries.sums import Sums
from estimation.warnings import FitWarning, Remedy
from psicopula.fitting import Fit, fit
from psicopula.frequencies import Frequency, frequency
from psicopula.model import Model, SavedModel, load
from psicopula.reading import Pairs, read

__all__ = [
    "Contours",
    "Draws",
    "Evaluation",
    "Exceedances",
    "Fit",
    "FitWarning",
    "Frequency",
    "Intervals",
    "Model",
    "Pairs",
    "Quantiles",
    "Remedy",
    "ReturnLevels",
    "SavedModel",
    "Scores",
    "Sums",
    "Tests",
    "fit",
    "frequency",
    "load",
    "read",
]
__all__ += [name for name in public.__all__ if name not in __all__]
