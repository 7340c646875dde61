import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import estimation
from estimation.methods.least_squares import diagonal_points
from estimation.sample.ranks import rank_pairs
from tests.samples import awkward_pairs, family_sample, known


def paper_basis(x, level):
    """The paper's formula, written out."""
    return np.column_stack(
        [
            np.sin(np.pi / 2 * (t := 2 ** (s + 1) * x - place)) * ((t >= 0) & (t <= 2))
            for s in range(level + 1)
            for place in range(2 * (2**s - 1) + 1)
        ]
    )


def plain_diagonal(x, y):
    n = len(x)
    w = np.sort(np.maximum(stats.rankdata(x), stats.rankdata(y))) / (n + 1)
    return w, np.sqrt(np.maximum(np.arange(1, n + 1) / (n + 1) - w**2, 0))


def exact_program(hessian, linear, rows, lower):
    """Minimise a'Ha/2 - linear'a with rows @ a >= lower, by Lawson and Hanson's active sets.

    It ends in finitely many steps, where an iterative solver's stop depends on the processor.
    """
    free, to_a = np.linalg.solve(hessian, linear), np.linalg.inv(np.linalg.cholesky(hessian)).T
    dual = np.vstack([(rows @ to_a).T, lower - rows @ free])
    last = np.eye(len(dual))[-1]
    residual = dual @ optimize.nnls(dual, last)[0] - last
    best = free - to_a @ residual[:-1] / residual[-1]
    assert (rows @ best >= lower - 1e-7).all()
    return best


def test_without_ties_the_targets_are_the_plain_formulas():
    x, y = family_sample(2, 100)
    np.testing.assert_allclose(diagonal_points(rank_pairs(x, y)), plain_diagonal(x, y), atol=1e-12)


@pytest.mark.parametrize("level", range(6))
def test_coefficients_are_those_of_the_papers_basis(level):
    psi = estimation.fit(*family_sample(4, 300), level=level).psi
    expected = paper_basis(psi.grid, level) @ psi.coefficients
    np.testing.assert_allclose(psi.values, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("k", "n", "level", "smoothing"),
    [(1, 100, 3, 3e-5), (2, 100, 2, 0), (8, 100, 3, 3e-5), (4, 3_000, 3, 1e-6), (4, 200, 1, 1e-3)],
)
def test_the_program_agrees_with_a_second_solver(k, n, level, smoothing):
    x, y = family_sample(k, n, seed=k)
    w, b = plain_diagonal(x, y)
    pieces, steps = 2 ** (level + 1), max(8, 64 // 2 ** (level + 1))
    inside = np.clip(np.arange(steps + 1) / steps, 1e-6, 1 - 1e-6)
    grid = ((np.arange(pieces)[:, None] + inside) / pieces).ravel()
    slopes = (paper_basis(grid + 1e-8, level) - paper_basis(grid - 1e-8, level)) / 2e-8
    design, bends = paper_basis(w, level), np.diff(slopes, axis=0)
    values = paper_basis(grid, level)
    best = exact_program(
        design.T @ design / n + smoothing * pieces * steps * bends.T @ bends,
        design.T @ b / n,
        np.vstack([slopes, -slopes, values]),
        np.repeat([-1, -1, 0], len(grid)),
    )
    fit = estimation.fit(x, y, orientation="positive", level=level, smoothing=smoothing)
    assert fit.diagnostics.solver_status == "solved"
    # The fit is then shrunk a little, to be valid between the grid's points too.
    np.testing.assert_allclose(design @ fit.psi.coefficients, design @ best, atol=3e-3)


@given(awkward_pairs(), st.integers(0, 5), st.sampled_from([None, 0, 1e-9, 1e12]))
def test_psi_is_a_generator_everywhere(pairs, level, smoothing):
    fit = estimation.fit(*pairs, level=level, smoothing=smoothing)
    grid = np.linspace(0, 1, 10_001)
    values = paper_basis(grid, level) @ fit.psi.coefficients
    assert np.abs(np.diff(values) / np.diff(grid)).max() <= 1 + 1e-8
    assert values.min() >= -1e-3
    assert fit.psi.values[[0, -1]].tolist() == [0, 0]
    assert estimation.load_model(fit.model).rho == fit.rho.semiparametric


def test_rho_sp_agrees_with_quadrature():
    fit = estimation.fit(*family_sample(3, 200))
    area, _ = integrate.quad(
        lambda x: paper_basis(np.array([x]), 3)[0] @ fit.psi.coefficients,
        0,
        1,
        points=np.arange(1, 16) / 16,
    )
    assert fit.rho.semiparametric == pytest.approx(12 * area**2, abs=1e-10)


@pytest.mark.parametrize("k", [2, 4, 8])
def test_a_large_sample_recovers_the_generator(k):
    fit = estimation.fit(*family_sample(k, 50_000))
    truth = known("power", k=k)
    np.testing.assert_allclose(fit.psi.values, truth.generator.value(fit.psi.grid), atol=0.012)
    assert fit.rho.semiparametric == pytest.approx(truth.rho, abs=0.015)


@pytest.mark.parametrize(
    "column",
    [
        lambda rng: rng.integers(5, size=2_000),
        lambda rng: rng.exponential(size=2_000) * (rng.random(2_000) > 0.7),
    ],
    ids=["five levels", "70% zeros"],
)
def test_ties_invent_no_dependence(column):
    rng = np.random.default_rng(0)
    rhos = [estimation.fit(column(rng), column(rng)).rho.semiparametric for _ in range(100)]
    assert np.mean(np.abs(rhos)) < 0.03


def test_negative_dependence_is_the_mirror_image():
    x, y = family_sample(3, 250)
    plain, mirrored = estimation.fit(x, y), estimation.fit(x, -y)
    assert mirrored.orientation == "negative"
    np.testing.assert_array_equal(mirrored.psi.coefficients, plain.psi.coefficients)
    assert vars(mirrored.rho) == {name: -value for name, value in vars(plain.rho).items()}
    ours, theirs = mirrored.regions.semiparametric, plain.regions.semiparametric
    for one, other in zip(ours.levels, theirs.levels, strict=True):
        np.testing.assert_array_equal(one.mask, other.mask[:, ::-1])
