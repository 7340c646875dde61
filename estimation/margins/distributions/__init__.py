"""The named distributions. A new one is a `Law` and a line in `LAWS`."""

from estimation.margins.distributions.extreme import Gev, Gumbel, Weibull
from estimation.margins.distributions.law import Law
from estimation.margins.distributions.normal import Lognormal, Normal, Student
from estimation.margins.distributions.pareto import GeneralizedPareto, Lomax
from estimation.margins.distributions.pearson import Gamma, LogPearson3, Pearson3

LAWS: dict[str, Law] = {
    "normal": Normal(),
    "student": Student(),
    "lognormal": Lognormal(),
    "gamma": Gamma(),
    "weibull": Weibull(),
    "gumbel": Gumbel(),
    "gev": Gev(),
    "pearson3": Pearson3(),
    "log_pearson3": LogPearson3(),
    "generalized_pareto": GeneralizedPareto(),
    "lomax": Lomax(),
}
