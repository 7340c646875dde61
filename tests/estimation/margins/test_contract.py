"""What every margin with a density must do."""

from itertools import pairwise

import numpy as np
import orjson
import pytest
from scipy.integrate import quad

from estimation.margins.distributions import LAWS
from estimation.margins.documents import load_margin
from estimation.margins.fitting import MarginFit, fit_margin
from estimation.margins.options import MarginOptions
from estimation.sample.sorted_column import SortedColumn
from service.schemas.derive import schema_of
from service.schemas.encoding import encode
from service.schemas.models import SavedMargin

_RNG = np.random.default_rng(0)
_SKEWED = _RNG.gamma(4, size=400)
COLUMNS = {
    "skewed": _SKEWED,
    "heavy": _RNG.standard_t(2, 2_000),
    "ten": _RNG.normal(size=10),
    "two peaks": np.append(_RNG.normal(size=300), _RNG.normal(12, 2, 200)),
    "rounded": _RNG.normal(size=3_000).round(),
    "dry days": _RNG.gamma(0.8, size=900) * (_RNG.random(900) < 0.4),
    "capped": _RNG.normal(size=500).clip(-1, 1.5),
    "flat days": _RNG.normal(size=500) * (_RNG.random(500) < 0.8),
    "shares": _RNG.beta(2, 3, 500),
    "many decades": _RNG.lognormal(0, 6, 500),
}
_ONE_SIDED = ("gumbel", "weibull", "log_pearson3", "generalized_pareto")
CASES = {
    **{kind: (_SKEWED, {"kind": kind}) for kind in (*LAWS, "parametric")},
    "truncated normal": (_SKEWED, {"kind": "normal", "lower": 0, "upper": 16}),
    "truncated gamma": (_SKEWED, {"kind": "gamma", "upper": 16}),
    "falling pearson3": (-_SKEWED, {"kind": "pearson3"}),
    **{f"mirrored {kind}": (-_SKEWED, {"kind": kind, "mirrored": True}) for kind in _ONE_SIDED},
    "mirrored and cut": (20 - _SKEWED, {"kind": "gev", "mirrored": True, "lower": 0}),
    "mirrored threshold": (-_SKEWED, {"kind": "smooth", "mirrored": True, "threshold": -5}),
    "by L-moments": (_SKEWED, {"kind": "gev", "estimator": "l_moments"}),
    "threshold": (_SKEWED, {"kind": "smooth", "threshold": 5}),
    "threshold with masses": (COLUMNS["dry days"], {"kind": "smooth", "threshold": 1}),
    "bounded": (COLUMNS["shares"], {"kind": "smooth", "lower": 0, "upper": 1}),
    "heavy and bounded": (COLUMNS["heavy"], {"kind": "smooth", "lower": -500, "upper": 500}),
    **{f"smooth, {name}": (values, {"kind": "smooth"}) for name, values in COLUMNS.items()},
}
LEVELS = np.array([1e-9, 1e-6, 1e-3, 0.013, 0.11, 0.31, 0.52, 0.73, 0.91, 0.987])
FAR = np.array([-1.7e308, -1e300, -1e9, -1e-300, 0, 1e-300, 1e9, 1e300, 1.7e308])


def fitted(values, options):
    return fit_margin("x", SortedColumn(np.sort(values)), MarginOptions.from_field("x", options))


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]


@pytest.fixture(scope="module")
def margin(case):
    return fitted(*case).margin


def test_quantiles_invert_both_tails(margin):
    for x, reached, sign in (
        (margin.quantile(LEVELS), margin.cdf, 1),
        (margin.upper_quantile(LEVELS), margin.survival, -1),
    ):
        # At a mass, or where a double is too coarse, the level lies between those on each side.
        step = 4 * np.spacing(np.maximum(np.abs(x), 1e-300))
        assert (reached(x - sign * step) <= LEVELS * (1 + 1e-6)).all()
        assert (reached(x + sign * step) >= LEVELS * (1 - 1e-6)).all()
    np.testing.assert_allclose(margin.quantile(LEVELS[2:]), margin.upper_quantile(1 - LEVELS[2:]))


