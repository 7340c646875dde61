"""The named families against pyvinecopulib, their definitions in long decimals, and quadrature."""

from dataclasses import astuple
from decimal import Decimal, localcontext
from itertools import product

import numpy as np
import pytest
from scipy import integrate, special, stats

import estimation
from estimation.copulas.families import FAMILIES
from estimation.copulas.families.position import Position
from estimation.errors import InvalidModelError
from tests.oracle import CASES, oracle_of
from tests.samples import NAMED, known

TAILS = [1e-9, 3e-9, 1e-4, 0.3, 0.5, 0.97]
SIDES = [{"u_high": u, "v_high": v} for u, v in product([False, True], repeat=2)]


def norm(s, t, power):
    return (s**power + t**power) ** (1 / power)


DEFINITIONS = {
    "clayton": lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    "gumbel": lambda u, v, t: (-norm(-u.ln(), -v.ln(), t)).exp(),
    "frank": lambda u, v, t: (
        -(1 + ((-t * u).exp() - 1) * ((-t * v).exp() - 1) / ((-t).exp() - 1)).ln() / t
    ),
    "joe": lambda u, v, t: 1 - (1 - (1 - (1 - u) ** t) * (1 - (1 - v) ** t)) ** (1 / t),
    "bb1": lambda u, v, t, d: (1 + norm(u**-t - 1, v**-t - 1, d)) ** (-1 / t),
    "tawn": lambda u, v, t, a, b: (
        u ** (1 - a) * v ** (1 - b) * (-norm(-a * u.ln(), -b * v.ln(), t)).exp()
    ),
}
EXACT = [
    *((name, tuple(NAMED[name].values())) for name in DEFINITIONS),
    ("clayton", (1e-8,)),
    ("gumbel", (1 + 1e-9,)),
    ("frank", (60.0,)),
    ("joe", (1 + 1e-9,)),
    ("bb1", (1e-6, 3.0)),
    ("tawn", (4.0, 1.0, 0.2)),
]


def model(name, values, rotation=0):
    names = [parameter.name for parameter in FAMILIES[name].parameters]
    return known(name, rotation=rotation, **dict(zip(names, values, strict=True)))


@pytest.mark.parametrize(("name", "rotation"), CASES)
def test_values_agree_with_pyvinecopulib(name, rotation):
    copula = known(name, rotation=rotation, **NAMED[name])
    oracle, points = oracle_of(copula), np.random.default_rng(0).uniform(0.001, 0.999, (200, 2))
    u, v = points.T
    np.testing.assert_allclose(copula.pdf(u, v), oracle.pdf(points), rtol=1e-9)
    np.testing.assert_allclose(copula.cdf_v_given_u(u, v), oracle.hfunc1(points), atol=1e-9)
    np.testing.assert_allclose(copula.cdf_u_given_v(u, v), oracle.hfunc2(points), atol=1e-9)
    np.testing.assert_allclose(copula.quantile_v_given_u(u, v), oracle.hinv1(points), atol=1e-7)
    np.testing.assert_allclose(copula.quantile_u_given_v(v, u), oracle.hinv2(points), atol=1e-7)
    # The oracle interpolates Student's cdf between whole degrees of freedom.
    allowed = 1e-3 if name == "student" else 1e-9
    np.testing.assert_allclose(copula.cdf(u, v), oracle.cdf(points), atol=allowed)


@pytest.mark.parametrize(("name", "values"), EXACT, ids=str)
def test_corners_and_conditionals_match_the_definition_far_into_every_tail(name, values):
    def cdf(u, v):
        return DEFINITIONS[name](u, v, *map(Decimal, values))

    points = [(1e-9, 3e-9), (1e-9, 0.97), (0.3, 1e-9), (0.6, 0.7)]
    p, q = np.array(points).T
    for rotation, u_high, v_high in (0, 0, 0), (90, 1, 0), (180, 1, 1), (270, 0, 1):
        corners, conditionals = [], []
        with localcontext(prec=130):
            step = Decimal("1e-35")

            def corner(p, q, u_high=u_high, v_high=v_high):
                u, v = abs(u_high - p), abs(v_high - q)
                strip = u - cdf(u, v) if v_high else cdf(u, v)
                return q - strip if u_high else strip

            for a, b in points:
                here = corner(Decimal(a), Decimal(b))
                corners.append(float(here))
                conditionals.append(float((corner(Decimal(a) + step, Decimal(b)) - here) / step))
        sides = {"u_high": bool(u_high), "v_high": bool(v_high)}
        np.testing.assert_allclose(model(name, values).corner(p, q, **sides), corners, rtol=1e-11)
        rotated = model(name, values, rotation)
        np.testing.assert_allclose(rotated.cdf_v_given_u(p, q), conditionals, rtol=1e-11)


@pytest.mark.parametrize("degrees", [None, 1, 2.5, 9, 200])
@pytest.mark.parametrize("r", [-0.95, -0.3, 0.5, 0.999])
def test_an_elliptical_corner_is_the_integral_over_the_correlation(r, degrees):
    """Plackett's identity, from a correlation of -1."""
    copula = model("student", (r, degrees)) if degrees else model("gaussian", (r,))
    quantile = stats.t(degrees).ppf if degrees else special.ndtri

    def slope(angle, h, k):
        radius2 = ((h + k) / np.sin(angle)) ** 2 / 4 + ((h - k) / np.cos(angle)) ** 2 / 4
        return (1 + radius2 / degrees) ** (-degrees / 2) if degrees else np.exp(-radius2 / 2)

    for p, q in product(TAILS[::2], TAILS[1:]):
        scores, end = (quantile(p), quantile(q)), np.arccos(-r) / 2
        area = integrate.quad(slope, 0, end, scores, epsabs=0, epsrel=1e-11, limit=200)[0]
        expected = max(p + q - 1, 0) + area / np.pi
        assert copula.cdf(np.array(p), np.array(q)) == pytest.approx(expected, 1e-8, abs=1e-300)


