import pytest
from playwright.sync_api import expect, sync_playwright

from tests.client import require
from tests.service.page.actions import WIDTH

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, api):
    """A page at phone width that may raise no error, open no dialog and call no other host."""
    faults = []
    with browser.new_context(viewport={"width": WIDTH, "height": 740}) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("pageerror", faults.append)
        opened.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        local = ("http://127.0.0.1:", "blob:", "data:")
        opened.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
        jobs = set()
        opened.on(
            "request", lambda r: jobs.add(r.url.partition("?wait")[0]) if "?wait" in r.url else None
        )
        yield opened
    # A job left running would hold up the next test's.
    for url in jobs:
        if url.startswith(api.server.url):
            api.delete(url)
    assert not faults
