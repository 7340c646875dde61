from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import estimation
from estimation.margins.smooth.masses import WithMasses
from tests.laws import codes, inside, law, margin, rain_and_flow
from tests.samples import known

TAILS = [("high", "high"), ("low", "high"), ("high", "low"), ("low", "low")]
SKEWED = law("gumbel", margin("gev", 100, 30, shape=0.2), margin("student", 5, 2, shape=3), theta=2)


def ellipse_radii(line, correlation):
    return np.sqrt(
        (line.x**2 - 2 * correlation * line.x * line.y + line.y**2) / (1 - correlation**2)
    )


@pytest.mark.parametrize("kind", ["highest_density", "isorm"])
@pytest.mark.parametrize("correlation", [0.0, -0.7, 0.995])
def test_a_normal_laws_rings_are_its_ellipses(kind, correlation):
    alphas = [0.1, 0.5, 0.99, 1 - 1e-9]
    found = estimation.contours(law("gaussian", correlation=correlation), kind=kind, alphas=alphas)
    for alpha, contour in zip(alphas, found.contours, strict=True):
        radius, (line,) = np.sqrt(stats.chi2.ppf(alpha, 2)), contour.lines
        assert (line.x[0], line.y[0], line.hole) == (line.x[-1], line.y[-1], False)
        assert ellipse_radii(line, correlation) == pytest.approx(radius, abs=0.02)
        assert contour.area == pytest.approx(np.pi * radius**2 * np.sqrt(1 - correlation**2), 0.03)
    assert not found.warnings


def test_iform_touches_each_margins_return_level_and_says_how_much_lies_outside():
    found = estimation.contours(SKEWED, kind="iform", return_periods=[20], events_per_year=8766)
    level = stats.genextreme(-0.2, 100, 30).isf(1 / (20 * 8766))
    assert found.contours[0].lines[0].x.max() == pytest.approx(level)
    assert found.warnings[0].value * 20 * 8766 == pytest.approx(11.5, abs=0.05)
    assert found.warnings[0].remedies[0].options == {"kind": "isorm"}


def test_rings_hold_their_probability_under_heavy_tails():
    draws = estimation.draw(SKEWED, 2**15, seed=0, quasi_random=True)
    for contour in estimation.contours(SKEWED, alphas=[0.5, 0.9, 0.99]).contours:
        assert inside(contour.lines, draws.x, draws.y).mean() == pytest.approx(
            contour.alpha, abs=3e-3
        )


def test_two_clusters_get_two_rings_and_a_circle_gets_a_hole():
    rng = np.random.default_rng(0)
    angles, radii = rng.uniform(0, 2 * np.pi, 3_000), rng.normal(5, 0.5, 3_000)
    clusters = rng.normal(size=(2, 1_000)) + 5 * rng.integers(2, size=1_000)
    for pairs, holes in (clusters, 0), ((radii * np.cos(angles), radii * np.sin(angles)), 1):
        fit = estimation.fit(*pairs, method="expansion", margins="smooth")
        (contour,) = estimation.contours(fit.joint, alphas=[0.9]).contours
        assert (len(contour.lines), sum(line.hole for line in contour.lines)) == (2, holes)
        assert contour.sample_share == inside(contour.lines, *pairs).mean()
        assert contour.sample_share == pytest.approx(0.9, abs=0.04)
        box = rng.uniform(-8, 14, size=(2, 20_000))
        assert contour.area == pytest.approx(22**2 * inside(contour.lines, *box).mean(), rel=0.05)


