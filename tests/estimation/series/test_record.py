"""Order, repeats, periods, steps, holes, seasons, changes and trends of one table."""

import numpy as np
import pytest

from estimation.errors import (
    InvalidOptionError,
    InvalidValueError,
    RepeatedTimesError,
    TooFewPairsError,
)
from estimation.series.dated import Series
from estimation.series.options import SeriesOptions
from tests.dated import DAY, noise, prepare, prepared, series, times

KINDS = [
    None,
    "storms",
    {"kind": "blocks", "block": "week"},
    {"kind": "peaks", "quantile": 0.9},
    {"kind": "spells", "quantile": 0.2, "x_tail": "low"},
]


@pytest.mark.parametrize("events", KINDS)
def test_row_order_changes_nothing(events):
    rng, when = np.random.default_rng(0), times("2000", "2003")
    when = np.concatenate([when, when[[5, 5, 700]], np.array(["NaT"], when.dtype)])
    x, y = noise(len(when), 1).round(1), noise(len(when), 2)
    x[100:130] = np.nan
    first = prepared(when, x, y, events=events)
    for order in rng.permutation(len(when)), slice(None, None, -1):
        other = prepared(when[order], x[order], y[order], events=events)
        for name in "x", "y", "start", "end":
            assert np.array_equal(getattr(first, name), getattr(other, name))
        assert (first.record, first.notes) == (other.record, other.notes)


def test_copies_count_once_and_a_few_other_repeats_are_averaged():
    when, x = times("2000-01-01", "2000-01-21"), np.arange(20.0)
    found = prepared(np.r_[when, when, when[3:4]], np.r_[x, x, 4], np.r_[x, x, 3])
    assert found.x.tolist() == [0, 1, 2, 3.5, *range(4, 20)]
    assert any("2000-01-04" in note and "averaged" in note for note in found.notes)


def test_many_repeats_name_the_column_that_tells_them_apart():
    when = np.tile(times("2000", "2001"), 2)
    with pytest.raises(RepeatedTimesError, match=r"366 of its 366 times.*where, as PARAM=VALUE"):
        prepare(series(when, repeats_differ_by="PARAM"), series(when), SeriesOptions())


def test_many_values_at_a_few_times_are_not_averaged():
    when = np.repeat(times("2000-01-01", "2000-01-04"), 24)
    with pytest.raises(RepeatedTimesError, match="3 of its 3 times"):
        prepare(series(when), series(when), SeriesOptions())


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("2000", "2000", "2000-01-01T00:00:00", "2000-12-31T23:00:00"),
        ("2000-02", "2000-02", "2000-02-01T00:00:00", "2000-02-29T23:00:00"),
        (None, "1999-12-31", "1999-12-01T00:00:00", "1999-12-31T23:00:00"),
        ("2001-01-05T06:30", None, "2001-01-05T07:00:00", "2001-01-31T23:00:00"),
        (2001, "2001-01-05T06:00+02:00", "2001-01-01T00:00:00", "2001-01-05T04:00:00"),
    ],
)
def test_end_includes_all_that_it_names(start, end, first, last):
    record = prepared(times("1999-12", "2001-02", "h"), start=start, end=end).record
    assert (record.first, record.last) == (first, last)


def test_a_period_outside_the_record_names_the_record():
    with pytest.raises(TooFewPairsError, match="x runs from 2000-01-01 to 2000-12-31"):
        prepared(times("2000", "2001"), start="2005")


MONTH_STARTS = times("1990", "2000", "M")
DECIMAL_YEARS = MONTH_STARTS[0] + (np.arange(120) / 12).round(3) * 365.25 * DAY


