"""What a caller should know about how the copula fits its sample."""

from collections.abc import Iterator

from estimation.diagnostics.likelihood import Likelihood
from estimation.diagnostics.measures import Misfit, misfit
from estimation.errors import FitWarning, Remedy
from estimation.methods.base import Estimate
from estimation.options import PAPERS_FAMILY, FitOptions, Method
from estimation.remedies import EXPANSION
from estimation.sample.association import is_clear
from estimation.sample.ranks import RankedSample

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
        yield FitWarning(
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
            remedies=(EXPANSION,) * in_family,
        )
    if fault := _fault(distances, likelihood, n, fit.method) or _spike(fit, n, spearman):
        yield FitWarning(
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
        yield FitWarning(
            "weak_dependence",
            f"The sample's Spearman rho of {spearman:.3f} cannot be told apart from 0, so the "
            "shape of ψ and the regions may be noise. The tests also look for dependence that "
            "is not monotone.",
            value=spearman,
        )
    actual = "negative" if spearman < 0 else "positive"
    if monotone and options.orientation not in ("auto", actual):
        yield FitWarning(
            "orientation_mismatch",
            f"The orientation was set to {options.orientation}, but the sample's dependence is "
            f"{actual} (Spearman {spearman:.3f}).",
            value=spearman,
            remedies=(Remedy("Follow the sample", {"orientation": "auto"}),),
        )
    idle = {
        "level": options.method not in ("least_squares", "auto"),
        "smoothing": fit.method == "parametric",
    }
    if ignored := [name for name in idle if idle[name] and getattr(options, name) is not None]:
        yield FitWarning(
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
