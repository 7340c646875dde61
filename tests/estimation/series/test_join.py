import numpy as np
import pandas as pd
import pytest

from estimation.errors import NoCommonTimesError
from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from tests.dated import DAY, prepare, series, times, warnings_of

HOUR, PLAIN = DAY / 24, SeriesOptions()


def test_a_join_keeps_the_common_times_and_counts_the_rest():
    rng, when = np.random.default_rng(0), times("2000", "2001")
    x, y = (series(rng.choice(when, 330, replace=False), seed) for seed in (1, 2))
    by_time = [dict(zip(each.times.tolist(), each.values, strict=True)) for each in (x, y)]
    common = sorted(by_time[0].keys() & by_time[1].keys())
    found = prepare(x, y, PLAIN)
    assert found.start.tolist() == common
    assert [found.x.tolist(), found.y.tolist()] == [[each[t] for t in common] for each in by_time]
    assert found.record.unmatched_x == found.record.unmatched_y == 330 - len(common)


def test_no_common_times_gives_both_spans():
    x, y = series(times("2000", "2001")), series(times("2002", "2003"))
    spans = "x runs from 2000-01-01 to 2000-12-31, and y runs from 2002-01-01 to 2002-12-31"
    with pytest.raises(NoCommonTimesError, match=spans):
        prepare(x, y, PLAIN)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (times("2000", "2001"), times("2000", "2001") + 9 * HOUR),
        (times("2000", "2003", "M"), times("2000-02", "2003-02", "M") - DAY),
        (times("1980", "2000", "Y"), times("1981", "2001", "Y") - DAY),
    ],
)
def test_other_labels_of_the_same_step_are_joined_with_a_note(one, other):
    x, y = series(one, 1), series(other, 1, name="y")
    found = prepare(x, y, PLAIN)
    assert np.array_equal(found.x, found.y)
    assert len(found.x) == len(one)
    assert "It was assumed that" in found.notes[0]


DATES = pd.date_range("2015", "2017", inclusive="left")


def in_utc(zone, hour=0, dates=DATES):
    """Daily values at a local hour, stamped in UTC."""
    local = (dates + pd.Timedelta(hours=hour)).tz_localize(zone)
    return series(local.tz_convert(None).to_numpy(), has_offsets=True)


def joins_rightly(x, y, **options):
    found = prepare(x, y, SeriesOptions.of(**options))
    return np.array_equal(found.x, found.y), warnings_of(found, "uncertain_join")


@pytest.mark.parametrize(
    ("zone", "hour", "days"),
    [
        ("Europe/Berlin", 0, 7),
        ("Europe/London", 0, 7),
        ("Australia/Adelaide", 0, 7),
        ("Pacific/Auckland", 0, 7),
        ("Pacific/Honolulu", 0, 7),
        ("UTC", 9, 7),
        ("Asia/Tokyo", 0, 5),
        ("America/New_York", 16, 5),
    ],
)
def test_daily_times_in_utc_are_dated_by_their_clock_changes_or_weekdays(zone, hour, days):
    dates = DATES[DATES.day_of_week < days]
    for other in series(dates.to_numpy()), in_utc("America/New_York", 0, dates):
        assert joins_rightly(in_utc(zone, hour, dates), other) == (True, [])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("zone", "hour"),
    [("UTC", 12), ("UTC", 18), ("America/New_York", 18), ("Asia/Tokyo", 0), ("Asia/Kolkata", 0)],
)
def test_a_doubtful_date_stays_and_is_warned_of_with_both_remedies(zone, hour, order):
    pair = [in_utc(zone, hour), series(DATES.to_numpy())][::order]
    is_right, (warning,) = joins_rightly(*pair)
    assert (is_right, warning.severity) == (hour > 0, "serious")
    mended = [joins_rightly(*pair, **remedy.options) for remedy in warning.remedies]
    assert mended == [(hour > 0, []), (hour == 0, [])]


def test_a_doubtful_date_that_decides_no_join_is_not_warned_of():
    tokyo, dates = in_utc("Asia/Tokyo"), series(DATES.to_numpy())
    assert joins_rightly(in_utc("UTC", 12), in_utc("UTC", 18)) == (True, [])
    assert joins_rightly(dates, tokyo, time_zone="Asia/Tokyo") == (True, [])
    assert not joins_rightly(tokyo, dates, events={"kind": "blocks", "block": "month"})[1]


