import pytest

import airhaul
from airhaul.cluster import retries, search_job, service, short_jobs
from airhaul.cluster.bundle import snapshot_files
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.options import SearchOptions
from airhaul_workers.warmup.loader import load_kernels
from tests.cluster.hosts import Hosts
from tests.cluster.mock_ray import MockRay
from tests.pools.waiting import wait_until
from tests.runs.cases import triangle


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


class Cluster(MockRay):
    """The mock, as a user and the head's disk see it."""

    def __init__(self, folder):
        super().__init__(folder)
        self.notes = []
        self.files = snapshot_files(first_snapshot(triangle(), SearchOptions()))

    def service(self):
        return airhaul.Cluster(self.url, on_note=self.notes.append)

    def submit(self, **options):
        return str(self.service().submit(triangle(), **options).run)

    def running(self, **options):
        name = self.submit(**options)
        self.wait_for_starts(name, 1)
        return name

    def starts(self, name):
        """The options with which each coordinator was started."""
        log = self.runs / name / "starts"
        return [line.split()[1:] for line in log.read_text().splitlines()] if log.exists() else []

    def wait_for_starts(self, name, count):
        wait_until(lambda: len(self.starts(name)) >= count, pause=0.01)
        assert len(self.starts(name)) == count

    def end(self, name, code):
        (self.runs / name / "exit").write_text(str(code))
        self.wait_for_end()

    def wait_for_end(self):
        wait_until(lambda: self.job(self.searches[-1])["status"] != "RUNNING", pause=0.01)

    def recover(self):
        return [str(result.run) for result in self.service().recover()]

    def copies_in_logs(self):
        return [log for log in self.folder.glob("*.log") if '"archive"' in log.read_text()]


@pytest.fixture
def closed(tmp_path, monkeypatch):
    for module, name, seconds in [
        (retries, "FIRST_PAUSE_SECONDS", 0.001),
        (retries, "LONGEST_PAUSE_SECONDS", 0.01),
        (short_jobs, "POLL_SECONDS", 0.01),
        (service, "FOLLOW_SECONDS", 0.01),
        (search_job, "DOOM_SECONDS", 0.1),
    ]:
        monkeypatch.setattr(module, name, seconds)
    cluster = Cluster(tmp_path / "head")
    yield cluster
    cluster.close()


@pytest.fixture
def ray(closed):
    closed.open()
    return closed
