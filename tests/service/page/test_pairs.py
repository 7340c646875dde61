"""The web page on plain pairs, its keys, and /docs."""

import csv
import json
import subprocess
from typing import get_args

from playwright.sync_api import expect

from estimation.margins.options import MarginKind
from estimation.options import Method
from estimation.queries.contours.query import ContourKind
from tests.client import columns, deployment, require
from tests.live import ROOT
from tests.service.page.actions import ask, downloaded, expect_picture, fits_the_screen, press

NAMES = ["<img src=x onerror=alert(1)>", "$\\frac{$'"]
PAIRS = list(zip(*columns(150).values(), strict=True))
ROWS = "".join(f"{x}\t{y}\n" for x, y in PAIRS)


def fit_pasted(api, page, text):
    page.goto(api.server.url)
    page.fill("#pasted", text)
    page.click("#use-pasted")
    page.click("#fit")


def test_from_upload_to_contours_downloads_and_tests(api, page, tmp_path):
    upload = tmp_path / "my data; 1.tsv"
    upload.write_text("\t".join(NAMES) + "\n" + ROWS)
    page.goto(api.server.url)
    page.set_input_files("#x-file", upload)
    expect(page.locator("#x option")).to_have_text(NAMES)
    expect(page.locator("#method")).to_have_value("expansion")
    page.get_by_text("Method and margins").click()
    page.select_option("#method", "likelihood")
    page.click("#fit")
    expect_picture(page)
    facts = f"150 pairs. x is {NAMES[0]}, and y is {NAMES[1]}. Fitted by likelihood with smooth"
    expect(page.locator("#fit-facts")).to_contain_text(facts)
    assert page.locator("img").count() == 2

    page.get_by_text("For programs").click()
    saved = json.loads(downloaded(page, "#download"))
    assert json.loads(downloaded(page, "#download-model")) == saved["model"]
    expect(page.locator("#rho")).to_contain_text(f"{saved['rho']['semiparametric']:.3f}")
    page.click("#copy")
    expect(page.locator("#status")).to_have_text("Copied")
    command = page.evaluate("navigator.clipboard.readText()")
    require("curl")
    replay = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(replay.stdout) == saved

    page.get_by_text("Choose the contours").click()
    page.select_option("#unit", "years")
    page.fill("#levels", "1000")
    press(page, "Draw")
    expect(page.get_by_role("alert")).to_contain_text("how many rows make a year")
    page.fill("#rate", "2")
    press(page, "Draw")
    expect(page.locator("#contour-warnings")).to_contain_text("extrapolated")
    rows = list(csv.DictReader(downloaded(page, "#download-lines").splitlines()))
    asked = {"fit_id": saved["id"], "return_periods": [1000], "events_per_year": 2}
    (contour,) = api.answer("/v1/contours", **asked)["contours"]
    assert {row["return_period"] for row in rows} == {"1000"}
    assert [float(row["y"]) for row in rows] == [y for ln in contour["lines"] for y in ln["y"]]

    page.click("#run-tests")
    expect(page.locator("#tests-progress")).to_be_visible()
    expect(page.locator("#summary")).to_contain_text("The variables depend on each other")
    expect(page.locator("#tests tr")).to_have_count(7)
    assert fits_the_screen(page)


def test_a_question_gets_an_interval_and_its_warnings_fixes(api, page):
    page.goto(api.server.url)
    page.set_input_files("#x-file", ROOT / "examples" / "us_rates.csv")
    page.get_by_label("Use the file's times").click()
    page.get_by_text("Method and margins").click()
    page.select_option("#method", "least_squares")
    page.click("#fit")
    expect(page.locator("#rate")).to_have_value("")
    with page.expect_response("**/v1/jobs/intervals") as submitted:
        ask(page, 10, 12)
    expect(page.locator("#how-often")).to_contain_text("About 1 row in")
    expect(page.locator("#interval-progress")).to_be_visible()
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        page.click("#cancel-interval")
    assert api.job(submitted.value.json(), wait=10)["status"] == "cancelled"
    expect(page.locator("#interval")).to_contain_text("no interval")

    page.fill("#rate", "4")
    page.click("#ask")
    expect(page.locator("#answer-warnings")).to_contain_text("counts_rows")
    expect(page.get_by_role("button", name="Count storms")).to_have_count(0)
    expect(page.locator("#answer-warnings")).to_contain_text("no_tail_dependence")
    expect(page.locator("#interval")).to_contain_text("95% interval: from once in")
    expect(page.locator("#interval-note")).to_contain_text("in blocks of")
    with page.expect_response("**/v1/fits/file") as fitted:
        press(page, "Fit any shape", "#question")
    expect(page.locator("#fit-facts")).to_contain_text("Fitted by expansion")
    expect(page.locator("#answer")).to_be_visible()
    expect(page.locator("#answer-warnings")).not_to_contain_text("no_tail_dependence")
    asked = {"fit_id": fitted.value.json()["id"], "scale": "data", "events_per_year": 4}
    (years,) = api.answer("/v1/exceedances", **asked, x=[10], y=[12])["return_period"]["both"]
    expect(page.locator("#how-often")).to_have_text(f"About once in {years:.3g} years")
    assert fits_the_screen(page)

    page.fill("#pasted", ROWS)
    page.click("#use-pasted")
    expect(page.locator("#rate")).to_have_value("")
    expect(page.locator("#resampling")).to_have_value("rows")


