import numpy as np
import pytest
from scipy.optimize import minimize

from estimation import draw, fit, load_model
from estimation.methods import likelihood
from estimation.methods.base import PSI_GRID, conventional_sign
from estimation.options import FitOptions
from estimation.sample.ranks import rank_pairs


def rejection_sample(slope, sign, n, seed=0):
    """Pairs of density 1 + sign slope(u) slope(v), drawn without the library's help."""
    u, v, height = np.random.default_rng(seed).random((3, 3 * n))
    kept = 2 * height < 1 + sign * slope(u) * slope(v)
    return u[kept][:n], v[kept][:n]


def power(k):
    return load_model({"format_version": 1, "kind": "power", "k": k})


def l2_error(values, truth):
    return np.sqrt(np.trapezoid((values - truth) ** 2, PSI_GRID))


@pytest.mark.parametrize("sign", [1, -1])
def test_recovers_a_psi_that_changes_sign(sign):
    x, y = rejection_sample(lambda t: np.cos(2 * np.pi * t), sign, 3000)
    result = fit(x, y, method="likelihood", orientation="positive")
    assert (result.psi.basis, result.psi.level, result.psi.sign) == ("spline", None, sign)
    assert l2_error(result.psi.values, np.sin(2 * np.pi * PSI_GRID) / (2 * np.pi)) < 0.015


@pytest.mark.parametrize("mirrored", [False, True])
def test_finds_the_frame_that_the_sign_of_rho_hides(mirrored):
    def slope(t):
        return np.select([t < 0.2, t < 0.4], [1.0, -1.0], 0.0)

    x, y = rejection_sample(slope, -1, 20_000)
    result = fit(x, -y if mirrored else y, method="likelihood")
    assert (result.rho.spearman > 0) == mirrored
    assert result.orientation == ("positive" if mirrored else "negative")
    assert (result.psi.mirrored, result.psi.sign) == (mirrored, -1)
    assert l2_error(result.psi.values, np.maximum(0.2 - abs(PSI_GRID - 0.2), 0)) < 0.015


def test_negative_dependence_is_the_mirror_image():
    pairs = draw(power(3), 500, seed=0)
    up, down = (fit(pairs.x, sign * pairs.y, method="likelihood") for sign in (1, -1))
    assert (down.orientation, down.psi.sign) == ("negative", 1)
    assert down.psi.values == pytest.approx(up.psi.values)
    assert down.rho.semiparametric == pytest.approx(-up.rho.semiparametric)


def test_reaches_the_optimum_that_a_general_solver_finds():
    # At n = 80 each rank has its own cell, so binning changes nothing.
    n, smoothing, pairs = 80, 1e-5, draw(power(3), 80, seed=0)
    result = fit(pairs.x, pairs.y, method="likelihood", smoothing=smoothing)
    knots = np.array(result.model["knots"])
    u, v = ((np.argsort(np.argsort(column)) + 0.5) / n for column in (pairs.x, pairs.y))

    def loss(slopes):
        roughness = (np.diff(slopes, 2) ** 2).sum() / knots[1] ** 3
        density = 1 + np.interp(u, knots, slopes) * np.interp(v, knots, slopes)
        return smoothing * roughness - np.log(density).mean()

    best = minimize(
        loss,
        0.5 - knots,
        bounds=[(-0.995, 0.995)] * len(knots),
        constraints={"type": "eq", "fun": lambda slopes: np.trapezoid(slopes, knots)},
        tol=1e-10,
    )
    assert loss(result.psi.coefficients) == pytest.approx(best.fun, abs=1e-3)


@pytest.mark.parametrize(("k", "papers_error"), [(1, 0.0875), (4, 0.0301), (8, 0.031)])
def test_is_well_below_the_papers_error(k, papers_error):
    truth = 1 - (PSI_GRID**k + (1 - PSI_GRID) ** k) ** (1 / k)
    errors = []
    for seed in range(40):
        pairs = draw(power(k), 100, seed=seed)
        result = fit(pairs.x, pairs.y, method="likelihood", orientation="positive")
        errors.append(l2_error(result.psi.values, truth))
    assert np.mean(errors) < 0.6 * papers_error


def test_mostly_returns_independence_for_independent_data():
    samples = np.random.default_rng(0).random((30, 2, 200))
    flat = [not fit(x, y, method="likelihood").psi.values.any() for x, y in samples]
    assert np.mean(flat) > 0.6


def test_the_reported_smoothing_repeats_the_fit():
    pairs = draw(power(4), 400, seed=0)
    first = fit(pairs.x, pairs.y, method="likelihood")
    again = fit(pairs.x, pairs.y, method="likelihood", smoothing=first.diagnostics.smoothing)
    assert again.psi.slopes == pytest.approx(first.psi.slopes, abs=1e-6)


def test_the_heaviest_smoothing_gives_a_straight_slope():
    pairs = draw(power(4), 400, seed=0)
    slopes = fit(pairs.x, pairs.y, method="likelihood", smoothing=1e12).psi.slopes
    assert slopes == pytest.approx(0.995 * (1 - 2 * PSI_GRID), abs=0.01)


def test_a_constant_column_gives_independence():
    sample = rank_pairs(np.zeros(30), np.arange(30.0))
    assert not likelihood.estimate(sample, FitOptions("likelihood")).psi.values.any()


def test_the_sign_of_psi_ignores_an_integral_that_is_only_noise():
    bump, wave = np.sin(np.pi * PSI_GRID), np.sin(2 * np.pi * PSI_GRID)
    assert (conventional_sign(bump), conventional_sign(-bump)) == (1, -1)
    assert conventional_sign(wave + 0.1 * bump) == conventional_sign(wave - 0.1 * bump) == 1
    assert conventional_sign(0.1 * bump - wave) == -1


@pytest.mark.parametrize("seed", range(5))
def test_no_smoothing_does_not_turn_clear_dependence_into_none(seed):
    pairs = draw(power(3), 100, seed=seed)
    assert fit(pairs.x, pairs.y, method="likelihood", smoothing=0).rho.semiparametric > 0.3
