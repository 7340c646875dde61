"""Several tables in one file, and the things that only look like a second table."""

import io

import openpyxl
import pytest

from psicopula.tables import StackedTable
from tests.psicopula.tables.reading import inspect, lines, made_up, mixes, read, refusal, used

FIRST, SECOND, THIRD = made_up(20, 1), made_up(30, 2), made_up(15, 3)
ROW = "{year},{x},{y}"
A, B, C = (lines(ROW, pairs) for pairs in (FIRST, SECOND, THIRD))
HEAD = "year,a,b\n"
STACK = f"Made-up figures\n\nNorth\n{HEAD}{A}\nSouth, coast\n{HEAD}{B}\nSouth, hills\n{HEAD}{C}"


def restyled(text, style):
    if style == "padded":
        rows = (line + "," * (2 - line.count(",")) for line in text.splitlines())
        return "\n".join(rows)
    if style == "double spaced":
        return text.replace("\n", "\r\r\n")
    if style == "workbook":
        book, saved = openpyxl.Workbook(), io.BytesIO()
        for line in text.splitlines():
            book.active.append(
                [float(c) if c[:1].isdigit() and " " not in c else c for c in line.split(",")]
            )
        book.save(saved)
        return saved.getvalue()
    if style == ";":
        return text.replace(",", ";").replace(".", ",")
    return text.replace(",", style)


STYLES = [",", ";", "\t", " ", "   ", "padded", "double spaced"]


@mixes(
    3,
    top_and_between=[
        (f"North\n{HEAD}", f"\nSouth\n{HEAD}"),
        (f"North\n{HEAD}", f"South\n{HEAD}"),
        (f"North\n\n{HEAD}", f"\n\nSouth\n\n{HEAD}"),
        (HEAD, f"\nAnnual values\n{HEAD}"),
        (f"Table 1: 1990 to 2000\n{HEAD}", f"\nTable 2: 2001 to 2010\n{HEAD}"),
        (f"2019\n{HEAD}", f"\n2020\n{HEAD}"),
        (f"Station,101\n{HEAD}", f"\nStation,102\n{HEAD}"),
        (f"# site one\n{HEAD}", f"# site two\n{HEAD}"),
        (f"North\nin percent\n{HEAD}", f"\nSouth\nin percent\n{HEAD}"),
        (f"The office\nNorth\n{HEAD}", f"Source: a survey\n\nThe office\nSouth\n{HEAD}"),
        (f"North\n{HEAD}yr,m,s\n", f"\nSouth\n{HEAD}yr,m,s\n"),
        (f"North\n{HEAD}", "\nSouth\nyear,c,d\n"),
        (f"Sales\n{HEAD}", f"\nSources of income\n{HEAD}"),
        (f"North\n{HEAD}", "South\nday,c,d\n"),
        (HEAD, "\nday,c,d\n"),
        (HEAD, "year,b,a\n"),
        (HEAD, f"Annual\n{HEAD}"),
        (f"Site,A\nLat,5\n{HEAD}", f"\nSite,B\nLat,6\n{HEAD}"),
        (f"North\n{HEAD}" + "1,NA,NA\n" * 60, f"\nSouth\n{HEAD}" + "1,NA,NA\n" * 60),
    ],
    style=STYLES,
)
def test_the_first_table_is_read_alone_and_the_second_on_request(top, between, style):
    text = restyled(top + A + between + B, style)
    pairs = read(text, "a", "b")
    assert used(pairs) == FIRST
    assert "holds 2 tables" in pairs.source.notes[-1]
    assert used(read(text, "2", "3", table="2")) == SECOND


@mixes(
    3,
    top_and_between=[
        (HEAD, HEAD),
        (HEAD, f"\n{HEAD}"),
        (HEAD, f"\ufeff{HEAD}"),
        (f"{HEAD}yr,m,s\n", f"{HEAD}yr,m,s\n"),
        (f"Readings\n{HEAD}", f"\nReadings\n{HEAD}"),
        (f"Readings\n{HEAD}", f"End of file\nReadings\n{HEAD}"),
        (f"Readings\n{HEAD}", f"\nReadings (continued)\n{HEAD}"),
        (f"Page 1\n{HEAD}", f"\nPage 2\n{HEAD}"),
        (HEAD, f"\nSource: a survey\n{HEAD}"),
        (f"Readings\n{HEAD}", f"1921,NA,NA\n{HEAD}"),
        (HEAD, "\nSouth\n"),
        (HEAD, "\n# new sensor fitted\n"),
        (HEAD, "1921,calm,dry\n"),
        (HEAD, "\n1921,<0.5,<0.1\n"),
        (HEAD, "\n\n"),
        (f"# exported at 10:00\n{HEAD}", f"# exported at 11:00\n{HEAD}"),
    ],
    style=STYLES,
)
def test_a_repeated_header_or_a_heading_leaves_one_table(top, between, style):
    text = restyled(top + A + between + B, style)
    assert used(read(text, "a", "b")) == FIRST + SECOND
    assert inspect(text).tables == ()


