"""Sheets, typed cells, and workbooks that would exhaust memory."""

import io
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from psicopula.tables import ReadLimits, ReadOptions, TableError, inspect_table, read_pairs

FILES = Path(__file__).parents[1] / "files"
LIMITS = ReadLimits(max_rows=10_000, max_unpacked_bytes=1_000_000)
SHEET = "xl/worksheets/sheet1.xml"
NAMESPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
# Style 1 is a date and style 2 a percentage.
STYLES = (
    f'<styleSheet {NAMESPACE}><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="10"/>'
    "</cellXfs></styleSheet>"
)
DATE, PERCENT = 's="1"><v>45000</v>', 's="2"><v>0.125</v>'
BOOLEAN, ERROR = 't="b"><v>1</v>', 't="e"><v>#DIV/0!</v>'
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")


def cell(reference, value):
    if value in (DATE, PERCENT, BOOLEAN, ERROR):
        return f'<c r="{reference}" {value}</c>'
    if isinstance(value, str):
        return f'<c r="{reference}" t="inlineStr"><is><t>{value}</t></is></c>'
    return f'<c r="{reference}"><v>{value}</v></c>'


def workbook(sheet_data, extra_parts=None):
    """The clean workbook with other cells."""
    with zipfile.ZipFile(FILES / "clean.xlsx") as clean:
        parts = {name: clean.read(name) for name in clean.namelist()}
    parts[SHEET] = f"<worksheet {NAMESPACE}><sheetData>{sheet_data}</sheetData></worksheet>"
    parts |= {"xl/styles.xml": STYLES, **(extra_parts or {})}
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return output.getvalue()


def table(xs, header=("x", "y")):
    rows = [header, *((x, y) for y, x in enumerate(xs))]
    return workbook(
        "".join(
            f'<row r="{n}">{cell(f"A{n}", x)}{cell(f"B{n}", y)}</row>'
            for n, (x, y) in enumerate(rows, start=1)
        )
    )


def read(content, x="1", y="2", **options):
    return read_pairs(content, x, y, ReadOptions(**options), LIMITS)


def refusal(content, **options):
    with pytest.raises(TableError) as caught:
        read(content, **options)
    return caught.value


@pytest.mark.parametrize("sheet", [None, "Data", " data", "2"])
def test_a_sheet_is_chosen_by_content_name_or_position(sheet):
    content = (FILES / "notes_sheet_and_margins.xlsx").read_bytes()
    inspection = inspect_table(content, ReadOptions(sheet=sheet), LIMITS)
    assert (inspection.layout.sheet, inspection.sheets) == ("Data", ("Notes", "Data"))
    assert inspection.preview[0] == ("", "Zoë", "1234.5", "3")


def test_an_unknown_sheet_lists_the_known_ones():
    error = refusal((FILES / "notes_sheet_and_margins.xlsx").read_bytes(), sheet="3")
    assert error.code == "invalid_option"
    assert "'Notes', 'Data'" in str(error)


def test_the_decimal_mark_applies_to_text_cells_only():
    assert read(table([1.234, "1.234", "2,5"])).x.tolist() == [1.234, 1234, 2.5]
    assert read(table([1.234, 2.5]), decimal=",").x.tolist() == [1.234, 2.5]


def test_percentages_have_one_scale_whether_stored_or_typed():
    assert read(table([PERCENT, "12.5%"])).x.tolist() == [0.125, 0.125]


def test_dates_and_booleans_are_not_numbers_and_errors_are_missing():
    source = read(table([1, DATE, BOOLEAN, ERROR, 2, 3, 4])).source
    assert [row.reason for row in source.left_out] == [
        "'x' is '2023-03-15', not a number",
        "'x' is 'TRUE', not a number",
        "'x' is missing",
    ]
    assert refusal(table([DATE] * 5)).code == "invalid_cell"


def test_years_name_columns():
    assert read(table([5, 6, 7], header=(1990, 2020)), "1990", "2020").x.tolist() == [5, 6, 7]


def test_many_blocks_keep_their_order_and_missing_codes():
    pairs = read(table([*range(1500), -200]), missing_values=("-200",))
    assert pairs.x[:-1].tolist() == list(range(1500))
    assert pairs.source.left_out[0].row == 1502


@pytest.mark.parametrize("honest", [True, False])
def test_the_unpacked_size_is_limited_whatever_the_headers_say(honest):
    content = workbook("", {"padding": bytes(2_000_000)})
    if not honest:
        content = content.replace(struct.pack("<I", 2_000_000), struct.pack("<I", 10))
    error = refusal(content)
    assert error.code == "file_too_large"
    assert "1,000,000 bytes" in str(error)


@pytest.mark.parametrize("far", ["XFD1048576", pytest.param("CA1048576", marks=linux_only)])
def test_a_far_cell_is_refused(far):
    content = workbook(f'<row r="1">{cell("A1", 1)}</row><row r="1048576">{cell(far, 1)}</row>')
    assert refusal(content).code == "file_too_large"


@linux_only
def test_a_long_text_shared_by_many_cells_is_refused():
    strings = f"<sst {NAMESPACE}><si><t>{'a' * 400_000}</t></si></sst>"
    rows = '<row><c t="s"><v>0</v></c></row>' * 10_000
    assert refusal(workbook(rows, {"xl/sharedStrings.xml": strings})).code == "file_too_large"


@pytest.mark.parametrize(
    "content",
    [
        (FILES / "clean.xlsx").read_bytes()[:2000],
        workbook("", {"xl/workbook.xml": "<"}),
        b"PK\x05\x06" + bytes(18),
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    ],
    ids=["cut short", "bad XML", "empty zip", "bad xls"],
)
def test_damaged_workbooks_are_refused(content):
    assert refusal(content).code == "unreadable_file"


def test_the_package_imports_no_web_framework_and_no_parser_of_binary_formats():
    script = (
        "import sys, psicopula.tables;"
        "print({'fastapi', 'pydantic', 'arro3', 'python_calamine'} & set(sys.modules))"
    )
    root = Path(__file__).parents[4]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root).strip() == b"set()"
