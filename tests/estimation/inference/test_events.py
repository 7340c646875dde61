import math

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.errors import UnsuitableMarginError
from estimation.inference import margin_errors
from estimation.inference.margin_errors import MarginErrors
from estimation.margins.fitting import refit_margin
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn
from tests.samples import known, series

GEV = stats.genextreme(-0.1, 100, 30)


def maxima(n, seed=0, law=GEV):
    draws = estimation.draw(known("gumbel", theta=2), n, seed=seed)
    return law.ppf(draws.x), law.ppf(draws.y)


def ask(fit, x, y, n_resamples=19, resampling="rows", **question):
    points = {"x": x, "y": y, "scale": "data", "events_per_year": 2} | question
    return estimation.bootstrap_intervals(
        fit,
        n_resamples=n_resamples,
        confidence_level=0.9,
        seed=0,
        resampling=resampling,
        exceedances=points,
    )


def replicated(values, kind, threshold, *, high=True, runs=600):
    column, options, rng = (
        SortedColumn(np.sort(values)),
        MarginOptions(kind),
        np.random.default_rng(0),
    )
    errors = MarginErrors(refit_margin(column, options), options, column)
    replicates = (errors.replicate(rng.integers(column.n, size=column.n), rng) for _ in range(runs))
    found = [each.probabilities(np.array([threshold]), high) for each in replicates]
    return np.quantile(found, [0.1, 0.9])


def test_a_normal_margin_gets_the_exact_interval_of_the_noncentral_t():
    values = np.random.default_rng(1).normal(size=20)
    t = math.sqrt(20) * (2 - values.mean()) / values.std(ddof=1)
    shifts = math.sqrt(20) * stats.norm.isf(replicated(values, "normal", 2.0))
    np.testing.assert_allclose(stats.nct.cdf(t, 19, shifts), [0.1, 0.9], atol=0.035)


@pytest.mark.parametrize("high", [True, False])
def test_a_count_gets_about_jeffreys_interval(high):
    count = 6 if high else 54
    found = replicated([0.0] * 54 + [1.0] * 6, "empirical", 0.0, high=high)
    np.testing.assert_allclose(
        found, stats.beta.ppf([0.1, 0.9], count + 0.5, 60.5 - count), atol=0.01
    )


def test_a_mass_of_a_smooth_margin_is_uncertain_on_both_sides():
    rain = np.append(np.zeros(120), stats.expon.ppf(np.arange(1, 81) / 81))
    found = replicated(rain, "smooth", 0.0, runs=100)
    np.testing.assert_allclose(found, stats.beta.ppf([0.1, 0.9], 80.5, 120.5), atol=0.015)


@pytest.mark.parametrize(
    ("method", "margins", "resampling", "tail"),
    [
        ("least_squares", None, "rows", "high"),
        ("likelihood", "gumbel", "blocks", "low"),
        ("expansion", "smooth", "blocks", "high"),
        ("auto", {"x": "smooth"}, "rows", "low"),
        ("parametric", "parametric", "rows", "high"),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e300, 1e-300])
def test_intervals_hold_the_answer_and_carry_its_warnings(method, margins, resampling, tail, unit):
    fit = estimation.fit(*np.array(maxima(60)) * unit, method=method, margins=margins)
    x, y = GEV.ppf([[0.5, 0.9], [0.6, 0.2]]) * unit
    answer = estimation.exceedances(fit.joint, x, y, events_per_year=2, y_tail=tail)
    found = ask(fit, x, y, 7, resampling, y_tail=tail).exceedances
    assert found.warnings == answer.warnings
    for kind, estimates in vars(answer.probability).items():
        for interval, value in zip(getattr(found.probability, kind), estimates, strict=True):
            assert 0 <= interval.low <= value <= interval.high <= 1
            assert 0 < interval.high - interval.low < 0.6
    for probability, period in zip(found.probability.both, found.return_period.both, strict=True):
        assert (period.low, period.high) == pytest.approx(
            (0.5 / probability.high, 0.5 / probability.low)
        )


