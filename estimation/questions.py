"""The table of questions, which gives the routes, the subcommands and the intervals.

It names its classes in strings, so that the command lists them without loading numpy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

# A question is about tails and units, which the fit's own defaults lack. The command, the report
# and the page start on these.
COPULA_DEFAULTS = {"method": "expansion"}
FIT_DEFAULTS = COPULA_DEFAULTS | {"margins": "smooth"}


@dataclass(frozen=True)
class Question:
    """POST /v1/NAME, and unless `command` is False, `psicopula NAME`.

    Its `module` in queries/ has the class NameRequest. `intervals` names its `Followed` class.
    Of the command: `defaults` replace the request's, `hidden` fields have no flag, and `csv` says
    what --csv prints.
    """

    name: str
    module: str
    purpose: str
    intervals: str | None = None
    command: bool = True
    defaults: Mapping[str, str] | None = None
    hidden: tuple[str, ...] = ("scale",)
    csv: str | None = None

    @property
    def field(self) -> str:
        return self.name.replace("-", "_")

    @property
    def request(self) -> Any:
        title = self.name.title().replace("-", "")
        return resolve_name(f"estimation.queries.{self.module}:{title}Request")


QUESTIONS = (
    Question(
        "evaluate",
        "evaluation",
        "Evaluate the cdf, the densities and both conditional cdfs at some points.",
        command=False,
    ),
    Question(
        "quantiles",
        "evaluation",
        "Find quantiles of one variable, given values of the other.",
        command=False,
    ),
    Question("samples", "draws", "Draw pairs from a copula.", command=False),
    Question(
        "regions",
        "regions",
        "Compute a copula's high-probability regions, for any alphas and grid.",
        command=False,
    ),
    Question(
        "scores",
        "scores",
        "Score points by how unusual they are, as a pairing or in the data's units.",
        defaults={"kind": "joint", "scale": "data"},
        hidden=("scale", "grid_size"),
        csv="each point with its score",
    ),
    Question(
        "contours",
        "contours.query",
        "Trace the lines of given probabilities or return periods, in the data's units.",
        hidden=(),
        csv="the lines' points",
    ),
    Question(
        "exceedances",
        "exceedances",
        "Find how often one, both or either of two thresholds is passed.",
        intervals="estimation.inference.events:EventQuestion",
        defaults={"scale": "data"},
        hidden=(),
    ),
    Question(
        "return-levels",
        "return_levels",
        "Find each variable's own level for some return periods, such as the 100-year rain.",
        intervals="estimation.inference.levels:LevelQuestion",
    ),
    Question(
        "sums",
        "sums",
        "Find quantiles and expected shortfalls of a weighted sum of the two variables.",
    ),
)
