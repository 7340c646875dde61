import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from estimation.margins.fitting import fit_margin
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn


def smooth(values, kind="smooth", **options):
    column = SortedColumn(np.sort(np.asarray(values, float)))
    return fit_margin("x", column, MarginOptions(kind, **options))


def codes(fit):
    return [warning.code for warning in fit.warnings]


def loss(margin, law):
    """The Kullback-Leibler divergence from the true law."""
    x = law.ppf((np.arange(4_000) + 0.5) / 4_000)
    return np.mean(law.logpdf(x) - margin.log_pdf(x))


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(),
        stats.lognorm(1.5),
        stats.t(2),
        stats.lomax(1),
        stats.uniform(5, 2),
        stats.expon(),
        stats.beta(5, 2),
        stats.dgamma(6),
    ],
    ids=lambda law: law.dist.name,
)
def test_it_is_close_to_the_true_law_with_no_settings(law):
    rng = np.random.default_rng(0)
    for n, allowed in ((30, 0.4), (1_000, 0.02), (100_000, 0.002)):
        fits = [smooth(law.rvs(n, random_state=rng)) for _ in range(4)]
        assert np.mean([loss(fit.margin, law) for fit in fits]) < allowed
        assert not any(set(codes(fit)) - {"uncertain_tail"} or fit.masses for fit in fits)


@pytest.mark.parametrize("gap", [8, 100, 10_000])
def test_the_stretch_between_two_clusters_stays_empty(gap):
    rng = np.random.default_rng(0)
    margin = smooth(np.append(rng.normal(size=600), rng.normal(gap, 1, 400))).margin
    found = margin.cdf(np.array([-1, 1, 4, gap - 4, gap - 1, gap + 1]))
    np.testing.assert_allclose(found, [0.095, 0.505, 0.6, 0.6, 0.663, 0.937], atol=0.03)


@pytest.mark.parametrize("threshold", [None, 2.0])
def test_the_density_is_continuous_where_the_tails_begin(threshold):
    fit = smooth(np.random.default_rng(0).standard_t(4, 1_500), threshold=threshold)
    for tail in (fit.lower_tail, fit.upper_tail):
        left, right = fit.margin.log_pdf(tail.threshold + np.array([-1e-9, 1e-9]))
        assert left == pytest.approx(right, abs=1e-6)


def test_tails_pass_the_sample_but_not_zero():
    values = np.random.default_rng(0).gamma(3, size=30)
    fit = smooth(values)
    assert (fit.lower, fit.upper) == (0, None)
    assert fit.margin.upper_quantile(np.array(1e-4)) > values.max()
    assert smooth(values, lower=-5).margin.cdf(np.array(0.0)) > 0


@pytest.mark.parametrize("shape", [0, 0.25, 0.8])
def test_a_long_sample_shows_the_shape_of_its_tail(shape):
    values = stats.genpareto(shape).rvs(200_000, random_state=0)
    assert smooth(values).margin.tail_shape(high=True) == pytest.approx(shape, abs=0.1)


def test_the_tail_of_an_hourly_series_is_stable():
    rng, law, ratios = np.random.default_rng(0), stats.weibull_min(1.5), []
    for _ in range(8):
        scores = lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], rng.normal(size=60_000))
        margin = smooth(law.ppf(stats.norm.cdf(scores)).round(2)).margin
        ratios.append(margin.upper_quantile(np.array(1e-5)) / law.isf(1e-5))
    assert 0.75 < min(ratios) < max(ratios) < 1.35


def test_thirty_maxima_give_a_sane_hundred_year_level():
    rng, law = np.random.default_rng(0), stats.genextreme(-0.1, 100, 30)
    margins = [smooth(law.rvs(30, random_state=rng)).margin for _ in range(60)]
    ratios = [margin.upper_quantile(np.array(0.01)) / law.isf(0.01) for margin in margins]
    low, median, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    assert (low > 0.65, 0.9 < median < 1.2, high < 1.7) == (True, True, True)


@pytest.mark.parametrize("kind", ["smooth", "generalized_pareto"])
def test_a_given_threshold_gives_the_classical_pareto_tail(kind):
    rng = np.random.default_rng(0)
    values = rng.pareto(6, 9_000) * 30 * (rng.random(9_000) < 0.5)
    excess = values[values > 20] - 20
    shape, _, scale = stats.genpareto.fit(excess, 0.2, floc=0, scale=8)
    fit = smooth(values, kind, threshold=20)
    assert fit.kind == "smooth"
    assert list(vars(fit.parameters).values()) == pytest.approx([20, scale, shape], abs=1e-3)
    share = len(excess) / len(values)
    assert fit.upper_tail.probability == pytest.approx(share, rel=1e-9)
    level = 20 + stats.genpareto(shape, 0, scale).isf(1e-5 / share)
    assert fit.margin.upper_quantile(np.array(1e-5)) == pytest.approx(level, rel=1e-3)
    assert fit.distance < 0.02


def test_a_threshold_under_all_values_is_the_location_of_a_pareto_law():
    fit = smooth(30 + np.random.default_rng(0).pareto(4, 99), "generalized_pareto", threshold=30)
    assert (fit.kind, fit.parameters.location) == ("generalized_pareto", 30)


