"""The web page on dated files: their times, events and changes, the answer and the report."""

import numpy as np
from playwright.sync_api import expect

import psicopula
from service.cli import main
from tests.live import ROOT
from tests.records import csv, days, rain_and_level
from tests.service.page.actions import (
    ask,
    downloaded,
    expect_picture,
    fits_the_screen,
    press,
    upload,
)

DAYS, RAIN, LEVEL = rain_and_level(years=12)
NAME = "<img src=x onerror=alert(1)>"


def test_the_example_gives_the_100_year_event_of_python_and_the_command(
    api, page, capsys, monkeypatch
):
    page.goto(api.server.url)
    press(page, "Load the example")
    expect(page.locator("#y-facts")).to_contain_text("daily rows from 1985-01-01 to 2024-12-31")
    page.click("#fit")
    expect(page.locator("#how-often")).to_have_text("About once in 100 years")
    expect(page.locator("#rate")).to_be_hidden()

    rain, level = (str(ROOT / "examples" / name) for name in ("rain.csv", "sea_level.csv"))
    pairs = psicopula.read(rain, y_file=level)
    fit = psicopula.fit(data=pairs, events="storms", method="expansion", margins="smooth")
    event = fit.contours(kind="both", return_periods=100).contours[0].balanced_event
    at = {"x": float(f"{event.x:.5g}"), "y": float(f"{event.y:.5g}")}
    answer = fit.exceedances(**at)
    years = fit.intervals(exceedances=at, seed=1).exceedances.return_period.both[0]
    low, high = (f"{float(f'{end:.3g}'):,g}" for end in (years.low, years.high))
    monkeypatch.setattr("psicopula.plots.canvas.render", lambda *_: b"")
    assert main(["report", rain, level, "--events", "storms", "-o", "-"]) == 0
    report = capsys.readouterr().out

    for place, text in {
        "#event": f"maximum of rain_mm above {at['x']} and maximum of sea_level_m above {at['y']}",
        "#interval": f"95% interval: from once in {low} years to once in {high} years.",
        "#seen": f"The model expects {answer.expected.both[0]:.2g} in this record; "
        f"it has {answer.observed.both[0]:.0f}.",
    }.items():
        expect(page.locator(place)).to_contain_text(text)
        assert text in report
    for figures in page.locator("#answer td small").all_inner_texts():
        # A storm's end follows its start on the page, and has a column in the report.
        assert figures.removeprefix("to ") in report
    expect(page.locator("#return-levels")).to_contain_text(f"{fit.return_levels(100).x[0]:.4g}")
    expect(page.locator("#interval-note")).to_contain_text("199 resamples, seed 1.")
    expect_picture(page, "The record")
    expect_picture(page, "Lines of equally rare events")
    assert fits_the_screen(page)


def test_two_files_give_the_events_seen_and_the_commands_report(api, page, tmp_path):
    files = {f"{NAME}.csv": csv(DAYS, **{NAME: RAIN}), "b.csv": csv(DAYS, "%d/%m/%Y", level=LEVEL)}
    page.goto(api.server.url)
    for field, (name, content) in zip(("#x-file", "#y-file"), files.items(), strict=True):
        (tmp_path / name).write_bytes(content)
        page.set_input_files(field, tmp_path / name)
    expect(page.get_by_role("radio", name="A storm")).to_be_checked()
    page.get_by_role("radio", name="A year").check()
    page.click("#fit")
    expect(page.locator("#fit-facts")).to_contain_text("12 pairs, one a year")
    expect(page.locator("#how-often")).to_contain_text("100 years")

    # Typed values must outlast a change of side, which asks again.
    page.fill("#x-value", "80")
    page.fill("#y-value", "9")
    page.select_option("#y-tail", "low")
    expect(page.locator("#event")).to_contain_text(f"{NAME} above 80 and")
    page.select_option("#y-tail", "high")
    year = DAYS.astype("datetime64[Y]")
    seen = [y for y in np.unique(year) if RAIN[year == y].max() > 80 and LEVEL[year == y].max() > 9]
    expect(page.locator("#seen")).to_contain_text(f"it has {len(seen)}.")
    expect(page.locator("#seen-list td:first-child")).to_contain_text([f"{y}-01-01" for y in seen])
    expect(page.locator("#seen-which")).to_have_text(f"{len(seen)} passed both values:")
    assert page.locator("img").count() == 2
    assert len(downloaded(page, "#download-events").splitlines()) == 1 + 12

    paths, output = [str(tmp_path / name) for name in files], tmp_path / "report.html"
    flags = ["--events", "blocks", "--at", "80,9", "-o", str(output)]
    with page.expect_download() as download:
        page.click("#report")
        assert main(["report", *paths, *flags]) == 0
    saved = download.value.path().read_text(encoding="utf-8")
    assert saved == output.read_text(encoding="utf-8")
    assert NAME not in saved
    assert fits_the_screen(page)
    page.goto("about:blank")
    page.set_content(saved)
    expect(page.locator("h1")).to_have_text(f"{NAME} and level")
    assert fits_the_screen(page)


