"""Installs from a wheel and from a git URL, used away from the checkout and with no network."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from airhaul_jit.cache import cache_folder
from tests.conftest import INSTALLED_AS, ROOT

PACKAGES = INSTALLED_AS | {"examples": "airhaul_examples"}
SOURCE_FILES = {
    f"{package}/{path.relative_to(ROOT / folder).as_posix()}"
    for folder, package in PACKAGES.items()
    for path in (ROOT / folder).rglob("*")
    if path.is_file() and "__pycache__" not in path.parts
}


def call(*command, cwd, **variables):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name != "PYTHONPATH" and not name.startswith("GIT_")
    }
    done = subprocess.run(
        command, cwd=cwd, env=inherited | variables, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in PACKAGES:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__py*"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    call(sys.executable, "-c", build, cwd=source)
    return next(source.glob("dist/*.whl"))


@pytest.fixture
def git_url(tmp_path_factory):
    """A repository of the checkout as it stands, less what git ignores."""
    if not shutil.which("git"):
        pytest.skip("needs git")
    repository = tmp_path_factory.mktemp("repository")
    git = ["git", "-c", "user.name=test", "-c", "user.email=", f"--work-tree={ROOT}"]
    call("git", "init", cwd=repository)
    for action in (["add", "--all"], ["commit", "--message=All"]):
        call(*git, *action, cwd=repository, GIT_CONFIG_GLOBAL=os.devnull)
    return f"git+{repository.as_uri()}"


def install(source, folder):
    """Into a new environment that borrows this one's libraries. Returns its folders by name."""
    venv.create(folder)
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    # Python does not read the .pth files of a folder added so, and the editable install is one.
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    python = shutil.which("python", path=paths["scripts"])
    call(python, "-m", "pip", "install", "--no-cache-dir", *flags, source, cwd=folder)
    return Path(paths["purelib"]), Path(paths["scripts"])


def test_the_wheel_holds_every_source_file_and_asset(wheel):
    held = {name for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name}
    assert held == SOURCE_FILES and "airhaul/reports/assets/progress.js" in held


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_an_install_solves_and_reports_beside_a_users_own_cli_and_workers(
    source, example, tmp_path, request
):
    site, scripts = install(request.getfixturevalue(source), tmp_path / "environment")
    assert [name for name in SOURCE_FILES if not (site / name).is_file()] == []
    for name in INSTALLED_AS.keys() - {"airhaul"}:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")

    compiles = source == "wheel"  # the other install has the same kernels as this checkout
    cache = tmp_path / "cache" if compiles else cache_folder()

    def run(program, *arguments):
        return call(scripts / program, *arguments, cwd=tmp_path, AIRHAUL_CACHE=str(cache))

    found = run("python", "-c", "import airhaul_lpcore; print(airhaul_lpcore.__file__)").stdout
    assert Path(found.strip()).is_relative_to(site)
    solve = ["solve", example, "--json", "--workers", "0"]
    first = run("airhaul", *solve, "--run", "run")
    second = run("python", "-m", "airhaul_cli", *solve)  # with the user's files on its path
    for done in (first, second):
        assert json.loads(done.stdout)["cost"] == pytest.approx(103430.8685)
    assert [done.stderr.count("Compiling") for done in (first, second)] == [compiles, 0]
    run("airhaul", "report", "run")
    assert "103,430.87" in (tmp_path / "run" / "report.html").read_text("utf-8")