def test_on_the_copula_scale_only_the_copula_is_uncertain():
    fit = estimation.fit(*maxima(100), method="parametric", families=["gumbel"], margins="gev")
    result = ask(fit, [0.5], [0.5], scale="copula", events_per_year=None)
    found, theta = result.exceedances.probability, result.parameters["theta"]
    assert (found.x[0].low, found.x[0].high, result.exceedances.return_period) == (0.5, 0.5, None)
    # The same at the median for Gumbel's copula and its survival form.
    low, own, high = 0.5**2 ** (1 / np.array([theta.low, *fit.copula.values, theta.high]))
    expected = min(low, own**2 / high), max(high, own**2 / low)
    assert (found.both[0].low, found.both[0].high) == pytest.approx(expected, abs=0.01)


def test_a_threshold_past_the_fitted_end_is_not_ruled_out_and_the_note_says_so():
    fit = estimation.fit(*maxima(40, law=stats.genextreme(0.4)), margins="gev")
    result = ask(fit, [fit.margins.x.upper + 0.01, 1e9], [0.0, 0.0])
    near, far = result.exceedances.probability.both
    assert near.low == far.low == far.high == 0 < near.high
    assert [period.high for period in result.exceedances.return_period.both] == [math.inf] * 2
    assert math.isnan(result.exceedances.probability.y_given_x[1].low)
    assert "from 0 to 0" in result.note
    assert "upper end is endless" in result.note


@pytest.mark.parametrize("every", [5, 1])
def test_resamples_that_a_margin_cannot_hold_are_counted(monkeypatch, every):
    calls = []

    def refusing(column, options):
        calls.append(column)
        if len(calls) % every == 0:
            raise UnsuitableMarginError("No.")
        return refit_margin(column, options)

    monkeypatch.setattr(margin_errors, "refit_margin", refusing)
    fit = estimation.fit(*maxima(40), margins={"x": "gumbel"})
    if every == 1:
        with pytest.raises(UnsuitableMarginError, match="Most resamples"):
            ask(fit, [120], [120], 10)
    else:
        result = ask(fit, [120], [120], 10)
        assert result.exceedances.n_resamples == 8
        assert "2 resamples were left out" in result.note


def test_one_persistent_column_is_enough_to_doubt_the_margins():
    rng = np.random.default_rng(0)
    fit = estimation.fit(series(2_000, 0.8, rng), rng.normal(size=2_000), margins="normal")
    rows, blocks = (ask(fit, [0.0], [0.0], 99, way) for way in ("rows", "blocks"))
    assert "exceedances should not be trusted" in rows.note
    assert "trusted" not in blocks.note + ask(fit, [0.5], [0.5], 1, scale="copula").note
    (narrow,), (wide,) = (each.exceedances.probability.x for each in (rows, blocks))
    # The variance of an AR(1) series' mean is (1 + 0.8) / (1 - 0.8) times that of independent rows.
    assert (wide.high - wide.low) / (narrow.high - narrow.low) == pytest.approx(3, rel=0.3)


def test_asking_for_exceedances_leaves_the_other_intervals_as_they_are():
    fit = estimation.fit(*maxima(40))
    alone = estimation.bootstrap_intervals(fit, n_resamples=19, confidence_level=0.9, seed=0)
    assert ask(fit, [120], [120]).rho == alone.rho


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"x": [1]}, "exceedances needs y"),
        ({"x": [], "y": []}, "point|empty"),
        ({"x": [0.5], "y": [0.5], "tail": "low"}, "no field 'tail'"),
        ({"x": [0.5], "y": [0.5], "scale": "log"}, "scale must be one of"),
        ({"x": [120], "y": [120]}, r"x\[0\]"),
        ({"x": [1e9], "y": [120], "scale": "data"}, "has no tail"),
        ([0.5, 0.5], "must be an object"),
    ],
)
def test_a_bad_question_is_named(question, message):
    with pytest.raises(estimation.EstimationError, match=message):
        estimation.bootstrap_intervals(estimation.fit(*maxima(40)), exceedances=question)
