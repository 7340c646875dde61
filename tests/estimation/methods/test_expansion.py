import numpy as np
import pytest
from scipy import stats

from estimation import draw, fit, load_model
from estimation.methods import expansion
from estimation.methods.base import PSI_GRID
from estimation.methods.expansion.cells import Cells
from estimation.methods.expansion.laplace import Quadratic
from estimation.methods.expansion.lattice import bin_sample
from estimation.methods.expansion.surface import Surface
from estimation.methods.expansion.tails import with_tails
from estimation.options import FitOptions
from estimation.sample.ranks import rank_pairs


def normal(correlation, mean=(0, 0)):
    return stats.multivariate_normal(mean, [[1, correlation], [correlation, 1]])


def clayton(theta, n):
    """Marshall and Olkin's frailty construction."""
    rng = np.random.default_rng(0)
    return (1 + rng.exponential(size=(2, n)) / rng.gamma(1 / theta, size=n)) ** (-1 / theta)


def clusters(n, seed):
    """Pairs from three normal clusters, their true uniforms, and their true log copula density."""
    rng, centres = np.random.default_rng(seed), np.array([[0, 0], [3, 4], [5, 1]])
    pairs = rng.choice(centres, n) + rng.normal(size=(n, 2))
    offsets = pairs[:, None] - centres
    bells = stats.norm.pdf(offsets)
    density = bells.prod(axis=2).mean(axis=1) / bells.mean(axis=1).prod(axis=1)
    return pairs.T, stats.norm.cdf(offsets).mean(axis=1).T, np.log(density)


@pytest.mark.parametrize(("correlation", "limit"), [(0, 0.01), (-0.6, 0.01), (0.995, 0.03)])
def test_is_close_to_a_gaussian_copula(correlation, limit):
    truth = normal(correlation)
    result = fit(*truth.rvs(2000, random_state=0).T, method="expansion")
    new = truth.rvs(20_000, random_state=1)
    expected = truth.logpdf(new) - stats.norm.logpdf(new).sum(axis=1)
    assert np.mean(expected - np.log(result.copula.pdf(*stats.norm.cdf(new).T))) < limit
    assert result.rho.semiparametric == pytest.approx(result.rho.spearman, abs=0.02)


def test_is_close_to_clusters_that_no_parametric_start_has():
    result = fit(*clusters(2000, 0)[0], method="expansion")
    _, (u, v), expected = clusters(20_000, 1)
    assert expected.mean() > 0.25
    assert np.mean(expected - np.log(result.copula.pdf(u, v))) < 0.025
    cells = (30 * u).astype(int), (30 * v).astype(int)
    for region in result.regions.semiparametric.levels:
        assert region.mask[cells].mean() == pytest.approx(region.alpha, abs=0.03)


@pytest.mark.parametrize("sign", [1, -1])
def test_clusters_far_apart_leak_little_into_the_empty_blocks(sign):
    pairs = np.random.default_rng(0).normal(size=(2, 1000)) + 9 * (np.arange(1000) >= 400)
    copula = load_model(fit(pairs[0], sign * pairs[1], method="expansion").model)
    share = np.array([0.4])
    # The smooth surface alone loses 0.035.
    assert copula.corner(share, share, u_high=False, v_high=sign < 0) > 0.39


def test_tail_probabilities_follow_a_dependent_tail():
    for tail in fit(*clayton(2, 5000), method="expansion").tails:
        assert tail.low_x_low_y == pytest.approx((2 * tail.level**-2 - 1) ** -0.5, rel=0.06)
        assert tail.high_x_high_y < tail.low_x_low_y / 4


@pytest.mark.parametrize(("n", "tolerance"), [(100, 0.3), (2000, 0.08)])
@pytest.mark.parametrize("x_high", [False, True])
@pytest.mark.parametrize("y_high", [False, True])
def test_a_dependent_tail_goes_on_far_past_the_sample(n, tolerance, x_high, y_high):
    x, y = clayton(2, n)
    model = fit(-x if x_high else x, -y if y_high else y, method="expansion").model
    levels = 10.0 ** -np.arange(2, 9)
    shares = load_model(model).corner(levels, levels, u_high=x_high, v_high=y_high) / levels
    assert shares == pytest.approx((2 - levels**2) ** -0.5, rel=tolerance)


@pytest.mark.parametrize("reach", np.linspace(1.4, 5.2, 12))
def test_the_knots_of_any_lattice_fit_a_model_document(reach):
    for size in range(2 * int(reach / 0.14) + 1, 182, 2):
        scores = with_tails(np.linspace(-reach, reach, size))
        assert len(scores) <= 245
        assert np.diff(stats.norm.cdf(scores[1:-1]), prepend=0, append=1).min() >= 1e-9
        assert stats.norm.cdf(scores[1]) < 1.1e-9


def test_an_independent_tail_fades():
    copula = fit(*normal(0.5).rvs(20_000, random_state=0).T, method="expansion").copula
    levels = np.array([1e-3, 1e-5])
    exact = [normal(0.5).cdf([stats.norm.ppf(level)] * 2) for level in levels]
    assert copula.corner(levels, levels, u_high=True, v_high=True) == pytest.approx(exact, rel=0.3)


@pytest.mark.parametrize("orientation", ["positive", "negative"])
def test_the_terms_rebuild_the_copula_in_the_reported_frame(orientation):
    result = fit(*clusters(1000, 0)[0], method="expansion", orientation=orientation)
    u, v = PSI_GRID[:, None], PSI_GRID
    cdf = result.copula.cdf(u, v) if orientation == "positive" else u - result.copula.cdf(u, 1 - v)
    rebuilt = sum(term.weight * np.outer(term.psi, term.chi) for term in result.terms)
    shares = [term.share for term in result.terms]
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) > 0.999
    left_over = ((cdf - u * v - rebuilt) ** 2).sum() / ((cdf - u * v) ** 2).sum()
    assert left_over == pytest.approx(1 - sum(shares), rel=1e-6)


