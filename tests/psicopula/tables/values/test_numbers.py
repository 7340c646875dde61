"""The spellings of numbers and of missing values, and what is ambiguous among them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from psicopula.tables import ReadLimits, ReadOptions, TableError, read_pairs

LIMITS = ReadLimits(max_rows=10_000, max_unpacked_bytes=0)
NAN = np.nan


def read(cells, separator="\t", **options):
    lines = [f"x{separator}y", *(f'"{cell}"{separator}{row}' for row, cell in enumerate(cells))]
    return read_pairs("\n".join(lines).encode(), "x", "y", ReadOptions(**options), LIMITS)


def refusal(cells, separator="\t", **options):
    with pytest.raises(TableError) as caught:
        read(cells, separator, **options)
    return caught.value


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("+.5", 0.5),
        ("5.", 5),
        ("007", 7),
        ("1.5E-3", 0.0015),
        ("1,5e3", 1500),
        ("1.5D+02", 150),
        ("−2.5", -2.5),
        ("2.5-", -2.5),
        ("(1,234.50)", -1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("1'234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("-$5.25", -5.25),
        ("5,25 €", 5.25),
        ("CHF 12", 12),
        ("12.3%", 0.123),
        ("12,3 %", 0.123),
        ("１２．５", 12.5),
    ],
)
@pytest.mark.parametrize("rows", [3, 1200], ids=["cell by cell", "in bulk"])
def test_spellings(cell, value, rows):
    assert read([cell] * rows).x.tolist() == [value] * rows


@pytest.mark.parametrize(
    "cell",
    [
        "1_000",
        "12²",
        "1,23,4",
        "1 2",
        "1-2",
        "2024-01-31",
        "31.01.2024",
        "<5",
        "true",
        "[1]",
        "1;2",
    ],
)
@pytest.mark.parametrize("other", ["1", "1.5", "1,5"])
def test_near_numbers_are_left_out_and_reported(cell, other):
    source = read([other] * 700 + [cell]).source
    assert [(row.row, row.reason) for row in source.left_out] == [
        (702, f"'x' is '{cell}', not a number")
    ]
    assert any(cell in note for note in source.notes)


@pytest.mark.parametrize(
    "cell", ["", " ", "NA", "n/a", "NaN", "null", "None", "..", "-", "#DIV/0!"]
)
def test_usual_missing_values(cell):
    pairs = read([cell, "1", "2"])
    assert_array_equal(pairs.x, [NAN, 1, 2])
    assert [(row.row, row.reason) for row in pairs.source.left_out] == [(2, "'x' is missing")]


def test_declared_missing_values_match_however_they_are_spelt():
    cells = ["1,5", "-200", "-200,0", "−200", "-99,9", "-99.90", "Refused"]
    pairs = read(cells, missing_values=("-200", "-99.9", "refused"))
    assert_array_equal(pairs.x, [1.5, *[NAN] * 6])


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "∞", "1e999"])
def test_infinity_is_an_error_unless_declared_missing(cell):
    error = refusal(["1", cell, "2"])
    assert error.code == "invalid_cell"
    assert "row 3" in str(error)
    assert_array_equal(read(["1", cell, "2"], missing_values=(cell,)).x, [1, NAN, 2])


@pytest.mark.parametrize(
    ("cell", "separator", "with_point", "with_comma"),
    [("1,234", ",", 1234, 1.234), ("1,234", ";", 1234, 1.234), ("1.234", "\t", 1.234, 1234)],
)
def test_an_ambiguous_mark_needs_the_override(cell, separator, with_point, with_comma):
    error = refusal(["950", cell], separator)
    assert error.code == "ambiguous_number"
    assert f"'{cell}' in row 3" in str(error)
    assert "Set decimal" in str(error)
    assert read(["950", cell], separator, decimal=".").x.tolist() == [950, with_point]
    assert read(["950", cell], separator, decimal=",").x.tolist() == [950, with_comma]


@pytest.mark.parametrize(("last", "first"), [("0.5", 1.234), ("0,5", 1234)])
def test_the_last_cell_can_settle_the_mark_for_all_before_it(last, first):
    assert read(["1.234"] * 3000 + [last], ";").x.tolist() == [first] * 3000 + [0.5]


def test_three_decimals_are_decimals_between_commas_and_noted_between_tabs():
    assert read(["1.234", "5"], ",").source.notes == ()
    pairs = read(["1.234", "5.678"])
    assert pairs.x.tolist() == [1.234, 5.678]
    assert "set decimal" in pairs.source.notes[0]


def test_another_column_settles_the_mark_with_a_note():
    pairs = read_pairs(b"x;y;z\n1.234;1;0,5\n950;2;1,5\n", "x", "y", ReadOptions(), LIMITS)
    assert pairs.x.tolist() == [1234, 950]
    assert "decimal comma" in pairs.source.notes[0]


def test_each_column_may_have_its_own_mark():
    pairs = read_pairs(b"x;y\n1.5;2,5\n3.5;4,5\n", "x", "y", ReadOptions(), LIMITS)
    assert (pairs.x.tolist(), pairs.y.tolist()) == ([1.5, 3.5], [2.5, 4.5])
    assert len(pairs.source.notes) == 1


@pytest.mark.parametrize(
    ("usual", "odd"), [("1.5", "2,5"), ("1,5", "2.5"), ("$1.5", "€2"), ("1.5%", "15")]
)
def test_mixed_conventions_in_a_column_are_refused(usual, odd):
    error = refusal([usual] * 1200 + [odd])
    assert error.code == "ambiguous_number"
    assert "row 2 " in str(error)
    assert "row 1202" in str(error)


def test_a_cell_that_contradicts_the_override_is_refused():
    assert refusal(["1", "2,5"], decimal=".").code == "invalid_cell"


def test_much_text_is_refused_since_leaving_it_out_would_bias_the_fit():
    cells = ["1", "<0.5", "2", "3"] * 10
    error = refusal(cells)
    assert error.code == "invalid_cell"
    assert "'<0.5' in row 3" in str(error)
    assert read(cells, missing_values=("<0.5",)).source.rows_used == 30
