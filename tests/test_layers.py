"""The source is in layers: nothing imports what imports it, lazily or not."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.live import ROOT

PACKAGES = ("estimation", "psicopula", "service")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def file_of(name):
    return next((each for each in (name, f"{name}.__init__") if each in MODULES), None)


def imports(tree):
    """The files that a module imports anywhere, or names in a string for a later import."""
    for node in ast.walk(tree):
        # The converters run as a package of their own, and import only each other.
        if isinstance(node, ast.ImportFrom) and not node.level:
            for alias in node.names:
                yield file_of(f"{node.module}.{alias.name}") or file_of(node.module)
        elif isinstance(node, ast.Import):
            yield from (file_of(alias.name) for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"[a-z]+\.[\w.:]+", str(node.value)):
            yield file_of(node.value.partition(":")[0])


def edges():
    """Each import as an edge between two files or folders that lie in one folder."""
    graph = defaultdict(set)
    for module, tree in MODULES.items():
        # `python -m psicopula` starts the command, and nothing imports it.
        for other in filter(None, imports(tree)) if module != "psicopula.__main__" else ():
            own, others = module.split("."), other.split(".")
            depth = next((i for i, part in enumerate(own) if others[i : i + 1] != [part]), None)
            if depth is not None:
                graph[".".join(own[: depth + 1])].add(".".join(others[: depth + 1]))
    return graph


def test_no_file_or_folder_imports_one_that_imports_it():
    try:
        TopologicalSorter(edges()).prepare()
    except CycleError as cycle:
        pytest.fail(" is imported by ".join(cycle.args[1]), pytrace=False)


def test_each_package_uses_only_those_below_it():
    graph = edges()
    assert graph["service"] == {"psicopula", "estimation"}
    assert graph["psicopula"] == {"estimation"}
    assert graph["estimation"] == set()


def test_the_service_uses_no_private_member_of_the_library():
    private = {
        name
        for module, tree in MODULES.items()
        if not module.startswith("service")
        for node in ast.walk(tree)
        for name in [getattr(node, "name", None) or getattr(node, "id", None) or ""]
        if re.match("_[a-z]", name)
    }
    used = [
        f"{module}: {ast.unparse(node)}"
        for module, tree in MODULES.items()
        if module.startswith("service")
        for node in ast.walk(tree)
        if (
            isinstance(node, ast.Attribute)
            and node.attr in private
            and ast.unparse(node.value) not in ("self", "cls")
        )
        or (isinstance(node, ast.alias) and node.name in private)
    ]
    assert used == []
