"""For storms, the pairs that are mild in both variables must not set the joint tail."""

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.analysis import analyse
from estimation.methods.expansion.lattice import bin_sample
from estimation.methods.expansion.parametric_start import parametric_start
from estimation.methods.expansion.scaling import copula_on
from estimation.methods.expansion.tails import with_tails
from estimation.methods.warnings import misfit
from estimation.options import FitOptions
from estimation.sample.ranks import rank_pairs
from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from estimation.series.prepare import prepare as pairs_of
from tests.dated import noise, times

NORMAL = stats.multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]])
RARE = 1e-3


def start_of(x, y, corner):
    """P(both beyond RARE) under the parametric start alone."""
    lattice = bin_sample(rank_pairs(x, y))
    scores = with_tails(lattice.scores)
    copula = copula_on(scores, parametric_start(lattice, scores, corner)[0], 0.0)
    return estimation.exceedances(copula, [1 - RARE], [1 - RARE]).probability.both[0]


def both(x, y, tails, extremes):
    copula = analyse(x, y, FitOptions(method="expansion", extremes=extremes)).copula
    at = [[1 - RARE if tail == "high" else RARE] for tail in tails]
    answer = estimation.exceedances(copula, *at, x_tail=tails[0], y_tail=tails[1])
    return answer.probability.both[0]


@pytest.mark.parametrize("seed", range(4))
def test_the_start_does_not_depend_on_how_mild_values_are_paired(seed):
    x, y = NORMAL.rvs(1_500, random_state=seed).T
    mild, other = np.flatnonzero((x < 0.3) & (y < 0.3)), y.copy()
    other[mild[np.argsort(x[mild])]] = np.sort(y[mild])[::-1]
    assert start_of(x, other, (1, 1)) == pytest.approx(start_of(x, y, (1, 1)), rel=0.1)
    assert start_of(x, other, None) != pytest.approx(start_of(x, y, None), rel=0.3)


def test_the_joint_tail_of_gaussian_pairs_is_found():
    true, high = NORMAL.cdf([stats.norm.ppf(RARE)] * 2), ("high", "high")
    found = [both(*NORMAL.rvs(1_500, random_state=seed).T, high, high) for seed in range(9)]
    assert np.median(found) == pytest.approx(true, rel=0.25)


@pytest.mark.parametrize("tails", [("low", "high"), ("high", "low"), ("low", "low")])
def test_a_low_tail_is_the_high_tail_of_the_negated_values(tails):
    x, y = NORMAL.rvs(1_500, random_state=0).T
    x_sign, y_sign = (1 if tail == "high" else -1 for tail in tails)
    expected = both(x, y, ("high", "high"), ("high", "high"))
    assert both(x_sign * x, y_sign * y, tails, tails) == pytest.approx(expected, rel=0.3)


@pytest.mark.parametrize(("kind", "extremes"), [("storms", ("high", "low")), ("blocks", None)])
def test_only_storms_are_censored(kind, extremes):
    when = times("2000", "2012")
    dated = [Series(when, noise(len(when), seed)) for seed in (1, 2)]
    x, y, timeline = pairs_of(*dated, SeriesOptions.of(events={"kind": kind, "y_tail": "low"}))
    assert analyse(x, y, FitOptions(), timeline).options.extremes == extremes


def test_dry_storms_with_a_low_sea_are_rare_and_that_is_no_poor_fit():
    when = times("1980", "2020")
    rain, sea = np.maximum(noise(len(when), 1) - 0.8, 0), noise(len(when), 2, 0.9)
    x, y, timeline = pairs_of(
        Series(when, rain), Series(when, sea), SeriesOptions.of(events="storms")
    )
    fit = analyse(x, y, FitOptions(method="expansion"), timeline)
    whole, judged = (misfit(fit.copula, fit.sample, tails) for tails in (None, ("high", "high")))
    assert judged.in_a_block < whole.in_a_block
    assert "poor_fit" not in [warning.code for warning in fit.warnings]