def test_prices_are_studied_by_their_daily_falls_unless_the_user_says_otherwise(api, page):
    steps = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 600) / 100
    a, b = 100 * np.exp(steps.cumsum(axis=0)).T
    upload(api, page, {"a.csv": csv(days(600), a=a), "b.csv": csv(days(600), b=b)})
    page.click("#fit")
    expect(page.locator("#as-prices")).to_be_visible()
    expect(page.locator("#fit-facts")).to_contain_text("599 pairs")
    expect(page.locator("#event")).to_contain_text("log change of a at or below")
    ask(page, -0.01, -0.01)
    expect(page.locator("#seen")).to_contain_text(f"has {(steps[1:] <= -0.01).all(axis=1).sum()}.")

    page.select_option("#changes", "")
    page.click("#fit")
    expect(page.locator("#fit-facts")).to_contain_text("600 pairs")
    press(page, "Fit the log changes", "#warnings")
    expect(page.locator("#fit-facts")).to_contain_text("599 pairs")


def test_a_daily_series_is_resampled_in_blocks_and_one_click_counts_its_storms(api, page):
    upload(api, page, {"both.csv": csv(DAYS[:730], rain=RAIN[:730], level=LEVEL[:730])})
    page.get_by_role("radio", name="Each row").check()
    with page.expect_request("**/v1/jobs/intervals") as job:
        page.click("#fit")
    assert job.value.post_data_json["resampling"] == "blocks"
    expect(page.locator("#warnings .note").last).to_contain_text("serial_dependence")
    press(page, "Count storms", "#answer-warnings")
    expect(page.locator("#fit-facts")).to_contain_text("storms in 2 observed years")
    expect(page.get_by_role("radio", name="A storm")).to_be_checked()


def test_one_variable_starts_on_years_and_has_droughts(api, page):
    upload(api, page, {"level.csv": csv(DAYS, level=LEVEL)})
    expect(page.get_by_role("radio", name="A year")).to_be_checked()
    page.get_by_role("radio", name="A drought").check()
    page.select_option("#x-extreme", "low")
    page.get_by_label("Threshold, in the units of x").fill("2")
    page.click("#fit")
    spells = psicopula.fit(
        LEVEL, time=DAYS, events={"kind": "spells", "threshold": 2, "x_tail": "low"}
    )
    expect(page.locator("#fit-facts")).to_contain_text(f"{spells.n} spells")
    expect(page.locator("#event")).to_contain_text("duration of level (days) above")


def test_dates_that_can_be_read_two_ways_are_asked_about(api, page):
    rng = np.random.default_rng(0)
    dates = [f"{rng.integers(1, 13):02}/{rng.integers(1, 13):02}/{y}" for y in range(1950, 2000)]
    rows = "".join(f"{date},{rng.gumbel()},{rng.gumbel()}\n" for date in dates)
    upload(api, page, {"floods.csv": f"date,a,b\n{rows}".encode()})
    press(page, "Say how the times are written", "#x-problem")
    page.keyboard.type("%d/%m/%Y\n")
    first = "-".join(reversed(dates[0].split("/")))
    expect(page.locator("#x-facts")).to_contain_text(f"from {first}")
    expect(page.locator("#x-problem")).to_be_empty()


def test_repeated_times_lead_to_a_choice_of_rows(api, page):
    stacked = {"kind": ["rain"] * 730 + ["level"] * 730, "value": [*RAIN[:730], *LEVEL[:730]]}
    upload(api, page, {"stacked.csv": csv(np.tile(DAYS[:730], 2), **stacked)})
    page.click("#fit")
    press(page, "Choose some of the rows", "#error")
    page.keyboard.type("kind=rain")
    page.keyboard.press("Tab")
    page.keyboard.type("kind=level\n")
    storms = psicopula.fit(RAIN[:730], LEVEL[:730], time=DAYS[:730], events="storms")
    expect(page.locator("#fit-facts")).to_contain_text(f"{storms.n} storms")
