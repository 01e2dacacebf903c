import pytest

from airhaul_workers.warmup.loader import load_kernels
from tests.cluster.hosts import Hosts


@pytest.fixture
def no_token(monkeypatch, tmp_path):
    """A home of its own."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "RAY_AUTH_MODE", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="package")
def _hosts(tmp_path_factory):
    hosts = Hosts(tmp_path_factory.mktemp("cluster") / "hosts")
    load_kernels(print)
    yield hosts
    if hosts.folder.exists():
        hosts.script("down")


@pytest.fixture
def cluster(_hosts, request):
    """A head without CPUs, two hosts with one each, and a laptop. Kept until a test harms it."""
    if not _hosts.whole:
        if _hosts.folder.exists():
            _hosts.script("down")
        _hosts.script("up")
    _hosts.wipe()
    failures = request.session.testsfailed
    yield _hosts
    left_running = any(process.poll() is None for process in _hosts.started)
    if left_running or request.session.testsfailed > failures:
        _hosts.script("down")
    while _hosts.started:
        _hosts.started.pop().communicate()
