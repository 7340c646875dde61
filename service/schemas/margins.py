"""Margins: what is asked for, what is reported, and their part of the `model` document."""

from typing import Annotated, Literal

from pydantic import Field

from estimation.margins.options import Estimator, MarginKind
from service.schemas.base import RequestSchema, ResponseSchema

_Numbers = Annotated[list[float], Field(fail_fast=True)]
FittedKind = Literal[
    "empirical",
    "smooth",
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


class GivenMarginParameters(RequestSchema):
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


class MarginRequest(RequestSchema):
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
    parameters: GivenMarginParameters | None = None
    """For a named distribution: use these, and fit nothing."""
    estimator: Estimator | None = None
    """For a named distribution, `parametric`, or the tail past a `threshold`. The default is
    `likelihood`. `moments` is for `pearson3` and `log_pearson3`."""
    mirrored: bool | None = None
    """Fit the distribution to -x, as for minima. A `threshold` then begins the lower tail. Values,
    bounds and thresholds keep their sign, and `parameters` are those of -x. A distribution of
    positive values, such as `weibull`, is mirrored only if there is an `upper` or no value is
    positive."""


class MarginParameters(ResponseSchema):
    """The parameters of a named distribution, with the meanings of `GivenMarginParameters`."""

    location: float
    """In the data's units, but for `log_pearson3`."""
    scale: float
    """In the data's units, but for `log_pearson3`."""
    shape: float | None
    """For a GEV or a Pareto law, positive for a heavy tail. Null for `normal` and `gumbel`."""


class MarginTail(ResponseSchema):
    """A generalised Pareto law of the distance past a threshold."""

    threshold: float
    """Where the tail begins."""
    probability: float
    """The probability of the tail."""
    scale: float
    """In the data's units."""
    shape: float
    """Positive for a heavy tail, 0 for an exponential one, negative for one that ends."""


class MarginMass(ResponseSchema):
    """A single value that has a probability of its own, such as no rain."""

    value: float
    """In the data's units."""
    probability: float
    """Its share of the sample."""


class MarginCandidate(ResponseSchema):
    """A named distribution that `parametric` tried."""

    kind: FittedKind
    """Its name."""
    parameters: MarginParameters
    """By its `estimator`."""
    log_likelihood: float
    """Of the column."""
    aic: float
    """Less is better."""
    estimator: Estimator | None = None
    """As for the chosen distribution."""
    mirrored: bool = False
    """Whether the distribution and its `parameters` are those of -x."""


class MarginFit(ResponseSchema):
    """One variable's fitted distribution."""

    kind: FittedKind
    """For `parametric`, the distribution that was chosen."""
    parameters: MarginParameters | None
    """For `smooth`, those of its upper tail, with the threshold as the location."""
    distance: float | None
    """The greatest gap between the margin's cdf and the sample's, rounding aside (Kolmogorov's
    distance). Null for `empirical`."""
    log_likelihood: float | None
    """For a named distribution, unless moments have left a value of the sample outside it."""
    aic: float | None
    """For a named distribution. Less is better."""
    lower: float | None
    """The least value that the margin allows, or null."""
    upper: float | None
    """The greatest value that the margin allows, or null."""
    lower_tail: MarginTail | None
    """For `smooth`, unless its body reaches `lower`."""
    upper_tail: MarginTail | None
    """For `smooth`, unless its body reaches `upper`."""
    masses: list[MarginMass]
    """For `smooth`: the values that keep a probability of their own."""
    candidates: list[MarginCandidate] | None
    """For `parametric`: every distribution that can hold the data, best first."""
    estimator: Estimator | None = None
    """The one that was used: `l_moments` also where the likelihood has no regular maximum. Null
    where no named distribution was fitted."""
    mirrored: bool = False
    """Whether the distribution and its `parameters` are those of -x."""


class MarginModelTail(RequestSchema):
    """A generalised Pareto tail that starts at an outer knot, at that knot's density."""

    scale: float
    """Positive, in the data's units."""
    shape: float
    """Positive for a heavy tail."""


class MarginModel(RequestSchema):
    """One variable's distribution in a saved model. Each kind has only the fields it needs."""

    kind: FittedKind
    """A named distribution needs only `parameters`."""
    parameters: GivenMarginParameters | None = None
    """For a named distribution."""
    mirrored: bool | None = None
    """In format version 3: the named distribution is that of -x."""
    lower: float | None = None
    """The law is cut off under this value."""
    upper: float | None = None
    """The law is cut off over this value."""
    knots: _Numbers | None = None
    """For `smooth`: rising values, between which the log of the density is linear."""
    log_densities: _Numbers | None = None
    """For `smooth`: the log of the density at each knot, up to a constant."""
    lower_tail: MarginModelTail | None = None
    """For `smooth`: the tail under the first knot. Left out, the density ends there."""
    upper_tail: MarginModelTail | None = None
    """For `smooth`: the tail over the last knot. Left out, the density ends there."""
    values: _Numbers | None = None
    """Rising. For `smooth`: the values that have a mass. For `empirical`: those of the table."""
    masses: _Numbers | None = None
    """For `smooth`: the probability of each of `values`."""
    below: _Numbers | None = None
    """For `empirical`: P(X < value) for each of `values`."""
    up_to: _Numbers | None = None
    """For `empirical`: P(X <= value) for each of `values`. The cdf is linear between them."""
