"""What a caller can ask of one margin."""

import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from estimation.errors import InvalidOptionError, Remedy
from estimation.margins.named import LAWS
from estimation.remedies import margin_remedy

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
_BOUNDS = ("lower", "upper")


@dataclass(frozen=True)
class MarginParameters:
    """A named law's parameters. docs/reference/models.md says what they mean for each."""

    location: float | None = None
    scale: float | None = None
    shape: float | None = None


@dataclass(frozen=True)
class MarginOptions:
    """How to fit one variable's distribution.

    Args:
        kind: `empirical`, `smooth`, `parametric` (the best named law by AIC), or a law's name.
        lower, upper: Bounds of the quantity. No probability is put outside them.
        threshold: Where the Pareto upper tail begins, for `smooth` and `generalized_pareto`.
        parameters: A named law's `location`, `scale` and `shape`, which are then not fitted.
        estimator: For a named law or a threshold's tail: `likelihood` (the default), `l_moments`,
            or `moments` for the two Pearson laws.
        mirrored: Fit the law to -x, as for minima, so that a threshold begins the lower tail.
            Only `parameters` change their sign. A law that needs positive values keeps theirs.

    Example:
        >>> MarginOptions.of("x", {"kind": "smooth", "threshold": 30}).threshold
        30.0
    """

    kind: MarginKind
    lower: float | None = None
    upper: float | None = None
    threshold: float | None = None
    parameters: MarginParameters | None = None
    estimator: Estimator | None = None
    mirrored: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in get_args(MarginKind):
            raise InvalidOptionError(f"kind must be one of: {', '.join(get_args(MarginKind))}.")
        for name in ("lower", "upper", "threshold"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, finite_number(name, value))
                if self.kind == "empirical":
                    raise InvalidOptionError(f"{name} does not apply to the kind empirical.")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise InvalidOptionError("lower must be less than upper.")
        if not isinstance(self.mirrored, bool | None):
            raise InvalidOptionError("mirrored must be true or false.")
        if self.estimator is not None:
            self._check_estimator(self.estimator)
        if self.threshold is not None:
            self._check_threshold(self.threshold)
        if self.parameters is not None:
            object.__setattr__(self, "parameters", _parameters(self.kind, self.parameters))

    @classmethod
    def of(cls, name: str, value: object) -> "MarginOptions":
        """From a kind's name, a mapping as in JSON, or itself. Errors begin with `name`."""
        if isinstance(value, MarginOptions):
            return value
        if isinstance(value, str):
            value = {"kind": value}
        given = known_fields(name, value, [field.name for field in fields(cls)])
        try:
            return cls(given.pop("kind", None), **given)
        except InvalidOptionError as error:
            raise InvalidOptionError(f"{name}.{error}") from None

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
        if not isinstance(estimator, str) or estimator not in get_args(Estimator):
            raise InvalidOptionError(f"estimator must be one of: {', '.join(get_args(Estimator))}.")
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


def finite_number(name: str, value: object) -> float:
    # As Python's own numbers, which compare with any other without overflow.
    value, largest = value.item() if isinstance(value, np.generic) else value, sys.float_info.max
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) <= largest:  # type: ignore[operator]
        raise InvalidOptionError(f"{name} must be a finite number.")
    # Adding 0 turns -0.0 into 0.0, so that equal options are written alike.
    return float(value) + 0.0


def known_fields(name: str, value: object, known: list[str]) -> dict[str, Any]:
    """The fields of a mapping that are not None. Any other than `known` is an error."""
    if not isinstance(value, Mapping):
        raise InvalidOptionError(f"{name} must be an object with the fields {', '.join(known)}.")
    given = {key: item for key, item in value.items() if item is not None}
    for key in given:
        if key not in known:
            raise InvalidOptionError(
                f"{name} has no field {str(key)[:40]!r} here. It takes {', '.join(known)}."
            )
    return given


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