def test_a_column_of_0_and_1_gets_regions_and_an_answer(api, page):
    fit_pasted(api, page, "claim,age\n" + "".join(f"{int(x > 0.6)},{y}\n" for x, y in PAIRS))
    expect_picture(page, "Regions")
    expect(page.locator("#caption")).to_contain_text("only the values seen in claim")
    expect(page.locator("#download-lines")).to_be_hidden()
    ask(page, 1, 0.5)
    expect(page.get_by_role("alert")).to_contain_text("Choose a value that some rows pass")
    page.select_option("#x-tail", "low")
    ask(page, 0, 0.5)
    share = 100 * sum(x <= 0.6 for x, _ in PAIRS) / len(PAIRS)
    expect(page.locator("#events")).to_contain_text(f"claim at or below 0{share:.3g}%")
    page.click("#cancel-interval")
    expect(page.locator("#interval")).to_contain_text("no interval")


def test_one_click_settles_a_code_a_bound_and_a_table(api, page):
    rows = [f"{x},{y}\n" for x, y in PAIRS]
    coded = rows[:100] + ["-200,0.5\n"] * 3 + ["0.5,-99.99\n"] * 2
    fit_pasted(api, page, "".join(["North\na,b\n", *coded, "\nSouth\na,b\n", *rows[100:]]))
    facts = page.locator("#fit-facts")
    expect(facts).to_contain_text("103 pairs")
    press(page, "Treat -200 as missing")
    expect(facts).to_contain_text("100 pairs")
    press(page, "Keep -99.99")
    expect(facts).to_contain_text("102 pairs")
    page.select_option("#x-table", "2")
    expect(page.locator("#x-facts")).to_contain_text("50 rows")
    page.get_by_text("Method and margins").click()
    page.select_option("#x-margin", "normal")
    page.click("#fit")
    expect(facts).to_contain_text("50 pairs")
    press(page, "Set the lower bound to 0")
    expect(page.locator("#curl")).to_contain_text('"x":{"kind":"normal","lower":0}')
    expect(page.locator("#warnings")).not_to_contain_text("under 0")


def test_a_margin_that_cannot_hold_the_data_or_give_contours_is_mended(api, page):
    page.goto(api.server.url)
    page.fill("#pasted", "".join(f"{x - 0.5},{y}\n" for x, y in PAIRS))
    page.click("#use-pasted")
    page.get_by_text("Method and margins").click()
    page.select_option("#method", "least_squares")
    page.select_option("#x-margin", "lognormal")
    page.click("#fit")
    press(page, "Use smooth margins", "#error")
    expect_picture(page)
    page.select_option("#x-margin", "empirical")
    page.click("#fit")
    expect_picture(page, "Regions")
    press(page, "Use smooth margins", "#caption")
    expect_picture(page)


def test_the_page_offers_every_method_margin_and_kind_of_contour(api, page):
    page.goto(api.server.url)
    for field, kinds in ("method", Method), ("y-margin", MarginKind), ("kind", ContourKind):
        values = page.locator(f"#{field} option").evaluate_all("all => all.map(o => o.value)")
        assert set(values) == set(get_args(kinds))


def test_an_error_is_shown_beside_its_cause_and_then_cleared(api, page):
    fit_pasted(api, page, "a b\n" + "".join(f"{row} 7\n" for row in range(20)))
    alert = page.locator("#choice").get_by_role("alert")
    expect(alert).to_contain_text("y is constant")
    expect(alert).to_be_in_viewport()
    expect(page.locator("#result")).to_be_hidden()
    page.click("#use-pasted")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_the_keyboard_alone_gets_past_a_key_to_the_example(page):
    with deployment(api_keys="sesame", root_path="/copulas") as api:
        page.goto(f"{api.server.url}/copulas")
        for _ in range(6):
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator("#key")).to_be_focused()
        page.keyboard.type("wrong\n")
        expect(page.get_by_role("alert")).to_contain_text("does not know this key")
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.type("sesame\n")
        expect(page.locator("#x")).to_be_focused()
        for key in ("Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#how-often")).to_contain_text("100 years")
        expect_picture(page, "The record")
        assert "sesame" not in page.text_content("#curl")


def test_the_example_in_the_api_reference_runs(api, page):
    page.goto(f"{api.server.url}/docs")
    page.locator("#operations-fits-create_fit .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")