def test_the_orientation_changes_the_report_but_not_the_copula():
    x, y = clayton(1, 300)
    up, down = (fit(x, y, method="expansion", orientation=o) for o in ("positive", "negative"))
    assert down.copula.pdf(x, y) == pytest.approx(up.copula.pdf(x, y), rel=1e-3)
    assert (up.psi.sign, down.psi.sign) == (1, -1)


def test_the_leading_term_is_the_papers_psi_inside_its_family():
    pairs = draw(load_model({"format_version": 1, "kind": "power", "k": 3}), 10_000, seed=0)
    result = fit(pairs.x, pairs.y, method="expansion")
    truth = 1 - (PSI_GRID**3 + (1 - PSI_GRID) ** 3) ** (1 / 3)
    assert result.terms[0].share > 0.995
    assert result.psi.values == pytest.approx(truth, abs=0.015)
    assert result.psi.slopes[1:-1] == pytest.approx(np.gradient(truth, 0.01)[1:-1], abs=0.15)


@pytest.mark.parametrize("sign", [1, -1])
def test_monotone_data_give_a_valid_copula_and_a_warning(sign):
    result = fit(np.arange(500), sign * np.arange(500), method="expansion")
    assert sign * load_model(result.model).rho > 0.995
    assert "dependence_beyond_family" in [warning.code for warning in result.warnings]


def test_the_reported_smoothing_repeats_the_fit():
    pairs, points, _ = clusters(500, 0)
    first = fit(*pairs, method="expansion")
    again = fit(*pairs, method="expansion", smoothing=first.diagnostics.smoothing)
    assert again.copula.pdf(*points) == pytest.approx(first.copula.pdf(*points), rel=0.03)


def test_less_smoothing_fits_the_sample_more_closely():
    fits = [fit(*clusters(300, 0)[0], method="expansion", smoothing=s) for s in (1e12, None, 0)]
    assert np.diff([each.diagnostics.log_likelihood for each in fits]).min() > 5


def test_a_constant_column_gives_nearly_independence():
    sample = rank_pairs(np.zeros(30), np.arange(30.0))
    copula = expansion.estimate(sample, FitOptions("expansion")).copula
    assert copula.cell_probabilities(np.linspace(0, 1, 5)) == pytest.approx(1 / 16, rel=0.05)


def regression(rotated, penalty):
    """Cells, a surface with the products for this penalty, and two sets of coefficients."""
    lattice = bin_sample(rank_pairs(*clayton(1, 200)))
    cells = Cells(lattice, np.ones((len(with_tails(lattice.scores)),) * 2))
    surface = Surface(lattice, cells.rows, cells.columns, rotated=rotated)
    surface.grow(penalty)
    return cells, surface, *0.1 * np.random.default_rng(0).normal(size=(2, surface.size))


@pytest.mark.parametrize("penalty", [1e-4, 10, 1e9])
@pytest.mark.parametrize("rotated", [False, True])
def test_the_surfaces_derivatives_match_finite_differences_and_its_design(rotated, penalty):
    cells, surface, at, direction = regression(rotated, penalty)
    below, here, above = (
        cells.likelihood(surface.correction(at + h * direction)) for h in (-1e-4, 0, 1e-4)
    )
    gradient, information = cells.derivatives(surface, here[1])
    assert gradient @ direction == pytest.approx((above[0] - below[0]) / 2e-4, rel=1e-6)
    design = surface.design()
    np.testing.assert_allclose(design @ at, surface.correction(at), atol=1e-12)
    np.testing.assert_allclose(information, (design.T * here[1]) @ design, atol=1e-10)


@pytest.mark.parametrize("penalty", [1e-4, 10, 1e9])
@pytest.mark.parametrize("rotated", [False, True])
def test_the_evidence_for_all_penalties_at_once_is_that_of_each_step(rotated, penalty):
    cells, surface, at, _ = regression(rotated, penalty)
    quadratic, penalties = Quadratic(cells, surface, at), np.geomspace(1e-3, 500, 7)
    each = [quadratic.step(one).evidence for one in penalties]
    assert quadratic.evidence(penalties) == pytest.approx(each, abs=1e-6)


def test_fast_waves_are_found_though_the_search_begins_without_them():
    rng = np.random.default_rng(0)
    u = rng.random(1500)
    v = np.cos(6 * np.pi * u) + rng.normal(size=len(u))
    copula = fit(u, v, method="expansion").copula
    below_median = copula.cdf_v_given_u(np.arange(1, 6) / 6, 0.5)
    assert below_median == pytest.approx(stats.norm.cdf([1, -1, 1, -1, 1]), abs=0.1)


@pytest.mark.parametrize("pairs", [clusters(1000, 0)[0], (range(300), range(300))])
def test_the_terms_are_those_of_a_full_decomposition(pairs):
    result = fit(*pairs, method="expansion", orientation="positive")
    excess = result.copula.cdf(PSI_GRID[:, None], PSI_GRID) - np.outer(PSI_GRID, PSI_GRID)
    left, weights, _ = np.linalg.svd(excess / 100)
    for k, term in enumerate(result.terms):
        assert abs(term.weight) == pytest.approx(weights[k], rel=1e-6)
        assert abs(term.psi) == pytest.approx(10 * abs(left[:, k]), abs=0.01)
