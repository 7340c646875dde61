"""Quantiles and expected shortfalls of a weighted sum of the two variables.

The shortfall beyond a quantile q with a tail of probability p is q + E[(S - q)+] / p (Rockafellar
and Uryasev, 2002). Plain draws would seldom reach a far tail, and on a heavy one their mean has no
variance. So their normal scores are spread three times as wide, with weights that undo this. They
are randomly shifted copies of an even lattice, whose scatter gives the standard errors.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from scipy.special import boxcox, ndtr, ndtri

from estimation.arrays import Floats, in_blocks
from estimation.declarations import GappyFloats, Limits, WrittenAs, check_integer, is_between
from estimation.errors import InvalidOptionError
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.options import (
    MAX_DRAWS,
    GivenSeed,
    Probabilities,
    Scale,
    Seed,
    check_levels,
    chosen_seed,
)
from estimation.queries.counting import Counting
from estimation.queries.observed import about_a_count, about_the_tail, count_beyond
from estimation.queries.points import checked_finite
from estimation.queries.request import EXAMPLE_JOINT, Cost, Request
from estimation.queries.warnings import about_event
from estimation.results import Answer, Columns
from estimation.sample.serial import row_order, spell_warnings
from estimation.series.options import Tail
from estimation.warnings import FitWarning, Remedy, warn

DEFAULT_SUM_DRAWS = 100_000
LEAST_SUM_DRAWS = 100
_COPIES = 20
_GOLDEN = (np.sqrt(5) - 1) / 2
_WIDENING = 3.0
# Doubles near 1 are too coarse beyond this, so there a value is replaced by its tail's mean.
_LAST_TAIL = 1e-13
_FEW_DRAWS = 100
# A sample with this many sums beyond a quantile should have one past their mean.
_SUMS_TO_TELL = 5


@dataclass(frozen=True)
class Weights:
    """What each variable is multiplied by."""

    x: float = 1
    """The weight of x, of any sign."""
    y: float = 1
    """The weight of y, of any sign."""


@dataclass(frozen=True, eq=False, repr=False)
class Sums(Answer):
    """One value for each probability. Standard errors are those of the simulation, not the fit."""

    probabilities: Floats
    """The probabilities asked for."""
    quantiles: Floats
    """The sum's quantiles: its value at risk."""
    quantile_standard_errors: Floats
    """Their standard errors."""
    expected_shortfalls: GappyFloats
    """The sum's mean beyond each quantile. Null where that is infinite."""
    expected_shortfall_standard_errors: GappyFloats
    """Their standard errors."""
    n: int
    """The number of draws that were made."""
    seed: Seed
    """The seed that was used."""

    def _summary(self) -> Columns:
        return [column for column in self._columns() if "standard_error" not in column[0]]


