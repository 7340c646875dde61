"""What a caller should know about how the copula fits its sample."""

from collections.abc import Iterator

from estimation.diagnostics.measures import misfit
from estimation.errors import FitWarning
from estimation.methods.base import Estimate
from estimation.options import PAPERS_FAMILY, FitOptions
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


def fit_warnings(
    sample: RankedSample, options: FitOptions, fit: Estimate, spearman: float
) -> Iterator[FitWarning]:
    in_family = fit.method in PAPERS_FAMILY
    distances = misfit(fit.copula, sample)
    monotone = is_clear(spearman, sample.n)
    if abs(spearman) > (_FAMILY_CEILING if in_family else _EXPANSION_CEILING):
        yield FitWarning(
            "dependence_beyond_family",
            f"The sample's Spearman rho is {spearman:.4g}, "
            + (
                "but this family stops at ±0.75. The fit understates the dependence and its "
                'regions are too wide. Try the method "expansion".'
                if in_family
                else "so one variable is nearly a function of the other. The fit is a valid "
                "copula, but it may be wider than the data."
            ),
        )
    if (in_family and distances.from_family > _FAMILY_MISFIT) or (
        distances.from_fit > _FIT_MISFIT + _FIT_MISFIT_PER_PAIR * sample.n
    ):
        yield FitWarning(
            "poor_fit",
            "The sample differs from the fitted copula by more than chance explains, so the "
            "regions and tail probabilities may mislead. "
            + (
                'Try the method "expansion", which allows for asymmetry, tails and clusters.'
                if in_family
                else "Compare the regions with the nonparametric ones, and try less smoothing."
            ),
        )
    # Least squares sees monotone dependence only. The other methods can rest on any pattern.
    if not monotone and (
        fit.method == "least_squares" or distances.from_independence < _TABLE_DEPENDENCE
    ):
        yield FitWarning(
            "weak_dependence",
            f"The sample's Spearman rho of {spearman:.3f} cannot be told apart from 0, so the "
            "shape of ψ and the regions may be noise. The tests job also looks for dependence "
            "that is not monotone.",
        )
    actual = "negative" if spearman < 0 else "positive"
    if monotone and options.orientation not in ("auto", actual):
        yield FitWarning(
            "orientation_mismatch",
            f"The orientation was set to {options.orientation}, but the sample's dependence is "
            f'{actual} (Spearman {spearman:.3f}). Use the orientation "auto".',
        )
    if options.level is not None and options.method in ("likelihood", "expansion"):
        yield FitWarning(
            "option_ignored",
            f"level sets the sine basis of least_squares. It has no effect on {options.method}.",
        )
