"""Rows above the data, or at its top, that could be mistaken for the header."""

import pytest
from numpy.testing import assert_array_equal

from tests.psicopula.tables.reading import dated, inspect, lines, made_up, read, series, stamps

HOURS = stamps("2021-06-01", 72, "h")
XS = [x for x, _ in made_up(72)]


@pytest.mark.parametrize("first", ["<0.5,0.303", "BDL,12", "T,5", "0.3,>100", "<0.5,<0.1"])
@pytest.mark.parametrize("header", ["lead,zinc", "# lead,zinc"])
def test_a_first_row_that_lacks_a_number_is_not_the_header(header, first):
    source = read(f"{header}\n{first}\n" + lines("{x},{y}", made_up(30))).source
    assert (source.x_column, source.y_column, source.rows_used) == ("lead", "zinc", 30)


def test_units_below_the_names_are_not_the_header_for_naming_the_time_too():
    head = "#YY  MM DD hh mm  WVHT   DPD\n#yr  mo dy hr mn     m   sec\n"
    seen = inspect(head + dated("%Y %m %d %H %M {x:5} {y:5}", HOURS))
    assert [column.name for column in seen.columns if column.variable] == ["WVHT", "DPD"]


@pytest.mark.parametrize(
    ("head", "name"),
    [
        ("#####\n#SITE WEIR\n#MADE 20140105/0930\n#####\n", "column 2"),
        ("#DATE 2014-01-05\n", "column 2"),
        ("#SITE WEIR\n#TIME FLOW\n#MADE 20140105/0930\n", "FLOW"),
        ("# when flow\n", "flow"),
        ("# Made 2014-01-05\n# Gauge Weir\n# when flow\n", "flow"),
    ],
)
def test_comments_of_a_key_and_a_value_are_not_the_header(head, name):
    found = series(head + dated("%Y%m%d/%H%M {x}", HOURS))
    assert (found.source.x_column, found.x.tolist()) == (name, XS)
    assert_array_equal(found.times.values, HOURS)


def test_a_header_that_names_the_remarks_of_the_first_rows():
    head = (
        "Quantity;Description;Unit\nWarmth;hourly;degree\n\nFrom;To;Height;Lat;Lon\n"
        "2021-06-01 00:00:00;2021-06-03 23:59:59;12.0;50.1;10.2\n\nDate;Time;Warmth;Quality;;Note\n"
    )
    found = series(head + dated("%F;%T;{x};G", HOURS).replace("G\n", "G;;a note\n", 5), "Warmth")
    assert found.x.tolist() == XS
    assert_array_equal(found.times.values, HOURS)


@pytest.mark.parametrize("below", ["", " Number yyyy mm dd hh mi ssf         f          f\n"])
@pytest.mark.parametrize("flags", ["MMMMMM", "M  TTN", ""])
def test_numbered_rows_with_a_tide_gauges_flags(below, flags):
    rows = dated("{n:6}) %Y/%m/%d %T {x:10.3f}_ {y:10.3f}_", HOURS).splitlines()
    rows = [row.replace("_", flag) for row, flag in zip(rows, flags.ljust(72), strict=True)]
    head = f"Port:     Some Pier\n  Cycle    Date      Time       Level      Surge\n{below}"
    found = series(head + "\n".join(rows), "Level")
    assert found.x.tolist() == XS
    assert_array_equal(found.times.values, HOURS)
