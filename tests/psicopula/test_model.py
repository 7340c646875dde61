"""A fit's methods: the right scale, scalars, names, tables, pictures and saving."""

import gzip
import inspect
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import psicopula
from estimation.text import Message, named
from psicopula.plots import PlotName
from tests.laws import rain_and_flow

RAIN, FLOW = rain_and_flow()
DAYS = pd.date_range("2001-01-01", periods=len(RAIN))
FRAME = pd.DataFrame({"rain": RAIN, "flow": FLOW}, index=DAYS)
BEST = {"method": "expansion", "margins": "smooth"}
AT = np.quantile(RAIN, 0.9), np.quantile(FLOW, 0.9)
QUESTIONS = {
    "evaluate": lambda model: model.evaluate(*AT),
    "quantiles": lambda model: model.quantiles(AT[0], [0.1, 0.9]),
    "draw": lambda model: model.draw(50, seed=1),
    "scores": lambda model: model.scores(*AT),
    "exceedances": lambda model: model.exceedances(*AT, events_per_year=365.25),
    "contours": lambda model: model.contours(alphas=0.9),
    "sums": lambda model: model.sums(0.99, n=2_000, seed=1),
}


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def fit():
    return psicopula.fit("rain", "flow", data=FRAME, **BEST)


@pytest.fixture(scope="module")
def shares():
    """Data that could pass for ranks, and how often both are above 0.3."""
    x, noise = np.random.default_rng(3).beta(2, 12, (2, 500))
    y = (x + noise) / 2
    return psicopula.fit(x, y, **BEST), np.mean((x > 0.3) & (y > 0.3))


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def test_every_way_to_the_datas_units_agrees_with_the_count(shares):
    fit, counted = shares
    subjects = fit, fit.joint, psicopula.load(fit.model), psicopula.load_joint(fit.model)
    answers = [psicopula.exceedances(each, 0.3, 0.3) for each in subjects]
    for answer in [*answers, fit.exceedances(0.3, 0.3)]:
        assert answer.probability.both == pytest.approx([counted], abs=0.01)
        assert "taken_as_ranks" not in codes(answer)


def test_no_way_to_ranks_is_silent_unless_it_was_asked_for(shares):
    fit, _ = shares
    with pytest.warns(UserWarning, match="drops this model's margins"):
        copula = psicopula.load_model(fit.model)
    unnamed = {"exceedances": {"x": [0.3], "y": [0.3]}, "n_resamples": 2, "seed": 1}
    for answer in (
        psicopula.exceedances(copula, [0.3], [0.3]),
        psicopula.evaluate(copula, [0.3], [0.3]),
        psicopula.quantile_report(copula, [0.3], [0.5]),
        psicopula.score_report(copula, [0.3], [0.3]),
        psicopula.draw(copula, 1),
        psicopula.contours(copula, alphas=[0.5]),
        psicopula.bootstrap_intervals(fit, **unnamed).exceedances,
    ):
        assert codes(answer) == ["taken_as_ranks"]
    assert codes(fit.exceedances(0.3, 0.3, scale="copula")) == []
    assert fit.intervals(**unnamed).exceedances.probability.x[0].high < 0.2


def test_a_model_without_margins_refuses_the_datas_units(shares):
    model = psicopula.load(psicopula.fit(*shares[0].sample.in_row_order).model)
    with pytest.raises(psicopula.EstimationError, match='scale to "copula"'):
        model.exceedances(0.3, 0.3)


def test_a_bare_copula_keeps_its_samples_size():
    model = {"format_version": 1, "kind": "gumbel", "theta": 2, "sample_size": 30}
    assert (
        "30 pairs"
        in psicopula.exceedances(psicopula.load_model(model), 0.999, 0.999).warnings[0].message
    )


@pytest.mark.parametrize("wrong", [None, {"format_version": 1}, [1, 2]])
def test_a_wrong_first_argument_is_named(wrong):
    for call in (
        psicopula.regions,
        psicopula.contours,
        psicopula.run_tests,
        psicopula.bootstrap_intervals,
    ):
        with pytest.raises(psicopula.EstimationError, match=type(wrong).__name__):
            call(wrong)


