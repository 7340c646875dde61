"""Times as records really have them: ranges, odd names, unreal dates, counts and drift."""

import io
from datetime import timedelta

import numpy as np
import openpyxl
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet
from numpy.testing import assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from estimation.errors import InvalidValueError
from psicopula.tables import TableError, parse_times
from tests.psicopula.tables.reading import dated, made_up, read, series, stamps, used

HOURS, DAYS = stamps("2021-06-01", 72, "h"), stamps("2011-03-01", 400)


def table(cells):
    return "date,v\n" + "".join(f"{cell},{n}.5\n" for n, cell in enumerate(cells))


def ranges(start, end):
    return table(t.strftime(start) + (t + timedelta(hours=1)).strftime(end) for t in HOURS.tolist())


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("%d.%m.%Y %H:%M", " - %d.%m.%Y %H:%M"),
        ("%d/%m/%Y %H:%M:%S (CEST)", " - %d/%m/%Y %H:%M:%S (CEST)"),
        ("%Y-%m-%d %H:%M", " – %H:%M"),
        ("%Y-%m-%d %H:%M", " to %Y-%m-%d %H:%M"),
        ("%Y-%m-%dT%H:%MZ", "/%Y-%m-%dT%H:%MZ"),
        ("%Y-%m-%d - %H:%M", ""),
        ("%Y%m%d/%H%M", ""),
    ],
)
def test_a_range_stands_at_its_start(start, end):
    found = series(ranges(start, end)).times
    assert_array_equal(found.values, HOURS)
    assert_array_equal(series(ranges(start, end), time_format=found.format).times.values, HOURS)


def test_the_end_of_a_range_is_not_taken_for_an_offset():
    text = ranges("%Y-%m-%d %H:%M", "-%H:%M")
    with pytest.raises(TableError, match="time_format"):
        series(text)
    assert_array_equal(series(text, time_format="%Y-%m-%d %H:%M").times.values, HOURS)


@pytest.mark.parametrize(
    ("names", "row"),
    [
        ("YR MNTH DY", "%Y %m %d"),
        ("YR MN DY", "%Y %m %d"),
        ("Day KK Year", "%d %m %Y"),
        ("Year Month Date", "%Y %m %d"),
    ],
)
@pytest.mark.parametrize("time", ["auto", "1,2,3"])
def test_a_part_of_a_date_is_known_by_its_place(names, row, time):
    found = series(f"{names} FLOW\n" + dated(row + " {x}", DAYS), time=time)
    assert_array_equal(found.times.values, DAYS)


def test_rows_are_not_dated_in_january_for_want_of_a_month():
    text = "KK,Day,Year,flow\n" + dated("%m,%d,%Y,{x}", DAYS[::35])
    with pytest.raises(TableError, match="'Day' never passes 31"):
        series(text, "flow")
    assert_array_equal(series(text, time="Year,KK,Day").times.values, DAYS[::35])


def test_a_day_of_the_year_may_stay_in_january_for_long():
    hours = stamps("2020-01-01", 800, "h")
    assert_array_equal(
        series("Year,Day,Hour,v\n" + dated("%Y,%-j,%H,{x}", hours)).times.values, hours
    )
    text = "Year,Day,Hour,v\n" + dated("%Y,%-j,%H,{x}", hours[:99])
    assert_array_equal(series(text, time="Year,Day,Hour").times.values, hours[:99])


@pytest.mark.parametrize("form", ["{0}-{1}-{2}", "{0}{1}{2}", "{2}.{1}.{0}", "{1}/{2}/{0}"])
def test_a_date_with_an_unknown_day_or_month_lies_in_its_known_period(form):
    cells = ["1983-04-21", "1984-00-00", "1984-11-02", "1986-03-00", "1987-05-00", "1988-02-00"]
    found = series(table(form.format(*cell.split("-")) for cell in cells))
    expected = ["1983-04-21", "1984-07-01", "1984-11-02", "1986-03-15", "1987-05-15", "1988-02-15"]
    assert_array_equal(found.times.values, np.array(expected, "datetime64[ms]"))
    assert found.source.rows_used == 6
    assert "4 rows, first" in found.source.notes[-1]
    assert found.source.notes[-1].endswith("in row 3.")


def test_a_row_for_a_whole_month_does_not_join_its_days():
    found = series(table([*DAYS.astype("datetime64[D]"), "2011-03-00", "0000-00-00"]))
    assert np.isnat(found.times.values).tolist() == [False] * 400 + [True] * 2


def test_round_numbers_are_not_dates():
    text = "cost,staff\n" + "".join(f"{n * 100_000},{n % 7}\n" for n in range(190, 220))
    assert read(text).source.rows_used == 30


def model_days(form="{y}-{m:02}-{d:02}", last=30):
    months, days = range(1, 13), range(1, last + 1)
    return [form.format(y=y, m=m, d=d) for y in (2003, 2004) for m in months for d in days]


