"""Headers that are short, behind a mark, narrowly spaced or on two rows; words after a row."""

import pytest

from tests.psicopula.tables.reading import inspect, lines, made_up, mixes, read, refusal, used

PAIRS = made_up(24)


@mixes(
    7,
    head_and_row=[
        ("year,a,b,c", "{year},{x},{y},1.5"),
        ("year,a,b", "{year},{x},{y}"),
        ("Date,a,b,c", "{year}-01-31,{x},{y},1.5"),
        ("id,a,b,c", "{n},{x},{y},1.5"),
        ("station,a,b,c", "S{n},{x},{y},1.5"),
        ("gauge,a,b,c", "{year},{x},{y},1.5"),
        ("river,a,b,c", "Inn,{x},{y},1.5"),
        ("a,b", "{x},{y}"),
        ("when,a,b,c", "{year}01,{x},{y},1.5"),
        ("# year,a,b", "{year},{x},{y}"),
    ],
    flags=["A", "AAP", ["good", "suspect"], "0", "0012", ["A", "A:e"]],
    delimiter=[",", ";", "\t", " ", "  "],
)
def test_an_unnamed_last_column_shifts_no_name(head, row, flags, delimiter):
    rows = lines(row, PAIRS).splitlines()
    text = head + "".join(f"\n{line},{flags[n % len(flags)]}" for n, line in enumerate(rows))
    assert used(read(text.replace(",", delimiter), "a", "b")) == PAIRS


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ('"a" "b" "c"', '"{n}" {x} {y} "setosa"'),
        ('"year" "a" "b" "c"', '"{n}" {year} {x} {y} "A"'),
        ('"a","b","c"', '"{year}",{x},{y},1'),
        ('"a" "b" "c"', '"Car {n}" {x} {y} 4'),
        ("       a     b c", "{n:<2} {x:5.2f} {y:5.2f} A"),
        ("         a     b c", "{year} {x:5.2f} {y:5.2f} 0"),
        ("a\tb", "gene{n}\t{x}\t{y}"),
        ("a\tb\tc", "gene{n}\t{x}\t{y}\tup"),
        ("a,b", "{year},{x},{y}"),
        ("a,b", ",{x},{y}"),
        ("year,a,b", "{n},{year},{x},{y}"),
    ],
)
def test_row_names_shift_every_name(head, row):
    pairs = read(f"{head}\n{lines(row, PAIRS)}", "a", "b")
    assert (used(pairs), pairs.warnings) == (PAIRS, ())


@pytest.mark.parametrize("row", ["{n},{x},{y},A", "{year},{x},{y},A"])
def test_a_short_header_that_fits_either_way_gets_a_warning(row):
    text = f"a,b,c\n{lines(row, PAIRS)}"
    (warning,) = read(text, "a", "b").warnings
    assert warning.code == "uncertain_header"
    as_read, shifted = (read(text, **remedy.options) for remedy in warning.remedies)
    assert (used(as_read), as_read.warnings) == (used(read(text, "a", "b")), ())
    assert (used(shifted), shifted.warnings) == (PAIRS, ())


@pytest.mark.parametrize("newest", [1, 2, 6, 15, 24])
@pytest.mark.parametrize(
    ("delimiter", "remark"),
    [
        ("   ", "   Provisional"),
        ("   ", " Provisional"),
        (" ", " unchecked"),
        ("   ", "  not yet checked"),
        (" ", " P"),
        (" ", " (est)"),
        ("  ", "  Change of sensor in 2020"),
        (",", ",Provisional"),
        (",", " provisional"),
        ("\t", "\tno good"),
    ],
)
def test_a_word_after_the_last_column_loses_no_row(delimiter, remark, newest):
    rows = ["year,a,b", *lines("{year},{x},{y}", PAIRS).splitlines()]
    rows = [row.replace(",", delimiter) for row in rows]
    rows[-newest:] = [row + remark for row in rows[-newest:]]
    assert used(read("\n".join(rows), "a", "b")) == PAIRS


