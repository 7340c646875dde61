"""The spelling of a time does not change it, and what cannot be told is refused."""

import re
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from estimation.errors import InvalidValueError
from psicopula.tables import TableError, parse_times
from tests.psicopula.tables.reading import dated, inspect, read, refusal, series, stamps

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=30)

DATES = [
    *("%Y-%m-%d", "%Y/%-m/%-d", "%Y.%m.%d", "%Y%m%d", "%Y-%j", "%Y年%-m月%-d日"),
    *("%d/%m/%Y", "%-d.%-m.%Y", "%d-%m-%Y", "%m/%d/%Y", "%-m-%-d-%Y", "%m.%d.%Y"),
    *("%d/%m/%y", "%-m/%-d/%y", "%y-%m-%d", "%d-%b-%y", "%d%b%Y", "%-d %B %Y"),
    *("%B %-d, %Y", "%a, %d %b %Y", "%A, %B %-d, %Y", "%Y-%b-%d"),
]
CLOCKS = [" %H:%M", "T%H:%M:%S", " %-H:%M:%S.%f", " %-I:%M %p", "T%H%MZ", " %H:%M:%S UTC"]


def table(cells, name="when"):
    return f"{name};v\n" + "".join(f"{cell};{n % 7}.5\n" for n, cell in enumerate(cells))


def times_of(cells, name="when", **options):
    return series(table(cells, name), **options).times.values


def spelled(pattern, times):
    return [time.strftime(pattern) for time in times.tolist()]


@seeded
@given(
    start=st.datetimes(datetime(1930, 1, 1), datetime(2020, 1, 1)),
    date=st.sampled_from(DATES),
    clock=st.sampled_from(["", *CLOCKS]),
    order=st.sampled_from(["rising", "falling", "shuffled"]),
)
def test_spelling_and_order_do_not_change_the_times(start, date, clock, order):
    times = stamps(np.datetime64(start, "m" if clock else "D"), 120, "17h" if clock else "D")
    shuffled = np.random.default_rng(0).permutation(times)
    times = {"rising": times, "falling": times[::-1], "shuffled": shuffled}[order]
    cells = spelled(date + clock, times)
    found = series(table(cells, "date")).times
    assert_array_equal(found.values, times)
    # The format that is reported reads the same again.
    assert_array_equal(times_of(cells, time_format=found.format), times)


@seeded
@given(st.lists(st.datetimes(), min_size=1, max_size=5), st.integers(-14 * 60, 14 * 60) | st.none())
def test_iso_8601_agrees_with_python(times, minutes):
    offset = (
        ""
        if minutes is None
        else f"{'+-'[minutes < 0]}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    )
    found = parse_times([None, *(time.isoformat() + offset for time in times)], "time")
    expected = np.array([None, *times], "datetime64[ms]") - np.timedelta64(minutes or 0, "m")
    assert_array_equal(found.values, expected)
    assert found.has_offsets == (minutes is not None)


@pytest.mark.parametrize("pattern", ["%Y-%m", "%Y%m", "%m/%Y", "%b %Y", "%b-%y", "%Y %B", "%Y.%m"])
def test_a_month_stands_at_its_first_day(pattern):
    months = stamps("1995-11", 80, "M")
    assert_array_equal(times_of(spelled(pattern, months), "date"), months)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2020-Q4", "2021-Q1", "2021-Q2"], ["2020-10", "2021-01", "2021-04"]),
        (["Q4 2020", "Q1 2021", "Q2 2021"], ["2020-10", "2021-01", "2021-04"]),
        (["2020-W53", "2021-W01", "2026-W01"], ["2020-12-28", "2021-01-04", "2025-12-29"]),
        (
            ["1. März 2020", "2. Mai 2020", "3. Dez. 2020"],
            ["2020-03-01", "2020-05-02", "2020-12-03"],
        ),
        (
            ["1st Sept 2020", "2nd août 2020", "3 de enero de 2021"],
            ["2020-09-01", "2020-08-02", "2021-01-03"],
        ),
        (["1990.5", "1991.5", "1993.5"], ["1990", "1991", "1993"]),
        (["1990", "1990.08", "1990.17", "1990.25"], ["1990-01", "1990-02", "1990-03", "1990-04"]),
        (["1990.125", "1990.375", "1990.625"], ["1990-02", "1990-05", "1990-08"]),
        (["1990.0014", "1990.0041", "1990.0068"], ["1990-01-01", "1990-01-02", "1990-01-03"]),
        (["1990.2", "1990.6", "1993.0"], ["1990-03-15", "1990-08-08", "1993"]),
        (
            ["1599436800", "1599436801.5", "999999999"],
            ["2020-09-07", "2020-09-07T00:00:01.5", "2001-09-09T01:46:39"],
        ),
        (
            ["1599436800000", "1599436800001", "946684800000"],
            ["2020-09-07", "2020-09-07T00:00:00.001", "2000"],
        ),
        (["43831", "43831.75", "43833"], ["2020-01-01", "2020-01-01T18", "2020-01-03"]),
    ],
)
def test_other_ways_to_write_a_time(cells, expected):
    assert_array_equal(times_of(cells, "date"), np.array(expected, "datetime64[ms]"))


