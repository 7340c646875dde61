import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

from estimation.errors import UnsuitableMarginError
from estimation.margins.fitting import fit_margin, refit_margin
from estimation.margins.named.likelihood import Points
from estimation.margins.named.margin import NamedMargin
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn

# Our kind and parameters, and the same law in scipy.
LAWS = [
    ("normal", (3, 2), stats.norm(3, 2)),
    ("student", (3, 2, 4), stats.t(4, 3, 2)),
    ("lognormal", (0, 2, 0.7), stats.lognorm(0.7, 0, 2)),
    ("gamma", (0, 2, 0.6), stats.gamma(0.6, 0, 2)),
    ("gamma", (0, 0.1, 900), stats.gamma(900, 0, 0.1)),
    ("weibull", (0, 2, 1.7), stats.weibull_min(1.7, 0, 2)),
    ("gumbel", (3, 2), stats.gumbel_r(3, 2)),
    ("gev", (3, 2, 0.3), stats.genextreme(-0.3, 3, 2)),
    ("gev", (3, 2, -0.2), stats.genextreme(0.2, 3, 2)),
    ("pearson3", (3, 2, 0.9), stats.pearson3(0.9, 3, 2)),
    ("pearson3", (3, 2, -0.5), stats.pearson3(-0.5, 3, 2)),
    ("generalized_pareto", (0, 2, 0.3), stats.genpareto(0.3, 0, 2)),
    ("generalized_pareto", (0, 2, -0.2), stats.genpareto(-0.2, 0, 2)),
    ("lomax", (0, 2, 1.5), stats.lomax(1.5, 0, 2)),
]
each_law = pytest.mark.parametrize(("kind", "parameters", "law"), LAWS, ids=[k for k, *_ in LAWS])
LEVELS = np.array([1e-6, 0.01, 0.3, 0.8, 0.999])


def fitted(values, kind, **options):
    return fit_margin("x", SortedColumn(np.sort(values)), MarginOptions(kind, **options))


def codes(fit):
    return [warning.code for warning in fit.warnings]


@each_law
def test_formulas_agree_with_scipy(kind, parameters, law):
    margin, x = NamedMargin(kind, *parameters), law.ppf(LEVELS)
    np.testing.assert_allclose(margin.quantile(LEVELS), x, rtol=1e-8)
    np.testing.assert_allclose(margin.upper_quantile(LEVELS), law.isf(LEVELS), rtol=1e-8)
    np.testing.assert_allclose(margin.cdf(x), law.cdf(x), rtol=1e-8)
    np.testing.assert_allclose(margin.survival(x), law.sf(x), rtol=1e-8)
    np.testing.assert_allclose(margin.log_pdf(x), law.logpdf(x), rtol=1e-8)


@pytest.mark.parametrize("skewness", [0, 1e-9, -0.003, 0.005])
def test_pearson3_passes_smoothly_through_the_normal_law(skewness):
    margin, z = NamedMargin("pearson3", 0, 1, skewness), stats.norm.ppf(LEVELS)
    # Cornish and Fisher's expansion.
    x = z + skewness * (z * z - 1) / 6
    np.testing.assert_allclose(margin.quantile(LEVELS), x, atol=2e-5)
    np.testing.assert_allclose(margin.cdf(x), LEVELS, rtol=1e-4)


def test_log_pearson3_is_pearson3_of_the_common_logarithm():
    values = np.random.default_rng(0).gamma(5, 300, 80)
    ours, of_logs = fitted(values, "log_pearson3"), fitted(np.log10(values), "pearson3")
    assert vars(ours.parameters) == pytest.approx(vars(of_logs.parameters))
    jacobian = np.log(values * np.log(10)).sum()
    assert ours.log_likelihood == pytest.approx(of_logs.log_likelihood - jacobian)


@each_law
@pytest.mark.parametrize("n", [60, 3_000])
def test_the_likelihood_is_as_high_as_scipys_from_the_true_parameters(kind, parameters, law, n):
    values = law.rvs(n, random_state=np.random.default_rng(1))
    *shape, location, scale = law.args
    start = {"floc": 0} if location == 0 else {"loc": location}
    theirs = law.dist.logpdf(values, *law.dist.fit(values, *shape, scale=scale, **start)).sum()
    fit = fitted(values, kind, **({"lower": 0} if location == 0 else {}))
    # Degrees of freedom stop at 1,000, which costs a little on a light-tailed sample.
    assert fit.margin.log_pdf(values).sum() >= theirs - (0.03 if kind == "student" else 1e-4)
    assert fit.log_likelihood == pytest.approx(fit.margin.log_pdf(values).sum(), abs=0.02)


@each_law
def test_a_true_law_is_seldom_called_a_poor_fit(kind, parameters, law):
    rng = np.random.default_rng(2)
    fits = [fitted(law.rvs(n, random_state=rng), kind) for n in (30, 300) * 10]
    assert sum("poor_margin_fit" in codes(fit) for fit in fits) <= 1


def test_a_truncated_law_is_fitted_as_truncated():
    def law(mean, deviation):
        return stats.truncnorm(-mean / deviation, (4 - mean) / deviation, mean, deviation)

    values = law(1, 2).rvs(1_000, random_state=0)
    best = minimize(lambda p: -law(*p).logpdf(values).sum(), [1, 2], method="Nelder-Mead").x
    fit = fitted(values, "normal", lower=0, upper=4)
    assert [fit.parameters.location, fit.parameters.scale] == pytest.approx(best, abs=1e-3)
    np.testing.assert_allclose(fit.margin.cdf(law(*best).ppf(LEVELS)), LEVELS, rtol=1e-3)


