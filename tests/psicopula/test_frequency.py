"""One variable: its levels against scipy and against a fit, and what it refuses."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import psicopula
from tests.dated import warnings_of
from tests.records import csv, rain_and_level

FLOODS = stats.genextreme(-0.1, 1200, 400).rvs(60, random_state=0)
DAYS, RAIN, LEVEL = rain_and_level(years=25)
DAILY = pd.Series(LEVEL, pd.DatetimeIndex(DAYS), name="level")
QUICK = {"n_resamples": 39, "seed": 1}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def annual(values=FLOODS, /, **options):
    return psicopula.frequency(values, **{"events_per_year": 1, **QUICK, **options})


def test_a_gev_is_scipys():
    found = annual(margin="gev", values=[2000, 9000])
    own = found.margin.parameters
    law = stats.genextreme(*stats.genextreme.fit(FLOODS, -own.shape, loc=1200, scale=400))
    years = np.array([each.return_period for each in found.levels])
    assert [each.level for each in found.levels] == pytest.approx(law.isf(1 / years), 1e-4)
    common, rare = found.periods
    assert common.return_period == pytest.approx(1 / law.sf(2000), 1e-3)
    assert (common.observed, rare.observed) == ((FLOODS > 2000).sum(), 0)
    assert common.expected == pytest.approx(60 * law.sf(2000), 1e-3)
    assert all(each.low < each.level < each.high for each in found.levels)
    assert all(each.low < each.return_period < each.high for each in found.periods)


def test_log_pearson_by_moments_is_the_textbooks_and_its_lower_end_is_no_concern():
    found, logs = annual(margin={"kind": "log_pearson3", "estimator": "moments"}), np.log10(FLOODS)
    law = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    assert found.levels[-1].level == pytest.approx(10 ** law.isf(0.01))
    assert [(each.code, each.severity) for each in found.warnings] == [("beyond_sample", "note")]


def test_minima_mirror_maxima():
    high, low = annual(margin="gumbel"), annual(-FLOODS, margin="gumbel", tail="low")
    assert [each.level for each in low.levels] == pytest.approx([-at.level for at in high.levels])


@pytest.mark.parametrize("tail", ["high", "low"])
def test_a_daily_record_gives_the_levels_of_its_yearly_extremes(tail):
    found = psicopula.frequency(DAILY, events="blocks", tail=tail, **QUICK)
    by_year = DAILY.groupby(DAILY.index.year).agg("max" if tail == "high" else "min")
    plain = annual(by_year.to_numpy(), tail=tail, resampling=found.resampling)
    assert (found.n, found.tail, found.levels) == (25, tail, plain.levels)
    assert (found.record.values_x, found.record.values_y) == (len(DAILY), 0)
    assert all(each.column != "y" for each in found.warnings)
    assert psicopula.frequency(by_year, tail=tail, **QUICK).levels == plain.levels


def test_a_droughts_duration_is_high_though_its_series_is_low():
    spells = {"kind": "spells", "quantile": 0.1}
    found = psicopula.frequency(DAILY, events=spells, tail="low", **QUICK)
    assert (found.tail, found.events.x_tail, found.names[0]) == (
        "high",
        "low",
        "duration of level (days)",
    )


def test_rows_are_told_to_count_events_and_each_remedy_works():
    (warning,) = warnings_of(psicopula.frequency(DAILY, **QUICK), "counts_rows")
    assert [each.options["events"]["kind"] for each in warning.remedies] == ["blocks", "storms"]
    for remedy in warning.remedies:
        assert not warnings_of(psicopula.frequency(DAILY, **remedy.options, **QUICK), "counts_rows")


def test_a_rate_does_not_hide_the_times_that_contradict_it():
    for daily in DAILY, DAILY.to_frame(), psicopula.read(csv(DAYS, level=LEVEL)):
        assert warnings_of(annual(daily, n_resamples=3), "rate_mismatch")
    assert annual(DAILY, events_per_year=365, n_resamples=3).record is None


def test_a_remedy_for_spells_keeps_the_question():
    spells = {"kind": "spells", "quantile": 0.1, "x_tail": "low"}
    assert psicopula.frequency(DAILY, events=spells, tail="low", **QUICK).tail == "high"


def test_minima_far_under_the_record_are_contradicted_by_it():
    found = annual(
        margin={"kind": "normal", "parameters": {"location": 1400, "scale": 700}}, tail="low"
    )
    (warning,) = warnings_of(found, "counts_disagree")
    assert warning.message.startswith("0 of the 60")


def test_a_margins_remedy_is_in_this_requests_fields():
    skewed = np.random.default_rng(0).lognormal(0, 1, 300)
    (warning,) = warnings_of(annual(skewed, margin="normal"), "poor_margin_fit")
    assert not warnings_of(annual(skewed, **warning.remedies[0].options), "poor_margin_fit")


def test_sorted_values_are_no_series_and_missing_ones_are_counted():
    found = annual(np.append(np.sort(FLOODS), np.nan))
    assert (found.n, found.resampling) == (60, "rows")
    assert warnings_of(found, "rows_dropped")[0].value == 1
    assert [each.level for each in found.levels] == [each.level for each in annual().levels]


def test_few_distinct_values_have_levels_within_their_record_only():
    levels = annual(np.repeat([1.0, 2, 3], [30, 8, 2])).levels
    np.testing.assert_equal([each.level for each in levels], [1, 2, 2, 3, np.nan, np.nan])


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (FLOODS, {"events_per_year": None}, "Undated values need events_per_year"),
        (FLOODS[:9], {}, "has 9 values, and 10 are needed"),
        (FLOODS, {"return_periods": [0.5]}, "must be longer"),
        (FLOODS, {"margin": "gauss"}, "margin.kind must be one of"),
        (DAILY, {"events": {"kind": "blocks", "y_statistic": "sum"}}, "about a second variable"),
        (np.ones(20), {}, "constant"),
    ],
)
def test_a_bad_request_is_named(values, options, message):
    with pytest.raises(psicopula.EstimationError, match=message):
        annual(values, **options)


def test_a_file_of_one_column_is_read():
    file = "peak\n" + "\n".join(map(str, FLOODS))
    found = annual(psicopula.read(file.encode()))
    assert (found.levels, found.names[0], found.source.rows_used) == (annual().levels, "peak", 60)
    assert found.to_frame().columns.tolist() == ["return_period", "level", "low", "high"]


def band_at(axes, years):
    (band,) = (each for each in axes.collections if each.get_label().endswith("interval"))
    points = band.get_paths()[0].vertices
    return np.unique(points[np.isclose(points[:, 0], years), 1])


def test_a_pictures_band_is_the_tables_interval():
    # The curve ends at ten times the record.
    found = annual(return_periods=[600], confidence_level=0.8, resampling="blocks")
    assert band_at(found.plot(), 600) == pytest.approx([found.levels[0].low, found.levels[0].high])
    fit = psicopula.fit(RAIN[:900], LEVEL[:900], margins="smooth")
    asked = {"return_periods": [5], "events_per_year": 365}
    table = fit.intervals(return_levels=asked, resampling="blocks", **QUICK).return_levels
    panels = fit.plot("return_levels", **asked, n_resamples=39).axes
    for axes, (ends,) in zip(panels, (table.x, table.y), strict=True):
        assert band_at(axes, 5) == pytest.approx([ends.low, ends.high])


def test_the_report_of_one_series_is_about_its_level(tmp_path):
    path, record = tmp_path / "report.html", psicopula.read(csv(DAYS, level=LEVEL))
    fit = psicopula.fit(data=record, events="blocks", margins="smooth")
    text = fit.report(path, n_resamples=39)
    assert text.startswith("The 100-year level of maximum of level:")
    assert "mean of" not in (html := path.read_text("utf-8"))
    assert text == psicopula.frequency(record, events="blocks", **QUICK).report(path)
    assert html == path.read_text("utf-8")


def test_a_second_statistic_that_was_asked_for_keeps_the_joint_report(tmp_path, monkeypatch):
    monkeypatch.setattr("psicopula.plots.canvas.render", lambda *_: b"")
    events = {"kind": "blocks", "y_statistic": "mean"}
    fit = psicopula.fit(DAILY, events=events, margins="smooth")
    assert "equally rare" in fit.report(tmp_path / "report.html", n_resamples=5)
