"""Seeded properties: what is written is read back, and nothing but TableError is raised."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from psicopula.tables import ReadLimits, ReadOptions, TableError, inspect_table, read_pairs

LIMITS = ReadLimits(max_rows=5_000, max_unpacked_bytes=1_000_000)
WORKBOOK = (Path(__file__).parent / "files" / "clean.xlsx").read_bytes()
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

finite = st.floats(allow_nan=False, allow_infinity=False)
amounts = st.decimals(-(10**7), 10**7, places=2) | st.decimals(-2000, 2000, places=3)
fragments = st.sampled_from(
    [*',,;\t |\n\n\n\r"#.-%(\0é', "1", "2.5", "1,234", "1990", "x", "y", "NA", "Total", "1e308"]
) | st.sampled_from([",", "\n", "date", "\n2020-01-31,", "\n1/2/03,", "12:30", "19990101"])
names = st.sampled_from([None, "x", "y", "1", "2"]) | st.text(max_size=3)
options = st.builds(
    ReadOptions,
    header_row=st.none() | st.integers(0, 3),
    first_data_row=st.none() | st.integers(1, 5),
    delimiter=st.sampled_from([None, None, ",", "space", "#"]),
    decimal=st.sampled_from([None, ".", ","]),
    encoding=st.sampled_from([None, None, None, None, "utf-16", "shift_jis"]),
    table=st.sampled_from([None, None, "1", "2", "all", "x"]),
    time=st.sampled_from([None, None, "auto", "1", "1,2"]),
    where=st.sampled_from([None, None, None, "1=1"]),
    missing_values=st.lists(fragments, max_size=2).map(tuple),
)


def check_result_or_refusal(content, x, y, options):
    try:
        json.dumps(asdict(inspect_table(content, options, LIMITS)))
        pairs = read_pairs(content, x, y, options, LIMITS)
    except TableError as error:
        message = str(error)
    else:
        message = ""
        source = pairs.source
        assert len(pairs.x) == len(pairs.y) == source.rows_read
        assert not (np.isinf(pairs.x) | np.isinf(pairs.y)).any()
        assert (np.isnan(pairs.x) | np.isnan(pairs.y)).sum() == source.rows_left_out
        assert len(source.left_out) == min(source.rows_left_out, 10)
    assert len(message) < 600


@seeded
@given(
    rows=st.lists(st.tuples(finite, finite | st.integers(-(10**30), 10**30)), min_size=1),
    delimiter=st.sampled_from([",", ";", "\t", " ", "|", ", "]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    title=st.sampled_from(["", "A title", "# a comment, with a comma"]),
    quote=st.sampled_from(["", '"']),
)
def test_floats_come_back_exactly(rows, delimiter, line_end, encoding, title, quote):
    lines = [delimiter.join(f"{quote}{c}{quote}" for c in row) for row in [("é", "y"), *rows]]
    content = line_end.join([title, *lines]).encode(encoding)
    pairs = read_pairs(content, "é", "y", ReadOptions(decimal="."), LIMITS)
    assert pairs.x.tolist() == [x for x, _ in rows]
    assert pairs.y.tolist() == [float(y) for _, y in rows]


@settings(seeded, max_examples=30)
@given(
    values=st.lists(amounts | st.none(), min_size=2, max_size=8).filter(any),
    marks=st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), (" ", ",")]),
    dress=st.sampled_from(["{}", "{} €", "${}"]),
    repeats=st.sampled_from([1, 300]),
)
def test_local_spellings_are_read_rightly_or_flagged(values, marks, dress, repeats):
    local = str.maketrans(dict(zip(",.", marks, strict=True)))
    cells = ["NA" if v is None else dress.format(f"{v:,}".translate(local)) for v in values]
    content = ("x;y\n" + "".join(f"{cell};7\n" for cell in cells * repeats)).encode()
    keep = tuple(cell for cell in cells if cell != "NA")  # Some are all nines.
    try:
        pairs = read_pairs(content, "x", "y", ReadOptions(keep_values=keep), LIMITS)
    except TableError as error:
        if error.code != "ambiguous_number":
            raise
        pairs = read_pairs(
            content, "x", "y", ReadOptions(decimal=marks[1], keep_values=keep), LIMITS
        )
    assert_array_equal(pairs.x, [np.nan if v is None else float(v) for v in values] * repeats)


@settings(seeded, max_examples=150)
@given(
    content=st.lists(fragments, max_size=60).map(lambda parts: "".join(parts).encode())
    | st.binary(),
    x=names,
    y=names,
    options=st.just(ReadOptions()) | options,
)
def test_any_bytes_give_a_result_or_a_refusal(content, x, y, options):
    check_result_or_refusal(content, x, y, options)


@settings(seeded, max_examples=5)
@given(position=st.integers(4, len(WORKBOOK) - 1), byte=st.binary(min_size=1, max_size=1))
def test_a_damaged_workbook_gives_a_result_or_a_refusal(position, byte):
    content = WORKBOOK[:position] + byte + WORKBOOK[position + 1 :]
    check_result_or_refusal(content, None, None, ReadOptions())
