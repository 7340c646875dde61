"""What a caller sees beside the OpenAPI document, as facts: each a name and a value.

A release's fact must stay, with its value. One whose value is a list (the arguments that a
function requires, the types of a result) may lose items but not gain any. Only what is public is
consulted, so the code may be arranged in any way.
"""

import re
import subprocess
import sys

from tests.client import Api
from tests.live import Server

RISING = list(range(60))
SHUFFLED = [(37 * i) % 61 for i in RISING]
PAIRS = {"x": RISING, "y": SHUFFLED}
FGM = {"format_version": 1, "kind": "fgm", "theta": 1}
ROWS = "".join(f"{x},{y}\n" for x, y in zip(RISING, SHUFFLED, strict=True))

LIMITS = {"api_keys": "sesame", "max_body_bytes": 100_000, "max_pairs": 1_000}
BAD_REQUESTS = {
    "no key": ("GET", "/v1/fits/0", {"headers": {"Authorization": ""}}),
    "an unknown route": ("GET", "/v1/nothing", {}),
    "an unknown fit": ("GET", "/v1/fits/0", {}),
    "an unknown job": ("GET", "/v1/jobs/0", {}),
    "a wrong verb": ("PUT", "/v1/fits", {}),
    "broken JSON": ("POST", "/v1/fits", {"content": "{"}),
    "a large body": ("POST", "/v1/fits", {"content": " " * 100_001}),
    "JSON for a file": ("POST", "/v1/fits/file", {"json": {}}),
    "an unknown field": ("POST", "/v1/fits", {"json": PAIRS | {"colour": 1}}),
    "a missing field": ("POST", "/v1/samples", {"json": {"model": FGM}}),
    "no copula": ("POST", "/v1/samples", {"json": {"n": 1}}),
    "too many draws": ("POST", "/v1/samples", {"json": {"model": FGM, "n": 1_001}}),
    "a bad model": ("POST", "/v1/regions", {"json": {"model": FGM | {"theta": 2}}}),
    "text for a number": ("POST", "/v1/fits", {"json": {"x": ["1"], "y": [1]}}),
    "unequal columns": ("POST", "/v1/fits", {"json": PAIRS | {"x": RISING[1:]}}),
    "two pairs": ("POST", "/v1/fits", {"json": {"x": [1, 2], "y": [1, 2]}}),
    "a constant column": ("POST", "/v1/fits", {"json": PAIRS | {"x": [1] * 60}}),
    "a rejected gap": (
        "POST",
        "/v1/fits",
        {"json": PAIRS | {"x": [None, *RISING[1:]], "missing": "reject"}},
    ),
}
BAD_FILES = {
    "a broken workbook": (b"PK\x03\x04" + bytes(50), {}),
    "a file with no rows": ("a,b\n", {}),
    "an unknown column": (f"a,b\n{ROWS}", {"x": "a", "y": "c"}),
    "three columns": ("a,b,c\n" + ROWS.replace("\n", ",1.5\n"), {}),
    "an infinite cell": (f"a,b\n{ROWS}inf,1\n", {}),
    "an unknown encoding": (f"a,b\n{ROWS}", {"encoding": "none"}),
}
DOUBTFUL_FITS = {
    "rows_dropped": PAIRS | {"x": [None, *RISING[1:]]},
    "small_sample": {"x": RISING[:20], "y": SHUFFLED[:20]},
    "heavy_ties": PAIRS | {"x": [i % 3 for i in RISING]},
    "likely_missing_code": PAIRS | {"x": [-999] * 5 + RISING[5:]},
    "dependence_beyond_family": {"x": RISING, "y": RISING},
    "poor_fit": {"x": list(range(500)), "y": [abs(i - 250.25) for i in range(500)]},
    "weak_dependence": PAIRS,
    "orientation_mismatch": {"x": RISING, "y": RISING, "orientation": "negative"},
    "option_ignored": PAIRS | {"method": "likelihood", "level": 2},
}


