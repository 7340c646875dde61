"""Estimators, minima, and records of a few dozen values."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from estimation.errors import InvalidOptionError
from estimation.margins.distributions import LAWS
from estimation.margins.fitting import fit_margin
from estimation.margins.options import MarginKind, MarginOptions
from estimation.sample.sorted_column import SortedColumn

TIED_LOWS = [41.2, 41.2, 41.2, 41.6, 42.3, 44.0, 45.1, 49.8, 55.4, 57.9, 60.3, 66.7, 72.5, 78.1]
TIED_LOWS += [81.0, 84.6, 90.2, 97.3, 101.5, 122.4]
FLOODS = np.sort(stats.lomax(4, 0, 300).rvs(16, random_state=3))
MINIMA = stats.gumbel_l(100, 10).rvs(40, random_state=0)
RARE = np.array(0.01)


def fitted(values, kind, **options):
    column = SortedColumn(np.sort(np.asarray(values, float)))
    return fit_margin("x", column, MarginOptions(kind, **options))


def warned(fit):
    return {warning.code: warning for warning in fit.warnings}


def l_moment_by_definition(values, order):
    """The mean, over all subsets of that size, of a contrast of their sorted values."""
    contrast = {1: [1], 2: [-1, 1], 3: [1, -2, 1], 4: [-1, 3, -3, 1]}[order]
    return np.mean(np.array(list(combinations(values, order))) @ contrast) / order


@pytest.mark.parametrize("kind", LAWS)
def test_a_fit_by_l_moments_has_the_samples(kind):
    fit = fitted(FLOODS, kind, estimator="l_moments")
    scale = np.log10 if kind == "log_pearson3" else np.asarray
    three = kind in ("gev", "pearson3", "log_pearson3", "generalized_pareto")
    # This sample comes close to 0, which is then the Pareto law's beginning.
    three &= fit.parameters.location != 0

    def own(order):
        def term(u):
            weight = np.polynomial.Legendre.basis(order - 1, [0, 1])(u)
            return scale(fit.margin.quantile(np.array(u))) * weight

        return quad(term, 0, 1, epsrel=1e-6)[0]

    for order in [1, 2] + [3] * three + [4] * (kind == "student"):
        assert own(order) == pytest.approx(l_moment_by_definition(scale(FLOODS), order), rel=1e-4)
    assert (fit.estimator, "irregular_likelihood" in warned(fit)) == ("l_moments", False)


def test_moments_are_those_that_agencies_prescribe():
    fit, logs = fitted(FLOODS, "log_pearson3", estimator="moments"), np.log10(FLOODS)
    expected = [logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)]
    assert list(vars(fit.parameters).values()) == pytest.approx(expected)
    assert fit.estimator == "moments"


def test_moments_that_leave_a_value_outside_are_kept_and_warned_of():
    column = SortedColumn(np.array([1.0, *range(50, 68), 400]))
    options = MarginOptions("pearson3", estimator="moments")
    # That end does not touch maxima.
    assert "margin_end_point" not in warned(fit_margin("x", column, options))
    fit = fit_margin("x", column, options, "low")
    assert fit.lower > 1
    assert (fit.log_likelihood, fit.aic) == (None, None)
    assert warned(fit)["margin_end_point"].value == fit.lower


def test_a_likelihood_without_a_maximum_gives_way_to_l_moments():
    fit = fitted(TIED_LOWS, "gev")
    assert fit.margin.upper_quantile(RARE) == pytest.approx(158, abs=0.5)
    assert fit.estimator == "l_moments"
    (remedy,) = warned(fit)["irregular_likelihood"].remedies
    asked = fitted(TIED_LOWS, **remedy.options["margins"]["x"])
    assert (asked.parameters, "irregular_likelihood" in warned(asked)) == (fit.parameters, False)


@pytest.mark.parametrize("kind", ["gev", "parametric"])
@pytest.mark.parametrize("step", [0.01, 0.1, 0.3])
def test_nearly_tied_lows_give_no_absurd_level_either(kind, step):
    values = TIED_LOWS + step * np.arange(20).clip(0, 3)
    assert 125 < fitted(values, kind).margin.upper_quantile(RARE) < 300


@pytest.mark.parametrize("kind", MarginKind.__args__[1:])
@pytest.mark.parametrize("values", [TIED_LOWS, 170 - np.array(TIED_LOWS)], ids=["lows", "highs"])
def test_no_kind_is_absurd_on_a_record_with_a_tied_end(kind, values):
    fit = fitted(values, kind)
    assert 110 < fit.margin.upper_quantile(RARE) < 600
    assert np.isfinite(fit.margin.log_pdf(np.array(values))).all()


@pytest.mark.parametrize("kind", ["smooth", "gev", "gumbel", "log_pearson3"])
def test_a_level_that_rests_on_one_value_is_named(kind):
    values = stats.gumbel_r(100, 30).ppf(np.arange(1, 25) / 25)
    assert not warned(fitted(values, kind))
    fit = fitted(np.append(values, 1_500), kind)
    assert warned(fit)["uncertain_tail"].value == fit.margin.upper_quantile(RARE)


def test_minima_on_a_law_of_maxima_are_warned_of_and_mirrored():
    warning = warned(fitted(MINIMA, "gumbel"))["wrong_skew"]
    fit = fitted(MINIMA, **warning.remedies[0].options["margins"]["x"])
    law = stats.gumbel_l(*stats.gumbel_l.fit(MINIMA))
    assert fit.margin.quantile(RARE) == pytest.approx(law.ppf(0.01), rel=1e-5)
    assert fit.parameters.location == pytest.approx(-law.args[0], rel=1e-5)
    assert (fit.mirrored, fit.margin.parameters()["mirrored"], warned(fit)) == (True, True, {})
    assert "wrong_skew" in warned(fitted(200 - MINIMA, "gumbel", mirrored=True))


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("gev", {"lower": 0, "estimator": "l_moments"}),
        ("weibull", {"upper": 130}),
        ("generalized_pareto", {}),
        ("generalized_pareto", {"threshold": 97, "lower": -5}),
    ],
)
def test_a_mirrored_margin_is_that_of_the_negated_values(kind, options):
    fit = fitted(MINIMA, kind, mirrored=True, **options)
    negated = fitted(-MINIMA, **vars(MarginOptions(kind, mirrored=True, **options).of_negated()))
    levels = np.array([0.001, 0.3, 0.9])
    np.testing.assert_allclose(fit.margin.quantile(levels), -negated.margin.upper_quantile(levels))
    assert vars(fit.parameters) == pytest.approx(vars(negated.parameters))


@pytest.mark.parametrize("kind", ["empirical", "smooth", "weibull", "lognormal", "log_pearson3"])
def test_mirroring_changes_nothing_where_it_does_not_apply(kind):
    fit = fitted(MINIMA, kind, mirrored=True)
    assert fit.margin.parameters() == fitted(MINIMA, kind).margin.parameters()
    assert not fit.mirrored


def test_parametric_tries_the_laws_of_minima_if_mirrored():
    mirrored = {c.kind: c.mirrored for c in fitted(MINIMA, "parametric", mirrored=True).candidates}
    assert (mirrored["gumbel"], mirrored["weibull"]) == (True, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "gev", "estimator": "moments"}, "only to pearson3"),
        ({"kind": "gev", "estimator": "bayes"}, "must be one of"),
        ({"kind": "smooth", "estimator": "l_moments"}, "does not apply"),
        ({"kind": "gev", "estimator": "l_moments", "parameters": {}}, "cannot go with"),
        ({"kind": "gev", "mirrored": "yes"}, "true or false"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InvalidOptionError, match=message):
        MarginOptions.from_field("x", options)