def test_a_word_does_not_hide_a_shift():
    body = lines("{year} {x} {y} 1.5", PAIRS)
    assert used(read(f"year a b c\n{body}2001 7.5 1.5 Provisional", "a", "b")) == PAIRS
    body = lines("{x},{y},Ann", PAIRS)
    assert used(read(f"a,b,who\n{body}1,234.5,7,Bob", "a", "b")) == PAIRS


@mixes(
    2,
    head_and_row_and_x_and_y=[
        ("n a b", "{n} {x} {y}", "a", "b"),
        ("n a b", "{n:4} {x:8} {y:8}", "a", "b"),
        ("n     a     b", "{n} {x} {y}", "a", "b"),
        ("YY MM a  b", "{year} {n:2} {x:5}  {y:5}", "a", "b"),
        ("n a (m) b [s]", "{n} {x} {y}", "a (m)", "b [s]"),
        ("n a (m) b [s]", "{n:4} {x:8} {y:8}", "a (m)", "b [s]"),
        ("n  Wave height  Peak period", "{n} {x} {y}", "Wave height", "Peak period"),
        ("n  Wave height  Peak period", "{n:2} {x:5.2f} {y:5.2f}", "Wave height", "Peak period"),
        ("{:>4} Wave height Peak period", "{n:8} {x:11} {y:11}", "Wave height", "Peak period"),
    ],
    mark=["", "#", "# ", "%", "% ", "## ", "%% ", "! ", "// "],
)
def test_space_aligned_headers(mark, head, row, x, y):
    head = mark.ljust(4) + head.format("n") if "{" in head else mark + head
    text = f"{mark}A model run\n{mark}\n{head}\n{mark}\n{lines(row, PAIRS)}"
    assert used(read(text, x, y)) == PAIRS


@pytest.mark.parametrize("delimiter", [",", "\t", "  "])
def test_a_name_may_start_with_a_percent_sign(delimiter):
    text = f"% change,b\n{lines('{x},{y}', PAIRS)}".replace(",", delimiter)
    assert used(read(text, "% change", "b")) == PAIRS


@pytest.mark.parametrize(
    "head",
    [
        "Price,Close,Close,Volume,Volume\nTicker,AAA,BBB,AAA,BBB\nDate,,,,",
        ",Close,Close,Volume,Volume\n,AAA,BBB,AAA,BBB",
        "Date,Close,,Volume,\n,AAA,BBB,AAA,BBB",
        ",Close,,Volume,\nDate,AAA,BBB,AAA,BBB",
        "Prices\n\nDate,AAA,BBB,AAA,BBB\n,Close,Close,Volume,Volume",
    ],
)
@pytest.mark.parametrize(
    "name", ["Close {}", "{} close", "Close_{}", "Close/{}", "('Close', '{}')"]
)
def test_names_that_are_unique_only_together(head, name):
    text = f"{head}\n{lines('{year}-01-31,{x},{y},{n}00,{n}50', PAIRS)}"
    assert used(read(text, name.format("AAA"), name.format("BBB"))) == PAIRS
    assert len({column.name for column in inspect(text).columns}) == 5


def test_a_second_row_between_blanks_lacks_its_first_cell():
    text = f"Date Close Close Open Open\n     A B A B\n{lines('d {x} {y} 1 2', PAIRS)}"
    assert used(read(text, "Close A", "Close B")) == PAIRS


def test_half_a_name_is_answered_with_the_whole_ones():
    text = f",Close,Close,Open,Open\n,A,B,A,B\n{lines('d,{x},{y},1,2', PAIRS)}"
    error = refusal(text, "A", "B")
    assert error.code == "ambiguous_columns"
    assert "'Close A', 'Open A'" in str(error)


def test_a_name_that_is_unique_stays_as_it_is():
    text = f"T,T,wind\ndegC,degF,m/s\n{lines('{x},1,{y}', PAIRS)}"
    assert [column.name for column in inspect(text).columns] == ["T degC", "T degF", "wind"]
