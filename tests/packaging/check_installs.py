"""Install the project outside its checkout. This needs the network: `make install-check`."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from service.settings import unknown_settings
from tests.client import Api
from tests.live import ROOT, Server

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")


def instructions(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)


def assert_serves(server):
    api = Api(server)
    assert api.fit(**json.loads((ROOT / "examples" / "us_rates.json").read_text()))["n"] == 202
    example = {"file": "rain.csv", "y_file": "sea_level.csv"}
    upload = {field: api.get(f"/page/{name}").content for field, name in example.items()}
    fit = api.post("/v1/fits/file", files=upload, data={"events": "storms"}).json()
    assert api.get(f"/v1/fits/{fit['id']}/plots/psi").status_code == 200
    assert api.result(api.submit("tests", fit_id=fit["id"], n_resamples=1))["n_resamples"] == 1


def assert_imports(programs, folder):
    """The package imports and runs under its own name, and a caller's mypy sees its types."""
    python = programs / "python"
    use = "import psicopula; print(psicopula.fit(range(20), range(20)).n, psicopula.__version__)"
    n, version = subprocess.check_output([python, "-c", use], cwd=folder, text=True).split()
    shown = subprocess.check_output([python, "-m", "psicopula", "--version"], cwd=folder, text=True)
    assert (n, shown) == ("20", f"psicopula {version}\n")

    typed = "import psicopula\nn: str = psicopula.fit([1], [2]).n\npsicopula.fti"
    mypy = [sys.executable, "-m", "mypy", "--strict", "--python-executable", python, "-c", typed]
    report = subprocess.run(mypy, cwd=folder, capture_output=True, text=True).stdout
    assert re.findall(r"error: .*\[(.*)\]", report) == ["assignment", "attr-defined"], report


@pytest.fixture
def programs(tmp_path):
    """The bin folder of a new, empty environment."""
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    return tmp_path / "env" / "bin"


def test_a_wheel_built_from_the_git_url_serves_with_no_extra(programs, tmp_path):
    pip = [programs / "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", f"git+{ROOT.as_uri()}"], cwd=tmp_path, check=True)
    (wheel,) = tmp_path.glob("psicopula-*.whl")
    subprocess.run([*pip, "install", "-c", ROOT / "requirements/runtime.txt", wheel], check=True)
    assert_imports(programs, tmp_path)
    with Server(command=[programs / "psicopula"], cwd=tmp_path) as server:
        assert_serves(server)


def test_the_dockerfiles_steps_give_a_healthy_server(programs, tmp_path):
    source, allowed = tmp_path / "src", (ROOT / ".dockerignore").read_text().split()
    for *paths, target in map(str.split, instructions("COPY")):
        for path in paths:
            assert f"!{path}" in allowed
            destination = source / (path if target == "./" else target)
            destination.parent.mkdir(parents=True, exist_ok=True)
            if (ROOT / path).is_dir():
                # As COPY does: the page's example is a link, whose target must be copied too.
                shutil.copytree(ROOT / path, destination, symlinks=True)
            else:
                shutil.copy(ROOT / path, destination)
    for program, *arguments in map(str.split, instructions("RUN")):
        subprocess.run([programs / program, *arguments, "--quiet"], cwd=source, check=True)
    shutil.rmtree(source)
    subprocess.run(
        [programs / "python", "-c", "from psicopula import fit"], cwd=tmp_path, check=True
    )

    program, *arguments = json.loads(instructions("CMD")[0])
    assert arguments == ["serve", "--host", "0.0.0.0", "--port", *instructions("EXPOSE")]
    assert int(instructions("USER")[0].split(":")[0]) > 0
    with Server(command=[programs / program], cwd=tmp_path) as server:
        assert_serves(server)
        check = instructions("HEALTHCHECK")[0].partition("CMD")[2]
        program, *arguments = json.loads(check.replace("8000", str(server.port)))
        subprocess.run([programs / program, *arguments], check=True)


def test_compose_publishes_on_loopback_and_names_only_what_exists():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert set(service.get("depends_on", [])) <= set(services)
        assert not unknown_settings(service.get("environment", {}))