def test_dry_days_lie_inside_and_no_rain_is_negative():
    rain, flow = rain_and_flow(2_000, dry=0.6)
    joint = estimation.fit(rain, flow, method="expansion", margins="smooth").joint
    draws = estimation.draw(joint, 2**14, seed=0, quasi_random=True)
    for contour in estimation.contours(joint, alphas=[0.3, 0.9]).contours:
        assert inside(contour.lines, draws.x, draws.y).mean() == pytest.approx(
            contour.alpha, abs=0.01
        )
        assert contour.sample_share == pytest.approx(contour.alpha, abs=0.03)
        assert min(line.x.min() for line in contour.lines) > -1e-7


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e150])
def test_changing_the_units_changes_only_the_units(factor):
    rain, flow = rain_and_flow(300)
    fits = (estimation.fit(k * rain, flow, margins="smooth") for k in (1, factor))
    plain, scaled = (estimation.contours(fit.joint, alphas=[0.9]).contours[0] for fit in fits)
    assert scaled.area == pytest.approx(factor * plain.area, rel=1e-4)
    assert scaled.sample_share == plain.sample_share


def test_a_flat_density_still_has_a_region_of_its_probability():
    (contour,) = estimation.contours(known("independence"), alphas=[0.6]).contours
    assert contour.area == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize(("x_tail", "y_tail"), TAILS)
@pytest.mark.parametrize("kind", ["both", "either", "kendall"])
def test_isolines_have_their_stated_period(kind, x_tail, y_tail):
    asked = {"events_per_year": 12, "x_tail": x_tail, "y_tail": y_tail}
    found = estimation.contours(SKEWED, kind=kind, return_periods=[0.2, 100, 1e7], **asked)
    for contour in found.contours:
        (line,), event = contour.lines, contour.design_event
        x, y = np.append(line.x[::10], event.x), np.append(line.y[::10], event.y)
        periods = getattr(estimation.exceedances(SKEWED, x, y, **asked).return_period, kind)
        assert periods == pytest.approx(contour.return_period, rel=1e-4)
        heights = estimation.evaluate(SKEWED, x, y).joint_pdf
        assert heights[-1] >= heights.max() * (1 - 1e-6)


def test_the_design_event_of_a_symmetric_law_is_on_the_diagonal():
    truth = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]])
    level = optimize.brentq(lambda z: truth.cdf([-z, -z]) - 0.01, 0, 4)
    found = estimation.contours(law("gaussian", correlation=0.5), kind="both", alphas=[0.99])
    assert vars(found.contours[0].design_event) == pytest.approx({"x": level, "y": level}, abs=2e-3)


@pytest.mark.parametrize(("x_tail", "y_tail"), TAILS)
@pytest.mark.parametrize("kind", ["both", "either", "kendall"])
def test_an_isolines_sample_share_counts_the_pairs_that_are_less_rare(kind, x_tail, y_tail):
    pairs, tails = rain_and_flow(500), {"x_tail": x_tail, "y_tail": y_tail}
    joint = estimation.fit(*pairs, method="expansion", margins="smooth").joint
    (contour,) = estimation.contours(joint, kind=kind, alphas=[0.8], **tails).contours
    own = getattr(estimation.exceedances(joint, *pairs, **tails).probability, kind)
    assert contour.sample_share == pytest.approx(np.mean(own > 0.2), abs=0.005)


def test_an_isoline_leaves_out_what_falls_inside_a_mass():
    joint = estimation.fit(*rain_and_flow(dry=0.6), method="expansion", margins="smooth").joint
    (line,) = estimation.contours(joint, kind="both", alphas=[0.99], x_tail="low").contours[0].lines
    both = estimation.exceedances(joint, line.x, line.y, x_tail="low").probability.both
    assert both == pytest.approx(0.01, rel=2e-3)
    assert line.x.min() == 0
    assert "no_contour" in codes(
        estimation.contours(joint, kind="either", alphas=[0.99], x_tail="low")
    )


