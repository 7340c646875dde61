"""Every file in files/ holds the same five pairs, saved in another way."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from psicopula.tables import Layout, ReadLimits, ReadOptions, inspect_table, read_pairs

FOLDER = Path(__file__).parent / "files"
FILES = sorted(path.name for path in FOLDER.glob("[a-z]*"))
LIMITS = ReadLimits(max_rows=100, max_unpacked_bytes=1_000_000)


def read(name, x="größe", y="count"):
    return read_pairs((FOLDER / name).read_bytes(), x, y, ReadOptions(), LIMITS)


@pytest.mark.parametrize("name", FILES)
def test_gives_the_pairs_of_the_clean_file(name):
    pairs = read(name)
    used = ~np.isnan(pairs.x + pairs.y)
    assert pairs.x[used].tolist() == [1234.5, -20.25, 0.5, 98765.0, 7.125]
    assert pairs.y[used].tolist() == [3, 1500, 12, -4, 250]
    assert pairs.source.rows_used == 5
    assert pairs.source.rows_left_out == len(pairs.source.left_out) == len(pairs.x) - 5
    json.dumps(asdict(pairs.source))


@pytest.mark.parametrize("name", FILES)
def test_inspection_and_reading_agree_with_no_names_given(name):
    inspection = inspect_table((FOLDER / name).read_bytes(), ReadOptions(), LIMITS)
    source = read(name, None, None).source
    assert inspection.layout == source.layout
    assert inspection.rows == source.rows_read
    assert [c.name for c in inspection.columns if c.numeric] == [source.x_column, source.y_column]
    assert source.y_column.lower() == "count"


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("clean.csv", Layout("text", "utf-8", ",", ".", None, None, 1, 2)),
        ("utf16_tabs.txt", Layout("text", "utf-16", "\t", ".", None, None, 1, 2)),
        (
            "cp1252_semicolons_decimal_commas.csv",
            Layout("text", "cp1252", ";", ",", None, None, 1, 2),
        ),
        ("title_comment_units.csv", Layout("text", "utf-8", ",", ".", None, None, 5, 7)),
        ("space_aligned.txt", Layout("text", "utf-8", " ", ".", None, None, 1, 3)),
        ("notes_sheet_and_margins.xlsx", Layout("workbook", None, None, None, "Data", None, 4, 5)),
    ],
)
def test_layout_says_how_the_file_was_read(name, layout):
    assert read(name).source.layout == layout


@pytest.mark.parametrize("name", ["clean.csv", "clean.xlsx"])
def test_a_clean_file_needs_no_notes(name):
    assert read(name).source.notes == ()
