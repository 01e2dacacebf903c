import signal
from pathlib import Path

import pytest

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
    # Compile before any test starts, or each process would do it for itself.
    load_kernels(print, designing=True)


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
