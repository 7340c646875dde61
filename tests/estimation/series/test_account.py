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


def test_lists_of_different_years_are_warned_of_with_no_remedy():
    calendar = OTHER["1970":"2008"]
    fit = psicopula.fit(
        peaks(FLOW), calendar[calendar.groupby(calendar.index.year).idxmax()], events="blocks"
    )
    assert [w.remedies for w in warned(fit, "merged_peaks")] == [()]
    assert "merged_peak" in {each.reason for each in fit.record.left_out}
    assert not warned(fit, "many_holes")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("second", "is_missed"), [(900.0, True), (0.5, False)])
def test_a_peak_that_no_first_month_separates_is_in_the_account(second, is_missed, sign):
    listed = peaks(FLOW).drop(peaks(FLOW).index[20])
    listed["1990-03-05"], listed["1990-03-20"] = second, 1000.0
    listed.index = pd.to_datetime(listed.index)
    events = {"kind": "blocks", "x_tail": "high" if sign > 0 else "low"}
    fit = psicopula.fit(sign * listed, events=events)
    assert [astuple(each) for each in fit.record.left_out] == [
        ("x", "merged_peak", 1, sign * second, "1990-03-05")
    ]
    assert (fit.n, fit.record.used_x) == (40, 40)
    assert [w.value for w in warned(fit, "extremes_left_out")] == [sign * second] * is_missed


@pytest.mark.parametrize("by_year", [False, True])
@pytest.mark.parametrize("dates", [["1889-07-01", "1913-03-15"], ["1960-05-01"], ["2022-02-01"]])
def test_great_peaks_apart_from_the_gauged_years_are_warned_of(dates, by_year):
    def with_others(value):
        both = pd.concat([peaks(FLOW), pd.Series(value, pd.to_datetime(dates))])
        return water_years(both).max() if by_year else both

    (warning,) = warned(psicopula.fit(with_others(500.0), events="blocks"), "historic_peaks")
    mended = psicopula.fit(with_others(500.0), events="blocks", **warning.remedies[0].options)
    assert (warning.value, warning.severity) == (500, "serious")
    np.testing.assert_array_equal(mended.to_frame().iloc[:, 2], peaks(FLOW))
    ordinary = psicopula.fit(with_others(peaks(FLOW).median()), events="blocks")
    assert not {"historic_peaks", "many_holes"} & set(codes(ordinary))


@pytest.mark.parametrize("by_year", [False, True])
@pytest.mark.parametrize(("count", "years"), [(20, 100), (30, 60), (40, 70)])
def test_a_sparse_list_of_floods_is_not_taken_for_one_a_year(count, years, by_year):
    rng = np.random.default_rng(count)
    first = np.sort(1900 + rng.choice(years, count, replace=False))
    days = pd.to_timedelta(rng.integers(365, size=count) * (not by_year), "D")
    floods = pd.Series(500 + rng.exponential(200, count), pd.to_datetime(first.astype(str)) + days)
    (warning,) = warned(psicopula.fit(floods, events="blocks"), "many_holes")
    mended = psicopula.fit(floods, events="blocks", **warning.remedies[0].options)
    assert mended.record.per_year == pytest.approx(count / years, rel=0.15)


def test_annual_peaks_with_a_few_gaps_or_a_low_threshold_are_not_warned_of():
    listed = peaks(FLOW).drop(peaks(FLOW).index[[3, 9, 15, 16, 17, 18, 19, 20, 21, 22, 33]])
    for events in "blocks", {"kind": "peaks", "quantile": 0.2}:
        found = codes(psicopula.fit(listed, events=events))
        assert not {"historic_peaks", "many_holes", "other_tail"} & set(found)


def as_file(series, cell):
    """The series, with this cell on 30 May 1996."""
    cells = series.round(2).astype(str).mask(series.index == "1996-05-30", cell)
    return cells.rename("q").rename_axis("date").to_csv().encode()


@pytest.mark.parametrize("cell", [">960.5", "[960.5]", "ca. 960.5", "960.5 (ice jam)", "960.5 x"])
def test_a_flood_in_a_cell_of_text_is_in_the_account(cell):
    record = psicopula.read(as_file(FLOW, cell))
    fit = psicopula.fit(data=record, events="blocks", start=1970, end=2008)
    assert ("x", "not_a_number", 1, 960.5, "1996-05-30") in map(astuple, fit.record.left_out)
    assert fit.record.values_x == fit.record.used_x + sum(e.count for e in fit.record.left_out)
    assert [w.value for w in warned(fit, "extremes_left_out")] == [960.5]
    for options in (
        {"events": "blocks", "end": 1995},
        {"events": {"kind": "storms", "x_tail": "low"}},
    ):
        assert not warned(psicopula.fit(data=record, **options), "extremes_left_out")
    declared = psicopula.read(as_file(FLOW, cell), missing_values=[cell])
    assert not warned(psicopula.fit(data=declared, events="storms"), "extremes_left_out")


def test_text_in_a_second_file_is_of_y():
    record = psicopula.read(as_file(FLOW, "<2"), y_file=as_file(OTHER, ">50"))
    fit = psicopula.fit(data=record, events="storms")
    assert [(w.column, w.value) for w in warned(fit, "extremes_left_out")] == [("y", 50)]


@pytest.mark.parametrize(
    ("cell", "values"),
    [(">99", [99]), ("<-4", [-4]), ("(88)", [88]), (">9", []), ("(9)", []), ("see page 99", [])],
)
def test_an_extreme_in_text_or_brackets_is_warned_of_with_no_times(cell, values):
    rows = "".join(f"{n * 7 % 11},{cell if n == 12 else n}\n" for n in range(1, 31))
    found = warned(psicopula.read(f"a,b\n{rows}".encode()), "extremes_left_out")
    assert [(w.column, w.value) for w in found] == [("y", value) for value in values]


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
    assert warning.value == pytest.approx(0.82, abs=0.03)
    assert not warned(psicopula.fit(FLOW[kept], OTHER[kept], events="blocks"))


@pytest.mark.parametrize(("until", "counts"), [(1972, [36]), (1990, []), (2009, [])])
def test_a_remedy_is_offered_only_if_it_ends_its_warning(until, counts):
    flow = FLOW[(CHANCE > 0.12) | (DAYS.year > until)]
    (warning,) = warned(psicopula.fit(flow, events={"kind": "blocks", "x_statistic": "sum"}))
    mended = [psicopula.fit(flow, **remedy.options) for remedy in warning.remedies]
    assert [(fit.n, warned(fit)) for fit in mended] == [(count, []) for count in counts]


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


def test_a_maximum_at_the_end_of_its_year_is_drawn_there():
    rising = pd.Series(np.arange(len(DAYS)) + CHANCE, DAYS)
    axes = psicopula.fit(rising, events="blocks").plot("series")
    (dots,) = (each.get_offsets() for each in axes.collections if each.get_label() == "blocks")
    days = pd.to_datetime(np.round(dots[:, 0]), unit="D")
    assert set(days.month) == {12}
