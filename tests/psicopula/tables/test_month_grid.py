"""A row for each year with a column for each month is one series."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from psicopula.tables import OneVariableError, ReadLimits, ReadOptions, TableError, read_series
from tests.psicopula.tables.reading import read, refusal, series, stamps

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
VALUES = np.random.default_rng(0).uniform(1, 9, (20, 12)).round(2)


def grid(head=f"Year,{MONTHS}", row="{year},{months}"):
    rows = (
        row.format(year=1981 + n, months=",".join(map(str, values)), total=values.sum().round(2))
        for n, values in enumerate(VALUES)
    )
    return "\n".join([head, *rows]) + "\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (grid(), {}),
        (grid(), {"time": "Year", "time_format": "%Y"}),
        (grid(f"Rain\nYear,{MONTHS},Annual", "{year},{months},{total}").replace(",", "  "), {}),
        (grid(f",{MONTHS}"), {}),
        (grid(MONTHS).replace(",", " "), {}),
        (grid(f"site,Year,{MONTHS}", "a,{year},{months}\nb,{year}" + ",0" * 12), {"where": "1=a"}),
        (grid("Jahr,Jan.,Feb.,März,Apr.,Mai,Juni,Juli,Aug.,Sept.,Okt.,Nov.,Dez."), {}),
    ],
    ids=range(7),
)
def test_the_grid_is_one_series(text, options):
    found = series(text, **options)
    assert_array_equal(found.x, VALUES.ravel())
    assert_array_equal(found.times.values, stamps("1981-01", 240, "M"))
    assert isinstance(refusal(text, **options), OneVariableError)


def test_months_that_are_named_are_read_alone():
    assert_array_equal(series(grid(), "Feb").x, VALUES[:, 1])
    assert_array_equal(read(grid(), "Jan", "Dec").y, VALUES[:, 11])


def test_codes_text_and_a_short_year_are_left_out_cell_by_cell():
    found = series(grid() + "2001,1.5,-99.99,x,2.5\n")
    assert_array_equal(found.x[240:245], [1.5, np.nan, np.nan, 2.5, np.nan])
    assert [warning.code for warning in found.warnings] == ["missing_code_left_out"]
    assert {row.row for row in found.source.left_out} == {22}


def test_a_closing_row_of_means_is_not_a_year():
    found = series(grid() + "Mean," + ",".join(map(str, VALUES.mean(0).round(2))))
    assert_array_equal(found.x[~np.isnan(found.x)], VALUES.ravel())


@pytest.mark.parametrize(
    "text",
    [
        grid("Year,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"),
        grid(f"Year,Day,{MONTHS}", "{year},1,{months}\n{year},2,{months}"),
    ],
    ids=["water years", "days"],
)
def test_other_grids_are_not_guessed_at(text):
    with pytest.raises(TableError):
        series(text)


def test_the_limit_on_rows_counts_each_month():
    with pytest.raises(TableError, match="more than 200 rows"):
        read_series(grid().encode(), None, ReadOptions(), ReadLimits(200, 10_000))