def broken_facts(released, today):
    """A line for each released fact that no longer holds."""
    lines = []
    for name, value in released.items():
        if name not in today:
            lines.append(f"{name}: gone")
        elif not _holds(value, today[name]):
            lines.append(f"{name}: was {value!r}, is {today[name]!r}")
    return lines


def _holds(old, new):
    both_lists = isinstance(old, list) and isinstance(new, list)
    return set(new) <= set(old) if both_lists else new == old


def describe_surface(checkout):
    facts = dict(_commands(checkout)) | dict(_manual(checkout))
    with Server(cwd=checkout, **LIMITS) as server, Api(server, LIMITS["api_keys"]) as api:
        return facts | dict(_errors(api)) | dict(_warnings(api)) | dict(_metrics(api))


def _commands(checkout, *words):
    flag = "--help" if words[:1] in ((), ("serve",), ("worker",)) else "--help-all"
    command = [sys.executable, "-m", "service", *words, flag]
    text = subprocess.check_output(command, cwd=checkout, text=True)
    name = " ".join(["psicopula", *words])
    usage, _, rest = text.partition("\n\n")
    # What the usage line leaves outside brackets is required.
    required = re.sub(r"\[(\[[^]]*\]|[^]])*\]", "", usage).split()[2 + len(words) :]
    yield f"{name} requires", required
    for flag, value, meaning in re.findall(r"^  (--[\w-]+)( \S+)?(.*(?:\n {5,}.*)*)", rest, re.M):
        yield f"{name} {flag}", "takes a value" if value else "switch"
        if value.startswith(" {"):
            yield from ((f"{name} {flag} accepts {c}", True) for c in value[2:-1].split(","))
        if default := re.search(r"[Dd]efault:\s+(\S+?)\.?$", meaning):
            yield f"{name} {flag} default", default[1]
    if not words:
        for word in re.findall(r"^    ([\w-]+)", rest, re.M):
            yield from _commands(checkout, word)


def _manual(checkout):
    """The tables of settings and errors, which tests/test_docs.py holds to the code."""
    text = "".join(page.read_text("utf-8") for page in sorted(checkout.glob("docs/**/*.md")))
    for name, default in re.findall(r"^\| `(PSICOPULA_\w+)` \| `?([\w.]+)", text, re.M):
        yield f"setting {name}", default
    for statuses, codes in re.findall(r"^\| ([45]\d\d(?:, \d+)*) \| (`.*)", text, re.M):
        statuses = statuses.split(", ")
        groups = codes.split(";" if ";" in codes else ",", len(statuses) - 1)
        for status, group in zip(statuses, groups, strict=True):
            yield from ((f"error {code}", int(status)) for code in _codes(group))
    for row in re.findall(r"^\| A job's `error` \|(.*)", text, re.M):
        yield from ((f"error {code} of a job", True) for code in _codes(row))
    for table in re.findall(r"^\| `code` \| Cause \|\n((?:\|.*\n)+)", text, re.M):
        yield from ((f"error {c} of a file", True) for c in re.findall(r"^\| `(\w+)`", table, re.M))


def _codes(text):
    return re.findall(r"`([a-z_]+)`", text)


def _errors(api):
    uploads = {
        name: ("POST", "/v1/fits/file", {"files": {"file": ("file", content)}, "data": fields})
        for name, (content, fields) in BAD_FILES.items()
    }
    for name, (verb, path, request) in (BAD_REQUESTS | uploads).items():
        response = api.request(verb, path, **request)
        yield f"answer to {name}", f"{response.status_code} {response.json().get('code')}"


def _warnings(api):
    for code, request in DOUBTFUL_FITS.items():
        if code in [warning["code"] for warning in api.fit(**request)["warnings"]]:
            yield f"warning {code}", True


def _metrics(api):
    text = api.get("/metrics").text
    for name, kind in re.findall(r"^# TYPE (psicopula_\w+) (\w+)", text, re.M):
        if not name.endswith("_created"):
            yield f"metric {name}", kind
            for labels in re.findall(rf"^{name}(?:_count)?\{{(.*)\}}", text, re.M):
                for label in re.findall(r'(\w+)="', labels):
                    yield f"metric {name} label {label}", True