@pytest.mark.parametrize(
    ("when", "step_days", "per_year"),
    [
        (times("2000-01", "2000-02", "m", 15), 1 / 96, 96 * 365.25),
        (times("2000", "2004"), 1, 365.25),
        (times("2000", "2004", "D", 28), 28, 365.25 / 28),
        (MONTH_STARTS, 30.4375, 12),
        (MONTH_STARTS - DAY, 30.4375, 12),
        (DECIMAL_YEARS, 30.4375, 12),
        (times("1990", "2000", "M", 3), 91.3125, 4),
        (times("1850", "1900", "Y"), 365.25, 1),
        (times("2000", "2001") + (noise(366) * 0.02 + 0.3) * DAY, 1, 365.25),
    ],
)
def test_steps(when, step_days, per_year):
    record = prepared(when).record
    assert (record.step_days, record.per_year) == pytest.approx((step_days, per_year))


def test_a_list_of_events_at_random_times_keeps_its_rate():
    when = np.unique(np.random.default_rng(0).choice(times("1950", "2000"), 300))
    found = prepared(when)
    assert found.record.years == pytest.approx(50, rel=0.05)
    assert "uneven" in found.notes[0]


@pytest.mark.parametrize(("missing", "days"), [(2, 100), (5, 100), (6, 94), (40, 60)])
def test_a_hole_is_longer_than_five_days(missing, days):
    y = noise(100)
    y[20 : 20 + missing] = np.nan
    record = prepared(times("2000-01-01", "2000-04-10"), y=y).record
    assert record.years == pytest.approx(days / 365.25)
    assert (record.unmatched_x, record.unmatched_y) == (missing, 0)


@pytest.mark.parametrize("unit", ["D", "M"])
@pytest.mark.parametrize("months", [[6, 7, 8], [12, 1, 2]])
def test_each_season_counts_as_a_year(unit, months):
    when = times("1990-04", "2010-04", unit)
    when = when[np.isin(when.astype("datetime64[M]").astype(int) % 12 + 1, months)]
    assert prepared(when).record.years == pytest.approx(20)
    blocks = prepared(when, events="blocks")
    assert (len(blocks.x), blocks.events.left_out, blocks.record.per_year) == (20, 0, 1)
    one_lost = np.delete(when, np.s_[len(when) // 2 : len(when) * 11 // 20])
    assert prepared(one_lost).record.years == pytest.approx(19, abs=0.01)


def test_long_holes_at_other_dates_are_no_season():
    when = np.r_[times("2000", "2001-03"), times("2001-09", "2003"), times("2005", "2006")]
    assert prepared(when).record.years == pytest.approx(len(when) / 365.25)


def test_changes_span_the_same_days_and_no_hole():
    when, x, y = times("2000-01-01", "2000-02-10"), 2.0 ** np.arange(40), 3.0 ** np.arange(40)
    x[5], y[20:30] = np.nan, np.nan
    found = prepared(when, x, y, changes="log")
    steps = [1] * 4 + [2] + [1] * 22
    assert found.x / np.log(2) == pytest.approx(steps)
    assert found.y / np.log(3) == pytest.approx(steps)
    assert found.labels == ("log change of $x", "log change of $y")


def test_log_changes_need_positive_values():
    with pytest.raises(InvalidValueError, match=r"x is 0 at 2000-01-01.*difference"):
        prepared(times("2000-01", "2000-02"), np.arange(31), changes="log")


def test_detrend_goes_to_the_level_at_the_end():
    when = np.r_[times("2000", "2002"), times("2005", "2006")]
    days = (when - when[-1]) / DAY
    x = 7 + 0.01 * days + noise(len(when))
    found = prepared(when, x, x, detrend="x")
    assert found.x == pytest.approx(x - np.polyfit(days, x, 1)[0] * days)
    assert np.array_equal(found.y, x)


def test_values_whose_sums_could_overflow_are_refused():
    with pytest.raises(InvalidValueError, match="beyond"):
        prepared(times("2000", "2001"), 1e300 * noise(366), detrend="x")


def test_one_series_needs_events():
    with pytest.raises(InvalidOptionError, match="one series"):
        prepare(Series(times("2000", "2001"), noise(366)), None, SeriesOptions())
