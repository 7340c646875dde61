"""No answer that the record contradicts: tails, bounds, counts, sums and their warnings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import psicopula
from estimation.inference.resampling import suited_resampling
from estimation.margins.fitting import refit_margin
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn
from tests.dated import noise, times, warnings_of
from tests.samples import known

BEST = {"method": "expansion", "margins": "smooth"}
WHEN = times("1940-01-01", "2020-01-01")
SEASON = np.cos(2 * np.pi * np.arange(len(WHEN)) / 365.25)
FLOW = 1000 * np.exp(noise(len(WHEN), 1, 0.97) + 0.7 * SEASON)
DROUGHTS = {"kind": "spells", "threshold": 245, "x_tail": "low"}


def claims(n=1500, seed=0):
    a, b = np.random.default_rng(seed).normal(size=(2, n))
    return np.exp(9.4 + 1.6 * a).round(), np.exp(8.5 + 0.6 * a + 1.2 * b).round()


def returns(n=2500, seed=0):
    volatility = 0.01 * np.exp(0.6 * noise(n, seed, 0.985))
    a, b = np.random.default_rng([1, seed]).normal(size=(2, n))
    return volatility * a, volatility * (0.6 * a + 0.8 * b)


def serious(found):
    return {each.code for each in found.warnings if each.severity == "serious"}


def test_a_tapered_tail_is_followed():
    rng = np.random.default_rng(0)
    draws = np.minimum(rng.pareto(0.7, (500, 600)), rng.exponential(200, (500, 600)))
    margins = (
        refit_margin(SortedColumn(np.sort(row)), MarginOptions("smooth")) for row in draws[:40]
    )
    levels = [each.upper_quantile(np.array(1e-3)) for each in margins]
    # One Pareto curve through the outer values gives 2.4 times the level.
    assert np.median(levels) == pytest.approx(np.quantile(draws, 0.999), 0.5)


def test_no_answer_about_a_drought_is_drier_than_a_dry_river():
    fit = psicopula.fit(FLOW, time=WHEN, events=DROUGHTS, **BEST)
    record = fit.return_levels(80)
    assert record.y[0] == pytest.approx(fit.sample.y.values[-1], 0.5)
    # This margin's tail is far too heavy.
    margins = {"x": "smooth", "y": "lomax"}
    fit = psicopula.fit(FLOW, time=WHEN, events=DROUGHTS, method="expansion", margins=margins)
    levels, drawn = fit.return_levels([1, 1e4]), fit.draw(20_000, seed=1)
    assert levels.y[0] < 245 * levels.x[0]
    assert levels.y[1] == pytest.approx(245 * levels.x[1])
    assert "impossible_values" in serious(levels)
    assert (drawn.y <= 245 * drawn.x * (1 + 1e-12)).all()
    assert fit.quantiles(3, 1 - 1e-9).quantiles.item() <= 245 * 3
    ends = fit.intervals(return_levels={"return_periods": [1e4]}, n_resamples=9).return_levels
    assert ends.y[0].high <= 245 * ends.x[0].high * (1 + 1e-12)
    for kind in "both", "either", "kendall":
        found = fit.contours(kind=kind, return_periods=[1e4])
        assert "impossible_values" in serious(found)
        for event in found.contours[0].design_event, found.contours[0].balanced_event:
            assert event.y <= 245 * event.x * (1 + 1e-12)


def test_a_series_that_can_be_negative_and_two_series_set_no_such_bound():
    assert not psicopula.fit(
        FLOW - 200, time=WHEN, events=DROUGHTS | {"threshold": 45}
    ).joint.bounds
    blocks = {"kind": "blocks", "y_statistic": "mean"}
    assert not psicopula.fit(FLOW, FLOW / 2, time=WHEN, events=blocks).joint.bounds
    assert len(psicopula.fit(FLOW, time=WHEN, events=blocks).joint.bounds) == 1


@pytest.mark.parametrize("days", [2, 3, 4])
def test_a_storms_design_event_is_extreme_in_both(days):
    fit = psicopula.fit(FLOW, time=WHEN, events={"kind": "storms", "separation_days": days}, **BEST)
    for contour in fit.contours(kind="both", return_periods=[10, 100]).contours:
        event = contour.design_event
        assert np.median(fit.sample.x.values) < event.x < event.y


def test_a_level_far_from_the_records_greatest_is_serious():
    x, y = np.random.default_rng(0).gumbel(100, 30, (2, 200))
    given = {"kind": "gev", "parameters": {"location": 100, "scale": 30, "shape": 0.4}}
    fit = psicopula.fit(x, y, margins={"x": given, "y": "gumbel"})
    saved = psicopula.load(fit.model)
    (warning,) = warnings_of(saved.return_levels(200, events_per_year=1), "poor_margin_fit")
    assert warning.value == pytest.approx(stats.genextreme.isf(1 / 200, -0.4, 100, 30) / x.max())
    assert not serious(saved.return_levels(2, events_per_year=1))


def test_half_the_storms_expected_is_warned_of_at_a_threshold_and_at_a_level():
    fit = psicopula.fit(FLOW, noise(len(WHEN), 2), time=WHEN, events="storms", **BEST)
    threshold = fit.sample.y.values[-15]
    location = threshold - stats.norm.isf(29 / fit.n) * 0.6
    given = {"kind": "normal", "parameters": {"location": location, "scale": 0.6}}
    joint = replace(fit.joint, y=refit_margin(fit.sample.y, MarginOptions(**given)), warnings=())
    model = psicopula.Model(joint)
    found = model.exceedances(FLOW.min(), threshold)
    assert (found.observed.y[0], round(found.expected.y[0])) == (14, 29)
    for answer in found, model.return_levels(80 / 29):
        assert "y" in [each.column for each in warnings_of(answer, "counts_disagree")]


@pytest.mark.parametrize("key", [np.add, np.multiply, np.maximum, lambda x, y: -x - 3 * y])
def test_a_sorted_table_is_no_series(key):
    x, y = claims()
    order = np.argsort(key(x, y))
    fit = psicopula.fit(x[order], y[order], **BEST)
    assert suited_resampling(fit.joint) == "rows"
    assert not fit.warnings
    assert not serious(fit.exceedances(1e5, 5e4, events_per_year=100))
    assert "sorted_rows" in serious(fit.intervals(resampling="blocks", n_resamples=1))


def test_an_undated_series_is_still_one_and_its_intervals_say_so():
    fit = psicopula.fit(noise(300, 1, 0.9), noise(300, 2, 0.9))
    assert suited_resampling(fit.joint) == "blocks"
    for ask in fit.intervals, fit.tests:
        (warning,) = warnings_of(ask(n_resamples=3), "serial_dependence")
        assert warning.severity == "serious"
        assert not warnings_of(ask(n_resamples=3, **warning.remedies[0].options), warning.code)


def test_too_few_resamples_are_told_how_many_are_enough():
    fit = psicopula.fit(*claims(50))
    (warning,) = warnings_of(fit.intervals(n_resamples=38), "too_few_resamples")
    assert warning.remedies[0].options == {"n_resamples": 39}
    assert not warnings_of(fit.intervals(n_resamples=39), "too_few_resamples")


def test_a_shortfall_past_every_sum_is_warned_of():
    x, y = claims()
    assert not psicopula.fit(x, y, **BEST).sums(0.9, seed=1).warnings
    given = {"kind": "lomax", "parameters": {"scale": 16_000, "shape": 1.05}}
    found = psicopula.fit(x, y, margins={"x": given, "y": "smooth"}).sums(0.995, seed=1)
    (warning,) = warnings_of(found, "beyond_sample")
    assert (warning.severity, warning.value) == ("serious", found.expected_shortfalls[0])


def test_capped_claims_keep_their_density():
    x, y = claims()
    margin = psicopula.fit(np.minimum(x, 80_000), y, **BEST).margins.x
    assert (margin.kind, margin.upper) == ("smooth", 80_000)
    assert [(each.value, each.probability) for each in margin.masses] == [
        (80_000, np.mean(x >= 80_000))
    ]


def test_few_durations_do_not_cost_the_excess_its_levels():
    rain = np.random.default_rng(0).exponential(5, len(WHEN))
    fit = psicopula.fit(rain, time=WHEN, events={"kind": "spells", "threshold": 25}, **BEST)
    assert fit.margins.x.kind == "empirical"
    levels = fit.return_levels([10, 200])
    np.testing.assert_equal(levels.x, [1, np.nan])
    assert levels.y[1] == pytest.approx(5 * np.log(200 * fit.record.per_year), 0.15)
    ends = fit.intervals(return_levels={"return_periods": [200]}, n_resamples=19, seed=1)
    assert np.isnan(ends.return_levels.x[0].high)
    assert ends.return_levels.y[0].low < levels.y[1] < ends.return_levels.y[0].high


def test_calm_and_wild_spells_reach_the_fit_and_its_sums():
    x, y = returns()
    fit = psicopula.fit(x, y, **BEST)
    assert warnings_of(fit, "calm_and_wild")
    assert warnings_of(fit.sums(0.01, tail="low", seed=1), "calm_and_wild")
    order = np.random.default_rng(0).permutation(len(x))
    assert not warnings_of(psicopula.fit(x[order], y[order]), "calm_and_wild")


@pytest.mark.parametrize("seed", range(4))
def test_one_crash_does_not_send_a_common_levels_interval_far_past_it(seed):
    falls = returns(seed=seed)[0]
    falls[2400:2430] = 0.05 * np.random.default_rng(seed).normal(size=30)
    asked = {"events_per_year": 250, "tail": "low", "n_resamples": 99, "seed": 1}
    found = psicopula.frequency(falls, return_periods=2, **asked)
    assert found.resampling == "blocks"
    assert 2 * falls.min() < found.levels[0].low


def test_rotations_choose_among_a_familys_turns():
    drawn = psicopula.draw(known("clayton", theta=2), 500, seed=1)
    x, y = drawn.x, drawn.y
    gumbel = {"method": "parametric", "families": ["gumbel"]}
    assert psicopula.fit(x, y, **gumbel).family.rotation == 180
    usual = psicopula.fit(x, y, **gumbel, rotations=[0])
    assert [(each.name, each.rotation) for each in usual.candidates] == [("gumbel", 0)]
    assert {each.rotation for each in usual.intervals(n_resamples=5).families} == {0}
    (warning,) = warnings_of(psicopula.fit(x, y, **gumbel, rotations=[90]), "orientation_mismatch")
    assert psicopula.fit(x, y, **gumbel, **warning.remedies[0].options).family.rotation == 180
    for options in gumbel | {"rotations": [45]}, {"rotations": [0]}:
        with pytest.raises(psicopula.EstimationError, match="rotations"):
            psicopula.fit(x, y, **options)


@pytest.mark.parametrize(
    "choice",
    [{"margins": "normal"}, {"method": "parametric", "families": ["clayton"], "margins": "gumbel"}],
)
def test_each_remedy_ends_its_warning(choice):
    x, y = claims()

    def answer(options):
        fit = psicopula.fit(x, y, **options)
        return *fit.warnings, *fit.exceedances(1e5, 3e4).warnings

    followed = [(each, remedy) for each in answer(choice) for remedy in each.remedies]
    assert len(followed) > 3
    for warning, remedy in followed:
        left = answer(choice | dict(remedy.options))
        assert (warning.code, warning.column) not in [(each.code, each.column) for each in left]
