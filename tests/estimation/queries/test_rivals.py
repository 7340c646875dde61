from dataclasses import replace

import numpy as np
import pytest

import estimation
from estimation.copulas.families.copula import Rival
from estimation.methods.base import NEAR_AIC, rivals_among
from estimation.queries.contours.warnings import outside_rings
from tests.laws import codes, inside, law
from tests.samples import known

GUMBEL = known("gumbel", theta=1.6)
CLOSE_CALL = replace(law("clayton", theta=1.2), rivals=(Rival(GUMBEL, 0.2),))


def disagreement(answer):
    (warning,) = (each for each in answer.warnings if each.code == "families_disagree")
    return warning


def test_the_rivals_are_the_candidates_near_in_aic():
    draws = estimation.draw(GUMBEL, 30, seed=0)
    fit = estimation.fit(draws.x, draws.y, method="parametric")
    rivals, (best, *others) = rivals_among(fit.candidates), fit.candidates
    near = [each for each in others if each.aic - best.aic <= NEAR_AIC]
    assert 0 < len(near) < len(others)
    for rival, each in zip(rivals, near, strict=True):
        assert rival.aic_distance == each.aic - best.aic
        assert rival.copula == known(each.name, rotation=each.rotation, **each.parameters)
    assert rivals_among(None) == ()


def test_a_close_call_gives_both_answers():
    found = estimation.exceedances(CLOSE_CALL, [0, 2.3], [0, 2.3], events_per_year=1)
    other = estimation.exceedances(law("gumbel", theta=1.6), [2.3], [2.3], events_per_year=1)
    warning = disagreement(found)
    assert warning.value == pytest.approx(other.probability.both[0])
    for years in found.return_period.both[1], other.return_period.both[0]:
        assert f"{years:,.0f} years" in warning.message
    options = [remedy.options for remedy in warning.remedies]
    assert options == [{"families": ["gumbel"], "rotations": [0]}, {"method": "expansion"}]


def test_families_that_agree_on_the_event_are_quiet():
    assert codes(estimation.exceedances(CLOSE_CALL, [0.5], [0.5])) == []
    assert codes(estimation.contours(CLOSE_CALL, kind="both", alphas=[0.7])) == []
    assert codes(estimation.contours(CLOSE_CALL, kind="either", alphas=[0.99])) == []
    assert codes(estimation.contours(CLOSE_CALL, alphas=[0.5])) == []


def test_another_rotation_of_the_chosen_family_can_be_asked_for():
    joint = replace(CLOSE_CALL, rivals=(Rival(known("clayton", theta=1.2, rotation=180), 1),))
    warning = disagreement(estimation.exceedances(joint, [2.3], [2.3]))
    assert "180°" in warning.message
    assert warning.remedies[0].options == {"families": ["clayton"], "rotations": [180]}


@pytest.mark.parametrize("kind", ["both", "kendall"])
def test_an_isoline_is_judged_at_its_events(kind):
    found = estimation.contours(CLOSE_CALL, kind=kind, alphas=[0.999])
    event = found.contours[0].balanced_event
    other = estimation.exceedances(law("gumbel", theta=1.6), [event.x], [event.y]).probability
    assert disagreement(found).value == pytest.approx(getattr(other, kind)[0], rel=1e-3)


@pytest.mark.parametrize("kind", ["highest_density", "isorm"])
def test_a_ring_is_judged_by_what_falls_outside_it(kind):
    found = estimation.contours(CLOSE_CALL, kind=kind, alphas=[0.99, 1 - 1e-6])
    near, far = (contour.lines for contour in found.contours)
    draws = estimation.draw(law("gumbel", theta=1.6), 2**14, seed=0, quasi_random=True)
    counted = 1 - np.mean(inside(near, draws.x, draws.y))
    assert outside_rings(CLOSE_CALL, GUMBEL, near) == pytest.approx(counted, rel=0.1)
    assert outside_rings(CLOSE_CALL, CLOSE_CALL.copula, far) == pytest.approx(1e-6, rel=0.05)
    assert disagreement(found).value == outside_rings(CLOSE_CALL, GUMBEL, far)
