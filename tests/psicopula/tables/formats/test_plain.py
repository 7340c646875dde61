"""The fast way through plain lines reads what the careful way does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from psicopula.tables.formats.plain import PlainRows
from tests.psicopula.tables.reading import dated, read, stamps


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.text("0123456789" * 2 + "..--e/:", max_size=10), min_size=1, max_size=2))
def test_decimals_are_what_float_gives_or_are_declined(cells):
    rows = PlainRows.of("".join(f"1,{cell}\n" for cell in cells) * 500, ",")
    assert rows.column(1)[: len(cells)] == [row[1] for row in rows[: len(cells)]] == cells
    if (values := rows.decimals(1)) is not None:
        assert_array_equal(values[: len(cells)], [float(cell or "nan") for cell in cells])


def test_decimals_of_every_length_are_read():
    numbers = np.random.default_rng(0).integers(-(10**7) + 1, 10**7, 2_100) // 10 ** (
        np.arange(2_100) % 3
    )
    cells = [f"{number / 10 ** (n % 7):.{n % 7}f}" for n, number in enumerate(numbers)]
    rows = PlainRows.of("".join(f"{cell};1\n" for cell in cells), ";")
    assert rows.decimals(0).tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize(
    "odd",
    [
        "",
        ",,",
        "# a,b,c",
        "Total,5,5",
        "time,a,b",
        "\nSouth\ntime,a,b",
        "2001-01-01,NA,",
        "x,1",
        "2001-01-01, 1,1e3",
    ],
)
def test_an_odd_line_among_many_plain_ones(odd, monkeypatch):
    monkeypatch.setattr("psicopula.tables.formats.decoding._CHUNK", 20_000)
    body = dated("%F %T,{x},{y}", stamps("1990-01-01", 3_000, "h")).splitlines()
    text = "\n".join(["time,a,b", *body[:2_000], odd, *body[2_000:]])
    fast = read(text, time="auto")
    monkeypatch.setattr(PlainRows, "of", lambda *_: None)
    careful = read(text, time="auto")
    assert fast.source == careful.source
    assert_array_equal([fast.x, fast.y], [careful.x, careful.y])
    assert_array_equal(fast.times.values, careful.times.values)