@pytest.mark.parametrize("style", [*STYLES, "workbook"])
@pytest.mark.parametrize("second", ["geo,2019,2020", "geo,2015,2016"])
def test_tables_under_years(style, second):
    one, two = (lines("r{n},{x},{y}", pairs) for pairs in (FIRST, SECOND))
    text = restyled(f"Men\ngeo,2019,2020\n{one}\nWomen\n{second}\n{two}", style)
    assert used(read(text, "2019", "2020")) == FIRST
    assert used(read(text, "2", "3", table="women")) == SECOND


@pytest.mark.parametrize("style", [",", "\t", "  ", "workbook"])
@pytest.mark.parametrize(
    ("head", "row"), [("c,d", "{x},{y}"), ("k,l,m,c,d", "a,{n},{year},{x},{y}")]
)
def test_a_longer_table_of_another_width_does_not_disturb_the_first(head, row, style):
    longer = made_up(300, 4)
    text = restyled(f"North\n{HEAD}{A}\nSouth\n{head}\n{lines(row, longer)}", style)
    assert used(read(text, "a", "b")) == FIRST
    assert used(read(text, "c", "d")) == longer


@pytest.mark.parametrize("rows", [*range(494, 502), 997, 20_000])
def test_a_break_is_found_wherever_the_blocks_end(rows):
    long = made_up(rows)
    text = f"North\n{HEAD}{lines(ROW, long)}\nSouth\n{HEAD}{B}"
    pairs = read(text, "a", "b")
    assert (used(pairs), pairs.source.rows_left_out) == (long, 0)
    assert used(read(text, "a", "b", table="South")) == SECOND


@pytest.mark.parametrize("names", [("2019", "2020"), ("10", "20")])
def test_a_header_of_numbers_is_never_data(names):
    one, two = (f"geo,{','.join(names)}\n{lines('r{n},{x},{y}', p)}" for p in (FIRST, SECOND))
    assert used(read(one + two, *names)) == FIRST + SECOND
    assert used(read(f"Men\n{one}\nWomen\n{two}", *names)) == FIRST


def test_tables_whose_headers_are_comments():
    one, two = (lines("{x} {y}", pairs) for pairs in (FIRST, SECOND))
    assert used(read(f"# one\n# a b\n{one}\n\n# two\n# c d\n{two}")) == FIRST


def test_the_tables_are_listed():
    seen = inspect(STACK)
    assert seen.tables == (
        StackedTable(1, "North", 1, 24),
        StackedTable(2, "South coast", 26, 57),
        StackedTable(3, "South hills", 59, 75),
    )
    assert (seen.layout.table, seen.rows) == (1, 20)
    assert "not 'South coast', 'South hills'" in read(STACK, "a", "b").source.notes[-1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"table": "3"}, THIRD),
        ({"table": "COAST"}, SECOND),
        ({"table": "South, hills"}, THIRD),
        ({"table": "all"}, FIRST + SECOND + THIRD),
        ({"header_row": 27}, SECOND),
        ({"first_data_row": 30}, SECOND[2:]),
    ],
)
def test_a_table_is_chosen_by_position_title_or_row(options, expected):
    assert used(read(STACK, "a", "b", **options)) == expected


@pytest.mark.parametrize(("text", "table"), [(STACK, "4"), (STACK, "South"), (HEAD + A, "2")])
def test_a_bad_choice_is_named(text, table):
    error = refusal(text, "a", "b", table=table)
    assert (error.code, f"table is '{table}'" in str(error)) == ("invalid_option", True)


def test_a_few_rows_of_details_give_way_to_the_table_below():
    text = f"site,lat,lon\n{lines('{n},{x},{y}', THIRD[:5])}\na,b\n{lines('{x},{y}', FIRST)}"
    assert used(read(text)) == FIRST


def test_a_code_declared_at_the_top_holds_for_every_table():
    text = f"Missing values are -1\n\nNorth\n{HEAD}{A}\nSouth\n{HEAD}1899,-1,5\n{B}"
    assert used(read(text, "a", "b", table="2")) == SECOND


def test_a_search_that_stops_early_says_so(monkeypatch):
    assert not any("stopped early" in note for note in read(STACK, "a", "b").source.notes)
    monkeypatch.setattr("psicopula.tables.layout.table_breaks._EFFORT", -1)
    assert any("stopped early" in note for note in read(STACK, "a", "b").source.notes)