def test_only_a_contour_past_the_data_is_called_extrapolated():
    joint = estimation.fit(*rain_and_flow(), method="expansion", margins="smooth").joint
    assert codes(estimation.contours(joint, alphas=[0.5])) == []
    far = estimation.contours(joint, alphas=[0.9999, 0.99999]).warnings
    assert [(w.code, w.column) for w in far] == [("beyond_sample", c) for c in "xy"]


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("gumbel", {"theta": 10}),
        ("gumbel", {"theta": 100}),
        ("gaussian", {"correlation": 0.99}),
        ("gaussian", {"correlation": 0.9999}),
    ],
)
def test_a_ring_holds_its_probability_or_is_called_rough(kind, parameters):
    joint = law(kind, margin("normal", 0, 1), margin("normal", 0, 1), **parameters)
    found, draws = estimation.contours(joint, alphas=[0.5]), estimation.draw(joint, 5_000, seed=0)
    held = inside(found.contours[0].lines, draws.x, draws.y).mean()
    assert codes(found) == (["rough_answer"] if abs(held - 0.5) > 0.03 else [])


def test_a_contour_that_misses_its_share_of_the_sample_says_so():
    pairs = np.random.default_rng(0).standard_t(2, size=(2, 5_000))
    for margins, warned in ("student", False), ("normal", True):
        joint = estimation.fit(*pairs, margins=margins).joint
        for alpha in 0.5, 0.999:
            assert ("poor_fit" in codes(estimation.contours(joint, alphas=[alpha]))) == warned


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"return_periods": [100]}, "need events_per_year"),
        ({"return_periods": [0.5], "events_per_year": 1}, r"return_periods\[0\] must be longer"),
        ({"return_periods": [9], "events_per_year": 1, "alphas": [0.5]}, "not both"),
        ({"alphas": [1.0]}, r"alphas\[0\]"),
        ({"alphas": [0.4], "kind": "iform"}, "above 0.5"),
        ({"x_tail": "low"}, "leave them out"),
    ],
)
def test_bad_requests_are_refused(asked, message):
    with pytest.raises(estimation.EstimationError, match=message):
        estimation.contours(SKEWED, **asked)


def test_the_samples_own_margins_have_no_contours():
    with pytest.raises(estimation.EstimationError, match="smooth") as refusal:
        estimation.contours(estimation.fit(*rain_and_flow(50)).joint)
    assert refusal.value.code == "margins_needed"


@pytest.fixture(scope="module")
def dry_days():
    wet, noise = np.random.default_rng(0).normal(size=(2, 1_500))
    return np.maximum(wet - 0.2, 0) ** 1.5, 0.8 * noise - 0.6 * wet


def dry_joint(x, y):
    return estimation.fit(x, y, method="parametric", families=["gaussian"], margins="smooth").joint


@pytest.mark.parametrize("swapped", [False, True])
def test_a_droughts_isoline_counts_the_dry_days_by_their_own_events(dry_days, swapped):
    x, y = dry_days[::-1] if swapped else dry_days
    joint, tails = dry_joint(x, y), {"y_tail" if swapped else "x_tail": "low"}
    (contour,) = estimation.contours(joint, kind="both", alphas=[0.99], **tails).contours
    own = estimation.exceedances(joint, x, y, **tails).probability.both
    assert contour.sample_share == pytest.approx(np.mean(own >= 0.01), abs=0.002)
    assert contour.sample_share > 0.95


def test_a_ring_along_a_mass_says_so_and_does_not_blame_the_fit(dry_days):
    found = estimation.contours(dry_joint(*dry_days), kind="isorm", alphas=[0.5])
    assert "rough_answer" in codes(found)
    assert "poor_fit" not in codes(found)


@pytest.mark.parametrize(("shape", "at_the_cut"), [(0.7, True), (3, False)])
def test_a_design_event_at_the_cut_of_its_line_gives_way_to_the_balanced_one(shape, at_the_cut):
    joint = law("gumbel", margin("gamma", 0, 10, shape=shape), margin("gumbel", 1, 0.3), theta=1.5)
    found = estimation.contours(joint, kind="both", alphas=[0.99])
    assert (found.contours[0].design_event == found.contours[0].balanced_event) == at_the_cut
    assert found.contours[0].design_event.x > joint.x.quantile(np.array(0.5))
    assert ("one_hazard_alone" in codes(found)) == at_the_cut


