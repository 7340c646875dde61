"""Flags, magnitudes and units after a number."""

import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from tests.psicopula.tables.reading import lines, made_up, mixes, read, refusal, used

PAIRS = made_up(24)


def column(cells):
    return "x;y\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))


@mixes(
    7,
    flagged=[[0], [0, 1, 2], [23], range(0, 24, 3), range(24)],
    flag=["*", "**", "#", "†", " b", " ep", "e", "E", " B", " (p)", "[1]"],
    delimiter=[",", ";", "\t", " ", "   "],
)
def test_a_flag_is_ignored_with_a_note(delimiter, flag, flagged):
    if flag == " B" and len(flagged) == 24:
        flag = " A"  # On every cell, B is billions.
    rows = [
        f"r{n},{x}{flag * (n in flagged)},{y}{flag * (n in flagged)}\n"
        for n, (x, y) in enumerate(PAIRS)
    ]
    pairs = read("".join(["name,a,b\n", *rows]).replace(",", delimiter), "a", "b")
    assert used(pairs) == PAIRS
    assert any("ignored" in note.lower() for note in pairs.source.notes)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["29.86K", "2.85M", "1.1B", "950", "-"], [29_860, 2_850_000, 1.1e9, 950, nan]),
        (["1.1M", "1100K", "0"], [1.1e6, 1.1e6, 0]),
        (["2.5M", "3M"], [2.5e6, 3e6]),
        (["$1.5bn", "-$300m"], [1.5e9, -3e8]),
        (["1,5 k", "2,25 M"], [1_500, 2_250_000]),
        (["950,000.5", "1.2M"], [950_000.5, 1.2e6]),
        (["1.2T", "800B"], [1.2e12, 8e11]),
        (["5.5 m", "7 m"], [5.5, 7]),
        (["5.5 kg", "7kg"], [5.5, 7]),
        (["84.9 b", "12", ": c", "MM", "***"], [84.9, 12, nan, nan, nan]),
        (["1.5%*", "2%"], [0.015, 0.02]),
        (["*1.5", "2.5 Q", "3?", "4"], [1.5, 2.5, 3, 4]),
    ],
)
def test_magnitudes_and_units(cells, values):
    assert_array_equal(read(column(cells), "x", "y").x, values)


@pytest.mark.parametrize(
    "cells",
    [
        ["<0.5", "1.5"],
        [">100", "1.5"],
        ["<0.5*", "1.5"],
        ["0.5 U", "1.5"],
        ["5.5 kg", "500 g"],
        ["12.5N", "3.5S"],
        ["12.5 CR", "3.5"],
        ["12.5B", "13.5"],
        ["12.5M", "13.5"],
        ["0.0T", "1.5"],
        ["1.5K", "2.5 e"],
        ["3M", "1Y"],
    ],
    ids=str,
)
def test_letters_that_may_change_the_number_are_not_guessed_at(cells):
    error = refusal(column(cells * 10), "x", "y")
    assert error.code == "invalid_cell"
    assert f"'{cells[0]}' in row 2" in str(error)


@pytest.mark.parametrize(
    "names", [("3M", "6M"), ("0.5m", "1.5m"), ("1d", "5d"), ("2020*", "2021*")]
)
def test_a_name_that_looks_like_a_marked_number_is_a_name(names):
    source = read(",".join(names) + "\n" + lines("{x},{y}", PAIRS)).source
    assert (source.x_column, source.y_column, source.rows_used) == (*names, 24)


def test_a_marked_column_is_no_rival_to_two_plain_ones():
    assert used(read("seat,a,b\n" + lines("{n}A,{x},{y}", PAIRS))) == PAIRS