def test_daily_series_with_their_offsets_are_joined_by_their_dates():
    dates = times("2000", "2001")
    x, y = (
        series(dates - hours * HOUR, has_offsets=True, offsets=np.full(366, 60 * hours))
        for hours in (9, -5)
    )
    found = prepare(x, y, PLAIN)
    assert np.array_equal(found.x, found.y)
    assert (found.record.years, found.record.first[-1]) == (366 / 365.25, "Z")


def test_hours_in_utc_and_in_no_zone_are_warned_of_until_the_zone_is_given():
    when = times("2000-01", "2000-02", "h")
    x, y = series(when, has_offsets=True), series(when + 9 * HOUR)
    (warning,) = warnings_of(prepare(x, y, PLAIN), "uncertain_join")
    assert not prepare(x, y, SeriesOptions.of(**warning.remedies[0].options)).warnings
    found = prepare(x, y, SeriesOptions.of(y_time_zone="Asia/Tokyo"))
    assert (found.x.tolist(), found.warnings) == (found.y.tolist(), ())


@pytest.mark.parametrize("minutes", [5, -7])
def test_hours_whose_stamps_move_by_some_minutes_stay_pairs(minutes):
    when = times("2000", "2005", "h")
    moved = when + (when >= when[8_784]) * HOUR * minutes / 60
    found = prepare(series(when), series(moved), PLAIN)
    assert len(found.x) == len(when)
    assert np.array_equal(found.x, found.y)


def test_hours_that_a_workbook_fills_down_give_the_storms_of_whole_hours():
    when = times("2000", "2005", "h")
    serials = np.cumsum([36_526.0] + [1 / 24] * (len(when) - 1))
    drifting = when[0] + ((serials - serials[0]) * 86_400_000).astype("timedelta64[ms]")
    storms = SeriesOptions.of(events="storms")
    found, right = (prepare(series(t), series(when, 1), storms) for t in (drifting, when))
    assert not np.array_equal(drifting, when)
    assert (found.x.tolist(), found.record) == (right.x.tolist(), right.record)


def test_hours_that_are_half_an_hour_apart_are_refused_and_the_remedy_works():
    when = times("2000-01", "2000-02", "h")
    x, y = series(when), series(when + HOUR / 2, name="y")
    with pytest.raises(NoCommonTimesError, match=r"label their rows differently.*block=day"):
        prepare(x, y, PLAIN)
    found = prepare(x, y, SeriesOptions.of(events={"kind": "blocks", "block": "day"}))
    assert np.array_equal(found.y, y.values.reshape(31, 24).max(axis=1))


@pytest.mark.parametrize("statistic", ["max", "min", "sum", "mean"])
def test_the_finer_series_is_reduced_by_its_statistic(statistic):
    hours, days = series(times("2000-01", "2000-02", "h")), series(times("2000", "2001"), name="y")
    hours.values[24:30] = np.nan
    with pytest.raises(NoCommonTimesError, match=r"1 hour and y of 1 day.*blocks with block=day"):
        prepare(hours, days, PLAIN)
    expected = np.delete(getattr(np, statistic)(hours.values.reshape(31, 24), axis=1), 1)
    events = {"kind": "blocks", "block": "day"}
    found = prepare(hours, days, SeriesOptions.of(events=events | {"x_statistic": statistic}))
    assert found.x == pytest.approx(expected)
    assert (found.record.unmatched_x, found.record.unmatched_y) == (18, 336)
    swapped = prepare(days, hours, SeriesOptions.of(events=events | {"y_statistic": statistic}))
    assert np.array_equal([swapped.y, swapped.x], [found.x, found.y])


def test_days_are_reduced_to_calendar_months_labelled_by_their_ends():
    days = Series(times("2000", "2001"), np.ones(366))
    months = series(times("2000-02", "2001-02", "M") - DAY, name="y")
    events = {"kind": "blocks", "block": "month", "x_statistic": "sum"}
    found = prepare(days, months, SeriesOptions.of(events=events))
    assert found.x.tolist() == [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