def test_a_design_event_gives_way_before_an_arms_peak_overtakes_it():
    arms = {True: [], False: []}
    for shape in np.linspace(0.8, 1, 11):
        rain = margin("gamma", 0, 10, shape=shape)
        joint = law("gumbel", rain, margin("gumbel", 1, 0.3), theta=1.3)
        (contour,) = estimation.contours(joint, kind="both", alphas=[0.99]).contours
        density = estimation.evaluate(joint, contour.lines[0].x, contour.lines[0].y).joint_pdf
        arms[contour.design_event == contour.balanced_event].append(density[0] / density.max())
    assert max(arms[False]) < min(arms[True]) < 0.9


def test_iform_has_default_levels_that_it_can_draw():
    found = estimation.contours(SKEWED, kind="iform")
    assert [contour.alpha for contour in found.contours] == [0.9, 0.99]


@pytest.mark.parametrize(("x_tail", "y_tail"), TAILS)
@pytest.mark.parametrize("kind", ["both", "either", "kendall"])
def test_the_balanced_event_has_one_period_for_x_and_y(kind, x_tail, y_tail):
    asked = {"events_per_year": 1, "x_tail": x_tail, "y_tail": y_tail}
    (contour,) = estimation.contours(SKEWED, kind=kind, return_periods=[100], **asked).contours
    event = contour.balanced_event
    periods = estimation.exceedances(SKEWED, [event.x], [event.y], **asked).return_period
    assert periods.x == pytest.approx(periods.y, rel=1e-6)
    assert getattr(periods, kind) == pytest.approx(100, rel=1e-4)


def test_the_balanced_event_has_gumbels_closed_form():
    (contour,) = estimation.contours(SKEWED, kind="either", alphas=[0.99]).contours
    u = 0.99 ** (2**-0.5)
    expected = {"x": stats.genextreme(-0.2, 100, 30).ppf(u), "y": stats.t(3, 5, 2).ppf(u)}
    assert vars(contour.balanced_event) == pytest.approx(expected)
    assert estimation.contours(SKEWED, kind="isorm").contours[0].balanced_event is None


@pytest.mark.parametrize("swapped", [False, True])
def test_a_balance_inside_a_point_mass_gives_the_nearest_point_and_says_so(dry_days, swapped):
    joint, low = dry_joint(*dry_days[:: -1 if swapped else 1]), "y" if swapped else "x"
    assert "unbalanced_event" not in codes(estimation.contours(joint, kind="both", alphas=[0.99]))
    tails = {f"{low}_tail": "low"}
    found = estimation.contours(joint, kind="both", alphas=[0.99], **tails)
    event = found.contours[0].balanced_event
    assert getattr(event, low) == 0
    both = estimation.exceedances(joint, [event.x], [event.y], **tails).probability.both
    assert both == pytest.approx(0.01, rel=1e-4)
    assert "unbalanced_event" in codes(found)


EXPONENTIAL = margin("generalized_pareto", shape=0)


@pytest.mark.parametrize(
    ("rotation", "y"),
    [(90, margin("normal")), (0, margin("gamma", shape=30)), (90, margin("gev", shape=-0.1))],
    ids=["endless tail", "far bound", "far end point"],
)
def test_no_ring_grows_a_needle_along_a_bound(rotation, y):
    # This copula's density has no limit in the corner where x is at its bound.
    joint = law("gumbel", EXPONENTIAL, y, theta=2, rotation=rotation or 180)
    draws = estimation.draw(joint, 2**13, seed=0, quasi_random=True)
    scores = estimation.scores(joint, draws.x, draws.y, kind="joint")
    for contour in estimation.contours(joint, alphas=[0.5, 0.99, 1 - 1e-6]).contours:
        x, y = (np.concatenate([getattr(line, name) for line in contour.lines]) for name in "xy")
        assert min(joint.y.cdf(y).min(), joint.y.survival(y).min()) > (1 - contour.alpha) / 100
        assert x.min() < 0.002
        held = inside(contour.lines, draws.x, draws.y)
        assert held.mean() == pytest.approx(contour.alpha, abs=0.005)
        assert np.mean(held != (scores <= contour.alpha)) < 0.002
    needle = estimation.scores(
        joint, [1e-7], joint.y.quantile(np.array([1 - 1e-7 if rotation else 1e-7])), kind="joint"
    )
    assert needle > 1 - 1e-5


