"""Joins whose result depends on a zone, on a choice of time column, or on an index."""

import numpy as np
import pandas as pd
import pytest

import psicopula
from tests.laws import codes

HOURS = pd.date_range("2018-07-01", periods=24 * 30, freq="h")
DAYS = pd.date_range("2018-01-01", periods=90)


def noise(index, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=len(index)).round(4), index)


def csv(header, row, values):
    lines = (time.strftime(row).format(value) for time, value in values.items())
    return "\n".join([header, *lines]).encode()


def joined(first, second):
    return psicopula.fit(data=psicopula.read(first, y_file=second))


ZONES = {
    "none": ("time,a", "%F %R,{}"),
    "offset": ("time,a", "%FT%RZ,{}"),
    "in the cell": ("time,a", "%F %R EDT,{}"),
    "in a column": ("datetime,tz_cd,a", "%F %R,EDT,{}"),
    "winter": ("datetime,tz_cd,a", "%F %R,EST,{}"),
    "GMT": ("datetime,timezone,a", "%F %R,GMT,{}"),
    "west": ("time,a", "%F %R PDT,{}"),
}


@pytest.mark.parametrize(
    ("x", "y", "warned"),
    [
        ("in the cell", "offset", True),
        ("in a column", "offset", True),
        ("in a column", "none", True),
        ("none", "offset", True),
        ("in the cell", "west", True),
        ("in the cell", "winter", False),
        ("GMT", "offset", False),
        ("none", "none", False),
    ],
)
def test_hours_on_two_clocks_are_warned_of_and_dates_are_not(x, y, warned):
    for index, expected in (HOURS, warned), (DAYS, False):
        fit = joined(csv(*ZONES[x], noise(index)), csv(*ZONES[y], noise(index, 1)[1:]))
        assert ("uncertain_join" in codes(fit)) == expected


@pytest.mark.parametrize(
    ("header", "other"),
    [("realtime_start,date,value", "%F"), ("from,representative day,value", "%F 18:00")],
)
def test_of_two_time_columns_the_rows_own_is_taken_and_the_other_named(header, other):
    values = noise(DAYS)
    rows = (f"{day - pd.Timedelta(days=1):{other}},{day:%F},{v}" for day, v in values.items())
    pairs = psicopula.read("\n".join([header, *rows]).encode(), y_file=csv("t,b", "%F,{}", values))
    frame = pairs.to_frame()
    assert frame.iloc[:, 0].tolist() == frame.iloc[:, 1].tolist() == values.tolist()
    assert any(header.split(",")[0] in note for note in pairs.source.notes)


def test_two_steps_in_one_table_are_warned_of_and_the_remedy_reduces_the_finer():
    hourly = noise(HOURS)
    frame = pd.concat({"h": hourly, "d": hourly.resample("D").max()}, axis=1)
    fit = psicopula.fit("h", "d", data=frame, time="index")
    (warning,) = (each for each in fit.warnings if each.code == "uncertain_join")
    mended = psicopula.fit("h", "d", data=frame, **warning.remedies[0].options)
    assert (mended.rho.spearman, "uncertain_join" in codes(mended)) == (pytest.approx(1), False)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Sydney", "America/Denver"])
@pytest.mark.parametrize("step", ["D", "MS"])
def test_a_period_holds_the_local_dates(zone, step):
    index = pd.date_range("2004", "2007", freq=step, tz=zone)
    x = noise(index)
    fit = psicopula.fit(x, noise(index, 1), start=2005, end=2005)
    assert fit.to_frame().iloc[:, 0].tolist() == x["2005"].tolist()


@pytest.mark.parametrize("label", [int, "{}-01-01".format])
def test_an_index_of_years_or_of_texts_is_joined_by_time(label):
    years = noise([label(year) for year in range(1980, 2021)])
    (warning,) = (
        each
        for each in psicopula.fit(years.iloc[:-1], years.iloc[1:]).warnings
        if each.code == "index_mismatch"
    )
    fit = psicopula.fit(years.iloc[:-1], years.iloc[1:], **warning.remedies[0].options)
    assert (fit.n, fit.rho.spearman, fit.record.per_year) == pytest.approx((39, 1, 1))
    with pytest.raises(psicopula.EstimationError, match='time="index"'):
        psicopula.fit(years, years.iloc[1:])


def test_row_labels_are_no_times():
    x, y = noise(range(40)), noise(range(1, 41), 1)
    assert [w.remedies for w in psicopula.fit(x, y).warnings if w.code == "index_mismatch"] == [()]
    with pytest.raises(psicopula.EstimationError, match="no times"):
        psicopula.fit(x, y, time="index")


def test_changes_of_a_finer_series_are_those_of_its_last_levels():
    prices = np.exp(noise(pd.date_range("2000", "2009-12-31")).cumsum() / 100)
    sums = {"kind": "blocks", "block": "month", "x_statistic": "sum", "y_statistic": "sum"}
    closes = prices.resample("ME").last()
    frame = psicopula.fit(prices, closes, changes="log", events=sums).to_frame()
    np.testing.assert_allclose(frame.iloc[:, 2:].T, [np.log(closes).diff()[1:]] * 2)


def test_durations_in_the_steps_of_a_coarser_series_are_warned_of():
    daily = noise(pd.date_range("2000", "2019-12-31"))
    spells = {"kind": "spells", "threshold": 2.3}
    assert "uncertain_join" in codes(
        psicopula.fit(daily, daily.resample("MS").mean(), events=spells)
    )
    assert "uncertain_join" not in codes(psicopula.fit(daily, events=spells))


def test_a_trend_removed_from_dry_days_is_warned_of():
    rain, sea = noise(DAYS).clip(0), noise(DAYS, 1)
    assert "impossible_values" in codes(psicopula.fit(rain, sea, detrend="x"))
    assert "impossible_values" not in codes(psicopula.fit(rain, sea, detrend="y"))


@pytest.mark.parametrize("start", [np.int32(1990), 1990.0, np.datetime64("1990-01-01")])
def test_a_start_may_come_from_numpy(start):
    years = noise(range(1980, 2020))
    assert psicopula.fit(years, years**2, start=start).n == 30


def test_a_file_takes_no_times_from_outside():
    pairs = psicopula.read(csv("t,a,b", "%F,{},%j", noise(DAYS)))
    with pytest.raises(psicopula.EstimationError, match="names its columns"):
        psicopula.fit(data=pairs, time=DAYS)
