"""Every example in the README and the manual runs, and gives the answer that is shown."""

import json
import re
import subprocess
import sys

import pytest

from service.problems import STATUSES
from service.settings import Settings
from tests.client import require
from tests.live import ROOT, Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(sh|python)\n(.*?)```\n(?:```json\n(.*?)```)?", re.DOTALL)


def assert_shows(actual, shown):
    """`shown` is part of `actual`. Its numbers are rounded, and its lists may stop early."""
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shows(actual[name], value)
    elif isinstance(shown, list):
        for item, value in zip(actual[: len(shown)], shown, strict=True):
            assert_shows(item, value)
    elif isinstance(shown, float):
        assert actual == pytest.approx(shown, abs=10 ** -len(repr(shown).partition(".")[2]))
    else:
        assert actual == shown


@pytest.fixture(scope="module")
def server():
    require("curl")
    with Server() as running:
        yield running


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(
            f"docs/{name}.md"
            for name in ("return-period", "api", "command-line", "files", "families", "inference")
        ),
    ],
)
def test_the_examples_are_true(server, tmp_path, name):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = BLOCK.findall((ROOT / name).read_text(encoding="utf-8"))
    examples = [block for block in blocks if not block[1].startswith("make ")]
    assert examples
    for language, code, shown in examples:
        code = code.replace("http://127.0.0.1:8000", server.url)
        code = code.replace(".venv/bin/psicopula", f"'{sys.executable}' -m service")
        # Only an example that shows its answer may get an error.
        code = code.replace("curl ", "curl " if shown else "curl --fail ")
        command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        output = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
        if shown:
            assert_shows(json.loads(output), json.loads(shown))


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_warning_code_is_documented():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "estimation").rglob("*.py"))
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    codes = set(re.findall(r'FitWarning\(\s*"(\w+)"', source))
    assert len(codes) > 20
    assert [
        code for code in codes if f"| `{code}`" not in manual and f", `{code}` |" not in manual
    ] == []


def test_every_setting_and_error_code_is_documented():
    operation = (ROOT / "docs" / "operation.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `PSICOPULA_(\w+)` \| `?(\w+)", operation, re.MULTILINE))
    defaults = Settings().model_dump()
    assert listed == {name.upper(): str(value or "none") for name, value in defaults.items()}
    api = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [code for code in STATUSES if f"`{code}`" not in api] == ["client_gone"]
