"""What a user does on the web page, and what they should see."""

from playwright.sync_api import expect

WIDTH = 360


def upload(api, page, files):
    page.goto(api.server.url)
    chosen = [{"name": name, "mimeType": "text/csv", "buffer": own} for name, own in files.items()]
    page.set_input_files("#x-file", chosen)


def press(page, name, within="main"):
    page.locator(within).get_by_role("button", name=name).click()


def ask(page, x, y):
    page.fill("#x-value", str(x))
    page.fill("#y-value", str(y))
    page.click("#ask")


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text(encoding="utf-8")


def expect_picture(page, name="Contours over the data"):
    image = page.get_by_role("img", name=name)
    expect(image).to_be_visible()
    expect(image).not_to_have_js_property("naturalWidth", 0)


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= WIDTH
