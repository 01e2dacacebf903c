"""The direction of imports, as docs/developing.md gives it."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from importlib.util import resolve_name

import pytest

from tests.conftest import INSTALLED_AS, ROOT

# From the bottom up. A module imports from its own part and from lower rows.
LAYERS = [
    ["airhaul_lpcore"],
    ["airhaul_workers"],
    ["airhaul_coordinator"],
    ["airhaul.*"],  # errors, files and the other modules that are not named here
    ["airhaul.tables"],
    ["airhaul.cases"],
    ["airhaul.plans"],
    ["airhaul.runs"],
    ["airhaul.designs"],
    ["airhaul.checkup", "airhaul.reports", "airhaul.cluster", "airhaul.resumption"],
    ["airhaul"],  # the public names
    ["airhaul_cli"],
]
HEIGHT = {part: height for height, row in enumerate(LAYERS) for part in row}
BROUGHT_ALONG = {"llvmlite"}  # by Numba


def module_name(path):
    folder, *rest = path.relative_to(ROOT).with_suffix("").parts
    return ".".join([INSTALLED_AS[folder], *rest])


SOURCES = {module_name(p): p for folder in INSTALLED_AS for p in (ROOT / folder).rglob("*.py")}
MODULES = {name.removesuffix(".__init__") for name in SOURCES}


def imports_in(name, text):
    """Also those inside functions, and those for annotations alone."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            for alias in node.names:
                yield whole if (whole := f"{base}.{alias.name}") in MODULES else base


def part_of(module):
    top, *below = module.removesuffix(".__init__").split(".")
    if top != "airhaul" or not below:
        return top
    return part if (part := f"airhaul.{below[0]}") in HEIGHT else "airhaul.*"


def points_up(importer, imported):
    own, other = part_of(importer), part_of(imported)
    return other != own and HEIGHT.get(other, -1) >= HEIGHT[own]


@pytest.fixture(scope="module")
def imports():
    assert {part_of(name) for name in SOURCES} == HEIGHT.keys()
    return {
        (name, imported)
        for name, path in SOURCES.items()
        for imported in imports_in(name, path.read_text("utf-8"))
    }


def test_imports_point_down(imports):
    assert sorted(pair for pair in imports if points_up(*pair)) == []


@pytest.mark.parametrize(
    "text",
    [
        "def later():\n    from airhaul.designs.design import design",
        "from airhaul import resuming",
        "from airhaul import solve",
        "from ..reports import writing",
        "import airhaul_cli.main",
    ],
)
def test_each_way_of_importing_from_above_is_seen(text):
    (imported,) = imports_in("airhaul.runs.drivers.driver", text)
    assert points_up("airhaul.runs.drivers.driver", imported)


def test_the_coordinator_has_no_clock_no_files_and_no_ray(imports):
    used = {module for name, module in imports if part_of(name) == "airhaul_coordinator"}
    barred = {"time", "datetime", "os", "pathlib", "signal", "threading", "ray"}
    assert not barred & {module.split(".")[0] for module in used}
    assert {module for module in used if ".pools" in module} == {"airhaul_workers.pools.protocol"}


def test_every_library_that_is_imported_is_a_declared_dependency(imports):
    def plain(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = set(map(plain, project["dependencies"])) | BROUGHT_ALONG
    used = {module.split(".")[0] for _, module in imports}
    libraries = used - sys.stdlib_module_names - set(INSTALLED_AS.values())
    providers = packages_distributions()
    assert "numpy" in libraries
    assert {n for n in libraries if declared.isdisjoint(map(plain, providers.get(n, [n])))} == set()