@dataclass(frozen=True, kw_only=True)
class SumsRequest(Request[Sums]):
    """A weighted sum of the two variables, and the probabilities at which to read it."""

    example: ClassVar = {"model": EXAMPLE_JOINT, "probabilities": [0.995], "seed": 1}
    scale: Scale = "data"
    """A sum is in the data's units, and needs margins."""
    weights: Annotated[Mapping[str, float] | None, WrittenAs(Weights)] = None
    """What each variable is multiplied by."""
    probabilities: Probabilities
    """P(sum <= quantile) for each quantile, with either tail: 0.995, or 0.005."""
    tail: Tail = "high"
    """`high` for the sum's mean above each quantile, or `low` for its mean below."""
    n: Annotated[int, Limits(LEAST_SUM_DRAWS)] = DEFAULT_SUM_DRAWS
    """The number of draws."""
    seed: GivenSeed = None
    """The same seed gives the same answer. Without one, each call differs."""

    def cost(self) -> Cost:
        return Cost(self.n, True, "sample", ("n", self.n * (self.n > DEFAULT_SUM_DRAWS)))

    def answer(self, joint: Joint) -> Sums:
        factors, seed = _checked_weights(self.weights), chosen_seed(self.seed)
        check_levels("probabilities", self.probabilities)
        check_integer("n", n := self.n, LEAST_SUM_DRAWS, MAX_DRAWS)
        joint.require_margins("A sum")
        levels, high = np.array(self.probabilities), self.tail == "high"
        totals, shares = _weighted_draws(
            joint, factors, -(-n // _COPIES), np.random.default_rng(seed)
        )
        # On a unit scale, so that no square overflows.
        unit = max(
            float(np.abs(np.quantile(totals, [0.4, 0.6])).max()),
            np.abs(totals).max() * 1e-100,
            1e-300,
        )
        totals /= unit

        quantiles = _quantiles(totals.ravel(), shares.ravel() / _COPIES, levels)
        by_copy = np.array([_quantiles(*copy, levels) for copy in zip(totals, shares, strict=True)])
        sign, beyond = (1, 1 - levels) if high else (-1, levels)
        excess = np.array(
            [(np.maximum(sign * (totals - q), 0) * shares).sum(axis=1) for q in quantiles]
        )
        shortfalls = quantiles + sign * excess.T / beyond
        means, errors = unit * shortfalls.mean(axis=0), unit * _standard_error(shortfalls)

        rarest = float(np.minimum(levels, 1 - levels).min())
        warnings = [*about_event(joint, rarest, rarest)]
        warnings += _about_levels(totals, quantiles, beyond, high)
        for name, factor in factors.items():
            side = (factor > 0) == high
            warnings += about_the_tail(joint, name, side, beyond.min()) if factor else ()
            if factor and (shape := joint.margin(name).tail_shape(high=side)) >= 1:
                means, errors = np.full(len(levels), sign * np.inf), np.full(len(levels), np.nan)
                message = (
                    f"The tail of ${name} is too heavy to have a mean. The shortfall is infinite."
                )
                warnings.append(warn("infinite_shortfall", message, name, float(shape)))
        warnings[:0] = _about_the_record(joint, factors, unit * quantiles, means, beyond, high)
        return Sums(
            levels,
            unit * quantiles,
            unit * _standard_error(by_copy),
            means,
            errors,
            totals.size,
            seed,
            warnings=tuple(warnings),
        )


def _checked_weights(weights: Mapping[str, float] | None) -> dict[str, float]:
    given = {} if weights is None else weights
    factors = {"x": 1.0, "y": 1.0, **given} if isinstance(given, Mapping) else {}
    if len(factors) != 2 or not all(is_between(w, -1e300, 1e300) for w in factors.values()):
        raise InvalidOptionError('weights must be finite numbers by name, as in {"x": 1, "y": 2}.')
    if not any(factors.values()):
        raise InvalidOptionError("At least one of the weights must differ from 0.")
    return factors


def _weighted_draws(
    joint: Joint, factors: Mapping[str, float], size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The sum at each draw, and the probability that the draw stands for. A row is one copy."""
    lattice = np.arange(size) * np.array([[1 / size], [_GOLDEN]])
    shifted = (lattice[:, None] + rng.random((2, _COPIES, 1))) % 1
    (u, u_weights), (w, w_weights) = (_towards_the_tails(even.ravel()) for even in shifted)
    ranks = {"x": u, "y": in_blocks(joint.copula.quantile_v_given_u, u, w)}
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [w * _values(joint.margin(name), ranks[name]) for name, w in factors.items() if w]
        totals = checked_finite("the sum", np.sum(parts, axis=0))
    return totals.reshape(_COPIES, size), (u_weights * w_weights).reshape(_COPIES, size) / size


def _towards_the_tails(even: Floats) -> tuple[Floats, Floats]:
    """Map even points in [0, 1) to ranks with wider normal scores, and weigh each by the slope."""
    scores = _WIDENING * ndtri(even.clip(1e-12, 1 - 1e-12))
    weights = _WIDENING * np.exp(-(scores**2) / 2 * (1 - _WIDENING**-2))
    return ndtr(scores).clip(2**-53, 1 - 2**-53), weights


def _values(margin: Margin, ranks: Floats) -> Floats:
    values = margin.quantile(ranks.clip(_LAST_TAIL, 1 - _LAST_TAIL))
    for high, last in (False, ranks < _LAST_TAIL), (True, ranks > 1 - _LAST_TAIL):
        if 0 < (shape := margin.tail_shape(high=high)) < 1:
            # The mean of a Pareto tail, whose scale two of its quantiles give.
            invert = margin.upper_quantile if high else margin.quantile
            start, further = invert(np.array([_LAST_TAIL, _LAST_TAIL / 2]))
            values[last] = start + (further - start) / boxcox(2, shape) / (1 - shape)
    return values


def _quantiles(totals: Floats, shares: Floats, levels: Floats) -> Floats:
    """Each counted from its nearer end, where the weights are most accurate."""
    order = np.argsort(totals)
    totals, shares = totals[order], shares[order]
    from_below = np.interp(levels, np.cumsum(shares) - shares / 2, totals)
    from_above = np.interp(1 - levels, np.cumsum(shares[::-1]) - shares[::-1] / 2, totals[::-1])
    return np.where(levels < 0.5, from_below, from_above)


def _standard_error(by_copy: Floats) -> Floats:
    errors: Floats = by_copy.std(axis=0, ddof=1) / np.sqrt(_COPIES)
    return errors


def _about_levels(
    totals: Floats, quantiles: Floats, beyond: Floats, high: bool
) -> Iterator[FitWarning]:
    if (few := min(min((totals >= q).sum(), (totals <= q).sum()) for q in quantiles)) < _FEW_DRAWS:
        message = f"Only {few} draws lie beyond a quantile, so it and its standard error are rough."
        more = Remedy("Make more draws", {"n": max(DEFAULT_SUM_DRAWS, 4 * totals.size)})
        remedies = (more,) if more.options["n"] <= MAX_DRAWS else ()
        yield warn("rough_answer", message, None, float(few), remedies)
    if (widest := float(beyond.max())) > 0.5:
        message = (
            f"A shortfall is the mean over {100 * widest:.4g}% of all outcomes. A probability is "
            "P(sum <= quantile), so the worst 1% is 0.99 of the high tail and 0.01 of the low one."
        )
        other = Remedy("Take the other tail", {"tail": "low" if high else "high"})
        yield warn("wide_tail", message, None, widest, (other,))


@np.errstate(over="ignore", invalid="ignore")
def _about_the_record(
    joint: Joint,
    factors: Mapping[str, float],
    quantiles: Floats,
    shortfalls: Floats,
    beyond: Floats,
    high: bool,
) -> Iterator[FitWarning]:
    """Hold the answer against the sample's own sums. A model knows only how far those can reach."""
    sign, ends = (
        1 if high else -1,
        [(seen.least, seen.greatest) for seen in joint.observed.values()],
    )
    if len(ends) < len(factors) or not joint.n:
        return
    weights = np.array([factors["x"], factors["y"]])
    if joint.sample:
        sums = np.sort(weights @ np.array(joint.pairs))
        sides: Any = {f"{n}_tail": "high" if (w > 0) == high else "low" for n, w in factors.items()}
        # The sum of two point masses has one too, and is passed less often than its level says.
        due, edges = joint.n * beyond, (np.nextafter(quantiles, -np.inf), quantiles)
        seen = due.clip(*np.sort([count_beyond(sums, each, high) for each in edges], axis=0))
        runs = Counting(**sides).run_length(joint)
        yield from about_a_count(
            joint, seen, due, runs, lambda k: f"the sum {quantiles[k]:.6g}", None
        )
        yield from spell_warnings(row_order(joint.sample, dated=bool(joint.record)))
    else:
        sums = np.sort(weights[:, None] * ends).sum(axis=0)
    extreme = sums[-1 if high else 0]
    if (
        past := np.flatnonzero(np.isfinite(shortfalls) & (sign * shortfalls > sign * extreme))
    ).size:
        at = past[beyond[past].argmax()]
        message = (
            f"The shortfall {shortfalls[at]:.4g} is past every sum in the sample, which reach no "
            f"further than {extreme:.4g}. It rests on the fitted tails, and its standard error is "
            "only that of the simulation."
        )
        is_contradicted = joint.n * beyond[at] >= _SUMS_TO_TELL
        yield warn(
            "beyond_sample",
            message,
            None,
            shortfalls[at],
            (),
            "serious" if is_contradicted else None,
        )