def test_the_density_is_the_slope_of_the_cdf_far_into_both_tails(margin):
    for quantile, sign in ((margin.quantile, 1), (margin.upper_quantile, -1)):
        step = 0.002 * np.minimum(LEVELS, 1 - LEVELS)
        near, x, far = quantile(LEVELS + step), quantile(LEVELS), quantile(LEVELS - step)
        spread = (margin.mass(near) == 0) & (margin.mass(far) == 0)
        spread &= np.abs(near - far) > 1e4 * np.spacing(np.abs(x))
        assert spread.sum() >= 3
        slope = 2 * step[spread] / (sign * (near - far)[spread])
        np.testing.assert_allclose(np.exp(margin.log_pdf(x[spread])), slope, rtol=0.002)


def test_the_density_and_the_masses_add_up(margin):
    cuts = margin.quantile(np.linspace(0.3, 0.98, 35))
    area = sum(
        quad(lambda x: np.exp(margin.log_pdf(np.array(x))), a, b, epsabs=1e-6, epsrel=1e-5)[0]
        for a, b in pairwise(cuts)
    )
    values, masses = margin.atoms
    area += masses[(values > cuts[0]) & (values <= cuts[-1])].sum()
    assert area == pytest.approx(np.diff(margin.cdf(cuts[[0, -1]]))[0], abs=1e-4)


def test_any_value_and_any_shape_of_array_has_an_answer(margin):
    assert (np.diff(margin.cdf(FAR)) >= 0).all()
    np.testing.assert_allclose(margin.cdf(FAR) + margin.survival(FAR), 1)
    assert (margin.log_pdf(FAR) < np.inf).all()
    levels = np.array([0, 1e-300, 0.5, 1])
    assert (margin.quantile(levels)[1:] >= margin.quantile(levels)[:-1]).all()
    np.testing.assert_allclose(margin.quantile(levels[[0, -1]]), margin.ends, atol=1e-15)
    np.testing.assert_allclose(margin.upper_quantile(levels[[-1, 0]]), margin.ends, atol=1e-15)
    methods = (margin.cdf, margin.survival, margin.quantile, margin.upper_quantile, margin.log_pdf)
    for shape in ((), (0,), (2, 3)):
        assert {np.shape(method(np.full(shape, 0.4))) for method in methods} == {shape}


def test_it_holds_its_sample_and_its_bounds(case, margin):
    values, options = case
    assert (np.isfinite(margin.log_pdf(values)) | (margin.mass(values) > 0)).all()
    assert options.get("lower", -np.inf) <= margin.ends[0]
    assert margin.ends[1] <= options.get("upper", np.inf)


def test_a_saved_margin_answers_exactly_the_same(case, margin):
    schema_of(MarginFit).model_validate_json(encode(fitted(*case)))
    sent = SavedMargin.model_validate_json(orjson.dumps(margin.parameters()))
    loaded = load_margin("model.margins.x", sent.model_dump())
    assert loaded.parameters() == margin.parameters()
    x = margin.quantile(LEVELS)
    np.testing.assert_array_equal(loaded.quantile(LEVELS), x)
    for method in ("cdf", "survival", "log_pdf"):
        np.testing.assert_array_equal(getattr(loaded, method)(x), getattr(margin, method)(x))


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e-250, 1e250])
def test_other_units_change_only_the_units(case, margin, factor):
    values, options = case
    scaled = {name: v if isinstance(v, str | bool) else v * factor for name, v in options.items()}
    other = fitted(values * factor, scaled).margin
    np.testing.assert_allclose(
        other.upper_quantile(LEVELS) / factor, margin.upper_quantile(LEVELS), rtol=1e-4
    )
    np.testing.assert_allclose(
        other.quantile(LEVELS) / factor, margin.quantile(LEVELS), rtol=1e-4, atol=1e-9
    )


@pytest.mark.parametrize("kind", ["normal", "student", "gumbel", "gev", "pearson3", "smooth"])
@pytest.mark.parametrize("shift", [-1e6, -40.0, 1e6])
def test_a_shift_only_shifts(kind, shift):
    values = _SKEWED - 5
    margin, moved = (fitted(v, kind).margin for v in (values, values + shift))
    np.testing.assert_allclose(moved.quantile(LEVELS) - shift, margin.quantile(LEVELS), rtol=1e-4)
