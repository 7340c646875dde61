"""From a column and options to a named margin: given, fitted, or chosen by AIC."""

import math
from contextlib import suppress
from dataclasses import dataclass

from estimation.errors import UnsuitableMarginError
from estimation.margins.named import LAWS
from estimation.margins.named.likelihood import Points, fit_law
from estimation.margins.named.margin import (
    LEAST_KEPT,
    NamedMargin,
    TruncatedMargin,
    named_margin,
    within,
)
from estimation.margins.options import MarginOptions, MarginParameters

# With a negative shape it ends at the sample's edges, wins by AIC on any flat sample, and
# leaves no room for later data. With a positive one it is `lomax`.
_NEVER_CHOSEN = "generalized_pareto"


@dataclass(frozen=True)
class MarginCandidate:
    """A named law on one column. `aic` counts the parameters that were fitted."""

    kind: str
    parameters: MarginParameters
    log_likelihood: float
    aic: float
    margin: NamedMargin | TruncatedMargin


def fit_named(kind: str, points: Points, options: MarginOptions) -> MarginCandidate:
    """Raises UnsuitableMarginError, whose message is the reason alone."""
    if options.parameters is not None:
        whole, fitted = named_margin(kind, options.parameters), 0
    else:
        law = LAWS[kind]
        beginning, estimated = _beginning(kind, points, options)
        whole = fit_law(kind, points, beginning, options.lower, options.upper)
        fitted = 1 + (estimated or not law.begins_at_location) + (law.shapes is not None)
    margin = within(whole, options.lower, options.upper)
    if isinstance(margin, TruncatedMargin) and not margin.kept >= LEAST_KEPT:
        raise UnsuitableMarginError("it has next to no probability between the bounds")
    log_likelihood = points.log_likelihood(margin)
    if not math.isfinite(log_likelihood):
        value = points.values[margin.log_pdf(points.values).argmin()]
        raise UnsuitableMarginError(f"it gives no density to the value {value:g}")
    aic = 2 * fitted - 2 * log_likelihood
    return MarginCandidate(kind, whole.named_parameters, log_likelihood, aic, margin)


def ranked(points: Points, options: MarginOptions) -> list[MarginCandidate]:
    """Every law that can hold the values, best first."""
    candidates = []
    for kind in LAWS:
        if kind != _NEVER_CHOSEN:
            with suppress(UnsuitableMarginError):
                candidates.append(fit_named(kind, points, options))
    if not candidates:
        raise UnsuitableMarginError("no named distribution can hold its values")
    return sorted(candidates, key=lambda candidate: candidate.aic)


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
