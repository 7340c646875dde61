"""Numbers that stand for a missing value, and numbers that only look so."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.psicopula.tables.reading import read, refusal

RANDOM = np.random.default_rng(0)


def spread(low, high, decimals=2):
    return [low, *RANDOM.uniform(low, high, 58).round(decimals).tolist(), high]


def read_column(values, above="", name="level", **options):
    rows = "".join(f"{value},{row}.5\n" for row, value in enumerate(values))
    return read(f"{above}\n{name},other\n{rows}", name, "other", **options)


@pytest.mark.parametrize(
    ("data", "codes"),
    [
        (spread(0.3, 8), [99.0] * 300),
        (spread(0.3, 8), [99.0]),
        (spread(2, 25), [99.0] * 3),
        (spread(0, 5), [99.99] * 3),
        (spread(0, 360, 0), [999] * 2),
        (spread(950, 1050, 1), [9999.9]),
        (spread(-40, 45, 1), [99.9] * 5),
        (spread(-45, 160), [-99.99]),
        (spread(-30, 30), [-99.99, -999] * 4),
        (spread(0, 50_000), [-99]),
        (spread(-3, 3), [-9.99] * 4),
        (spread(0, 10), [-9999, 9999]),
        (spread(0, 10), [9.999e20]),
        ([1, 2, 3, 4, 5] * 10, [99] * 4),
    ],
)
def test_nines_far_from_the_data_are_left_out_with_a_warning(data, codes):
    pairs = read_column(codes + data)
    assert_array_equal(pairs.x, [np.nan] * len(codes) + data)
    assert [warning.code for warning in pairs.warnings] == ["missing_code_left_out"] * len({*codes})
    assert all("'level'" in warning.message for warning in pairs.warnings)
    kept = read_column(codes + data, keep_values=tuple(map(str, {*codes})))
    assert (kept.x.tolist(), kept.warnings) == (codes + data, ())


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("amount", [*spread(5, 150), 99.99, 99.99]),
        ("amount", [*spread(5, 90), *[99.99] * 9]),
        ("amount", [*spread(5, 45), *[99.99] * 9]),
        ("amount", [2.99, 4.99, 9.99, 14.99, 99.99] * 9),
        ("amount", [49, 99, 149, 199, 999] * 9),
        ("amount", [*spread(120, 900), 99.99, 99.99]),
        ("Price", [*spread(2, 15), 99.99]),
        ("age", [*spread(18, 97, 0), 99, 99, 99]),
        ("age", [*spread(18, 70, 0), 99]),
        ("percent", [*spread(40, 98, 1), *[99.9] * 20]),
        ("pressure", [*spread(1008, 1016, 1), 999.0]),
        ("signal", [*spread(-92, -40, 0), *[-99] * 9]),
        ("frost", [*spread(-6, 20, 1), -9.9]),
        ("rain", [*spread(0, 300, 0), *[-1] * 9]),
        ("sensor", [*spread(0, 40), *[-200] * 9]),
        ("score", [*spread(0, 3), 9, 9, 9.9]),
    ],
)
def test_a_number_that_may_be_real_stays(name, data):
    pairs = read_column(data, name=name)
    assert (pairs.x.tolist(), pairs.warnings) == (data, ())


@pytest.mark.parametrize(
    ("above", "code"),
    [
        ("Missing data are indicated by -99.99 or -200.", -200),
        ("# missing_value = -200", -200),
        ("# _FillValue: -200.0", -200),
        ("NODATA_value,-200", -200),
        ("Missing values: -7, -8, -200", -200),
        ("Levels in m (-200 = no data)", -200),
        ("-1 stands for a trace, -200 for a gap", -200),
        ("trace = -1, missing = -200", -200),
        ("missing = -200, -1 = trace", -200),
        ("-1 is a trace; -200 is missing", -200),
        ("# Missing values are\n# written as -200", -200),
        ("-200 means that no measurement was made", -200),
        ("Fehlwerte: -200", -200),
        ("NULL. -999.25", -999.25),
        ("Missing values are 8888", 8888),
        ("99 = not available", 99),
    ],
)
def test_a_declared_code_is_left_out(above, code):
    data = [*spread(0, 90), -1, -1, -1]
    pairs = read_column([code, *data], above)
    assert_array_equal(pairs.x, [np.nan, *data])
    assert "declares" in pairs.warnings[0].message
    assert read_column([code, *data], above, keep_values=(str(code),)).x[0] == code


@pytest.mark.parametrize(
    "above",
    [
        "Missing values: 0",
        "12 missing days",
        "No data before 2001-01-01",
        "-1 stands for a trace. Missing days are blank.",
        "-1 = trace and blank = missing",
        "Years 5 and 6 are missing",
        "3,Some Town,NA,-1,40.1",
    ],
)
def test_a_number_that_the_text_only_mentions_stays(above):
    data = [-1, 0, 0, 0, 5, 6, 7, 12] * 5
    pairs = read_column(data, above)
    assert (pairs.x.tolist(), pairs.warnings) == (data, ())


def test_a_declared_code_among_the_data_goes_only_if_it_piles_up():
    data = spread(-20, 20)
    doubtful = read_column([-1, *data], "missing = -1")
    assert (doubtful.x[0], doubtful.warnings[0].code) == (-1, "likely_missing_code")
    assert read_column([-1] * 9 + data, "missing = -1").source.rows_used == len(data)


def test_a_decimal_comma_makes_no_difference():
    text = "Fehlwert: -77,7\na;b\n-77,7;1\n2,5;-999,9\n" + "1,5;2\n3,5;4\n" * 5
    assert read(text).source.rows_used == 10
    assert read(text, keep_values=("-77.7", "-999,9")).source.rows_used == 12


@pytest.mark.parametrize("code", ["-99.99%", "-999"])
def test_a_code_among_percentages(code):
    pairs = read_column([code, *(f"{value}%" for value in spread(-9, 9))])
    assert (pairs.source.rows_used, len(pairs.warnings)) == (60, 1)


def test_only_numbers_can_be_kept():
    assert "keep_values" in str(refusal("a,b\n1,2", keep_values=("NA",)))


def test_a_warning_has_its_column_its_code_and_a_remedy_that_keeps_earlier_choices():
    rows = "".join(f"{n},{n % 7 - 3}\n" for n in range(1, 40))
    text = f"Missing: -1\na,b\n{rows}-999,2\n"
    left_out, doubtful = read(text, keep_values=("77",), missing_values=("x",)).warnings
    assert (left_out.column, left_out.value, doubtful.column, doubtful.value) == (
        "x",
        -999,
        "y",
        -1,
    )
    assert left_out.remedies[0].options == {"keep_values": ["77", "-999"]}
    assert doubtful.remedies[0].options == {"missing_values": ["x", "-1"]}
    assert read(text, **left_out.remedies[0].options, **doubtful.remedies[0].options).warnings == ()
