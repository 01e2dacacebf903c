import signal
from pathlib import Path

import pytest

from airhaul_jit import plain
from airhaul_workers.warmup import compilers
from airhaul_workers.warmup.loader import load_kernels

ROOT = Path(__file__).parent.parent
INSTALLED_AS = {
    "airhaul": "airhaul",
    **{
        folder: f"airhaul_{folder}" for folder in ("cli", "coordinator", "workers", "lpcore", "jit")
    },
}


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and the programs under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The kernels compile while the tests are collected.
    if not plain.is_forced():
        compilers.start(compilers.unfinished(compilers.DESIGN))


def pytest_report_header():
    if not plain.is_forced() and compilers.unfinished(compilers.DESIGN):
        return "Compiling the kernels. The first tests wait about a minute for that."


def pytest_runtest_setup(item):
    if item.path.parent != ROOT / "tests" / "tables":  # which need no kernels
        load_kernels(lambda _: None, designing=True)


@pytest.fixture(scope="session")
def shared_cases():
    """The folder of reference cases that are not ours to publish."""
    folder = ROOT.parent / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the reference cases in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def example():
    return ROOT / "examples" / "afb60-r25"
