"""Times, row labels and codes are not taken for data, and `where` picks the rows of one series."""

import numpy as np
import pytest

from psicopula.tables import OneVariableError, TimeSummary
from tests.psicopula.tables.reading import (
    dated,
    inspect,
    lines,
    made_up,
    read,
    refusal,
    series,
    stamps,
    used,
)

DAYS, MONTHS, PAIRS = stamps("2011-03-01", 40), stamps("2011-01", 40, "M"), made_up(40)
XS, YS = map(list, zip(*PAIRS, strict=True))
STACKED = "site,KIND,Date,Value\n" + dated("A,1,%F,{x}", DAYS) + dated("A,2,%F,{y}", DAYS)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("", "%Y%m%d1200 {x}"),
        ("stamp,level", "%Y%m%d,{x}"),
        ("epoch,level", "1300{n:03}000,{x}"),
        ('"","Day","Rain"', '"{n}",%F,{x}'),
        ("id,date,rain", "{n},%F,{x}"),
        ("date,TX,Q_TX", "%F,{x},{t.day}"),
        ("station,date,rain", "260,%F,{x}"),
    ],
)
def test_one_variable_is_not_paired_with_what_stands_beside_it(head, row):
    text = f"{head}\n{dated(row, DAYS)}"
    error = refusal(text)
    assert (type(error), error.code) == (OneVariableError, "no_data")
    assert series(text).x.tolist() == XS


def test_row_labels_are_not_data_in_a_file_without_times():
    assert refusal(f",a\n{lines('{n},{x}', PAIRS)}").code == "no_data"


def test_a_caller_may_name_a_time_as_a_variable():
    assert read("t,a\n" + dated("%Y%m%d,{x}", DAYS), "t", "a").x[0] == 20110301


def test_years_beside_one_variable_are_paired_with_a_warning():
    found = read("year,flow\n" + lines("{year},{x}", PAIRS))
    assert (found.x[0], [warning.code for warning in found.warnings]) == (
        1901,
        ["time_as_variable"],
    )


def test_a_variable_that_starts_late_counts():
    days = stamps("2000-01-01", 1_500)
    text = "date,a,b\n" + dated("%F,{x},NA", days[:1_400]) + dated("%F,{x},{y}", days[1_400:])
    assert read(text, time="auto").source.rows_used == 100


@pytest.mark.parametrize(
    ("time", "code"), [(None, "ambiguous_columns"), ("auto", "repeated_times")]
)
def test_stacked_series_are_refused_by_the_name_of_their_column(time, code):
    error = refusal(STACKED, time=time)
    assert (error.code, "KIND=" in error.message) == (code, True)
    assert series(STACKED, "Value").times.repeats_differ_by == "KIND"


def test_several_events_a_day_are_not_stacked_series():
    counts = np.random.default_rng(0).integers(1, 4, 40)
    rows = (f"{DAYS[n // 4]},{counts[n]},{x}\n" for n, x in enumerate(XS))
    assert read("date,injured,cost\n" + "".join(rows)).y.tolist() == XS


@pytest.mark.parametrize("where", ["KIND=2", "kind = 2.0", "2=02"])
def test_where_compares_numbers_as_numbers(where):
    found = series(STACKED, where=where)
    assert (found.x.tolist(), found.source.rows_read, found.times.repeats_differ_by) == (
        YS,
        40,
        None,
    )


def test_where_needs_no_times():
    text = f"sex,a,b\n{lines('f,{x},{y}', PAIRS[:15])}{lines('m,{x},{y}', PAIRS[15:])}"
    assert used(read(text, where="sex=m")) == PAIRS[15:]
    assert "'f', 'm'" in refusal(text, where="sex=x").message
    assert refusal(text, where="sex").code == "invalid_option"


def test_the_column_of_where_is_no_variable():
    text = f"group,a,b\n{lines('1,{x},{y}', PAIRS[:15])}{lines('2,{x},{y}', PAIRS[15:])}"
    assert used(read(text, where="group=2")) == PAIRS[15:]


def test_an_inspection_finds_the_time_and_honours_where():
    seen = inspect(STACKED, where="KIND=2")
    assert seen.time == TimeSummary(("Date",), "%Y-%m-%d", "2011-03-01", "2011-04-09", 1.0)
    assert (seen.rows, seen.preview[0][1]) == (40, "2")
    assert [column.name for column in inspect(STACKED).columns if column.variable] == ["Value"]
    assert "no such column" in inspect(STACKED, time="when").time_problem


def test_yearly_rows_below_monthly_ones_are_another_table():
    text = f",Gain\n{dated('%Y%m,{x}', MONTHS)}\nYearly:\n,Gain\n{lines('{year},{y}', PAIRS)}"
    assert series(text, "Gain").x.tolist() == XS
    assert series(text, table="2").x.tolist() == YS


def test_names_that_start_past_two_columns_are_not_counted_off():
    head = "#            decimal   water   midday\n#               year   depth   warmth  of dip\n"
    text = head + dated(" %Y   %m   %Y.5   {x:5}    {y:5}       7", MONTHS)
    assert "do not line up" in refusal(text, "depth", "warmth").message
    assert used(read(text, "4", "5")) == PAIRS


@pytest.mark.parametrize("mark", "*#")
def test_a_legend_is_no_header(mark):
    head = f"{mark} Column  Meaning\n{mark} 1 year\n{mark} 2 wind (m/s)\n{mark} 3 rain (mm)\n"
    assert used(read(head + lines("{year} {x} {y}", PAIRS), "2", "3")) == PAIRS


@pytest.mark.parametrize(
    "legend", ["#RINVAL997|*|", "Depth in cm, but:\n  997 patchy", "(997=thin)"]
)
def test_a_code_that_the_file_states_is_left_out(legend):
    found = read(f"{legend}\n\na,b\n997,1\n{lines('{x},{y}', PAIRS)}")
    assert (used(found), found.warnings[0].value) == (PAIRS, 997)


def test_a_legends_code_among_the_values_of_another_column_stays():
    text = f"997 = variable wind\n\npressure,b\n997,1\n{lines('9{x:05.2f},{y}', PAIRS)}"
    assert read(text).x[0] == 997