def test_a_number_goes_with_each_of_a_list(fit):
    several = fit.exceedances([AT[0], AT[0] + 1], AT[1]).probability
    assert several.both[0] == fit.exceedances(*AT).probability.both[0]
    assert several.y[0] == several.y[1]
    with pytest.raises(psicopula.EstimationError, match="equal length"):
        fit.exceedances([1, 2], [1])


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_saved_model_answers_as_its_fit_does(fit, tmp_path, name):
    fit.save(tmp_path / "model.json")
    model = psicopula.load(tmp_path / "model.json")
    assert (model.names, model.n) == (("rain", "flow"), len(RAIN))
    asked, own = QUESTIONS[name](model), QUESTIONS[name](fit)
    assert type(own).__name__ in psicopula.__all__
    assert len(repr(own)) < 600
    table = asked.to_frame()
    pd.testing.assert_frame_equal(table, own.to_frame()[table.columns])
    assert name == "sums" or "rain" in table


def test_what_a_released_call_gets_stays_in_a_released_format(fit, tmp_path):
    assert fit.model["format_version"] == 2
    psicopula.fit(RAIN, FLOW).save(tmp_path / "bare.json")
    saved = json.loads((tmp_path / "bare.json").read_text())
    assert (saved["format_version"], saved["sample_size"]) == (1, len(RAIN))
    with pytest.raises(psicopula.EstimationError, match="3 with names"):
        psicopula.load(saved | {"names": {"x": "a", "y": "b"}})
    with pytest.raises(psicopula.EstimationError, match="needs the sample"):
        psicopula.load(saved).tests()


def test_resampling_gives_tables_and_takes_a_generator(fit):
    event = {"x": AT[0], "y": AT[1], "events_per_year": 1}
    first, second = (
        fit.intervals(exceedances=event, n_resamples=5, seed=np.random.default_rng(1)) for _ in "12"
    )
    table = first.to_frame().set_index("quantity")
    assert table.loc["return_period_both", "low"] == second.exceedances.return_period.both[0].low
    tests = fit.tests(n_resamples=2, seed=1)
    assert tests.to_frame().set_index("test").pvalue["independence"] == 1 / 3
    assert max(len(repr(first)), len(repr(tests))) < 900


def test_series_keep_their_index_and_a_mismatch_is_warned_of():
    holed = FRAME.astype("Float64")
    holed.iloc[3, 0] = pd.NA
    fit = psicopula.fit(holed.rain, holed.flow, margins="smooth")
    pd.testing.assert_frame_equal(fit.to_frame(), FRAME.drop(DAYS[3]), check_freq=False)
    assert fit.scores().to_frame().index.equals(DAYS.delete(3))
    assert fit.evaluate(FRAME.rain[:3], FRAME.flow[:3]).to_frame().index.equals(DAYS[:3])
    assert "index_mismatch" not in codes(fit)
    lagged = psicopula.fit(FRAME.rain[:-1], FRAME.flow[1:])
    assert lagged.rho == psicopula.fit(RAIN[:-1], FLOW[1:]).rho
    assert lagged.warnings[0].message.startswith("rain and flow have different indexes")
    assert "index_mismatch" in codes(fit.evaluate(FRAME.rain[:3], FRAME.flow[1:4]))


def test_names_stand_in_errors_and_only_for_the_variables():
    with pytest.raises(psicopula.EstimationError, match=r"^flow is constant"):
        psicopula.fit(FRAME.rain, FRAME.flow * 0)
    with pytest.raises(psicopula.EstimationError, match=r"no column 'wind'.*'rain', 'flow'"):
        psicopula.fit("rain", "wind", data=FRAME)
    with pytest.raises(psicopula.EstimationError, match="y_time needs the time of each x"):
        psicopula.fit(FRAME.rain, FRAME.flow, y_time=np.arange(len(FRAME)).astype("M8[D]"))
    message = Message("$x[2] and $y cost $$x. Give x.")
    assert named(message, ("$y", "b\x1b")) == "$y[2] and b  cost $x. Give x."
    assert named(pickle.loads(pickle.dumps(message)), ("a", "b")).startswith("a[2] and b ")
    assert named("A caller's $x", ("a", "b")) == "A caller's $x"


