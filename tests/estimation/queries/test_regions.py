import numpy as np
import pytest
from scipy import stats

import estimation
from tests.samples import family_sample, known, skewed_sample


def test_true_cell_probabilities_are_the_papers_formula():
    edges = np.linspace(0, 1, 31)
    rises = np.diff(1 - (edges**4 + (1 - edges) ** 4) ** (1 / 4))
    cells = estimation.regions(known("power", k=4)).probabilities
    np.testing.assert_allclose(cells, 1 / 900 + np.outer(rises, rises), atol=1e-14)


@pytest.mark.parametrize("size", [1, 10, 30, 500])
def test_rounding_adds_no_cell_to_a_uniform_grid(size):
    alphas = [1e-300, 0.1, 0.25, 0.7, 1]
    levels = estimation.regions(known("power", k=1), alphas=alphas, grid_size=size).levels
    assert [level.cells for level in levels] == [
        max(1, round(np.ceil(alpha * size**2 - 1e-6))) for alpha in alphas
    ]


def test_a_region_does_not_depend_on_the_other_alphas():
    copula = known("power", k=8)
    alone = estimation.regions(copula, alphas=[0.37]).levels[0]
    among = estimation.regions(copula, alphas=[0.9, 0.37, 0.2]).levels[1]
    np.testing.assert_array_equal(alone.mask, among.mask)


def test_sample_share_counts_the_points_inside_with_x_along_the_rows():
    x, y = skewed_sample(400)
    regions = estimation.fit(x, y, method="expansion").regions.semiparametric
    rows, columns = ((stats.rankdata(c) * 30 // 401).astype(int) for c in (x, y))
    for level in regions.levels:
        assert level.sample_share == pytest.approx(level.mask[rows, columns].mean())
    np.testing.assert_array_equal(np.searchsorted(regions.x_edges[1:-1], x, side="right"), rows)
    np.testing.assert_array_equal(np.searchsorted(regions.y_edges[1:-1], y, side="right"), columns)


@pytest.mark.parametrize(("n", "size"), [(10, 2), (500, 8), (20_000, 30)])
def test_the_nonparametric_grid_has_about_eight_points_a_cell(n, size):
    assert estimation.fit(*family_sample(2, n)).regions.nonparametric.grid_size == size
