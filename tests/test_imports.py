"""The direction of imports, as docs/developing.md gives it."""

import ast
import re
import sys
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from importlib.util import resolve_name

import pytest

import airhaul
from tests.conftest import INSTALLED_AS, ROOT

# Each package's parts from the bottom up. A part imports from itself and from earlier ones, and
# parts in one string do not import each other. "." stands for the package's own __init__.
ORDER = {
    "": [
        "airhaul_jit",
        "airhaul_lpcore",
        "airhaul_workers",
        "airhaul_coordinator",
        "airhaul",
        "airhaul_cli",
    ],
    "airhaul_lpcore": [
        "arrays tolerances tuning",
        "tables clock",
        "shortest_paths",
        "simplex",
        "multipliers",
        "flow",
    ],
    "airhaul_workers": [
        "model processes",
        "tree",
        "bounds annealing",
        "heuristics",
        "solver proofs",
        "designs",
        "warmup",
        "pools",
    ],
    "airhaul_workers.bounds": ["paper cuts cover", "strong", "race"],
    "airhaul_workers.designs": [
        "tuning",
        "model",
        "starts",
        "bound search round_times",
        "designer",
    ],
    "airhaul": [
        "messages",
        "errors shell",
        "files",
        "tables",
        "records places limits",
        "display",
        "rules",
        "cases",
        "checker",
        "plans",
        "runs",
        "designs proofs",
        "studies",
        "resumption control",
        "checkup reports cluster background",
        ".",
        "web",  # a user of the public names
    ],
    "airhaul.tables": [
        "text limits",
        "grid formats",
        "quantities",
        "workbooks",
        "headers",
        "files figures",
        "reader",
    ],
    "airhaul.cases": ["checks scenarios", "intake", "model", "indices", "files"],
    "airhaul.plans": [
        "frames identity",
        "model",
        "storage counterparts diagnosis parts comparison",
        "builder",
        "checks export",
    ],
    "airhaul.runs": [
        "journal better_plan kernels today conflicts",
        "options",
        "store",
        "arguments",
        "drivers",
        "solve evaluate",
    ],
}
# Rules are written in terms of these, so they rank in `airhaul`, below the rest of `cases`.
SUNK = re.compile(r"^airhaul\.cases\.(records|places|limits)$")
BROUGHT_ALONG = {"llvmlite", "werkzeug"}  # by Numba and Flask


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


def points_up(importer, imported):
    """Whether the import breaks the order of the innermost package that holds both."""
    ranked = (SUNK.sub(r"airhaul.\1", name) for name in (importer, imported))
    own, other = (f"{name}.__init__".split(".") for name in ranked)
    depth = next((at for at, (a, b) in enumerate(zip(own, other, strict=False)) if a != b), None)
    if depth is None or other[0] not in INSTALLED_AS.values():
        return False
    order = ORDER.get(".".join(own[:depth]))
    if order is None:
        return False
    height = {part: at for at, row in enumerate(order) for part in row.split()}
    low, high = (name[depth].replace("__init__", ".") for name in (other, own))
    return height.get(low, len(order)) >= height[high]


@pytest.fixture(scope="module")
def imports():
    return {
        (name, imported)
        for name, path in SOURCES.items()
        for imported in imports_in(name, path.read_text("utf-8"))
    }


def test_every_package_with_folders_gives_the_order_of_all_its_parts():
    parts = defaultdict(set)
    for module in (SUNK.sub(r"airhaul.\1", name) for name in MODULES):
        parts[module.rpartition(".")[0]].add(module.rpartition(".")[2])
    for package, own in parts.items():
        if sum(f"{package}.{part}".lstrip(".") in parts for part in own) > 1:
            assert set(" ".join(ORDER[package]).split()) - {"."} == own, package


def test_no_modules_import_each_other_in_a_circle(imports):
    graph = defaultdict(set)
    for name, imported in imports:
        graph[name.removesuffix(".__init__")].add(imported)
    assert set(TopologicalSorter(graph).static_order()) >= graph.keys()


def test_imports_point_down(imports):
    assert sorted(pair for pair in imports if points_up(*pair)) == []


@pytest.mark.parametrize(
    "text",
    [
        "def later():\n    from airhaul.designs.design import design",
        "from airhaul import resumption",
        "from airhaul import solve",
        "from ...reports import report",
        "import airhaul_cli.main",
        "from airhaul.control import stop",
    ],
)
def test_each_way_of_importing_from_above_is_seen(text):
    (imported,) = imports_in("airhaul.runs.drivers.driver", text)
    assert points_up("airhaul.runs.drivers.driver", imported)


def test_the_command_line_uses_only_what_airhaul_exports(imports):
    used = {module for name, module in imports if name.startswith("airhaul_cli")}
    ours = {module for module in used if module.startswith("airhaul")}
    assert {module for module in ours if not module.startswith("airhaul_cli")} == {"airhaul"}
    for path in (ROOT / "cli").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute):
                owner = getattr(node.value, "id", None)
                assert owner != "airhaul" or node.attr in airhaul.__all__, path
                assert owner == "self" or not re.match("_(?!_|exit)", node.attr), path


def test_the_coordinator_has_no_clock_no_files_and_no_ray(imports):
    used = {module for name, module in imports if name.startswith("airhaul_coordinator")}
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