@pytest.mark.parametrize("form", ["{y}-{m:02}-{d:02}", "{m}/{d}/{y} 12:00"])
def test_a_calendar_of_360_days_keeps_every_row_within_a_day_of_its_date(form):
    found = series(table(model_days(form)))
    days = found.times.values.astype("datetime64[D]")
    assert (np.diff(days).astype(int) > 0).all()
    assert days[[29, 30, 59, 60, 89, 90, 359, 419]].astype(str).tolist() == [
        *("2003-01-30", "2003-01-31", "2003-03-01", "2003-03-02", "2003-03-31", "2003-04-01"),
        *("2003-12-30", "2004-02-29"),
    ]
    assert found.source.rows_used == 720
    assert "Every month has 30 days" in found.source.notes[-1]


def test_months_padded_to_31_days_stay_on_the_real_calendar():
    found = series(table(model_days(last=31)))
    assert_array_equal(found.times.values[~np.isnat(found.times.values)], stamps("2003-01-01", 731))
    assert not np.isnan(found.x).any()


@pytest.mark.parametrize("cells", [["1983-04-21", "1984-03-00"], model_days()], ids=["00", "360"])
def test_a_list_takes_only_real_dates(cells):
    with pytest.raises(InvalidValueError, match="not a time"):
        parse_times(cells, "time")


def test_a_number_is_handed_on_without_its_time_or_its_partner():
    text = "date,a,b\n" + dated("%F,{x},{y}", DAYS) + "2012-13-01,91,92\n2012-05-01,93,\n,,94\n"
    found = read(text, time="auto")
    assert_array_equal(found.x[-3:], [91, 93, np.nan])
    assert_array_equal(found.y[-3:], [92, np.nan, 94])
    assert np.isnat(found.times.values[-3:]).tolist() == [True, False, True]
    assert [row.row for row in found.source.left_out] == [402, 403, 404]


def test_each_row_has_its_offset():
    cells = ["2021-03-28T01:00+01:00", "", "2021-03-28T03:00-09:30", "2021-03-29T04:00Z"]
    for times in series(table(cells)).times, parse_times(cells, "time"):
        assert (times.offsets * 60_000).tolist() == [3_600_000, 0, -34_200_000, 0]
    assert series(table(HOURS)).times.offsets is None


@pytest.mark.parametrize(
    ("time_format", "first", "step", "start"),
    [
        ("Unix time", 1_622_505_600, 3_600, "2021-06-01"),
        ("spreadsheet days", 44_348, 1, "2021-06-01"),
        ("decimal years", 1950, 1, "1950"),
    ],
)
@pytest.mark.parametrize("head", ["time,a,b", "a,b,time", "a,stamp,b"])
def test_a_count_is_the_time_in_one_column_only(time_format, first, step, start, head):
    pairs = made_up(40)
    row = ",".join(f"{{{name if name in 'ab' else 't'}}}" for name in head.split(","))
    rows = (row.format(t=first + n * step, a=a, b=b) for n, (a, b) in enumerate(pairs))
    found = read("\n".join([head, *rows]), time_format=time_format)
    assert (used(found), found.times.values[0]) == (pairs, np.datetime64(start))


def workbook(times, epoch=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in [("date", "v"), *((time, n + 0.5) for n, time in enumerate(times))]:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("cells", [range(42_886, 42_896), stamps("2021-06-01", 10).tolist()])
def test_a_workbook_that_counts_from_1904(cells):
    found = series(workbook(cells, CALENDAR_MAC_1904))
    assert_array_equal(found.times.values, stamps("2021-06-01", 10))


def test_a_workbooks_drift_is_rounded_away_unless_its_steps_are_fine():
    drifting = HOURS - np.arange(72) // 9 * np.timedelta64(1, "ms")
    serials = np.cumsum([44_348, *[1 / 24] * 71]) - 2e-8
    for cells in drifting.tolist(), serials.tolist():
        assert_array_equal(series(workbook(cells)).times.values, HOURS)
    fine = stamps("2021-06-01", 20, "250ms")
    assert_array_equal(series(workbook(fine.tolist())).times.values, fine)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_one_parquet_time_past_9999_loses_only_itself(zone):
    ticks, saved = HOURS.view(np.int64).copy(), io.BytesIO()
    ticks[5] = 400_000_000_000_000
    column = Array(ticks).cast(DataType.timestamp("ms", tz=zone))
    write_parquet(Table.from_pydict({"t": column, "v": np.arange(72) + 0.5}), saved)
    found = series(saved.getvalue())
    assert_array_equal(np.delete(found.times.values, 5), np.delete(HOURS, 5))
    assert (np.isnat(found.times.values[5]), found.x[5]) == (True, 5.5)
    assert zone is None or found.times.offsets[4:7].tolist() == [120, 0, 120]
