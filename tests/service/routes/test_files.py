import gzip
import io
import json

import openpyxl
import pytest

from tests.client import columns, problem

DATA = columns(60)
ROWS = list(zip(*DATA.values(), strict=True))
CSV = ("a,b\n" + "".join(f"{x},{y}\n" for x, y in ROWS)).encode()


def upload(api, content=CSV, route="/v1/fits/file", **fields):
    return api.post(route, files={"file": ("data.csv", content)}, data=fields)


def test_a_file_gives_the_same_fit_as_json(api):
    fit = upload(api).json()
    source = fit.pop("source")
    assert fit == api.fit(**DATA) | {"y_source": None}
    assert (source["x_column"], source["delimiter"], source["rows_used"]) == ("a", ",", 60)


@pytest.mark.parametrize(
    "fields",
    [
        {"alphas": ["0.3", "0.9"], "grid_size": "12"},
        {"alphas": "0.3, 0.9", "grid_size": "12", "level": ""},
        {"regions": '{"alphas": [0.3, 0.9], "grid_size": 12}'},
    ],
)
def test_fit_options_pass_through(api, fields):
    fit = upload(api, x="2", y="A", method="likelihood", smoothing="0.01", **fields).json()
    regions = {"alphas": [0.3, 0.9], "grid_size": 12}
    same = api.fit(x=DATA["y"], y=DATA["x"], method="likelihood", smoothing=0.01, regions=regions)
    assert fit["id"] == same["id"]


def test_declared_missing_values_are_left_out_and_reported(api):
    fit = upload(api, CSV + b"-200,1\n1,gone\n", missing_values=["-200", "gone"]).json()
    assert (fit["n"], fit["n_dropped"], fit["source"]["rows_left_out"]) == (60, 2, 2)
    assert [row["row"] for row in fit["source"]["left_out"]] == [62, 63]
    assert "Row 62" in problem(upload(api, CSV + b"1,\n", missing="reject"), 422, "missing_value")


def test_a_code_warns_only_the_file_that_held_it(api):
    coded, blank = (upload(api, CSV + row * 3).json() for row in (b"-9999,1\n", b",1\n"))
    assert (coded["id"], coded["n"]) == (blank["id"], 60)
    warning, *others = coded["warnings"]
    assert (warning["code"], others) == ("missing_code_left_out", blank["warnings"])
    assert "Column 'a' holds -9999 in 3 rows" in warning["message"]
    kept = upload(api, CSV + b"-9999,1\n" * 3, keep_values="-9999").json()
    assert kept["n"] == 63
    assert "likely_missing_code" in [warning["code"] for warning in kept["warnings"]]


def test_a_stacked_table_is_listed_and_chosen(api):
    content = b"North\n" + CSV + b"\nSouth\n" + CSV + b"1,2\n"
    seen = upload(api, content, "/v1/files/inspect").json()
    assert (seen["table"], [table["title"] for table in seen["tables"]]) == (1, ["North", "South"])
    assert [upload(api, content, table=table).json()["n"] for table in ("", "south")] == [60, 61]


def test_packed_records_give_the_same_fit(api):
    records = json.dumps([{"a": x, "b": y} for x, y in ROWS]).encode()
    fit = upload(api, gzip.compress(records)).json()
    assert (fit["id"], fit["source"]["format"]) == (upload(api).json()["id"], "json")


def test_a_workbook_is_inspected_and_fitted(api):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Second")
    for row in [("name", "a", "b"), *(("text", *row) for row in ROWS)]:
        sheet.append(row)
    book.save(saved)
    seen = upload(api, saved.getvalue(), "/v1/files/inspect").json()
    assert (seen["sheets"], seen["sheet"], seen["rows"]) == (["Sheet", "Second"], "Second", 60)
    assert [column["numeric"] for column in seen["columns"]] == [False, True, True]
    assert upload(api, saved.getvalue(), sheet="2").json()["rho"] == api.fit(**DATA)["rho"]


@pytest.mark.parametrize(
    ("fields", "code", "named"),
    [
        ({"x": "nope", "y": "b"}, "unknown_column", "nope"),
        ({"colum": "a"}, "unknown_field", "colum"),
        ({"x": ["a", "b"]}, "invalid_request", "twice"),
        ({"level": "many"}, "invalid_value", "level"),
        ({"alphas": "0.5,2"}, "invalid_value", "alphas[1]"),
        ({"regions": "{}", "grid_size": "3"}, "invalid_request", "not both"),
        ({"encoding": "klingon"}, "invalid_option", "klingon"),
    ],
)
def test_bad_fields_name_their_cause(api, fields, code, named):
    assert named in problem(upload(api, **fields), 422, code)


def test_broken_forms_name_their_cause(api):
    route, form = "/v1/fits/file", {"content-type": "multipart/form-data; boundary=b"}
    assert "-F" in problem(api.post(route, content=CSV), 415, "unsupported_media_type")
    assert "file" in problem(api.post(route, files={"x": (None, "a")}), 422, "missing_field")
    assert "@" in problem(api.post(route, files={"file": (None, "data.csv")}), 400, "invalid_form")
    cut_short = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n' + CSV
    for body in (cut_short, b"junk", b""):
        problem(api.post(route, content=body, headers=form), 400, "invalid_form")