def test_fitted_rings_along_a_bound_end_near_the_true_top():
    rng, tops = np.random.default_rng(0), []
    for x, noise in zip(rng.exponential(size=(5, 1_000)), rng.normal(size=(5, 1_000)), strict=True):
        fit = estimation.fit(x, 10 - 2 * np.log1p(x) + noise, method="expansion", margins="smooth")
        found = estimation.contours(fit.joint, alphas=[0.5, 0.99]).contours
        tops.append([max(line.y.max() for line in contour.lines) for contour in found])
    # In (x, noise) the density is exp(-x - noise² / 2), whose exponent is a gamma of shape 1.5.
    true = 10 + np.sqrt(2 * stats.gamma(1.5).ppf([0.5, 0.99]))
    assert np.mean(tops, axis=0) == pytest.approx(true, abs=0.3)
    assert np.abs(tops - true).max() < 1


def test_a_value_at_a_dense_bound_is_not_rare():
    x, y = np.array([0, 1e-12, 1e-4, 1e-4]), np.array([0.5, 1, 0.5, 2])
    found = estimation.scores(law("independence", EXPONENTIAL), x, y, kind="joint")
    assert found == pytest.approx(stats.gamma(1.5).cdf(x + y**2 / 2), abs=0.005)


@pytest.fixture(scope="module")
def spells():
    """Durations of 1 to 4 days, and a density past those."""
    longer = 4 + stats.expon(scale=1.7).ppf(np.linspace(0.005, 0.995, 100))
    margins = {"x": {"kind": "smooth", "lower": 4}, "y": "smooth"}
    rest = estimation.fit(longer, longer, margins=margins).joint.x
    days = np.arange(1.0, 5)
    return replace(law("gumbel", theta=2), x=WithMasses(rest, days, stats.geom(0.45).pmf(days)))


@pytest.mark.parametrize(
    ("kind", "x_tail", "days"),
    [("both", "high", {1, 2, 3}), ("either", "high", {4}), ("both", "low", {1, 2, 3, 4})],
)
def test_an_isoline_has_a_point_at_each_whole_day(spells, kind, x_tail, days):
    (contour,) = estimation.contours(spells, kind=kind, alphas=[0.9], x_tail=x_tail).contours
    (line,) = contour.lines
    assert set(line.x[line.x <= 4]) == days
    found = estimation.exceedances(spells, line.x, line.y, x_tail=x_tail).probability
    assert getattr(found, kind) == pytest.approx(0.1, rel=1e-3)


def test_a_whole_day_can_be_the_design_event(spells):
    (contour,) = estimation.contours(spells, kind="either", alphas=[0.7]).contours
    (line,) = contour.lines
    heights = estimation.evaluate(spells, line.x, line.y).joint_pdf
    assert line.x.max() > 4
    assert contour.design_event.x == line.x[heights.argmax()] < 4


@pytest.mark.parametrize("seed", range(3))
def test_a_design_event_does_not_rest_on_the_floor_for_stray_pairs(seed):
    """A long drought has a large deficit, however steeply the deficits' density peaks near 0."""
    rng = np.random.default_rng(seed)
    days = rng.lognormal(1, 1.2, 500)
    deficit = days**2 * rng.lognormal(0, 0.5, 500)
    fit = estimation.fit(days, deficit, method="expansion", margins="smooth")
    (contour,) = estimation.contours(fit, kind="both", alphas=[0.9995]).contours
    event = contour.design_event
    assert 0.1 < event.y / event.x**2 < 10
