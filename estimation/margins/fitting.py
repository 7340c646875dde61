"""Fit one variable's margin, of any kind."""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimation.errors import FitWarning, UnsuitableMarginError
from estimation.margins.base import Margin
from estimation.margins.empirical import EmpiricalMargin
from estimation.margins.goodness import margin_warnings, measure_misfit
from estimation.margins.level_warnings import about_the_estimator
from estimation.margins.named.fitting import MarginCandidate, fit_named, ranked
from estimation.margins.named.likelihood import Points
from estimation.margins.named.margin import TruncatedMargin, within
from estimation.margins.options import Estimator, MarginKind, MarginOptions, MarginParameters
from estimation.margins.smooth.fitting import fit_smooth
from estimation.margins.smooth.margin import SmoothMargin
from estimation.margins.smooth.masses import common_counts
from estimation.sample.sorted_column import SortedColumn

_LARGEST = 1e305


@dataclass(frozen=True)
class MarginTail:
    """The generalised Pareto law of the excess past `threshold`, which has this `probability`."""

    threshold: float
    probability: float
    scale: float
    shape: float


@dataclass(frozen=True)
class MarginMass:
    value: float
    probability: float


@dataclass(frozen=True)
class MarginFit:
    """A fitted margin, and what is reported of it.

    `parameters` of a `smooth` margin are those of its upper tail. `distance` is Kolmogorov's.
    `lower` and `upper` are the ends of the law, and None where it has none. `estimator` is
    the one that was used, if any. If `mirrored`, `parameters` are those of -x.
    """

    margin: Margin
    kind: MarginKind
    parameters: MarginParameters | None = None
    distance: float | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    lower: float | None = None
    upper: float | None = None
    lower_tail: MarginTail | None = None
    upper_tail: MarginTail | None = None
    masses: tuple[MarginMass, ...] = ()
    candidates: tuple[MarginCandidate, ...] | None = None
    warnings: tuple[FitWarning, ...] = ()
    estimator: Estimator | None = None
    mirrored: bool = False


def fit_margin(name: str, column: SortedColumn, options: MarginOptions) -> MarginFit:
    """Fit the margin that `options` ask for, and check it against the column.

    Args:
        name: What messages call the column.
        column: At least two distinct finite values.
        options: The kind, and its settings.

    Raises:
        UnsuitableMarginError: That kind of margin cannot hold these values.

    Example:
        >>> column = SortedColumn(np.arange(1.0, 21.0))
        >>> fit_margin("x", column, MarginOptions("normal")).parameters.location
        10.5
    """
    fit = _fit(name, column, options)
    lower, upper = (end if math.isfinite(end) else None for end in fit.margin.ends)
    if fit.kind == "empirical":
        return replace(fit, lower=lower, upper=upper)
    counts = options.kind == "smooth" and options.threshold is None and common_counts(column) > 0
    misfit = measure_misfit(fit.margin, column, counts=counts)
    warnings = tuple(margin_warnings(name, fit.kind, fit.margin, column, options, misfit))
    if fit.estimator == "l_moments" != options.estimator:
        warnings = (about_the_estimator(name, fit.kind, options), *warnings)
    return replace(fit, distance=misfit.distance, lower=lower, upper=upper, warnings=warnings)


def refit_margin(column: SortedColumn, options: MarginOptions) -> Margin:
    """The margin of `fit_margin` with no checks of its fit, as for a bootstrap's resample."""
    return _fit("a resample", column, options).margin


def _fit(name: str, column: SortedColumn, options: MarginOptions) -> MarginFit:
    if options.kind == "empirical":
        return MarginFit(EmpiricalMargin.of(column).thinned(), "empirical")
    least, greatest = column.values[0], column.values[-1]
    try:
        if options.lower is not None and least < options.lower:
            raise UnsuitableMarginError(f"the value {least:g} is under lower, {options.lower:g}")
        if options.upper is not None and greatest > options.upper:
            raise UnsuitableMarginError(f"the value {greatest:g} is over upper, {options.upper:g}")
        if max(-least, greatest) > _LARGEST:
            raise UnsuitableMarginError(f"values past ±{_LARGEST:g} leave no room for a tail")
        if least == greatest:
            raise UnsuitableMarginError("all its values are equal")
        # A Pareto law over a threshold says nothing of the values under it: they need a body.
        if options.kind == "smooth" or (
            (threshold := options.threshold) is not None
            and (threshold < greatest if options.mirrored else threshold > least)
        ):
            return _smooth(name, column, options)
        return _named(column, options)
    except UnsuitableMarginError as reason:
        hopeless = options.kind == "smooth" or max(-least, greatest) > _LARGEST
        other = "empirical" if hopeless else "smooth"
        raise UnsuitableMarginError(
            f"A {options.kind} margin cannot hold {name}: {reason}. Change the margin's options, "
            f'or use another kind, such as "{other}".'
        ) from None


def _named(column: SortedColumn, options: MarginOptions) -> MarginFit:
    points = Points.of(column.values)
    if options.kind != "parametric":
        best, candidates = fit_named(options.kind, points, options), None
    else:
        candidates = tuple(ranked(points, options))
        best = candidates[0]
    margin = best.margin
    if candidates and options.lower is None and column.values[0] >= 0:
        # The caller did not choose this law, so it must not make a positive quantity negative.
        whole = margin.whole if isinstance(margin, TruncatedMargin) else margin
        margin = within(whole, 0.0, options.upper) if whole.cdf(np.array(0.0)) > 0 else margin
    holds_all = best.aic < math.inf
    return MarginFit(
        margin,
        best.kind,  # type: ignore[arg-type]
        best.parameters,
        log_likelihood=best.log_likelihood if holds_all else None,
        aic=best.aic if holds_all else None,
        candidates=candidates,
        estimator=best.estimator,
        mirrored=best.mirrored,
    )


def _smooth(name: str, column: SortedColumn, options: MarginOptions) -> MarginFit:
    if (found := fit_smooth(column, options)) is None:
        if options.threshold is not None:
            raise UnsuitableMarginError("it has too few distinct values for a tail")
        warning = FitWarning(
            "discrete_margin",
            f"{name} has too few distinct values for a density. Its margin is "
            '"empirical", and takes only the values of the sample.',
            name,
        )
        return MarginFit(_steps(column), "empirical", warnings=(warning,))
    margin, estimator = found
    rest, share = (margin, 1.0) if isinstance(margin, SmoothMargin) else (margin.rest, margin.share)
    low, high = (
        MarginTail(float(knot), share * probability, *form) if form else None
        for form, knot, probability in zip(
            (rest.lower_tail, rest.upper_tail),
            rest.knots[[0, -1]],
            rest.tail_probabilities,
            strict=True,
        )
    )
    mirrored = bool(options.mirrored and options.threshold is not None)
    tail, sign = (low, -1) if mirrored else (high, 1)
    return MarginFit(
        margin,
        "smooth",
        MarginParameters(sign * tail.threshold, tail.scale, tail.shape) if tail else None,
        estimator=estimator,
        mirrored=mirrored,
        lower_tail=low,
        upper_tail=high,
        masses=tuple(map(MarginMass, *(part.tolist() for part in margin.atoms))),
    )


def _steps(column: SortedColumn) -> EmpiricalMargin:
    starts, ends = column.bounds[:-1], column.bounds[1:]
    return EmpiricalMargin(column.values[starts], starts / column.n, ends / column.n)
