"""The cache of machine code, with two tiny kernels in place of the solver's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from airhaul_jit import cache, sources
from airhaul_jit.machine_code import KERNELS

FILES = {
    "airhaul_lpcore/__init__.py": "",
    "airhaul_lpcore/deep/__init__.py": "STEP = 1\n",
    "airhaul_lpcore/deep/callee.py": "from airhaul_jit.compiler import inner\nfrom . import STEP\n"
    "@inner\ndef step(x):\n    return x + STEP\n",
    "airhaul_workers/__init__.py": "",
    "airhaul_workers/unrelated.py": "",
    "airhaul_workers/first.py": "",
    "airhaul_workers/factors.py": "FACTOR = 10\n",
    "airhaul_workers/new/__init__.py": "",
    "airhaul_workers/new/caller.py": "from airhaul_jit.compiler import kernel\n"
    "from airhaul_lpcore.deep.callee import step\n"
    "from airhaul_workers import (\n    first,  # (a remark)\n    factors,\n)\n"
    "@kernel\ndef answer(x):\n    return factors.FACTOR * step(x)\n",
}
SCRIPT = """
from airhaul_jit.cache import kernel_cache
from airhaul_workers.new.caller import answer
print(answer(1), "compiled" if answer.compilations else "loaded", *kernel_cache().notes)
"""


@pytest.fixture
def site():
    for name, text in FILES.items():
        Path("site", name).parent.mkdir(parents=True, exist_ok=True)
        Path("site", name).write_text(text)
    return Path("site")


def call(site):
    settings = {"PYTHONPATH": str(site), "AIRHAUL_CACHE": "cache"}
    command = [sys.executable, "-B", "-c", SCRIPT]
    # With this umask new files would be open to the group, and be refused next time.
    return subprocess.check_output(command, env=os.environ | settings, text=True, umask=2).strip()


@pytest.mark.slow
def test_the_cache_goes_by_the_content_of_all_that_a_kernel_reaches(site):
    assert call(site) == "20 compiled"
    moved = Path(shutil.copytree(site, "moved", copy_function=shutil.copy))  # new times too
    (moved / "airhaul_workers/unrelated.py").write_text("edited = True\n")
    assert call(moved) == "20 loaded"
    for name, old, new, answer in [
        ("airhaul_lpcore/deep/callee.py", "x + STEP", "x - STEP", 0),
        ("airhaul_lpcore/deep/__init__.py", "1", "3", -20),
        ("airhaul_workers/factors.py", "10", "11", -22),
    ]:
        before = (site / name).stat()
        (site / name).write_text(FILES[name].replace(old, new))
        os.utime(site / name, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert call(site) == f"{answer} compiled"


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_afresh(site):
    call(site)
    (file,) = Path("cache").rglob("*.kernel")
    file.write_bytes(file.read_bytes()[:400])
    assert [call(site), call(site)] == ["20 compiled", "20 loaded"]


def test_the_key_covers_every_kernel_of_the_solver():
    modules = {kernel.py_func.__module__ for kernel in KERNELS}
    ours = {module for module in modules if module.startswith("airhaul_")}
    assert ours
    assert ours | {"airhaul_lpcore.tolerances"} <= set(sources.kernel_sources())


@pytest.fixture
def choose(tmp_path, monkeypatch):
    """Picks a cache afresh: ./chosen, else ./install, else one in ./home."""
    monkeypatch.setenv("AIRHAUL_CACHE", "chosen")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(cache, "_IN_INSTALL", tmp_path / "install")
    return cache.kernel_cache.__wrapped__


@pytest.mark.parametrize(
    ("name", "value"), [("numba.__version__", "0.1"), ("numba.config.CPU_NAME", "another")]
)
def test_another_numba_or_processor_gets_its_own_kernels(choose, monkeypatch, name, value):
    before = choose().folder
    monkeypatch.setattr(name, value)
    assert choose().folder != before


def test_a_read_only_cache_is_used_if_it_fits_and_only_then(choose, monkeypatch):
    def read_only(dir):
        if dir.parent.name == "chosen":
            raise PermissionError
        return open(os.devnull)

    first = choose()
    monkeypatch.setattr(cache.tempfile, "TemporaryFile", read_only)  # modes do not hold root
    assert choose().folder.parent.name == "install"
    first.mark_ready()
    assert choose() == first


@pytest.mark.parametrize("mode", [0o775, 0o757, 0o1777])
@pytest.mark.parametrize("part", ["..", ".", "ready"])
def test_a_cache_that_another_user_can_write_is_refused_with_a_note(choose, part, mode):
    first = choose()
    first.mark_ready()
    (first.folder / part).chmod(mode)
    second = choose()
    assert second.folder.parent.name == "install"
    assert f"another user can write to {(first.folder / part).resolve()}." in second.notes[0]


def test_a_cache_in_a_folder_where_anyone_could_exchange_it_is_refused(choose, monkeypatch):
    monkeypatch.setenv("AIRHAUL_CACHE", "open/chosen")
    assert choose().notes == ()
    Path("open").chmod(0o777)
    assert choose().folder.parent.name == "install"


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a folder away")
def test_a_cache_that_another_user_owns_is_refused(choose):
    os.chown(choose().folder, 4321, 4321)
    assert choose().folder.parent.name == "install"


def test_kernels_go_to_the_users_cache_where_the_install_cannot_be_written(choose, tmp_path):
    for name in ("chosen", "install"):
        Path(name).touch()  # nothing can be made below a file, even by root
    assert choose().folder.is_relative_to(tmp_path / "home")


def test_only_kernels_of_earlier_source_are_removed_from_the_install(choose, monkeypatch):
    monkeypatch.delenv("AIRHAUL_CACHE")
    ours = choose()
    other_processor = ours.folder.with_name(f"{ours.folder.name}0")
    for folder in (other_processor, ours.folder.with_name("earlier-source")):
        folder.mkdir()
    ours.mark_ready()
    assert set(Path("install").absolute().iterdir()) == {ours.folder, other_processor}
