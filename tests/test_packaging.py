"""A built wheel, used away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import ROOT

INSTALLED_AS = {
    "airhaul": "airhaul",
    **{folder: f"airhaul_{folder}" for folder in ("cli", "coordinator", "workers", "lpcore")},
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in INSTALLED_AS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__py*"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    return next(source.glob("dist/*.whl"))


def test_the_wheel_holds_every_source_file_and_asset(wheel):
    wanted = {
        f"{package}/{path.relative_to(ROOT / folder)}"
        for folder, package in INSTALLED_AS.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name} == wanted


@pytest.mark.slow  # another install compiles again
def test_the_wheel_solves_beside_a_users_own_cli_and_workers(wheel, example, tmp_path):
    site = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(site)
    for name in INSTALLED_AS.keys() - {"airhaul"}:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    command = [sys.executable, "-m", "airhaul_cli", "solve", example, "--json", "--workers", "0"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert json.loads(done.stdout)["cost"] == pytest.approx(103430.8685)
    assert done.stderr.count(b"Compiling") == 1