@pytest.mark.parametrize("r", [-0.999, -0.8, 0.05, 0.6, 0.99])
def test_the_gaussian_cdf_is_the_integral_of_its_conditional_from_the_centre_far_out(r):
    def slope(x, k):
        return np.exp(special.log_ndtr((k - r * x) / np.sqrt(1 - r * r)) - x * x / 2)

    u, v = np.array(list(product([1e-30, 1e-12, 9e-5, 2e-4, 0.02, 0.5], [0.02, 0.6, 0.9999]))).T
    expected = [
        integrate.quad(slope, h - 9, h, (k,), epsabs=0, epsrel=1e-12, limit=200)[0]
        for h, k in zip(special.ndtri(u), special.ndtri(v), strict=True)
    ]
    found = estimation.evaluate(model("gaussian", (r,)), u, v).cdf
    np.testing.assert_allclose(found * np.sqrt(2 * np.pi), expected, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize(("name", "rotation"), CASES)
def test_quantiles_keep_their_relative_accuracy(name, rotation):
    copula = known(name, rotation=rotation, **NAMED[name])
    given, level = np.array(list(product([*TAILS, 1 - 1e-9], [1e-15, *TAILS]))).T
    v = copula.quantile_v_given_u(given, level)
    held = v < 1 - 1e-6
    np.testing.assert_allclose(copula.cdf_v_given_u(given, v)[held], level[held], rtol=1e-8)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_ends_of_every_range_give_a_copula(name):
    ends = [0, 5e-324, 1e-30, 1e-9, 0.2, 0.5, 0.9, 1 - 1e-9, 1 - 1e-16, 1]
    u, v = (axis.ravel() for axis in np.meshgrid(ends, ends))
    rng = np.random.default_rng(0)
    given, level = rng.random((2, 500))
    for values in product(*(parameter.allowed for parameter in FAMILIES[name].parameters)):
        for rotation in 0, 180:
            copula = model(name, values, rotation)
            assert np.isfinite(copula.pdf(u, v)).all()
            assert abs(copula.rho) <= 1
            columns = [copula.corner(u, v, **sides) for sides in SIDES]
            columns += [copula.cdf_v_given_u(u, v), copula.quantile_u_given_v(u, v)]
            assert all(((column >= 0) & (column <= 1)).all() for column in columns)
            parts = [
                copula.corner(abs(s["u_high"] - given), abs(s["v_high"] - level), **s)
                for s in SIDES
            ]
            np.testing.assert_allclose(sum(parts), 1, atol=1e-10)
            drawn = copula.quantile_v_given_u(given, level)
            np.testing.assert_allclose(copula.cdf_v_given_u(given, drawn), level, atol=1e-8)


@pytest.mark.parametrize(("name", "rotation"), CASES)
def test_tail_dependence_is_the_limit_in_each_named_corner(name, rotation):
    copula, tail = known(name, rotation=rotation, **NAMED[name]), np.array([1e-40])
    limits = [copula.corner(tail, tail, **sides)[0] / tail[0] for sides in SIDES]
    np.testing.assert_allclose(astuple(copula.tail_dependence), limits, atol=1e-9)


@pytest.mark.parametrize("r", [-0.9999, -0.4, 0, 0.9])
def test_the_gaussian_rho_has_its_closed_form(r):
    assert model("gaussian", (r,)).rho == pytest.approx(6 / np.pi * np.arcsin(r / 2), abs=1e-6)


@pytest.mark.parametrize("name", list(FAMILIES)[1:])
def test_a_log_density_takes_shared_points_and_several_values_at_once(name):
    family, scores = FAMILIES[name], np.linspace(-4, 4, 9)
    axis, (rows, columns) = Position.at_score(scores), np.array([[0, 3, 8, 8], [1, 7, 8, 0]])
    values = np.array([family.near_tau(tau) for tau in (0.2, 0.7)])
    together = family.log_density(axis.take(rows), axis.take(columns), tuple(values.T[:, :, None]))
    u, v = special.ndtr(scores[rows]), special.ndtr(scores[columns])
    np.testing.assert_allclose(np.exp(together), [model(name, row).pdf(u, v) for row in values])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"kind": "gumbel"}, "model.theta is required"),
        ({"kind": "gumbel", "theta": 0.5}, "model.theta must be a number from 1 to 100"),
        ({"kind": "clayton", "theta": -0.5}, "use the rotation 90 or 270"),
        ({"kind": "frank", "theta": "2"}, "model.theta must be a number"),
        ({"kind": "gaussian", "correlation": 1}, "model.correlation must be"),
        ({"kind": "gaussian", "correlation": 0.5, "degrees": 4}, "model.degrees does not belong"),
        ({"kind": "joe", "theta": 2, "rotation": 45}, "model.rotation must be 0, 90"),
        ({"kind": "joe", "theta": 2, "rotation": [90]}, "model.rotation must be 0, 90"),
        ({"kind": "fgm", "theta": 1, "rotation": 90}, "model.rotation does not belong"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(fields, message):
    with pytest.raises(InvalidModelError, match=message):
        estimation.load_model({"format_version": 1, **fields})