def test_messages_are_plain_text_and_a_flag_may_be_a_number(fit):
    assert {type(each.message) for each in fit.exceedances(1e4, 1e4).warnings} == {str}
    assert (
        fit.draw(4, seed=1, quasi_random=1).x.tolist()
        == fit.draw(4, seed=1, quasi_random=True).x.tolist()
    )


def test_a_function_gives_the_same_class_as_its_method(fit):
    assert isinstance(psicopula.exceedances(fit, 1, 1), psicopula.Exceedances)
    assert isinstance(psicopula.draw(fit, 1), psicopula.Draws)
    assert isinstance(psicopula.run_tests(fit, n_resamples=1), psicopula.Tests)


def test_the_parts_of_a_fit_print_briefly(fit):
    assert "mask=<30 x 30 values>" in repr(fit.regions)
    for part in fit.regions, fit.psi, fit.margins, fit.terms:
        assert len(repr(part)) < 2_000


def test_an_unknown_option_is_named_and_help_lists_the_known_ones(fit):
    with pytest.raises(TypeError, match=r"sums\(\) got an unexpected keyword argument 'weight'"):
        fit.sums(0.9, weight=2)
    assert {"x_tail", "events_per_year"} < set(inspect.signature(fit.exceedances).parameters)


def test_a_fit_can_be_pickled(fit):
    assert repr(pickle.loads(pickle.dumps(fit)).exceedances(*AT)) == repr(fit.exceedances(*AT))


def test_a_file_is_read_and_its_remedy_works():
    text = "a;b\n" + "".join(f"{i},5;{i * i % 17}\n" for i in range(30)) + "-200;1\n" * 3
    fit = psicopula.fit(data=psicopula.read(io.StringIO(text)))
    (warning,) = (each for each in fit.warnings if each.code == "likely_missing_code")
    assert (fit.names, warning.column, warning.value) == (("a", "b"), "x", -200)
    mended = psicopula.read(gzip.compress(text.encode()), **warning.remedies[0].options)
    assert psicopula.fit("a", "b", data=mended).n == mended.source.rows_used == 30
    with pytest.raises(psicopula.EstimationError, match="no field 'colour'"):
        psicopula.read(text.encode(), colour=1)


@pytest.mark.parametrize("name", ["contours", "tails"])
def test_a_picture_takes_the_place_of_the_callers_axes(fit, name):
    assert name in PlotName.__args__
    figure, (ax, other) = pyplot.subplots(1, 2)
    drawn = fit.plot(name, ax=ax)
    assert drawn is (ax if name == "contours" else figure)
    assert not other.has_data()
    assert all(each.has_data() for each in figure.axes if each is not other)


def test_a_saved_model_draws_with_its_names_as_text():
    model = psicopula.load(
        psicopula.fit(RAIN, FLOW, **BEST).model
        | {"format_version": 3, "names": {"x": "$\\frac{$", "y": "b"}}
    )
    for name in "contours", "density":
        axes = model.plot(name)
        axes.figure.savefig(io.BytesIO())
        assert axes.get_xlabel().startswith("$\\frac{$")
    with pytest.raises(psicopula.EstimationError, match="needs the sample"):
        model.plot("psi")


@pytest.mark.parametrize("options", [{"method": "parametric"}, {"smoothing": 1e-4}, {}])
def test_repeated_rows_have_an_option_of_their_own(options):
    x, y = RAIN[:60], FLOW[:60]
    copied = np.concatenate([x, *[x[:20]] * 3]), np.concatenate([y, *[y[:20]] * 3])
    once = psicopula.fit(x, y, **options).rho.semiparametric
    dropped, kept, released = (
        psicopula.fit(*copied, repeated_rows=policy, **options) for policy in ("drop", "keep", None)
    )
    assert dropped.rho.semiparametric == pytest.approx(once)
    assert kept.rho.semiparametric != pytest.approx(once)
    assert released.rho == (kept if "smoothing" in options else dropped).rho
    assert "repeated_rows" in codes(dropped)
    assert "repeated_rows" not in codes(kept)
    assert "repeated rows" not in kept.intervals(n_resamples=2).note
