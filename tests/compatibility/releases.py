"""What each release promised. `make record-release` adds this version's folder."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

from tests.compatibility.surface import describe_surface
from tests.live import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "released"
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/openapi.json"))
# Released defaults that gave wrong results. `auto` often chose the paper's family for short real
# records, and then understated joint extremes.
CORRECTED = {
    f"psicopula {question} --method default": "expansion"
    for question in ("contours", "exceedances", "scores", "sums", "tests")
}


def released(version, name):
    facts = json.loads((FOLDER / version / f"{name}.json").read_text(encoding="utf-8"))
    return facts | {fact: value for fact, value in CORRECTED.items() if fact in facts}


def record(checkout):
    version = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]["version"]
    folder = FOLDER / version
    if folder.exists():
        sys.exit(f"{version} is recorded, and stays as it is. Raise the version in pyproject.toml.")
    # The library of another checkout has to be imported by a process that starts there.
    script = Path(__file__).with_name("library.py").read_text(encoding="utf-8")
    library = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=checkout))
    facts = describe_surface(checkout) | library
    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in sorted(facts.items())]
    folder.mkdir(parents=True)
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "openapi.json").write_bytes((checkout / "openapi" / "openapi.json").read_bytes())
    print(f"Recorded {len(facts)} facts and the OpenAPI document in {folder}.")


if __name__ == "__main__":
    record(Path(sys.argv[1]) if sys.argv[1:] else ROOT)
