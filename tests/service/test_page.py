"""The web page and /docs, in a real browser."""

import json
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.client import columns, deployment, require
from tests.live import ROOT

NAMES = ["<img src=x onerror=alert(1)>", "$\\frac{$'"]
ROWS = "".join(f"{x}\t{y}\n" for x, y in zip(*columns(150).values(), strict=True))
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A page at phone width that may raise no error, open no dialog and call no other host."""
    faults = []
    with browser.new_context(viewport={"width": 360, "height": 740}) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        opened = context.new_page()
        opened.on("pageerror", faults.append)
        opened.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        local = ("http://127.0.0.1:", "blob:", "data:")
        opened.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
        yield opened
    assert not faults


def expect_plots(page):
    for image in page.locator("#plots img").all():
        expect(image).to_be_visible()
        expect(image).not_to_have_js_property("naturalWidth", 0)


def test_from_upload_to_plots_to_test_results(api, page, tmp_path):
    upload = tmp_path / "my data; 1.tsv"
    upload.write_text("\t".join(NAMES) + "\n" + ROWS)
    page.goto(api.server.url)
    page.set_input_files("#file", upload)
    expect(page.locator("#x option")).to_have_text(NAMES)
    page.select_option("#method", "likelihood")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect_plots(page)
    expect(page.locator("#fit-facts")).to_contain_text(f"{NAMES[0]} and {NAMES[1]}: 150 pairs")
    assert page.locator("img").count() == 3

    with page.expect_download() as download:
        page.click("#download")
    saved = json.loads(download.value.path().read_text())
    expect(page.locator("#rho")).to_contain_text(f"{saved['rho']['semiparametric']:.3f}")
    page.click("#copy")
    expect(page.locator("#status")).to_have_text("Copied")
    command = page.evaluate("navigator.clipboard.readText()")
    require("curl")
    replay = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(replay.stdout) == saved

    page.click("#run-tests")
    expect(page.locator("#progress")).to_be_visible()
    expect(page.locator("#summary")).to_contain_text("The variables depend on each other")
    expect(page.locator("#tests tr")).to_have_count(5)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_an_error_is_shown_beside_its_cause_and_then_cleared(api, page):
    page.goto(api.server.url)
    page.fill("#pasted", "a b\n" + "".join(f"{row} 7\n" for row in range(20)))
    page.click("#use-pasted")
    page.click("#fit")
    alert = page.locator("#choice").get_by_role("alert")
    expect(alert).to_contain_text("y is constant")
    expect(alert).to_be_in_viewport()
    expect(page.locator("#result")).to_be_hidden()
    page.click("#use-example")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_the_keyboard_alone_gets_past_a_key_to_the_example(page):
    with deployment(api_keys="sesame", root_path="/copulas") as api:
        page.goto(f"{api.server.url}/copulas")
        for _ in range(5):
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
        expect(page.locator("#warnings")).to_contain_text("poor_fit")
        expect_plots(page)
        assert "sesame" not in page.inner_text("#curl")


def test_the_example_in_the_api_reference_runs(api, page):
    page.goto(f"{api.server.url}/docs")
    page.locator("#operations-fits-create_fit .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")


def test_the_pages_example_is_the_one_in_examples():
    ours = (ROOT / "service" / "page" / "us_rates.csv").read_bytes()
    assert ours == (ROOT / "examples" / "us_rates.csv").read_bytes()
