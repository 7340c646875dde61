"""The tests' outcomes in plain words."""

from dataclasses import dataclass

from estimation.inference.resampling import Fitted
from estimation.sample.association import Rho

_LEVEL = 0.05


@dataclass(frozen=True)
class Outcome:
    statistic: float
    pvalue: float

    @property
    def rejects(self) -> bool:
        return self.pvalue <= _LEVEL

    def __str__(self) -> str:
        return f"p = {self.pvalue:.3g}"


def summarise(
    fit: Fitted,
    rho: Rho,
    rho_gap: Outcome | None,
    distance: Outcome,
    quadrant: Outcome,
    independence: Outcome,
    n_resamples: int,
) -> str:
    if 1 / (1 + n_resamples) > _LEVEL:
        return (
            f"With {n_resamples} resamples no p-value can reach 0.05, so the tests say nothing. "
            "Use 199 or more."
        )
    sentences = [_on_the_model(fit, rho, rho_gap, distance)]
    if independence.rejects:
        sentences.append(f"The variables depend on each other ({independence}).")
    else:
        sentences.append(f"The data cannot be told apart from independence ({independence}).")
    if quadrant.rejects:
        sentences.append(
            f"The dependence is not {fit.orientation} throughout ({quadrant}), which the method "
            "least_squares assumes."
        )
    else:
        sentences.append(
            f"Nothing speaks against {fit.orientation} quadrant dependence ({quadrant})."
        )
    return " ".join(sentences)


def _on_the_model(fit: Fitted, rho: Rho, rho_gap: Outcome | None, distance: Outcome) -> str:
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
    if fit.method == "expansion":
        advice = "Compare its regions with the nonparametric ones before you rely on them."
    else:
        advice = 'Do not rely on its regions or tails; try the method "expansion".'
        if abs(rho.spearman) > 0.75:
            advice = f"The sample's rho of {rho.spearman:.2f} is beyond the family's 0.75. {advice}"
    return f"The model is rejected at the 5% level: {', and '.join(reasons)}. {advice}"