def test_dry_days_and_a_limit_keep_their_masses():
    rng = np.random.default_rng(0)
    values = np.minimum(rng.lognormal(size=2_000), 6).round(1) * (rng.random(2_000) < 0.6)
    fit = smooth(values)
    expected = [(value, np.mean(values == value)) for value in (0, 6)]
    assert [(mass.value, mass.probability) for mass in fit.masses] == expected
    draws = fit.margin.quantile((np.arange(10_000) + 0.5) / 10_000)
    assert [np.mean(draws == value) for value, _ in expected] == pytest.approx(
        [share for _, share in expected], abs=2e-4
    )
    assert (fit.lower, fit.upper, codes(fit)) == (0, 6, [])


@pytest.mark.parametrize("step", [0.1, 0.5, 1])
def test_rounding_makes_no_spikes(step):
    values = (np.random.default_rng(0).normal(size=200_000) / step).round() * step
    fit = smooth(values)
    assert not fit.masses
    assert "poor_margin_fit" not in codes(fit)
    assert loss(fit.margin, stats.norm()) < 0.002


def test_heaps_make_no_spikes_and_no_masses():
    rng = np.random.default_rng(0)
    values = rng.normal(170, 9, 5_000)
    fit = smooth(np.where(rng.random(5_000) < 0.5, 5 * (values / 5).round(), values.round(1)))
    assert not fit.masses
    assert loss(fit.margin, stats.norm(170, 9)) < 0.01


def test_copies_of_rows_make_no_spikes():
    rng = np.random.default_rng(0)
    values = rng.normal(size=100)
    for copies in (20, rng.integers(1, 12, 100)):
        fit = smooth(np.repeat(values, copies))
        assert loss(fit.margin, stats.norm()) < loss(smooth(values).margin, stats.norm()) + 0.05


def test_counts_are_smoothed_with_a_warning_and_two_classes_stay_discrete():
    rng = np.random.default_rng(0)
    (warning,) = smooth(rng.poisson(2.5, 300)).warnings
    assert warning.code == "impossible_values"
    assert warning.column == "x"
    assert (warning.severity, warning.remedies) == ("note", ())
    classes = smooth([0] * 30 + [1] * 10)
    assert (classes.kind, codes(classes)) == ("empirical", ["discrete_margin"])
    assert classes.margin.quantile(np.array([0.7, 0.8])).tolist() == [0, 1]


@pytest.mark.parametrize(
    "law", [stats.poisson(3), stats.geom(0.4), stats.nbinom(1, 0.2), stats.zipf(2.5)]
)
@pytest.mark.parametrize("n", [60, 5_000])
def test_counts_keep_their_probabilities_and_get_a_tail(law, n):
    values = law.rvs(n, random_state=0)
    fit, counts = smooth(values), np.arange(12.0)
    shares = (values > counts[:, None]).mean(axis=1)
    np.testing.assert_allclose(fit.margin.survival(counts), shares, atol=0.5 / np.sqrt(n))
    assert fit.margin.survival(np.array([0, 0.5, 1])) == pytest.approx(shares[[0, 0, 1]])
    assert fit.margin.survival(np.array(values.max() + 1.0)) > 0
    assert set(codes(fit)) <= {"impossible_values", "uncertain_tail"}


@pytest.mark.parametrize("n", [30, 300])
def test_a_low_outlier_leaves_the_high_tail_alone(n):
    values = stats.norm(5, 0.3).ppf((np.arange(n) + 0.5) / n)
    plain, spoilt = (smooth(v).margin for v in (values, np.append(values, 0.5)))
    level = plain.upper_quantile(np.array(1e-3))
    assert spoilt.upper_quantile(np.array(1e-3)) == pytest.approx(level, abs=0.15)
    assert spoilt.cdf(np.array(0.5)) > 1e-3 / n


@pytest.mark.parametrize("n", [50, 300, 5_000])
@pytest.mark.parametrize("outlier", [-999, 9_999, 1e9])
def test_a_wild_value_leaves_the_bulk_alone(n, outlier):
    fit = smooth(np.append(stats.norm(50).ppf((np.arange(n) + 0.5) / n), outlier))
    found = fit.margin.quantile(np.array([0.25, 0.5, 0.75]))
    np.testing.assert_allclose(found, [49.33, 50, 50.67], atol=0.4)


def test_storms_with_many_dry_ones_reach_500_years_from_40():
    rng, law = np.random.default_rng(0), stats.gamma(0.7, 0, 12)
    storms = law.rvs((12, 2_000), random_state=rng).round(1) * (rng.random((12, 2_000)) < 0.6)
    levels = [smooth(rain).margin.upper_quantile(np.array(4e-5)) for rain in storms]
    assert np.median(levels) == pytest.approx(law.isf(4e-5 / 0.6), rel=0.25)


def test_the_document_does_not_grow_with_the_sample():
    values = np.random.default_rng(0).lognormal(size=2_000_000)
    assert len(smooth(values).margin.parameters()["knots"]) <= 200
