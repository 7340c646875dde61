"""Text that is too long or too wide is refused, and answers about large files stay small."""

import gzip
import json
from dataclasses import asdict

import pytest

from psicopula.tables import ReadLimits, ReadOptions, TableError, inspect_table, read_pairs

LIMITS = ReadLimits(max_rows=1_000, max_unpacked_bytes=0)


def test_the_row_limit_counts_data_rows_only():
    content = b"Title\nx,y\n" + b"1,2\n\n" * 1_000
    assert read_pairs(content, "x", "y", ReadOptions(), LIMITS).source.rows_read == 1_000


@pytest.mark.parametrize(
    ("piece", "times"),
    [(b"0,0,0\n", 1_001), (b"0,0,0", 300_000), (b"\n", 20_000), (b",", 2_000_000), (b"0,", 60_000)],
)
def test_too_much_is_refused(piece, times):
    with pytest.raises(TableError) as reading:
        read_pairs(piece * times, "1", "2", ReadOptions(), LIMITS)
    with pytest.raises(TableError) as inspecting:
        inspect_table(piece * times, ReadOptions(), LIMITS)
    assert reading.value.code == inspecting.value.code == "file_too_large"


def test_a_wide_file_is_read_in_full_and_inspected_in_part():
    rows = [[f"c{i}" for i in range(5_000)], *([f"{i}.{r}" for i in range(5_000)] for r in (1, 2))]
    content = "\n".join(map(",".join, rows)).encode()
    assert read_pairs(content, "c0", "c4999", ReadOptions(), LIMITS).y.tolist() == [4999.1, 4999.2]
    inspection = inspect_table(content, ReadOptions(), LIMITS)
    assert len(inspection.columns) == 1_000
    assert all(column.numeric for column in inspection.columns)
    assert len(json.dumps(asdict(inspection))) < 100_000


def test_only_the_first_rows_left_out_are_listed():
    source = read_pairs(b"x,y\n" + b"1,2\n3,\n" * 400, "x", "y", ReadOptions(), LIMITS).source
    assert source.rows_left_out == 400
    assert [row.row for row in source.left_out] == list(range(3, 23, 2))


@pytest.mark.parametrize("row", [b"yes,no\n", b"a footnote, of, four, parts\n"])
def test_text_is_given_up_before_its_end(row, monkeypatch):
    monkeypatch.setattr("psicopula.tables.formats.decoding._CHUNK", 2_000)
    monkeypatch.setattr("psicopula.tables.pairs._WORDY_ROWS", 2_000)
    content = b"x,y\n" + b"1,2\n" * 9 + row * 5_000 + b'"unclosed'
    with pytest.raises(TableError) as caught:
        read_pairs(content, "x", "y", ReadOptions(), ReadLimits(100_000, 0))
    assert caught.value.code in ("invalid_cell", "no_data")


def test_much_text_among_more_numbers_is_read_to_its_end(monkeypatch):
    monkeypatch.setattr("psicopula.tables.pairs._WORDY_ROWS", 2_000)
    content = b"x,y\n" + b"1,2\n3,4\n# note\n" * 2_100
    pairs = read_pairs(content, "x", "y", ReadOptions(), ReadLimits(100_000, 0))
    assert pairs.source.rows_used == 4_200


def test_a_generous_limit_costs_no_memory():
    content, limits = gzip.compress(b"x,y\n1,2\n3,4\n"), ReadLimits(10, 2**50)
    assert read_pairs(content, "x", "y", ReadOptions(), limits).y.tolist() == [2, 4]
