"""Spellings that mean 0."""

import pytest

from tests.psicopula.tables.reading import read, refusal


def rain(cells):
    return "rain,n\n" + "".join(f"{cell},{n}.5\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "given"),
    [("T", "T"), (" Tr", "tr"), ("-", "-"), ("NA", "NA"), ("-1.0", "-1"), ("<0.1", "<0.1")],
)
@pytest.mark.parametrize("count", [3, 900])
def test_a_spelling_of_zero_is_zero(cell, given, count):
    found = read(rain([cell, cell, "1.5"] * count + [""]), zero_values=(given, ""))
    assert found.x[:-1].tolist() == [0, 0, 1.5] * count
    assert (found.source.rows_left_out, found.warnings) == (1, ())


@pytest.mark.parametrize("trace", ["T", "Tr", "trace"])
def test_a_trace_is_offered_zero_values_first(trace):
    message = refusal(rain(["1.5", trace] * 9), "rain", "n").message
    assert message.index("zero_values") < message.index("missing_values")
    assert "zero_values" in read(rain(["1.5"] * 9 + [trace])).source.notes[-1]
    assert "zero_values" not in refusal(rain(["1.5", "wet"] * 9), "rain", "n").message


@pytest.mark.parametrize(
    ("zeros", "missing"), [(("T",), (" t",)), (("-1",), ("-1.0",)), (("T",) * 101, ())]
)
def test_bad_spellings_are_refused(zeros, missing):
    error = refusal(rain([1, 2]), zero_values=zeros, missing_values=missing)
    assert (error.code, "zero_values" in error.message) == ("invalid_option", True)
