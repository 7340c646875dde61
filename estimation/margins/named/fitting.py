"""From a column and options to a named margin: given, fitted, or chosen by AIC."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from estimation.declarations import PythonOnly, WrittenAs
from estimation.errors import UnsuitableMarginError
from estimation.margins.distributions import LAWS
from estimation.margins.named.likelihood import Points, by_likelihood
from estimation.margins.named.margin import (
    LEAST_KEPT,
    NamedMargin,
    TruncatedMargin,
    named_margin,
    within,
)
from estimation.margins.named.moments import by_l_moments, by_moments
from estimation.margins.options import Estimator, FittedKind, MarginOptions, MarginParameters

# With a negative shape it ends at the sample's edges, wins by AIC on any flat sample, and
# leaves no room for later data. With a positive one it is `lomax`.
_NEVER_CHOSEN = "generalized_pareto"
# On a short record, a GEV with no mean comes of its lower end closing in on the least values, where
# the likelihood rises without limit. Its highest values seldom have a part in it.
_NO_MEAN, _SHORT_RECORD = 1.0, 100


@dataclass(frozen=True)
class MarginCandidate:
    """A named distribution that `parametric` tried."""

    kind: Annotated[str, WrittenAs(FittedKind)]
    """Its name."""
    parameters: MarginParameters
    """By its `estimator`."""
    log_likelihood: float
    """Of the column."""
    aic: float
    """Less is better."""
    margin: PythonOnly[NamedMargin | TruncatedMargin]
    estimator: Estimator | None = None
    """As for the chosen distribution."""
    mirrored: bool = False
    """Whether the distribution and its `parameters` are those of -x."""


def fit_named(kind: str, points: Points, options: MarginOptions) -> MarginCandidate:
    """Raises UnsuitableMarginError, whose message is the reason alone."""
    if options.parameters is not None:
        whole, estimator, fitted = named_margin(kind, options.parameters, options.mirrored), None, 0
    elif options.mirrored and _can_mirror(kind, points, options):
        whole, estimator, fitted = fit_law(kind, points.mirrored(), options.of_negated())
        whole = replace(whole, mirrored=True)
    else:
        whole, estimator, fitted = fit_law(kind, points, options)
    margin = within(whole, options.lower, options.upper)
    if isinstance(margin, TruncatedMargin) and not margin.kept >= LEAST_KEPT:
        raise UnsuitableMarginError("it has next to no probability between the bounds")
    if not math.isfinite(log_likelihood := points.log_likelihood(margin)):
        if options.estimator not in ("l_moments", "moments"):
            value = points.values[margin.log_pdf(points.values).argmin()]
            raise UnsuitableMarginError(f"it gives no density to the value {value:g}")
        log_likelihood = -math.inf
    aic = 2 * fitted - 2 * log_likelihood
    return MarginCandidate(
        kind, whole.named_parameters, log_likelihood, aic, margin, estimator, whole.mirrored
    )


def ranked(points: Points, options: MarginOptions) -> list[MarginCandidate]:
    """Every law that can hold the values, best first."""
    tried = []
    for kind in LAWS:
        if kind != _NEVER_CHOSEN:
            with suppress(UnsuitableMarginError):
                tried.append(fit_named(kind, points, options))
    if not (holding := [each for each in tried if each.aic < math.inf]):
        raise UnsuitableMarginError("no named distribution can hold its values")
    return sorted(holding, key=lambda each: each.aic)


@np.errstate(all="ignore")
def fit_law(
    kind: str, points: Points, options: MarginOptions
) -> tuple[NamedMargin, Estimator, int]:
    """The whole law, the estimator that gave it, and the number of its fitted parameters.

    Where the likelihood has no regular maximum, L-moments take its place.
    """
    law, estimator = LAWS[kind], options.estimator or "likelihood"
    beginning, estimated = _beginning(kind, points, options)
    lower = -np.inf if options.lower is None or law.begins_at_location else options.lower
    bounds = np.array([lower, np.inf if options.upper is None else options.upper])
    x = points.values
    if law.of_logarithm:
        x, bounds = np.log10(x), np.log10(np.maximum(bounds, 0))
    origin = beginning if law.begins_at_location else float(x[len(x) // 2])
    unit = max(origin - x[0], x[-1] - origin)
    z, found = (x - origin) / unit, None
    if not (z[0] < z[-1] and (z[0] > 0 or law.holds_its_beginning or not law.begins_at_location)):
        raise UnsuitableMarginError("its values are too close together or too far apart")
    if falls_back := estimator == "likelihood":
        found = by_likelihood(law, z, points.weights, (bounds - origin) / unit)
    if found and kind == "gev" and found.shape >= _NO_MEAN and points.n < _SHORT_RECORD:
        found = None
    if found is None:
        z = ((np.log10(points.sample) if law.of_logarithm else points.sample) - origin) / unit
        if estimator == "moments":
            found = by_moments(z)
        else:
            from_zero = law.begins_at_location and (falls_back or not estimated)
            found = by_l_moments(law, z, from_zero=from_zero, holding=falls_back)
            estimator = "l_moments"
    location, scale = float(origin + unit * found.location), float(unit * found.scale)
    shape = float(np.clip(found.shape, *law.shapes or (0, 0)))
    if not (math.isfinite(location + shape) and 0 < scale < math.inf):
        raise UnsuitableMarginError("its parameters would not be finite")
    fitted = 1 + (estimated or not law.begins_at_location) + (law.shapes is not None)
    return NamedMargin(kind, location, scale, shape), estimator, fitted


def _can_mirror(kind: str, points: Points, options: MarginOptions) -> bool:
    """A law of positive values serves their minima as it is, unless it can begin at `upper`."""
    law = LAWS[kind]
    if points.values[-1] <= 0 or kind == "generalized_pareto":
        return True
    return options.upper is not None if law.begins_at_location else not law.of_logarithm


def _beginning(kind: str, points: Points, options: MarginOptions) -> tuple[float, bool]:
    """Where the law begins, if it has such a place, and whether that is read from the data."""
    law, least = LAWS[kind], float(points.values[0])
    if law.of_logarithm and least <= 0:
        raise UnsuitableMarginError(f"it needs positive values, and the least is {least:g}")
    if not law.begins_at_location:
        return 0.0, False
    given = options.lower if options.threshold is None else options.threshold
    if given is None and kind == "generalized_pareto":
        # One expected spacing under the least value, or 0 if the sample comes that close to it.
        median = float(points.values[points.weights.cumsum().searchsorted(0.4999)])
        spacing = (median - least) / math.log(2) / points.n
        return (0.0, False) if 0 <= least <= 5 * spacing else (least - spacing, True)
    beginning = given or 0.0
    if least < beginning or (least == beginning and not law.holds_its_beginning):
        relation = "of at least" if law.holds_its_beginning else "above"
        raise UnsuitableMarginError(
            f"it needs values {relation} {beginning:g} (`lower`), and the least is {least:g}"
        )
    return beginning, False
