import math
import pickle

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.frequency import FrequencyOptions, analyse_frequency
from estimation.inference.levels import LevelQuestion
from estimation.inference.order_bounds import OrderBounds
from estimation.inference.replicator import Replicator
from estimation.inference.resampling import Plan
from estimation.queries.return_levels import ReturnLevelsRequest
from estimation.sample.sorted_column import SortedColumn

ANNUAL = {"return_periods": [2, 10, 100], "events_per_year": 1}
FLOODS = stats.gumbel_r(100, 30).rvs((2, 30), random_state=0)


def intervals(fit, n_resamples=19, **questions):
    return estimation.bootstrap_intervals(
        fit, n_resamples=n_resamples, confidence_level=0.9, seed=0, **questions
    )


def band(values, kind, chances, high=True, **options):
    asked = FrequencyOptions(
        margin={"kind": kind, "mirrored": False, **options},
        tail="high" if high else "low",
        return_periods=1 / np.array(chances),
        events_per_year=1,
        confidence_level=0.8,
        resampling="rows",
        seed=0,
    )
    return np.array([(each.low, each.high) for each in analyse_frequency(values, asked).levels]).T


@pytest.mark.parametrize("margins", ["smooth", "gev", {"kind": "gumbel", "mirrored": True}])
@pytest.mark.parametrize("tail", ["high", "low"])
def test_intervals_hold_the_levels_and_carry_their_warnings(margins, tail):
    fit, asked = estimation.fit(*FLOODS, margins=margins), ANNUAL | {"y_tail": tail}
    answer = ReturnLevelsRequest(**asked).ask(fit.joint)
    found = intervals(fit, return_levels=asked).return_levels
    assert (found.return_periods, found.warnings) == ((2, 10, 100), answer.warnings)
    for interval, level in zip(found.x + found.y, [*answer.x, *answer.y], strict=True):
        assert -500 < interval.low <= level <= interval.high < 2_000
        assert interval.high - interval.low > 3


@pytest.mark.parametrize("high", [True, False])
def test_a_normal_level_gets_the_exact_interval_of_the_noncentral_t(high):
    values, chances = np.random.default_rng(1).normal(size=20), np.array([0.3, 0.01])
    for ends, share in zip(band(values, "normal", chances, high), (0.1, 0.9), strict=True):
        t = math.sqrt(20) * (ends - values.mean()) / values.std(ddof=1)
        shifts = math.sqrt(20) * stats.norm.isf(chances) * (1 if high else -1)
        np.testing.assert_allclose(stats.nct.cdf(t, 19, shifts), share, atol=0.06)


def test_an_empirical_level_gets_the_interval_of_its_order_statistics():
    ends = band(np.arange(400) + 0.5, "empirical", [0.1])
    np.testing.assert_allclose(np.ravel(ends), stats.binom(400, 0.9).ppf([0.1, 0.9]), atol=2)


def test_a_band_keeps_to_the_bounds_and_is_the_same_each_time():
    shares = np.random.default_rng(0).beta(5, 4, 25)
    low, high = band(shares, "gev", [1e-6], upper=1)
    assert shares.max() - 0.1 < low[0] < high[0] <= 1
    first, second = (band(shares, "lognormal", [1e-6], high=False) for _ in range(2))
    assert 0 < first[0][0] == second[0][0]


def test_a_fit_that_ends_under_the_true_level_does_not_rule_it_out():
    values = stats.gumbel_r(100, 30).rvs(30, random_state=69)
    fit = estimation.fit(values, FLOODS[0], margins="gev")
    assert fit.margins.x.upper < 238
    points = {"x": [238], "y": [100], "scale": "data", "events_per_year": 1}
    found = intervals(fit, 39, exceedances=points, return_levels=ANNUAL)
    assert found.exceedances.return_period.x[0].low < math.inf
    assert found.return_levels.x[2].high > fit.margins.x.upper


def test_durations_get_an_interval_around_their_true_level():
    law = stats.geom(0.3)
    low, high = band(law.rvs(600, random_state=0) * 1.0, "smooth", [0.4, 1e-3])
    assert (low[0], high[0]) == (3, 3)
    assert 15 < low[1] < law.isf(1e-3) < high[1] < 32


@pytest.mark.parametrize("sign", [1, -1])
def test_the_records_own_bounds_are_the_exact_binomial_ones(sign):
    bounds = OrderBounds.of(SortedColumn(np.sort(sign * np.arange(50.0))), sign > 0, 1, 0.025)
    for count in 0, 1, 4:
        exact, x = stats.binomtest(count, 50).proportion_ci(), np.full(2, sign * (49.5 - count))
        assert bounds.probabilities(x, np.array([0.0, 1])) == pytest.approx([exact.low, exact.high])
    ends = bounds.levels(np.full(2, 0.1), sign * np.array([-1e9, 1e9]))
    assert (sign * ends).tolist() == [49 - stats.binom.ppf(0.975, 50, 0.1), 49]


def test_what_happened_is_never_called_impossible():
    rng = np.random.default_rng(0)
    for _ in range(3):
        values = np.minimum(rng.pareto(0.7, 500), rng.exponential(200, 500))
        asked = FrequencyOptions(
            values=0.99 * values.max(), events_per_year=5, n_resamples=39, seed=0
        )
        assert analyse_frequency(values, asked).periods[0].high < math.inf


def test_a_replicate_depends_on_its_arguments_alone():
    fit = estimation.fit(*FLOODS, method="parametric", families=["gumbel"], margins="gumbel")
    replicator = Replicator.of(
        fit.joint, Plan.of(fit.joint, "", "rows"), [LevelQuestion(fit.joint, ANNUAL)], 0.9
    )
    pairs = np.random.default_rng(0).integers(30, size=30)
    first, _ = replicator.step(pairs, np.random.default_rng(1))
    second, _ = pickle.loads(pickle.dumps(replicator)).step(pairs, np.random.default_rng(1))
    assert pickle.dumps(first) == pickle.dumps(second)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"events_per_year": 1}, "needs return_periods"),
        ({"return_periods": [10]}, "events_per_year"),
        (ANNUAL | {"kind": "both"}, "no field 'kind'"),
        (ANNUAL, "longer than the record"),
    ],
)
def test_a_bad_question_is_named(question, message):
    with pytest.raises(estimation.EstimationError, match=message):
        intervals(estimation.fit(*FLOODS), return_levels=question)


@pytest.mark.parametrize("sign", [1, -1])
def test_monotone_pairs_leave_room_for_what_they_may_have_missed(sign):
    fit = estimation.fit(np.arange(12), sign * np.arange(12) ** 2)
    rho = intervals(fit, 39).rho
    # Twelve pairs all come from a share of 0.78 of the population once in twenty times.
    seen = 0.05 ** (1 / 12)
    assert sorted([sign * rho.spearman.low, sign * rho.spearman.high]) == pytest.approx([seen, 1])
    assert 0.6 < min(sign * rho.kendall_tau.low, sign * rho.kendall_tau.high) < seen
