"""gzip, zip, JSON and Parquet."""

import gzip
import io
import json
import struct
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet

from tests.psicopula.tables.reading import inspect, lines, made_up, read, refusal, used

PAIRS = made_up(600)
XS, YS = map(list, zip(*PAIRS, strict=True))
CSV = ("a,b\n" + lines("{x},{y}", PAIRS)).encode()
RECORDS = [{"day": "#1", "a": x, "b": y} for x, y in PAIRS]
WORKBOOK = (Path(__file__).parents[1] / "files" / "clean.xlsx").read_bytes()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def tarred():
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return output.getvalue()


def parquet(columns, **options):
    output = io.BytesIO()
    write_parquet(Table.from_pydict(columns), output, **options)
    return output.getvalue()


def doubles(values):
    return Array(values, DataType.float64())


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        gzip.compress(CSV[:1000]) + gzip.compress(CSV[1000:]),
        zipped({"a.csv": CSV}),
        zipped({"a.csv": CSV}, zipfile.ZIP_STORED),
        zipped({"d/": "", "d/a.csv": CSV, "__MACOSX/d/._a.csv": "x", "README.txt": CSV * 2}),
    ],
    ids=range(5),
)
def test_a_packed_table_reads_as_the_table_does(content):
    pairs = read(content)
    assert (used(pairs), pairs.source) == (PAIRS, read(CSV).source)


def test_any_format_may_be_packed():
    assert read(zipped({"a.xlsx": WORKBOOK})).source == read(WORKBOOK).source
    assert used(read(gzip.compress(json.dumps(RECORDS).encode()))) == PAIRS


def test_an_ods_workbook_is_not_taken_for_an_archive():
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = "".join(f"<table:table-row>{(2 * cell).format(*p)}</table:table-row>" for p in PAIRS)
    sheet = f'<table:table table:name="One">{rows}</table:table>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content>{sheet}</office:document-content>",
    }
    pairs = read(zipped(parts))
    assert (used(pairs), pairs.source.layout.sheet) == (PAIRS, "One")


def test_of_several_files_the_largest_is_read_unless_another_is_chosen():
    content = zipped({"about.csv": "a,b\n1,2\n", "data.csv": CSV})
    assert "'data.csv', one of 2" in read(content).source.notes[0]
    assert inspect(content).sheets == ("about.csv", "data.csv")
    assert used(read(content, sheet="about.csv")) == used(read(content, sheet="1")) == [(1, 2)]
    assert "'about.csv', 'data.csv'" in str(refusal(content, sheet="other"))


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV * 200),
        zipped({"a.csv": CSV * 200}),
        parquet({"a": doubles(np.zeros(90_000)), "b": doubles(np.zeros(90_000))}),
    ],
    ids=["gzip", "zip", "parquet"],
)
def test_the_unpacked_size_is_limited(content):
    error = refusal(content)
    assert (error.code, "1,000,000 bytes" in str(error)) == ("file_too_large", True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(CSV)[:-20], "cut short"),
        (zipped({"a.csv": CSV})[:-30], "cut short"),
        (zipped({"a": CSV}).replace(struct.pack("<I", len(CSV)), struct.pack("<I", 99)), "damaged"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "unusual compression"),
        (zipped({"a.pdf": CSV}), "no table"),
        (gzip.compress(gzip.compress(CSV)), "packed twice"),
        (tarred(), "another way"),
        (parquet({"a": doubles(XS)})[:-9], "damaged"),
        (b'[{"a": 1, "b": 2}, {"a": 3', "not valid"),
        (b'{"a": 1, "b": 2}', "no table"),
        (b"[" * 100_000, "not valid"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_is_named(content, words):
    error = refusal(content)
    assert (error.code, words in str(error)) == ("unreadable_file", True)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2).encode("utf-16"),
        json.dumps(RECORDS).encode("utf-8-sig"),
        "\r\n".join(map(json.dumps, RECORDS)) + "\n",
        json.dumps({"meta": {"units": ["m", "s"]}, "result": {"records": RECORDS}}),
        json.dumps([{"page": 1}, [*RECORDS, None]]),
        json.dumps([{"a": str(x), "b": str(y)} for x, y in PAIRS]),
        json.dumps([{"a": x, "b": y} if x > 9 else {"b": y, "a": x} for x, y in PAIRS]),
        json.dumps({"a": XS, "b": YS, "unit": "m"}),
        json.dumps({"a": dict(enumerate(XS)), "b": dict(enumerate(YS))}),
        json.dumps(dict(enumerate(RECORDS))),
        json.dumps({"columns": ["a", "b"], "index": list(range(600)), "data": PAIRS}),
        json.dumps([["a", "b"], *PAIRS]),
    ],
    ids=range(13),
)
def test_json_tables(content):
    pairs = read(content, "a", "b")
    assert (used(pairs), pairs.source.layout.format, pairs.source.notes) == (PAIRS, "json", ())


def test_json_cells_of_every_kind():
    odd = [{"w": {"a": None, "b": 1}}, {"w": {"b": 1}}, {"w": {"a": True, "b": 1}}]
    pairs = read(json.dumps([*odd, *({"w": record} for record in RECORDS)]), "w.a", "w.b")
    assert used(pairs) == PAIRS
    assert [(row.row, row.reason) for row in pairs.source.left_out] == [
        (2, "'w.a' is missing"),
        (3, "'w.a' is missing"),
        (4, "'w.a' is 'TRUE', not a number"),
    ]


@pytest.mark.parametrize("compression", ["uncompressed", "snappy", "zstd(3)", "gzip(6)"])
def test_parquet(compression):
    columns = {
        "name": Array(["#a"] * 601, DataType.string()),
        "a": Array([*XS, 1.5], DataType.float32()),
        "b": doubles([*YS, None]),
        "day": Array(list(range(601)), DataType.int32()).cast(DataType.date32()),
    }
    content = parquet(columns, compression=compression, max_row_group_size=250)
    for names in (("a", "b"), ("2", "3"), (None, None)):
        pairs = read(content, *names)
        assert (used(pairs), pairs.source.rows_left_out) == (PAIRS, 1)
    seen = inspect(content)
    assert (seen.layout.format, seen.preview[0][3]) == ("parquet", "1970-01-01")


def test_parquet_without_its_extra_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "arro3.py").touch()  # Hides the package from the converter's process.
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "psicopula[parquet]" in str(refusal(parquet({"a": doubles(XS)})))
