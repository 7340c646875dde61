"""Run the examples of the README and the manual.

`python -m tests.manual [PAGE ...]` rewrites the outputs that the pages show, and redraws their
pictures. An example is a `python` or `sh` block, and a `text` or `json` block right after it is
its output. The examples of a page share their variables. In text, a line `...` stands for lines
that are left out. JSON may leave out fields and the ends of lists, and its numbers are rounded.
"""

import io
import json
import math
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, chdir, redirect_stdout
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from matplotlib import pyplot

from estimation.warnings import CATALOGUE
from tests.client import require
from tests.live import ROOT, Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE = [page for page in PAGES if page.parent.name == "guide"]
URL = "http://127.0.0.1:8000"

_EXAMPLE = re.compile(
    r"```(?P<language>sh|python)\n(?!make |pip )(?P<code>.*?)```\n"
    r"(?:```(?P<format>text|json)\n(?P<shown>.*?)```)?",
    re.DOTALL,
)
# A whole word, so that a date or a name with digits in it must be equal.
_NUMBER = re.compile(r"(?<![\w.-])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?(?![\w-])")
_JSON_VALUE = re.compile(r'"(?:[^"\\]|\\.)*+"(?!:)|"(?:[^"\\]|\\.)*+":|[-\w.+]+')
_GAP, _END = "...", "\x1e"
# Iterative fits and their intervals differ a little from one processor or BLAS to another.
_TOLERANCE = 0.01


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return list(_EXAMPLE.finditer(page.read_text("utf-8")))


def pictures(page):
    return [
        page.parent / path for path in re.findall(r"!\[.*?\]\((.*?)\)", page.read_text("utf-8"))
    ]


def run(page, folder):
    """Each example with what it prints. Its files are written to `folder`."""
    (folder / "examples").symlink_to(ROOT / "examples")
    found = examples(page)
    in_shell = [each for each in found if each["language"] == "sh"]
    outputs, variables = dict(zip(in_shell, _run_shell(in_shell, folder), strict=True)), {}
    matplotlib.use("agg")
    for each in found:
        if each["language"] == "python":
            with chdir(folder), redirect_stdout(io.StringIO()) as printed:
                exec(compile(each["code"], str(page), "exec"), variables)
            outputs[each] = printed.getvalue()
    pyplot.close("all")
    return [(each, outputs[each]) for each in found]


def _run_shell(blocks, folder):
    lines = [f"psicopula() {{ '{sys.executable}' -m psicopula \"$@\"; }}"]
    for each in blocks:
        # Only an example that shows its answer may get an error.
        code = each["code"].replace("curl ", "curl " if each["shown"] else "curl --fail ")
        lines += [code, f"printf '{_END}'"]
    script = "\n".join(lines)
    with ExitStack() as stack:
        if URL in script:
            require("curl")
            require("jq")
            script = script.replace(URL, stack.enter_context(Server()).url)
        done = subprocess.run(
            ["sh", "-ec", script], cwd=folder, capture_output=True, encoding="utf-8"
        )
    assert done.returncode == 0, done.stderr
    return done.stdout.split(_END)[:-1]


def as_shown(example, output):
    """The output, shortened and rounded as the page has it."""
    shown = example["shown"]
    if example["format"] == "json":
        values = _values(json.loads(output), json.loads(shown))
        return _JSON_VALUE.sub(lambda m: m[0] if m[0][-1] == ":" else next(values), shown)
    if _GAP not in shown.splitlines():
        return output
    printed, kept = iter(output.splitlines()), []
    for line in shown.splitlines():
        alike = (each for each in printed if _words(each) == _words(line))
        kept.append(line if line == _GAP else next(alike, None))
        assert kept[-1] is not None, f"No line is like {line!r} in:\n{output}"
    return "\n".join([*kept, ""])


def _values(actual, shown):
    if isinstance(shown, dict):
        for name, value in shown.items():
            yield from _values(actual[name], value)
    elif isinstance(shown, list):
        assert shown or not actual, f"The page shows an empty list for {actual}"
        for item, value in zip(actual[: len(shown)], shown, strict=True):
            yield from _values(item, value)
    elif isinstance(shown, float):
        yield f"{actual:.{_decimals(repr(shown))}f}"
    else:
        yield json.dumps(actual, ensure_ascii=False)


def _decimals(number):
    return len(number.partition(".")[2])


def _words(text):
    return _NUMBER.sub("#", text).split()


def agree(actual, shown):
    """The same words, and the same numbers but for their last digits."""
    pairs = zip(_NUMBER.findall(actual), _NUMBER.findall(shown), strict=False)
    return _words(actual) == _words(shown) and all(_close(*pair) for pair in pairs)


def _close(actual, shown):
    last_digit = 1.01 * 10 ** -_decimals(shown) if "." in shown and "e" not in shown else 0
    a, b = (float(each.replace(",", "")) for each in (actual, shown))
    return math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=last_digit)


def check(page, folder):
    for example, output in run(page, folder):
        if example["format"]:
            actual = as_shown(example, output)
            assert agree(actual, example["shown"]), f"{example[0]}\nnow gives\n{actual}"
    for picture in pictures(page):
        assert (folder / picture.name).is_file(), f"No example draws {picture.name}"


def with_catalogue(page):
    """The page of warnings, with its tables made anew from the catalogue."""
    lines = [page.partition("\n## ")[0]]
    for topic, entries in groupby(CATALOGUE.items(), lambda item: item[1].topic):
        lines += [f"## {topic}", "", "| Code | Severity | Meaning | Remedy |", "|---|---|---|---|"]
        lines += [f"| `{code}` | {e.severity} | {e.meaning} | {e.remedy} |" for code, e in entries]
        lines.append("")
    return "\n".join(lines)


def refresh(page):
    text = page.read_text("utf-8")
    with TemporaryDirectory() as folder:
        for example, output in reversed(run(page, Path(folder))):
            if example["format"]:
                start, end = example.span("shown")
                text = text[:start] + as_shown(example, output) + text[end:]
        for picture in pictures(page):
            shutil.copyfile(Path(folder, picture.name), picture)
    page.write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    warnings = ROOT / "docs" / "reference" / "warnings.md"
    warnings.write_text(with_catalogue(warnings.read_text("utf-8")), "utf-8", newline="\n")
    for page in [Path(name).resolve() for name in sys.argv[1:]] or filter(examples, PAGES):
        print(name_of(page))
        refresh(page)
