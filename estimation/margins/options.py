"""What a caller can ask of one margin."""

from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Literal, get_args

import numpy as np

from estimation.declarations import Always, Options, WrittenAs, finite_number, known_fields
from estimation.errors import InvalidOptionError
from estimation.margins.distributions import LAWS
from estimation.warnings import Remedy, margin_remedy

MarginKind = Literal[
    "empirical",
    "smooth",
    "parametric",
    "normal",
    "student",
    "lognormal",
    "gamma",
    "weibull",
    "gumbel",
    "gev",
    "pearson3",
    "log_pearson3",
    "generalized_pareto",
    "lomax",
]
Estimator = Literal["likelihood", "l_moments", "moments"]
FittedKind: Any = Literal[tuple(kind for kind in get_args(MarginKind) if kind != "parametric")]
_BOUNDS = ("lower", "upper")


@dataclass(frozen=True)
class MarginParameters:
    """The parameters of a named distribution, with the meanings of `GivenMarginParameters`."""

    location: float
    """In the data's units, but for `log_pearson3`."""
    scale: float
    """In the data's units, but for `log_pearson3`."""
    shape: Always[float | None] = None
    """For a GEV or a Pareto law, positive for a heavy tail. Null for `normal` and `gumbel`."""


@dataclass(frozen=True, kw_only=True)
class GivenMarginParameters:
    """The parameters of a named distribution, which is that of location + scale z."""

    location: float | None = None
    """For `lognormal`, `gamma`, `weibull`, `generalized_pareto` and `lomax`: where the law begins,
    0 if left out. For `pearson3` the mean, and for `log_pearson3` that of log10."""
    scale: float
    """Positive. For `lognormal` the median, and for `pearson3` the standard deviation."""
    shape: float | None = None
    """For `gev` and `generalized_pareto`, positive for a heavy tail. For `student` the degrees of
    freedom, `lognormal` the deviation of the log, `pearson3` the skewness. `normal` and `gumbel`
    have none."""


@dataclass(frozen=True)
class MarginOptions(Options):
    """How to fit one variable's own distribution."""

    kind: MarginKind
    """`smooth` is a flexible body with tails that reach past the sample. `parametric` is the best
    named distribution by AIC. `empirical` is the sample's own, with no density."""
    lower: float | None = None
    """The least value that the quantity can take. For `smooth` and `parametric`, it is 0 if left
    out and no value is negative."""
    upper: float | None = None
    """The greatest value that the quantity can take."""
    threshold: float | None = None
    """For `smooth` and `generalized_pareto`: where the Pareto upper tail begins."""
    parameters: Annotated[MarginParameters | None, WrittenAs(GivenMarginParameters | None)] = None
    """For a named distribution: use these, and fit nothing."""
    estimator: Estimator | None = None
    """For a named distribution, `parametric`, or the tail past a `threshold`. The default is
    `likelihood`. `moments` is for `pearson3` and `log_pearson3`."""
    mirrored: bool | None = None
    """Fit the distribution to -x, as for minima. A `threshold` then begins the lower tail. Values,
    bounds and thresholds keep their sign, and `parameters` are those of -x. A distribution of
    positive values, such as `weibull`, is mirrored only if there is an `upper` or no value is
    positive."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("lower", "upper", "threshold"):
            if self.kind == "empirical" and getattr(self, name) is not None:
                raise InvalidOptionError(f"{name} does not apply to the kind empirical.")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise InvalidOptionError("lower must be less than upper.")
        if self.estimator is not None:
            self._check_estimator(self.estimator)
        if self.threshold is not None:
            self._check_threshold(self.threshold)
        if self.parameters is not None:
            object.__setattr__(self, "parameters", _parameters(self.kind, self.parameters))

    def remedy(self, label: str, name: str, **changes: Any) -> Remedy:
        """These options with `changes`. Another kind keeps only the bounds, if it takes any."""
        kept = asdict(self)
        if "kind" in changes:
            kept = {} if changes["kind"] == "empirical" else {key: kept[key] for key in _BOUNDS}
        given = {key: value for key, value in (kept | changes).items() if value is not None}
        return margin_remedy(label, name, **given)

    def of_negated(self) -> "MarginOptions":
        """The same options, as they apply to -x."""
        values = self.upper, self.lower, self.threshold
        lower, upper, threshold = (None if value is None else -value for value in values)
        mirrored = not self.mirrored
        return replace(self, lower=lower, upper=upper, threshold=threshold, mirrored=mirrored)

    def _check_estimator(self, estimator: object) -> None:
        if estimator == "likelihood":
            # The default, which a client may spell out for any kind.
            object.__setattr__(self, "estimator", None)
        elif self.parameters is not None:
            raise InvalidOptionError("estimator cannot go with parameters, which are not fitted.")
        elif estimator == "moments" and self.kind not in ("pearson3", "log_pearson3"):
            raise InvalidOptionError(
                "estimator moments applies only to pearson3 and log_pearson3. Use l_moments."
            )
        elif self.kind in ("empirical", "smooth") and self.threshold is None:
            raise InvalidOptionError(
                f"estimator does not apply to the kind {self.kind}. Name a distribution."
            )

    def _check_threshold(self, threshold: float) -> None:
        if self.kind not in ("smooth", "generalized_pareto"):
            raise InvalidOptionError(
                "threshold applies only to the kinds smooth and generalized_pareto."
            )
        if self.parameters is not None:
            raise InvalidOptionError("threshold cannot go with parameters: give their location.")
        lower = -np.inf if self.lower is None else self.lower
        upper = np.inf if self.upper is None else self.upper
        if not lower <= threshold <= upper or threshold == (lower if self.mirrored else upper):
            raise InvalidOptionError("threshold must lie between lower and upper.")


def _parameters(kind: str, value: object) -> MarginParameters:
    if kind not in LAWS:
        raise InvalidOptionError(f"parameters do not apply to the kind {kind}. Name a law.")
    law = LAWS[kind]
    names = ["location", "scale", "shape"] if law.shapes else ["location", "scale"]
    value = vars(value) if isinstance(value, MarginParameters) else value
    given = {"location": 0.0} if law.begins_at_location else {}
    given |= known_fields("parameters", value, names)
    for name in names:
        if name not in given:
            raise InvalidOptionError(f"parameters.{name} is needed for the kind {kind}.")
        given[name] = finite_number(f"parameters.{name}", given[name])
    if given["scale"] <= 0:
        raise InvalidOptionError("parameters.scale must be positive.")
    if law.shapes and not law.shapes[0] <= given["shape"] <= law.shapes[1]:
        low, high = law.shapes
        raise InvalidOptionError(f"parameters.shape must be from {low:g} to {high:g} for {kind}.")
    return MarginParameters(**given)
