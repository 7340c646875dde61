"""Measure how the copula misses its sample, and warn of that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import kl_div

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.methods.base import Estimate
from estimation.methods.expansion.parametric_start import CENSORED_BELOW
from estimation.methods.log_likelihood import Likelihood, mean_densities
from estimation.options import PAPERS_FAMILY, FitOptions, Method
from estimation.sample.association import is_clear
from estimation.sample.blocks import block_counts, edges_around_runs, overlaps
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample
from estimation.warnings import EXPANSION, FitWarning, Remedy, warn

_FAMILY_CEILING = 0.75
_EXPANSION_CEILING = 0.99
# Limits of the chi-square distances, set by simulation (benchmarks/calibration.py). The distance
# from the fit includes the estimator's own bias, so its limit grows with n.
_TABLE_DEPENDENCE = 40.0
_FAMILY_MISFIT = 32.0
_FIT_MISFIT = 50.0
_FIT_MISFIT_PER_PAIR = 0.05
# A named family is not smoothed, so it has next to no bias.
_NAMED_MISFIT_PER_PAIR = 0.005
_BLOCK_MISFIT = 12.0
# What a share of independence must add to the log-likelihood: more than noise and the bias of
# least squares give it under independence, and a good part of all that the fit has gained.
_EMPTIED = 2.0
_EMPTIED_PER_PAIR = 0.01
_EMPTIED_SHARE = 0.7
# Tawn's likelihood grows without limit on a ridge through a few pairs. A theta this large is such
# a ridge, unless the sample is large or itself that narrow.
_SPIKE_THETA, _SPIKE_PAIRS, _SPIKE_RHO = 8.0, 100, 0.9
_MISFIT_EDGES = np.array([0, 0.08, 0.25, 0.5, 0.75, 0.92, 1])
# A run with this share of the ranks is worth a look of its own.
_HEAVY_RUN = 0.05
# A block's count may be this many times what the fit expects, or as far below, however sure.
_TOLERATED_RATIO = 1.5


@dataclass(frozen=True)
class Misfit:
    """Chi-square distances of a 6 x 6 table of the sample from three tables.

    `in_a_block` is the largest deviance from the fit of one cell of the table whose edges avoid
    the runs of heavy ties. Spread over its neighbours, a rare block would go unseen.
    """

    from_fit: float
    from_family: float
    from_independence: float
    in_a_block: float


def fit_warnings(
    sample: RankedSample,
    options: FitOptions,
    fit: Estimate,
    spearman: float,
    likelihood: Likelihood,
) -> Iterator[FitWarning]:
    """`sample` is without its copies, which would make noise look like evidence."""
    in_family = fit.method in PAPERS_FAMILY
    n, distances = sample.n, misfit(fit.copula, sample, options.extremes)
    monotone = is_clear(spearman, n)
    if abs(spearman) > (_FAMILY_CEILING if in_family else _EXPANSION_CEILING):
        yield warn(
            "dependence_beyond_family",
            f"The sample's Spearman rho is {spearman:.4g}, "
            + (
                "but this family stops at ±0.75. The fit understates the dependence and its "
                "regions are too wide."
                if in_family
                else "so one variable is nearly a function of the other. The fit is a valid "
                "copula, but it may be wider than the data."
            ),
            value=spearman,
            remedies=(EXPANSION,) * (abs(spearman) <= _EXPANSION_CEILING),
            severity="serious" if in_family else "note",
        )
    if fault := _fault(distances, likelihood, n, fit.method) or _spike(fit, n, spearman):
        yield warn(
            "poor_fit",
            f"{fault}, so the regions and tail probabilities may mislead. "
            + (
                "Compare the regions with the nonparametric ones, and try less smoothing."
                if fit.method == "expansion"
                else 'Try the method "expansion", which allows for asymmetry, tails and clusters.'
            ),
            remedies=(EXPANSION,) * (fit.method != "expansion"),
        )
    # Least squares sees monotone dependence only. The other methods can rest on any pattern.
    if not monotone and (
        fit.method == "least_squares" or distances.from_independence < _TABLE_DEPENDENCE
    ):
        yield warn(
            "weak_dependence",
            f"The sample's Spearman rho of {spearman:.3f} cannot be told apart from 0, so the "
            "shape of ψ and the regions may be noise. The tests also look for dependence that "
            "is not monotone.",
            value=spearman,
        )
    actual = "negative" if spearman < 0 else "positive"
    if monotone and options.orientation not in ("auto", actual):
        yield warn(
            "orientation_mismatch",
            f"The orientation was set to {options.orientation}, but the sample's dependence is "
            f"{actual} (Spearman {spearman:.3f}).",
            value=spearman,
            remedies=(Remedy("Follow the sample", {"orientation": "auto"}),),
        )
    if monotone and options.rotations and fit.orientation != actual:
        message = (
            f"The sample's dependence is {actual} (Spearman {spearman:.3f}), and the rotations "
            "that were asked for cannot follow it."
        )
        every = Remedy("Try every rotation", {"rotations": None})
        yield warn("orientation_mismatch", message, value=spearman, remedies=[every])
    idle = {
        "level": options.method not in ("least_squares", "auto"),
        "smoothing": fit.method == "parametric",
    }
    if ignored := [name for name in idle if idle[name] and getattr(options, name) is not None]:
        yield warn(
            "option_ignored",
            f"The method {fit.method} has no use for {' or '.join(ignored)}.",
            remedies=(Remedy(f"Leave out {' and '.join(ignored)}", dict.fromkeys(ignored)),),
        )


def _fault(distances: Misfit, likelihood: Likelihood, n: int, method: Method) -> str | None:
    """The most telling sign of a poor fit, if there is one."""
    if distances.in_a_block > _BLOCK_MISFIT:
        return "The fit gives a combination of tied values far from its share of the sample"
    if likelihood.gain_from_independence > max(
        _EMPTIED + _EMPTIED_PER_PAIR * n, _EMPTIED_SHARE * likelihood.total
    ):
        return (
            "The fit leaves nearly empty a part of the square where the sample has pairs, and can "
            "predict worse than independence"
        )
    per_pair = _NAMED_MISFIT_PER_PAIR if method == "parametric" else _FIT_MISFIT_PER_PAIR
    if (method in PAPERS_FAMILY and distances.from_family > _FAMILY_MISFIT) or (
        distances.from_fit > _FIT_MISFIT + per_pair * n
    ):
        return "The sample differs from the fitted copula by more than chance explains"
    return None


def _spike(fit: Estimate, n: int, spearman: float) -> str | None:
    if fit.method != "parametric" or n > _SPIKE_PAIRS or abs(spearman) > _SPIKE_RHO:
        return None
    model = fit.copula.parameters()
    if model["kind"] != "tawn" or model["theta"] < _SPIKE_THETA:
        return None
    return "The chosen tawn copula is a sharp ridge through a few pairs, which chance often gives"


def misfit(copula: Copula, sample: RankedSample, extremes: Sequence[str] | None = None) -> Misfit:
    """With the `extremes` of storms, `in_a_block` leaves out what is mild in both variables."""
    edges = rank_edges(sample.n, _MISFIT_EDGES)
    observed, widths = cell_counts(sample, edges), edges[1:] - edges[:-1]
    independent = widths[:, None] * widths / sample.n
    if any(c.has_ties and c.run_sizes.max() > _HEAVY_RUN * c.n for c in (sample.x, sample.y)):
        fitted, in_a_block = _fitted_to_blocks(copula, sample, edges, extremes)
    else:
        fitted, in_a_block = sample.n * copula.cell_probabilities(edges / sample.n), 0.0
    tables = np.array(
        [
            fitted,
            _nearest_in_family(observed, independent),
            _nearest_in_family(observed[:, ::-1], independent[:, ::-1])[:, ::-1],
            independent,
        ]
    )
    # The additions keep stray pairs in a nearly empty cell from deciding alone.
    terms = (observed - tables) ** 2 / (tables + 0.1 * independent + 0.5)
    from_fit, *from_family, from_independence = terms.sum(axis=(1, 2)).tolist()
    return Misfit(from_fit, min(from_family), from_independence, in_a_block)


def _fitted_to_blocks(
    copula: Copula, sample: RankedSample, edges: Ints, extremes: Sequence[str] | None
) -> tuple[Floats, float]:
    """The copula's table with each block spread evenly, as the sample's is; and `in_a_block`."""
    x_edges, y_edges = edges_around_runs(sample.x, edges), edges_around_runs(sample.y, edges)
    densities = mean_densities(copula, x_edges / sample.n, y_edges / sample.n)
    table = overlaps(x_edges, edges).T @ densities @ overlaps(y_edges, edges) / sample.n
    observed = block_counts(sample, x_edges, y_edges)
    independent = np.outer(np.diff(x_edges), np.diff(y_edges)) / sample.n
    # As in the table, a stray pair in a nearly empty block does not decide.
    expected = independent * densities + 0.1
    nearest = observed.clip(expected / _TOLERATED_RATIO, expected * _TOLERATED_RATIO)
    is_judged = nearest != observed
    if extremes:
        x_mild, y_mild = (
            (bounds[1:] if tail == "high" else sample.n - bounds[:-1]) <= CENSORED_BELOW * sample.n
            for bounds, tail in zip((x_edges, y_edges), extremes, strict=True)
        )
        is_judged &= ~np.outer(x_mild, y_mild)
    return table, 2 * float((kl_div(observed, expected) * is_judged).max())


def _nearest_in_family(observed: Floats, independent: Floats) -> Floats:
    """The table of density 1 ± ψ'(u) ψ'(v), with ψ' from the leading eigenvector of the excess."""
    spread = np.sqrt(independent + 1e-9)
    excess = (observed - independent) / spread
    weights, vectors = lapack.dsyev((excess + excess.T) / 2)[:2]
    leading = 0 if -weights[0] > weights[-1] else -1
    weight = float(weights[leading])
    slopes = vectors[:, leading] * np.sqrt(abs(weight) / spread.diagonal())
    slopes = np.minimum(np.maximum(slopes, -1.0), 1.0)
    table: Floats = independent * (1 + slopes[:, None] * (slopes if weight > 0 else -slopes))
    return table
