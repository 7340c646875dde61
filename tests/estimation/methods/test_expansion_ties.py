import numpy as np
import pytest

from estimation import fit
from estimation.methods.expansion.cells import SummedCells
from estimation.methods.expansion.lattice import bin_sample
from estimation.methods.expansion.surface import Surface
from estimation.methods.expansion.tails import with_tails
from estimation.sample.ranks import rank_pairs

SHAPES = {
    "binary": lambda z: 1.0 * (z > 1.645),
    "rain": lambda z: np.maximum(z - 1.645, 0),
    "counts": lambda z: np.floor(np.exp(z - 1.645)),
    "continuous": lambda z: z - 1.645,
}


def gaussian(correlation, n, seed=0):
    x, noise = np.random.default_rng(seed).normal(size=(2, n))
    return x, correlation * x + np.sqrt(1 - correlation**2) * noise


def fitted_share(x, y):
    """The fit's P(y > 0 | x > 0)."""
    p, q = np.mean([[x > 0], [y > 0]], axis=2)
    copula = fit(x, y, method="expansion").copula
    return (copula.corner(p, q, u_high=True, v_high=True) / p).item()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("correlation", [-0.5, 0.8, 1])
def test_a_rare_block_keeps_its_share(shape, correlation):
    x, y = gaussian(correlation, 4000)
    x, y = SHAPES["rain" if shape == "rain" else "binary"](x), SHAPES[shape](y)
    assert fitted_share(x, y) == pytest.approx(np.mean(y[x > 0] > 0), abs=0.04)


@pytest.mark.parametrize("sign", [1, -1])
def test_finds_the_copula_behind_coarse_rounding(sign):
    x, y = gaussian(0.9 * sign, 5000)
    result = fit(x.round(), y.round(), method="expansion")
    assert result.rho.semiparametric == pytest.approx(sign * 6 / np.pi * np.arcsin(0.45), abs=0.01)


def test_a_table_that_no_family_has_keeps_its_shares():
    counts = np.array([[20, 900, 80], [700, 100, 1200], [150, 0, 10]])
    x, y = np.indices((3, 3)).reshape(2, -1).repeat(counts.ravel(), axis=1)
    u, v = (np.append(0, counts.sum(axis=k).cumsum()) / counts.sum() for k in (1, 0))
    cdf = fit(x, y, method="expansion").copula.cdf(u[:, None], v)
    rows = np.diff(np.diff(cdf, axis=0), axis=1) / np.diff(u)[:, None]
    assert rows == pytest.approx(counts / counts.sum(axis=1)[:, None], abs=0.04)


@pytest.mark.parametrize("shape", ["binary", "rain", "counts"])
def test_independent_tied_columns_show_no_dependence(shape):
    samples = (map(SHAPES[shape], gaussian(0, 2000, seed)) for seed in range(9))
    rhos = [fit(*sample, method="expansion").rho.semiparametric for sample in samples]
    assert np.median(np.abs(rhos)) < 0.03


@pytest.mark.parametrize("rotated", [False, True])
def test_the_gradient_for_blocks_matches_finite_differences(rotated):
    x, y = gaussian(0.6, 300)
    lattice = bin_sample(rank_pairs(x.round(), np.maximum(y, 0)))
    scores = with_tails(lattice.scores)
    start = np.ones((len(scores),) * 2)
    cells = SummedCells(lattice, lattice.blocks, start)
    surface = Surface(lattice, cells.rows, cells.columns, rotated=rotated)
    surface.grow(1)
    at, direction = 0.1 * np.random.default_rng(0).normal(size=(2, surface.size))
    below, here, above = (
        cells.likelihood(surface.correction(at + h * direction)) for h in (-1e-4, 0, 1e-4)
    )
    gradient = cells.derivatives(surface, here[1])[0]
    assert gradient @ direction == pytest.approx((above[0] - below[0]) / 2e-4, rel=1e-6)
