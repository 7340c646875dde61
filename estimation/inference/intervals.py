"""Bootstrap intervals for rho and ψ, and how stable each region is."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InvalidOptionError
from estimation.inference.resampling import Fitted, Progress, replicates
from estimation.methods import estimate
from estimation.methods.base import Estimate
from estimation.options import (
    DEFAULT_RESAMPLES,
    Orientation,
    chosen_seed,
    is_between,
)
from estimation.queries.regions import regions
from estimation.sample.association import measure_rho

_TOO_FEW = (
    "There are too few resamples for this confidence level, so the intervals are too narrow. "
)
_NOTE = (
    "The intervals for spearman, kendall_tau and nonparametric are percentile intervals for the "
    "population's values. The fitted rho and ψ are biased where they meet a bound (no dependence, "
    "or the family's rho of 0.75), so their intervals are widened to span both the percentile "
    "and the bias-reversing basic interval. They cover the true values only where the model "
    "holds, and the band of ψ holds point by point."
)


@dataclass(frozen=True)
class Interval:
    low: float
    high: float


@dataclass(frozen=True)
class RhoIntervals:
    semiparametric: Interval
    nonparametric: Interval
    spearman: Interval
    kendall_tau: Interval


@dataclass(frozen=True, eq=False)
class PsiBand:
    grid: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class RegionStability:
    """frequency[k, l] is the share of replicates whose region held that cell."""

    alpha: float
    frequency: Floats


@dataclass(frozen=True, eq=False)
class Intervals:
    rho: RhoIntervals
    psi: PsiBand
    regions: tuple[RegionStability, ...]
    note: str
    confidence_level: float
    n_resamples: int
    seed: int


def bootstrap_intervals(
    fit: Fitted,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    confidence_level: float = 0.95,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Intervals:
    """Resample the pairs and refit each time. Repeated pairs are ties like any other."""
    if not is_between(confidence_level, 0, 1) or confidence_level in (0, 1):
        raise InvalidOptionError("confidence_level must lie strictly between 0 and 1.")
    seed, sample, alphas, grid_size = (
        chosen_seed(seed),
        fit.sample,
        fit.options.alphas,
        fit.options.grid_size,
    )
    original = estimate(sample, replace(fit.options, method=fit.method))
    # Repeated pairs look like structure, so smoothing chosen afresh would be too light. One
    # orientation keeps the replicates' ψ comparable.
    frame: Orientation = "negative" if original.psi.mirrored else "positive"
    options = replace(
        fit.options, method=fit.method, orientation=frame, smoothing=original.smoothing
    )
    rhos, psis = [], []
    inside = np.zeros((len(alphas), grid_size, grid_size))
    for rng in replicates(n_resamples, seed, progress):
        resample = sample.take(rng.integers(sample.n, size=sample.n))
        refit = estimate(resample, options)
        rhos.append(astuple(measure_rho(resample, refit.copula.rho)))
        # ψ and -ψ give the same copula.
        psis.append(refit.psi.values * (-1 if refit.psi.values @ original.psi.values < 0 else 1))
        inside += [r.mask for r in regions(refit.copula, alphas=alphas, grid_size=grid_size).levels]

    measures = np.array(rhos)
    # One pair of rows in n is a row with its own repeat, which rho_NP counts as a tie.
    measures[:, 1] = np.clip(measures[:, 1] * sample.n / (sample.n - 1), -1.5, 1.5)
    low, high = _percentiles(measures, confidence_level)
    too_few = (n_resamples + 1) * (1 - confidence_level) < 2 - 1e-9
    ceiling = 1.0 if fit.method == "expansion" else 0.75
    low[0], high[0] = np.clip(_widened(low[0], high[0], fit.copula.rho), -ceiling, ceiling)
    band = _psi_band(np.array(psis), original, confidence_level)
    return Intervals(
        rho=RhoIntervals(*map(Interval, low.tolist(), high.tolist())),
        psi=PsiBand(original.psi.grid, band[0], band[1]),
        regions=tuple(map(RegionStability, map(float, alphas), inside / n_resamples)),
        note=_TOO_FEW * too_few + _NOTE,
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        seed=seed,
    )


def _psi_band(replicated: Floats, fit: Estimate, confidence_level: float) -> Floats:
    low, high = _percentiles(replicated, confidence_level)
    values, bound = fit.psi.values, np.minimum(fit.psi.grid, 1 - fit.psi.grid)
    if fit.method == "least_squares":
        # The diagonal measures ψ². Near 0, only on that scale is the error symmetric.
        squares = _widened(low.clip(0) ** 2, high**2, values**2)
        roots: Floats = np.sqrt(squares.clip(0))
        return roots.clip(0, bound)
    band = _widened(low, high, values)
    return band if fit.method == "expansion" else band.clip(-bound, bound)


def _percentiles(values: Floats, confidence_level: float) -> tuple[Floats, Floats]:
    # The k-th of B replicates estimates the k/(B+1) quantile. numpy's default is too narrow.
    tail = (1 - confidence_level) / 2
    low, high = np.quantile(values, [tail, 1 - tail], axis=0, method="weibull")
    return low, high


def _widened(low: Floats, high: Floats, centre: Floats | float) -> Floats:
    return np.array([np.minimum(low, 2 * centre - high), np.maximum(high, 2 * centre - low)])
