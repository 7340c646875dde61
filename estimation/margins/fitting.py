"""Fit one variable's margin, of any kind."""

import math
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated

import numpy as np

from estimation.declarations import Always, Brief, PythonOnly, WrittenAs
from estimation.errors import UnsuitableMarginError
from estimation.margins.base import Margin
from estimation.margins.empirical import EmpiricalMargin
from estimation.margins.goodness import about_the_estimator, margin_warnings, measure_misfit
from estimation.margins.named.fitting import MarginCandidate, fit_named, ranked
from estimation.margins.named.likelihood import Points
from estimation.margins.named.margin import TruncatedMargin, within
from estimation.margins.options import Estimator, FittedKind, MarginOptions, MarginParameters
from estimation.margins.smooth.fitting import fit_smooth
from estimation.margins.smooth.margin import SmoothMargin
from estimation.margins.smooth.masses import common_counts
from estimation.sample.sorted_column import SortedColumn
from estimation.text import Message
from estimation.warnings import CATALOGUE, FitWarning, warn

_LARGEST = 1e305


@dataclass(frozen=True)
class MarginTail:
    """A generalised Pareto law of the distance past a threshold."""

    threshold: float
    """Where the tail begins."""
    probability: float
    """The probability of the tail."""
    scale: float
    """In the data's units."""
    shape: float
    """Positive for a heavy tail, 0 for an exponential one, negative for one that ends."""


@dataclass(frozen=True)
class MarginMass:
    """A single value that has a probability of its own, such as no rain."""

    value: float
    """In the data's units."""
    probability: float
    """Its share of the sample."""


@dataclass(frozen=True, repr=False)
class MarginFit(Brief):
    """One variable's fitted distribution."""

    margin: PythonOnly[Margin]
    kind: Annotated[str, WrittenAs(FittedKind)]
    """For `parametric`, the distribution that was chosen."""
    parameters: Always[MarginParameters | None] = None
    """For `smooth`, those of its upper tail, with the threshold as the location."""
    distance: Always[float | None] = None
    """The greatest gap between the margin's cdf and the sample's, rounding aside (Kolmogorov's
    distance). Null for `empirical`."""
    log_likelihood: Always[float | None] = None
    """For a named distribution, unless moments have left a value of the sample outside it."""
    aic: Always[float | None] = None
    """For a named distribution. Less is better."""
    lower: Always[float | None] = None
    """The least value that the margin allows, or null."""
    upper: Always[float | None] = None
    """The greatest value that the margin allows, or null."""
    lower_tail: Always[MarginTail | None] = None
    """For `smooth`, unless its body reaches `lower`."""
    upper_tail: Always[MarginTail | None] = None
    """For `smooth`, unless its body reaches `upper`."""
    masses: Always[tuple[MarginMass, ...]] = ()
    """For `smooth`: the values that keep a probability of their own."""
    candidates: Always[tuple[MarginCandidate, ...] | None] = None
    """For `parametric`: every distribution that can hold the data, best first."""
    estimator: Estimator | None = None
    """The one that was used: `l_moments` also where the likelihood has no regular maximum. Null
    where no named distribution was fitted."""
    mirrored: bool = False
    """Whether the distribution and its `parameters` are those of -x."""
    warnings: PythonOnly[tuple[FitWarning, ...]] = ()


def fit_margin(
    name: str, column: SortedColumn, options: MarginOptions, use: str | None = None
) -> MarginFit:
    """Fit the margin that `options` ask for, and check it against the column.

    Args:
        name: What messages call the column.
        column: At least two distinct finite values.
        options: The kind, and its settings.
        use: The tail that matters, "high" or "low", where events have chosen one.

    Raises:
        UnsuitableMarginError: That kind of margin cannot hold these values.

    Example:
        >>> column = SortedColumn(np.arange(1.0, 21.0))
        >>> fit_margin("x", column, MarginOptions("normal")).parameters.location
        10.5
    """

    @cache
    def left_by(other: MarginOptions) -> Container[str]:
        try:
            return {each.code for each in _checked(name, column, other, use).warnings}
        except UnsuitableMarginError:
            return CATALOGUE

    def with_working_remedies(warning: FitWarning) -> FitWarning:
        others = ((r, MarginOptions(**r.options["margins"][name])) for r in warning.remedies)
        return replace(
            warning, remedies=tuple(r for r, o in others if warning.code not in left_by(o))
        )

    fit = _checked(name, column, options, use)
    return replace(fit, warnings=tuple(map(with_working_remedies, fit.warnings)))


def _checked(name: str, column: SortedColumn, options: MarginOptions, use: str | None) -> MarginFit:
    fit = _fit(name, column, options)
    lower, upper = (end if math.isfinite(end) else None for end in fit.margin.ends)
    if fit.kind == "empirical":
        return replace(fit, lower=lower, upper=upper)
    counts = options.kind == "smooth" and options.threshold is None and common_counts(column) > 0
    misfit = measure_misfit(fit.margin, column, counts=counts)
    warnings = tuple(margin_warnings(name, fit.kind, fit.margin, column, options, misfit, use))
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
            Message(
                f"A {options.kind} margin cannot hold ${name}: {reason}. Change the margin's "
                "options, "
                f'or use another kind, such as "{other}".'
            )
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
        best.kind,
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
        warning = warn(
            "discrete_margin",
            f"${name} has too few distinct values for a density. Its margin is "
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