def test_lower_is_where_a_positive_law_begins():
    values = np.random.default_rng(0).weibull(2, 200)
    plain, moved = fitted(values, "weibull"), fitted(values - 7, "weibull", lower=-7)
    assert moved.parameters.location == -7
    assert moved.parameters.shape == pytest.approx(plain.parameters.shape)


def test_a_j_shaped_pearson3_ends_just_outside_its_sample():
    values = 5 + np.random.default_rng(0).gamma(0.5, size=2_000)
    fit = fitted(values, "pearson3")
    assert fit.parameters.shape == pytest.approx(2 / np.sqrt(0.5), rel=0.05)
    assert 4.99 < fit.lower < values.min()


def test_given_parameters_are_kept_and_judged():
    values = np.random.default_rng(0).normal(size=400)
    right, wrong = (
        fitted(values, "normal", parameters={"location": m, "scale": 1}) for m in (0, 1)
    )
    assert (wrong.parameters.location, codes(right), codes(wrong)) == (1, [], ["poor_margin_fit"])
    assert wrong.distance == pytest.approx(stats.kstest(values, stats.norm(1).cdf).statistic)
    assert wrong.aic == pytest.approx(-2 * stats.norm(1).logpdf(values).sum())


@pytest.mark.parametrize("index", [1, 2, 5, 7, 13])
def test_parametric_finds_the_true_law_or_one_as_good(index):
    kind, _, law = LAWS[index]
    fit = fitted(law.rvs(3_000, random_state=3), "parametric")
    aics = {candidate.kind: candidate.aic for candidate in fit.candidates}
    assert list(aics.values()) == sorted(aics.values())
    assert fit.kind == fit.candidates[0].kind
    assert aics[kind] <= fit.aic + 2


def test_parametric_gives_a_positive_quantity_no_negative_values():
    values = stats.norm(3).ppf(np.linspace(0.005, 0.995, 100))
    fit = fitted(values, "parametric")
    assert (fit.kind, fit.lower) == ("normal", 0)


def test_resamples_of_a_few_maxima_can_always_be_refitted():
    rng = np.random.default_rng(4)
    values = stats.genextreme(-0.1, 900, 300).rvs(30, random_state=rng).round(-1)
    for _ in range(100):
        resample = np.sort(rng.choice(values, 30))
        margin = refit_margin(SortedColumn(resample), MarginOptions("gev"))
        gumbel = stats.gumbel_r.logpdf(resample, *stats.gumbel_r.fit(resample)).sum()
        assert margin.log_pdf(resample).sum() >= gumbel - 1e-6


def test_grouped_points_keep_the_mean_and_the_extremes():
    values = np.sort(np.random.default_rng(0).pareto(1.2, 200_000))
    points = Points.of(values)
    assert len(points.values) <= 2_002
    assert points.weights @ points.values == pytest.approx(values.mean())
    assert points.values[[0, -1]].tolist() == values[[0, -1]].tolist()


@pytest.mark.parametrize(
    ("kind", "options", "least", "cause"),
    [
        ("lognormal", {}, 0, "above 0"),
        ("gamma", {}, -1, "above 0"),
        ("lomax", {}, -1, "at least 0"),
        ("log_pearson3", {}, 0, "positive"),
        ("normal", {"lower": 0.5}, 0, "under lower"),
        ("smooth", {"upper": 3}, 0, "over upper"),
        ("smooth", {"threshold": 18}, 0, "2 past it"),
        ("smooth", {}, -1e308, "no room"),
        ("gev", {"parameters": {"location": 5, "scale": 1, "shape": -0.5}}, 0, "no density"),
    ],
)
def test_a_margin_that_cannot_hold_the_data_says_why(kind, options, least, cause):
    with pytest.raises(UnsuitableMarginError, match=f"{kind} margin cannot hold x.*{cause}"):
        fitted(np.append(least, np.arange(1.0, 21)), kind, **options)


def test_no_law_shrinks_to_a_spike_on_a_repeated_value():
    values = np.append(np.zeros(150), np.random.default_rng(0).exponential(size=50).round(1))
    student = fitted(values, "student")
    assert {"irregular_likelihood", "poor_margin_fit"} <= set(codes(student))
    assert student.parameters.scale > 0.01
    assert "poor_margin_fit" in codes(fitted(values, "parametric"))


def test_a_trivial_misfit_of_a_million_values_is_no_warning_but_a_light_tail_is():
    rng = np.random.default_rng(0)
    assert codes(fitted(rng.gamma(2_000, size=1_000_000), "normal")) == []
    (warning,) = fitted(np.append(rng.normal(size=5_000), 8), "normal").warnings
    assert (warning.code, warning.column, warning.value) == ("poor_margin_fit", "x", 8)


def test_a_remedy_keeps_the_options_that_still_apply():
    values = np.random.default_rng(0).exponential(size=400)
    fit = fitted(values, "normal", upper=50, parameters={"location": 1, "scale": 1})
    smooth, bounded = (warning.remedies[-1].options["margins"]["x"] for warning in fit.warnings)
    assert smooth == {"kind": "smooth", "upper": 50}
    assert "impossible_values" not in codes(fitted(values, **bounded))
    assert bounded["parameters"]["location"] == 1


def test_what_a_named_law_makes_possible_or_impossible_is_said():
    rng = np.random.default_rng(0)
    assert "impossible_values" in codes(fitted(rng.gamma(3, size=40), "normal"))
    assert "impossible_values" in codes(fitted(rng.poisson(9, 200) * 1.0, "gumbel"))
    assert "margin_end_point" in codes(fitted(rng.beta(4, 2, 100), "gev"))


@pytest.mark.parametrize("ones", [55, 56, 50])
def test_a_misfit_is_told_whatever_factor_a_few_counts_share(ones):
    assert "poor_margin_fit" in codes(fitted(1.0 * (np.arange(400) < ones), "gumbel"))
