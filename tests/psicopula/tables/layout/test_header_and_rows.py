"""Delimiters, headers, columns, overrides, and rows that are not data."""

import pytest

from psicopula.tables import Column
from tests.psicopula.tables.reading import inspect, read, refusal, used

BODY = "1.5,20\n2.5,30\n3.5,45\n"
PAIRS = [(1.5, 20), (2.5, 30), (3.5, 45)]


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "1,5;20\n2,5;30\n3,5;45",
        "1,5 20\n2,5 30\n3,5 45",
        "1,5\t20\n2,5\t30\n3,5\t45",
        "My data\n1.5, 20\n2.5, 30\n3.5, 45",
        "# one comment of words\n 1.5   20\n 2.5\t30\n 3.5 45 # last",
        "a b,1.5,20\nc;d,2.5,30\ne,3.5,45",
        "#a1,1.5,20\n#b2,2.5,30\n#c3,3.5,45",
        "Item 1\t1.5\t20\nItem 2\t2.5\t30\nItem 3\t3.5\t45",
    ],
)
def test_files_without_a_header_lose_no_row(text):
    pairs = read(text)
    assert used(pairs) == PAIRS
    assert pairs.source.layout.header_row is None
    assert "No header" in pairs.source.notes[0]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Losses, by year\nx,y\n" + BODY, ("x", "y")),
        ("Source,Survey\nRows,3\nx,y\n" + BODY, ("x", "y")),
        ("Group,Group\nx,y\n" + BODY, ("x", "y")),
        ("mass,height\nkg,cm\n" + BODY, ("mass", "height")),
        ("x,y\n(1),(2)\n" + BODY, ("x", "y")),
        ("x,y,\n" + BODY, ("x", "y")),
        ("x,y\n" + BODY.replace("\n", ",\n"), ("x", "y")),
        ("1990,2020\n" + BODY, ("1990", "2020")),
        ("dose,10\n" + BODY, ("dose", "10")),
        (",x,y\n0,1.5,20\n1,2.5,30\n2,3.5,45", ("x", "y")),
        ("x,y\n1,1.5,20\n2,2.5,30\n7,3.5,45", ("x", "y")),
        ("no.;1;2\nid;x;y\na;1,5;20\nb;2,5;30\nc;3,5;45", ("x", "y")),
        ("a, b;c, d\n1,5;20\n2,5;30\n3,5;45", ("a, b", "c, d")),
        ("Body mass  Top speed\n1.5  20\n2.5  30\n3.5  45", ("Body mass", "Top speed")),
        ("x\t\ty\n1.5\t20\n2.5\t\t30\n3.5\t45", ("x", "y")),
        ('"x\n(m)",y\n' + BODY, ("x (m)", "y")),
        ("x,y,tags\n1.5,20,1;2;3\n2.5,30,4;5;6\n3.5,45,7;8;9", ("x", "y")),
        ("# note\n" * 3000 + "x,y\n" + BODY, ("x", "y")),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_header_is_found(text, names):
    pairs = read(text)
    assert (pairs.source.x_column, pairs.source.y_column) == names
    assert used(pairs) == PAIRS


@pytest.mark.parametrize("first", [(2000, 2000), (1, 2), (0, 1)])
def test_a_pair_that_looks_like_labels_stays_data_below_a_header(first):
    assert used(read(f"x,y\n{first[0]},{first[1]}\n" + BODY)) == [first, *PAIRS]


def test_a_row_of_years_below_the_header_is_skipped_with_a_note():
    pairs = read("x,y,z\n2021,2021,2020\n" + BODY.replace("\n", ",7\n"), "x", "y")
    assert used(pairs) == PAIRS
    assert "above the data (2)" in pairs.source.notes[0]


def test_the_names_asked_for_point_to_the_header():
    assert read("x,y\nfurlongs,stones\n" + BODY, "x", "y").source.layout.header_row == 1
    assert used(read("id,10,50\na,1.5,20\nb,2.5,30\nc,3.5,45", "10", "50")) == PAIRS


def test_row_overrides():
    text = "a,b\nx,y\n\n7,7\n" + BODY
    assert read(text, header_row=1).source.x_column == "a"
    assert used(read(text, "x", "y", first_data_row=5)) == PAIRS
    assert used(read("1990,2020\n" + BODY, header_row=0)) == [(1990, 2020), *PAIRS]
    assert used(read("x,y\n" + "0,0\n" * 5000 + BODY, "x", "y", first_data_row=5002)) == PAIRS


@pytest.mark.parametrize(
    ("given", "mark"), [("tab", "\t"), ("\\t", "\t"), ("space", " "), ("~", "~")]
)
def test_delimiter_override(given, mark):
    pairs = read(BODY.replace(",", mark), delimiter=given)
    assert (used(pairs), pairs.source.layout.delimiter) == (PAIRS, mark)


def test_an_unknown_code_page_is_named_and_the_override_fixes_it():
    content = ("体重,身高\n" + BODY).encode("gbk")
    error = refusal(content, "体重", "身高")
    assert error.code == "unknown_column"
    assert "encoding is cp1252" in str(error)
    assert used(read(content, "体重", "身高", encoding="GBK")) == PAIRS
    assert refusal(content, encoding="utf-8").code == "unreadable_file"


