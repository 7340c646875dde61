"""The account of a record: what is kept, what is left out, and when that is warned of."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

import psicopula
from tests.dated import noise
from tests.laws import codes

DAYS = pd.date_range("1969-10-01", "2009-09-30")
FLOW = pd.Series(np.exp(noise(len(DAYS), 1, 0.8)), DAYS)
OTHER = pd.Series(np.log(FLOW) + 0.5 * noise(len(DAYS), 2), DAYS)
CHANCE = np.random.default_rng(0).random(len(DAYS))


def water_years(series):
    return series.groupby((series.index + pd.DateOffset(months=3)).year)


def peaks(series):
    return series[water_years(series).idxmax()]


def warned(fit, code="incomplete_events"):
    return [warning for warning in fit.warnings if warning.code == code]


@pytest.mark.parametrize("second", ["peaks", "days", "years"])
def test_a_list_of_annual_peaks_is_paired_by_its_years(second):
    y = {"peaks": peaks(OTHER), "days": OTHER, "years": water_years(OTHER).max()}[second]
    fit = psicopula.fit(peaks(FLOW), y, events={"kind": "blocks", "year_start": 10})
    expected = [water_years(each).max() for each in (FLOW, OTHER)]
    np.testing.assert_array_equal(fit.to_frame().iloc[:, 2:].T, expected)
    assert (fit.record.per_year, warned(fit)) == (1, [])


@pytest.mark.parametrize("options", [{"time": "index"}, {"events": "blocks"}])
def test_lists_of_annual_peaks_find_their_own_years(options):
    fit = psicopula.fit(peaks(FLOW), peaks(OTHER), **options)
    expected = [water_years(each).max() for each in (FLOW, OTHER)]
    np.testing.assert_array_equal(fit.to_frame().iloc[:, -2:].T, expected)
    assert (fit.record.years, fit.record.left_out) == (40, ())


def test_a_first_month_that_merges_annual_peaks_is_warned_of():
    fit = psicopula.fit(peaks(FLOW), events={"kind": "blocks", "year_start": 1})
    (warning,) = warned(fit, "merged_peaks")
    assert warning.value == peaks(FLOW).index.year.duplicated().sum() == 40 - fit.n
    assert psicopula.fit(peaks(FLOW), **warning.remedies[0].options).n == 40


@pytest.mark.parametrize("events", ["blocks", "storms", {"kind": "peaks", "quantile": 0.9}])
@pytest.mark.parametrize(
    ("kept", "loss"),
    [
        (CHANCE < 0.3, 0.7),
        (DAYS.day_of_week < 5, 2 / 7),
        (CHANCE < 0.97, 0),
        (DAYS.year % 3 > 0, 0),
    ],
    ids=["sampled", "weekdays", "few gaps", "holes"],
)
def test_values_with_no_partner_are_warned_of_outside_the_holes(events, kept, loss):
    events = {"kind": "blocks", "least_coverage": 0.1} if events == "blocks" else events
    found = [w for w in warned(psicopula.fit(FLOW, OTHER[kept], events=events)) if w.column]
    assert [w.column for w in found] == ["x"] * bool(loss)
    assert [w.value for w in found] == pytest.approx([loss] * bool(loss), abs=0.15)


def test_sums_of_blocks_with_missing_days_are_warned_of():
    kept = (CHANCE > 0.15) | (DAYS.year > 1980)
    events = {"kind": "blocks", "x_statistic": "sum"}
    (warning,) = warned(psicopula.fit(FLOW[kept], OTHER[kept], events=events))
    assert psicopula.fit(FLOW[kept], OTHER[kept], **warning.remedies[0].options).n == 28
    assert not warned(psicopula.fit(FLOW[kept], OTHER[kept], events="blocks"))


def test_no_year_is_lost_to_a_change_of_step():
    mixed = pd.concat([FLOW[:"1994"], FLOW["1995":].resample("6h").ffill()])
    fit = psicopula.fit(mixed, events={"kind": "blocks", "year_start": 10})
    np.testing.assert_array_equal(fit.to_frame().iloc[:, 2], water_years(FLOW).max())
    assert fit.record.years == pytest.approx(40, abs=0.01)


def test_readings_at_three_hours_of_the_day_cover_their_years():
    hours = pd.date_range("2001", "2013", freq="6h", inclusive="left")
    hours = hours[hours.hour > 0]
    assert psicopula.fit(pd.Series(noise(len(hours)), hours), events="blocks").n == 12


def test_the_account_names_each_loss_with_its_most_extreme_value():
    x = pd.concat([FLOW, FLOW["1990-03":"1990-03"], pd.Series([7.0, 9.0], [pd.NaT] * 2)])
    fit = psicopula.fit(x, OTHER[:"2005-02"], events="blocks", start=1975)
    parts = {
        "outside_period": FLOW[:"1974"],
        "repeated_row": FLOW["1990-03":"1990-03"],
        "no_partner": FLOW["2005-03":],
        "incomplete_event": FLOW["2005-01":"2005-02"],
    }
    expected = [(k, len(v), v.max(), str(v.idxmax().date())) for k, v in parts.items()]
    own = [astuple(each)[1:] for each in fit.record.left_out if each.column == "x"]
    assert own == [("bad_time", 2, 9, None), *expected]
    assert (fit.record.values_x, fit.record.used_x) == (len(x), len(FLOW["1975":"2004"]))
    assert f"{len(FLOW['1975':'2004']):,} of {len(x):,} used" in repr(fit)
    assert not fit.model["record"].keys() & {"values_x", "left_out"}


@pytest.mark.parametrize("tail", ["high", "low"])
@pytest.mark.parametrize("rank", [1, 3, 4])
@pytest.mark.parametrize("loss", ["no_partner", "incomplete_event", "outside_period"])
def test_only_the_first_three_are_missed_and_each_remedy_ends_that(loss, rank, tail):
    sign, events = 1 if tail == "high" else -1, {"kind": "blocks", "x_tail": tail}
    x, y = FLOW["1970":"2009-02"].copy(), OTHER["1970":"2009-02"].copy()
    y["2009":] = 0
    x["2009":] = 1
    x["2009-02-01"] = value = x.groupby(x.index.year).max().nlargest(rank).iloc[-1] + 1e-6
    y = y[:"2008"] if loss == "no_partner" else y
    options = {"events": events, "end": 2008 if loss == "outside_period" else None}
    found = warned(psicopula.fit(sign * x, y, **options), "extremes_left_out")
    assert len(found) == (rank <= 3 and loss != "outside_period")
    for warning in found:
        assert (warning.column, warning.value, warning.severity) == ("x", sign * value, "serious")
        assert "2009-02-01" in warning.message
        mended = psicopula.fit(sign * x, y, **options | warning.remedies[0].options)
        assert not warned(mended, "extremes_left_out")


def test_a_peak_just_before_a_hole_is_kept():
    failed = FLOW.drop(pd.date_range(FLOW.idxmax(), periods=30)[1:])
    fit = psicopula.fit(failed, events={"kind": "peaks", "quantile": 0.97})
    assert (fit.to_frame().iloc[:, 2].max(), fit.events.left_out) == (FLOW.max(), 0)


def test_the_longest_drought_is_missed_if_a_hole_cuts_it_short():
    flow = FLOW.copy()
    flow["1990":"1990-06"], flow["1990-07":"1990-08"] = 0.01, np.nan
    fit = psicopula.fit(flow, events={"kind": "spells", "threshold": 0.3, "x_tail": "low"})
    assert warned(fit, "extremes_left_out")[0].value >= 181 > fit.to_frame().iloc[:, 2].max()


def test_a_list_keeps_its_quiet_time_and_the_events_of_one_day():
    floods = pd.DataFrame({"x": FLOW, "y": OTHER})[FLOW > 15]
    floods = pd.concat([floods, 2 * floods[:20]])
    fit = psicopula.fit("x", "y", data=floods, listed=True, start=1960, end=2009)
    assert (fit.n, fit.record.left_out) == (len(floods), ())
    assert fit.record.per_year == pytest.approx(len(floods) / 50, rel=1e-3)


@pytest.mark.parametrize("zone", ["Australia/Sydney", "America/St_Johns", "-09:30"])
@pytest.mark.parametrize("given", ["as offsets", "by name", "by name for UTC"])
def test_days_are_those_of_the_zone(zone, given):
    hours = pd.date_range("2021", "2022", freq="h", tz=zone, inclusive="left")
    local = pd.Series(noise(len(hours)), hours)
    x, name = {
        "as offsets": (local, None),
        "by name": (local.tz_localize(None), zone),
        "by name for UTC": (local.tz_convert("UTC"), zone),
    }[given]
    fit = psicopula.fit(x, events={"kind": "blocks", "block": "day"}, time_zone=name)
    days = local.groupby(hours.date)
    np.testing.assert_allclose(fit.to_frame().iloc[:, 2:].T, [days.max(), days.mean()])


@pytest.mark.parametrize("zone", ["Mars/Olympus", "../etc/passwd", "+15:00", "", "America"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(psicopula.EstimationError, match="time_zone must be an IANA name"):
        psicopula.fit(FLOW, events="blocks", time_zone=zone)


def test_a_low_threshold_with_no_tail_is_warned_of():
    spells = {"kind": "spells", "quantile": 0.1}
    (warning,) = warned(psicopula.fit(FLOW, events=spells), "other_tail")
    mended = psicopula.fit(FLOW, **warning.remedies[0].options)
    assert mended.events == psicopula.fit(FLOW, events=spells | {"x_tail": "low"}).events
    assert not warned(psicopula.fit(FLOW, events=spells | {"x_tail": "high"}), "other_tail")
    assert "only_these_events" not in codes(mended.exceedances(5, 0.5))


def test_a_negative_level_of_a_positive_quantity_is_warned_of():
    x, y = 30 + 10 * noise(40, 1), noise(40, 2)
    levels = psicopula.fit(x, y, margins="normal").return_levels
    assert "impossible_values" in codes(levels(1e6, events_per_year=1, x_tail="low"))
    assert "impossible_values" not in codes(levels(10, events_per_year=1, x_tail="low"))
