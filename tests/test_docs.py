"""The manual is whole, and the examples of the README and the reference give what they show."""

import re

import pytest

from service.problems import STATUSES
from service.settings import Settings
from tests.live import ROOT
from tests.manual import GUIDE, PAGES, agree, check, examples, name_of, pictures, with_catalogue

DOCS = ROOT / "docs"


def reference(name):
    return (DOCS / "reference" / f"{name}.md").read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p) and p not in GUIDE], ids=name_of)
def test_the_examples_are_true(page, tmp_path):
    check(page, tmp_path)


def test_the_readme_shows_one_answer_by_the_command_and_by_python():
    reports = (each for each in examples(ROOT / "README.md") if "report" in each["code"])
    shown = {each["language"]: each["shown"] for each in reports}
    assert "95% interval" in shown["python"]
    assert shown["sh"].startswith(shown["python"])


def test_an_output_may_differ_in_its_last_digits_alone():
    assert agree("Every 1,210 years, 2.15 m", "Every 1,205 years, 2.14 m")
    assert not agree("Every 9.9 years", "Every 9.5 years")
    assert not agree("Every 9.9 years", "Every 9.9 days")
    assert not agree("From 2001-07-28", "From 2001-07-29")


def test_links_lead_somewhere():
    for page in [*PAGES, ROOT / "examples" / "README.md"]:
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page.name, path)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page for page in PAGES[1:] if f"({name_of(page)})" not in readme] == []


def test_the_pictures_are_those_that_the_pages_show():
    shown = {picture.resolve() for page in PAGES for picture in pictures(page)}
    assert shown == set(DOCS.rglob("*.png"))


def test_the_source_names_pages_that_exist():
    folders = [ROOT / name for name in ("benchmarks", "estimation", "psicopula", "service")]
    files = [
        ROOT / "Makefile",
        ROOT / "pyproject.toml",
        *(p for f in folders for p in f.rglob("*.py")),
    ]
    named = {n for path in files for n in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named
    assert named <= set(map(name_of, PAGES))


def test_the_manuals_table_of_warnings_is_the_catalogue():
    assert reference("warnings") == with_catalogue(reference("warnings")), "Run make pictures."


def test_every_setting_is_documented_with_its_default():
    rows = re.findall(r"^\| `PSICOPULA_(\w+)` \| `?(\w+)", reference("operation"), re.MULTILINE)
    defaults = Settings().model_dump()
    assert dict(rows) == {name.upper(): str(value or "none") for name, value in defaults.items()}


def test_every_error_is_documented():
    tables = "".join(reference(name).partition("## Errors")[2] for name in ("http", "files"))
    assert [code for code in STATUSES if f"`{code}`" not in tables] == ["client_gone"]
