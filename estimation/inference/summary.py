"""The tests' outcomes in plain words."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from estimation.inference.resampling import Plan
from estimation.joint import Joint
from estimation.options import PAPERS_FAMILY
from estimation.sample.association import Rho
from estimation.warnings import FitWarning

_LEVEL = 0.05


@dataclass(frozen=True)
class Outcome:
    """One test's result."""

    statistic: float
    """The test statistic."""
    pvalue: float
    """(1 + replicates with a statistic as large) / (1 + n_resamples)."""

    @property
    def rejects(self) -> bool:
        return self.pvalue <= _LEVEL

    def __str__(self) -> str:
        return f"p = {self.pvalue:.3g}"


def doubts_of(plan: Plan) -> tuple[FitWarning, ...]:
    return tuple(plan.doubts("p-values", "the p-values are too small"))


def summarise(
    fit: Joint,
    plan: Plan,
    rho: Rho,
    tests: Mapping[str, Any],
    hidden: Collection[str],
    n_resamples: int,
) -> str:
    """`hidden` names the symmetries that the ties leave no way to test."""
    sentences = [each.message for each in doubts_of(plan)]
    if 1 / (1 + n_resamples) > _LEVEL:
        sentences.append(
            f"With {n_resamples} resamples no p-value can reach 0.05, so the tests say nothing. "
            "Use 199 or more."
        )
    else:
        sentences.append(_on_the_model(fit, rho, tests["rho_gap"], tests["cramer_von_mises"]))
        sentences += _on_the_dependence(fit, tests["independence"], tests["quadrant_dependence"])
        sentences += _on_exchange(tests, hidden)
        sentences.append(_on_the_tails(tests["radial_symmetry"], hidden))
    return " ".join(sentences)


def _on_the_model(fit: Joint, rho: Rho, rho_gap: Outcome | None, distance: Outcome) -> str:
    reasons = []
    if distance.rejects:
        reasons.append(
            f"the sample's copula is further from the fitted one than chance explains ({distance})"
        )
    if rho_gap is not None and rho_gap.rejects:
        reasons.append(
            f"the fitted rho of {rho.semiparametric:.2f} is too far from the nonparametric "
            f"{rho.nonparametric:.2f}, though the two agree inside the family ({rho_gap})"
        )
    if not reasons:
        return (
            f"The model is not rejected at the 5% level ({distance} for its distance from the "
            "sample). That does not prove it right: a small sample hides a small misfit."
        )
    if fit.options.method == "expansion":
        advice = "Compare its regions with the nonparametric ones before you rely on them."
    else:
        advice = 'Do not rely on its regions or tails; try the method "expansion".'
    if fit.options.method in PAPERS_FAMILY and abs(rho.spearman) > 0.75:
        advice = f"The sample's rho of {rho.spearman:.2f} is beyond the family's 0.75. {advice}"
    return f"The model is rejected at the 5% level: {', and '.join(reasons)}. {advice}"


def _on_the_dependence(fit: Joint, independence: Outcome, quadrant: Outcome) -> Iterator[str]:
    if independence.rejects:
        yield f"The variables depend on each other ({independence})."
    else:
        yield f"The data cannot be told apart from independence ({independence})."
    if quadrant.rejects:
        yield (
            f"The dependence is not {fit.orientation} throughout ({quadrant}), which the method "
            "least_squares assumes."
        )
    else:
        yield f"Nothing speaks against {fit.orientation} quadrant dependence ({quadrant})."


def _on_exchange(tests: Mapping[str, Any], hidden: Collection[str]) -> Iterator[str]:
    swapped, mirrored = tests["exchangeability"], tests["mirrored_exchangeability"]
    advice = (
        "the paper's family (least_squares and likelihood) and every named family but tawn "
        'cannot fit: use "expansion", or "parametric" with tawn.'
    )
    if "exchangeability" in hidden:
        yield "The ties leave too little to test exchangeability."
    elif not swapped.rejects:
        yield (
            f"Nothing speaks against exchangeability ({swapped})"
            + ("." if mirrored else ", which the paper's family assumes.")
        )
    elif mirrored:
        yield (
            f"x and y are not exchangeable ({swapped}), which rules out gaussian, student and "
            "frank. Under negative dependence it does not speak against the paper's family."
        )
    else:
        yield f"x and y are not exchangeable ({swapped}), so {advice}"
    if mirrored is None:
        return
    if "mirrored_exchangeability" in hidden:
        yield "The ties leave too little to test that of x and -y, which the mirrored family needs."
    elif mirrored.rejects:
        yield f"x and -y are not exchangeable ({mirrored}), so even when mirrored, {advice}"
    else:
        yield (
            "The paper's family is mirrored here, so it assumes that x and -y are exchangeable, "
            f"and nothing speaks against that ({mirrored})."
        )


def _on_the_tails(radial: Outcome, hidden: Collection[str]) -> str:
    if "radial_symmetry" in hidden:
        return "The ties leave too little to test radial symmetry."
    if not radial.rejects:
        return f"Nothing speaks against radial symmetry, that opposite tails are alike ({radial})."
    return (
        f"The copula is not radially symmetric ({radial}): opposite tails differ, so gaussian, "
        'student and frank cannot fit. "expansion" and the other named families allow for that.'
    )