@pytest.mark.parametrize(
    "options",
    [
        *({"encoding": name} for name in ("nope", "zlib", "rot13", "punycode", "a\0", "\ud800")),
        *({"delimiter": mark} for mark in (";;", '"', "\n", "1")),
        {"decimal": ";"},
        {"header_row": -1},
        {"header_row": 99},
        {"first_data_row": 0},
        {"first_data_row": 10**30},
        {"header_row": 2, "first_data_row": 2},
    ],
    ids=ascii,
)
def test_bad_overrides_are_named(options):
    error = refusal("x,y\n" + BODY, **options)
    assert error.code == "invalid_option"
    assert next(iter(options)) in str(error)


def test_an_exact_name_beats_a_loose_one_which_beats_a_position():
    text = "a,A,1,Été\n10,20,30,40\n11,21,31,41\n"
    assert used(read(text, "A", "a"))[0] == (20, 10)
    assert used(read(text, " e\u0301TÉ ", "1"))[0] == (40, 30)
    assert used(read(text, "2", "4"))[0] == (20, 40)


def test_one_name_is_enough_among_two_numeric_columns():
    assert used(read("a,b\n" + BODY, "b", None))[0] == (20, 1.5)


@pytest.mark.parametrize(
    ("text", "x", "y", "code", "words"),
    [
        ("a,b,c\n1,5,3\n4,5,6", None, None, "ambiguous_columns", "'a', 'b', 'c'"),
        ("a,a,c\n1,5,3\n4,5,6", "a", "c", "ambiguous_columns", "(1, 2)"),
        ("a,b\n" + BODY, "z" * 9999, "b", "unknown_column", "'a', 'b'"),
        ("a,b\n" + BODY, "a", "3", "unknown_column", "from 1 to 2"),
        ("a,b\nq,1\nr,2", "a", "b", "invalid_cell", "'q' in row 2"),
        ("a,b\nq,1\nr,2", None, None, "no_data", "Two numeric columns"),
        ("a,b,c\n1,,2\n3,,4", "a", "b", "no_data", "'b' has no values"),
        ("a,b\n", "a", "b", "no_data", "below its header"),
        ("", None, None, "no_data", "empty"),
        ("a,b\n1,5,2,5\n3,5,4,5\n5,5,6,5", "a", "b", "ragged_rows", "row 2"),
        ("a,b\n1,234,5\n1,345,6\n2,100,7", "a", "b", "ragged_rows", "row 2"),
        ('a,b\n1,2\n3,"4\n5,6\n', "a", "b", "unreadable_file", "Row 3"),
        ('a,b,c\n1,2,"\n3,4,x\n5,6,"\n7,8,y', "a", "b", "unreadable_file", "Row 2"),
        ("<table><tr><td>1", "a", "b", "unreadable_file", "HTML"),
        (bytes(range(256)) * 8, None, None, "unreadable_file", "binary"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusals_name_their_cause(text, x, y, code, words):
    error = refusal(text, x, y)
    assert error.code == code
    assert words in str(error)
    assert len(str(error)) < 600


def test_rows_that_are_not_data_are_counted_and_explained():
    text = "x,y\n1.5,20\n# 9,9\n\nx,y\n2.5,30\n1,234,5\n7\n3.5,45\nSource: a, b, c\n"
    pairs = read(text)
    assert used(pairs) == PAIRS
    assert (pairs.source.rows_read, pairs.source.rows_left_out) == (8, 5)
    assert [(row.row, row.reason) for row in pairs.source.left_out] == [
        (3, "a comment"),
        (5, "'x' is 'x', not a number"),
        (7, "3 cells where 2 are expected"),
        (8, "'y' is missing"),
        (10, "text that is not a row of the table"),
    ]


def test_a_gap_between_spaces_does_not_shift_its_neighbours():
    pairs = read("x y z\n1.5 20 1\n9     1\n2.5 30 1\n3.5 45 1", "x", "y")
    assert used(pairs) == PAIRS
    assert pairs.source.left_out[0].row == 3


def test_row_numbers_count_line_breaks_in_cells_across_blocks():
    pairs = read("n,x,y\n" + '"a\nb\nc",1,2\n' * 400 + "d,,2\n", "x", "y")
    assert pairs.source.rows_used == 400
    assert pairs.source.left_out[0].row == 1202


def test_a_total_is_left_out_only_if_it_adds_up():
    text = "n,x,y\na,1.5,20\nb,2.5,30\nc,3.5,45\n"
    pairs = read(text + "Total,7.5,95\nMax,3.5,45\n")
    assert used(pairs) == PAIRS
    assert [row.row for row in pairs.source.left_out] == [5, 6]
    pairs = read(text + "Total,4,50\n")
    assert used(pairs) == [*PAIRS, (4, 50)]
    assert "Row 5 looks like a total" in pairs.source.notes[0]


def test_an_unlabelled_total_is_kept_with_a_note():
    assert "Row 8 looks like a total" in read("x,y\n" + BODY * 2 + "15,190").source.notes[0]


def test_inspection_lists_an_ambiguous_column():
    inspection = inspect("name;x;\na;1,234;\nb;950;\n")
    assert inspection.columns == (Column(1, "name", False), Column(2, "x", True, True))
    assert inspection.preview == (("a", "1,234"), ("b", "950"))
    assert (inspection.rows, inspection.layout.decimal) == (2, None)