@pytest.mark.parametrize(("first", "count"), [("1942", 83), ("1890", 130), ("1995", 12)])
@pytest.mark.parametrize("direction", [1, -1])
def test_two_digit_years_stay_in_order_and_in_the_past(first, count, direction):
    years = stamps(first, count, "Y")[::direction]
    assert_array_equal(times_of(spelled("%d-%b-%y", years)), years)


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y"])
@pytest.mark.parametrize(
    "times",
    [stamps("2001-01", 30, "M"), stamps("2001-01", 20, "3M"), stamps("2001-03-01", 200, "h")],
)
def test_even_steps_tell_the_day_from_the_month(pattern, times):
    assert_array_equal(times_of(spelled(f"{pattern} %H:%M", times)), times)


def test_the_last_cell_of_a_long_column_may_tell_the_day_from_the_month():
    times = np.append(stamps("2001-03-04", 1_400, "m"), np.datetime64("2001-03-13"))
    for pattern in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        assert_array_equal(times_of(spelled(pattern, times)), times)


@pytest.mark.parametrize(
    "times",
    [
        stamps("2024-02-01", 12),
        stamps("2024-01", 12, "M"),
        stamps("1980", 30, "Y") + np.timedelta64(4, "D"),
        np.concatenate([stamps(f"2024-{month:02}-01", 12) for month in (1, 2)]),
        np.concatenate([stamps(f"2024-{month:02}-01", 12) for month in range(1, 13)]),
    ],
)
def test_a_date_that_fits_both_ways_is_refused_with_a_remedy_that_works(times):
    text = table(spelled("%d/%m/%Y", times))
    with pytest.raises(TableError, match=r"'when' has .*day first.*month first") as caught:
        series(text)
    day_first, _ = re.findall(r"%\S+%Y", caught.value.message)
    assert caught.value.code == "ambiguous_date"
    assert_array_equal(series(text, time_format=day_first).times.values, times)
    assert (inspect(text).time, inspect(text).time_problem) == (None, caught.value.message)
    assert_array_equal(times_of(spelled("%m/%d/%Y", times), "Date (mm/dd/yyyy)"), times)


def test_a_few_bad_cells_are_left_out_and_named():
    cells = spelled("%Y-%m-%d", stamps("2021-02-01", 40))
    cells[3], cells[5], cells[39] = "2021-02-30", "", "Mean"
    found = series(table(cells))
    assert np.flatnonzero(np.isnat(found.times.values)).tolist() == [3, 5, 39]
    assert found.x.tolist() == [n % 7 + 0.5 for n in range(40)]
    assert (found.source.rows_used, found.source.rows_left_out) == (37, 3)
    assert found.source.left_out[0].reason == "'when' is '2021-02-30', not a time"


@pytest.mark.parametrize(
    ("first", "second"),
    [("%Y-%m-%d", "%d/%m/%Y"), ("%d/%m/%Y", "%m/%d/%Y"), ("%FT%TZ", "%FT%T"), ("%Y%m", "%Y")],
)
def test_a_column_in_two_formats_is_refused(first, second):
    days = stamps("2021-01-01", 200)
    with pytest.raises(TableError, match=r"in row \d+") as caught:
        times_of(spelled(first, days[:190]) + spelled(second, days[190:]), "date")
    assert caught.value.code == "invalid_cell"


@pytest.mark.parametrize("time", ["y,m,d,h", "1,2,3,4"])
def test_columns_are_named_or_numbered(time):
    hours = stamps("2000-02-27", 100, "h")
    found = read("y,m,d,h,a,b\n" + dated("%Y,%m,%d,%H,{x},{y}", hours), time=time)
    assert_array_equal(found.times.values, hours)
    assert (found.source.x_column, found.times.columns) == ("a", tuple("ymdh"))


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"time": "auto"}, "no_time"),
        ({"time": "n"}, "no_time"),
        ({"time": "when"}, "unknown_column"),
        ({"time_format": "%d/%m/%Y"}, "no_time"),
        ({"time_format": "%d/%m"}, "invalid_option"),
        ({"time_format": "%Y %Y"}, "invalid_option"),
        ({"time_format": "%Y%k"}, "invalid_option"),
    ],
)
def test_what_is_not_a_time_is_refused(options, code):
    rows = "".join(f"{n},{1900 + n},{200_001 + n * n}\n" for n in range(40))
    assert refusal(f"n,weight,price\n{rows}", **options).code == code


@pytest.mark.parametrize(
    ("texts", "place"),
    [(["2020-01-01", "2020-13-01"], 1), (["soon"], 0), (["2020-01-01T00:00", None, "x" * 99], 2)],
)
def test_a_bad_string_is_named_by_its_position(texts, place):
    with pytest.raises(InvalidValueError, match=rf"y_time\[{place}\]"):
        parse_times(texts, "y_time")


@pytest.mark.parametrize("separator", "/-")
def test_a_label_of_two_years_stands_at_the_first(separator):
    rows = (f"{year}{separator}{(year + 1) % 100:02},{year % 7}.5\n" for year in range(1950, 2020))
    found = series("Water Year,Flow\n" + "".join(rows)).times
    assert_array_equal(found.values, stamps("1950", 70, "Y"))
    assert found.format == f"%Y{separator}%E"
