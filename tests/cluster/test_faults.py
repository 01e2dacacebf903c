"""`solve --address` on real Ray ends at the same optimum, whatever fails.

A search takes long to start and a cluster longer. So faults share a search where they can, and the
tests that ruin the cluster come last.
"""

import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from unittest import mock

import pytest

from airhaul import verify
from airhaul.runs.store.status import status
from airhaul.runs.store.view import open_run
from airhaul_workers.pools.protocol import PoolError
from tests.cluster import faulty
from tests.cluster.hosts import DASHBOARD, HEAD, WORKER_HOSTS
from tests.conftest import ROOT
from tests.pools.sealed import command_for
from tests.pools.toys import ask, open_toys
from tests.pools.waiting import wait_until

pytestmark = pytest.mark.slow

OPTIMUM = 103430.8685
# Routes of the optimal plan. Forcing them leaves a few hundred nodes.
FORCED = [f"--force=R{number:03}" for number in (1, 3, 4, 5, 6, 7, 8, 12, 13, 14)]


class Search:
    """A search that crawls until `finish`. Only the host that leads it has the case."""

    def __init__(self, cluster, host="head", settings=()):
        self.cluster, self.host, self.settings = cluster, host, settings
        self.folder = cluster.home(host) / "run"
        shutil.copytree(ROOT / "examples" / "afb60-r25", cluster.home(host) / "case")
        for worker_host in WORKER_HOSTS:
            (cluster.home(worker_host) / "crawl").touch()
        self._start("solve", "case", "--run=run", "--method=paper", *FORCED)

    def resume(self):
        self._start("resume", "run")

    def _start(self, *arguments):
        command = command_for(faulty.main, *arguments, f"--address={HEAD}", "--json")
        self.process = self.cluster.start(self.host, "env", *self.settings, *command)

    def errors(self):
        return (self.cluster.home(self.host) / "errors").read_text()

    def wait_until(self, condition):
        def checked():
            assert self.process.poll() is None, self.errors()
            return condition()

        return wait_until(checked, seconds=150)

    def worker_on(self, host):
        """The process that next finishes a task there."""
        log = self.cluster.home(host) / "tasks"
        log.write_text("")
        return self.wait_until(lambda: log.read_text().split())[-1]

    def signal_worker(self, name, host):
        pid = self.worker_on(host)
        assert self.cluster.run(host, "kill", f"-{name}", pid).returncode == 0
        return pid

    def hurry(self):
        for host in WORKER_HOSTS:
            (self.cluster.home(host) / "crawl").unlink(missing_ok=True)

    def finish(self):
        self.hurry()
        output, _ = self.process.communicate(timeout=300)
        assert self.process.returncode == 0, self.errors()
        result = json.loads(output)
        assert result["status"] == "optimal"
        assert result["cost"] == pytest.approx(OPTIMUM, abs=1e-3)
        assert result["bound"] == pytest.approx(OPTIMUM, rel=1e-6)
        assert verify(open_run(self.folder).case, self.folder).faults == ()
        return result


def hosts_of(result):
    return {worker["host"] for worker in result["workers"] if worker["nodes"]}


def test_workers_are_slow_then_frozen_for_a_while_then_killed(cluster):
    search = Search(cluster)

    def copies():
        return search.errors().count("another worker gets it too")

    # A slow task goes to another worker, and its late result changes nothing.
    first = search.worker_on("host1")
    (cluster.home("host1") / "stall").touch()
    search.wait_until(copies)
    for _ in range(2):  # the task in hand, then the copy
        search.worker_on("host2")
    (cluster.home("host1") / "stalling").unlink()
    assert [search.worker_on("host1") for _ in range(2)] == [first, first]
    assert "Lost a worker" not in search.errors()

    before = copies()
    frozen = search.signal_worker("STOP", "host2")
    search.wait_until(lambda: copies() > before)
    cluster.run("host2", "kill", "-CONT", frozen)
    search.worker_on("host2")

    # One is killed, and then all are.
    lost = search.errors().count("Lost a worker")
    killed = search.signal_worker("KILL", "host1")
    search.wait_until(lambda: search.worker_on("host1") != killed)
    workers = {host: search.worker_on(host) for host in WORKER_HOSTS}
    for host, pid in workers.items():
        cluster.run(host, "kill", "-KILL", pid)
    assert hosts_of(search.finish()) == set(WORKER_HOSTS.values())
    assert search.errors().count("Lost a worker") == lost + 3


def test_deadly_candidate_stops_the_run_and_is_kept(cluster):
    for host in WORKER_HOSTS:
        (cluster.home(host) / "deadly").touch()
    search = Search(cluster)
    search.hurry()
    assert search.process.wait(300) == 1
    assert "one candidate has killed every worker" in search.errors().lower()
    assert "Traceback" not in search.errors()
    stopped = status(search.folder)
    assert (stopped.status, stopped.open_candidates > 0) == ("stopped", True)
    assert stopped.bound < OPTIMUM
    for host in WORKER_HOSTS:
        (cluster.home(host) / "deadly").unlink()
    search.resume()
    search.finish()


def test_host_with_another_version_is_refused_by_name(cluster):
    def install_other_version(host):
        record = cluster.home(host) / "site" / "airhaul-0.0.1.dist-info"
        record.mkdir()
        (record / "METADATA").write_text("Metadata-Version: 2.1\nName: airhaul\nVersion: 0.0.1\n")
        return record

    records = [install_other_version("host2")]
    try:
        search = Search(cluster)
        search.wait_until(lambda: "10.77.0.3 is refused: it has airhaul 0.0.1" in search.errors())
        search.worker_on("host1")
        records.append(install_other_version("host1"))
        search.signal_worker("KILL", "host1")
        assert search.process.wait(120) == 1
        assert "Error: Host 10.77.0.2 is refused: it has airhaul 0.0.1" in search.errors()
        assert not (cluster.home("host2") / "tasks").exists()
    finally:
        for record in records:
            shutil.rmtree(record)


def hold_a_ray_of_its_own():
    pool = open_toys(1)
    print("up", flush=True)
    wait_until(Path("done").exists, seconds=400)
    pool.close()


def test_machine_outside_the_cluster_can_lead_a_search_though_another_ray_runs_on_it(cluster):
    other = cluster.start("laptop", *command_for(hold_a_ray_of_its_own))
    assert other.stdout.readline() == "up\n"
    assert hosts_of(Search(cluster, "laptop").finish()) <= set(WORKER_HOSTS.values())
    (cluster.home("laptop") / "done").touch()
    assert other.wait(60) == 0


def open_a_pool_through_rays_client():
    import ray

    from airhaul_workers.pools.ray_driver import RayDriver

    cure = f"has Ray 2.0.0 .* and ray=={ray.__version__}"
    with mock.patch("ray.__version__", "2.0.0"), pytest.raises(PoolError, match=cure):
        RayDriver("ray://head", None, b"")
    ray.shutdown()
    died = ConnectionAbortedError("Initialization failure from server")
    with mock.patch("ray.init", side_effect=[died, died, None]) as init, mock.patch("ray.put"):
        RayDriver("ray://head", None, b"")
    assert init.call_count == 3

    ray.init("ray://head:10001")
    pool = open_toys(1)
    assert ask(pool, *pool.idle(), "hello")[1:] == (1, "hello")
    # This process and the relay. The host's own Ray began earlier.
    sockets = re.findall(
        r':(\d+) +users:.."python[^"]*",pid=(\d+)', subprocess.getoutput("ss -tnp")
    )
    ours = {(port, pid) for port, pid in sockets if int(pid) >= os.getpid()}
    assert [port for port, _ in ours] == ["10001", "10001"], sockets
    pool.close()
    assert ray.is_initialized() and ray.cluster_resources()["CPU"] == 2


def test_rays_client_needs_the_same_ray_and_a_program_stays_on_it_even_on_a_host(cluster):
    done = cluster.run("host1", *command_for(open_a_pool_through_rays_client))
    assert done.returncode == 0, done.stderr


def test_killed_coordinator_frees_its_cpus_and_is_resumed(cluster):
    search = Search(cluster)
    search.wait_until(lambda: search.folder.exists() and search.worker_on("host1"))
    saved = search.wait_until(lambda: status(search.folder).nodes)
    coordinator = (search.folder / ".lock").read_text().split()[1]
    cluster.run("head", "kill", "-KILL", coordinator)
    search.process.wait()
    search.resume()
    assert search.finish()["nodes"] > saved


def test_host_is_cut_off_for_a_moment_and_then_for_long_while_the_other_is_frozen(cluster):
    search = Search(cluster)
    first = search.worker_on("host1")
    cluster.script("cut", "host1")
    time.sleep(3)
    cluster.script("mend", "host1")
    assert [search.worker_on("host1") for _ in range(2)] == [first, first]

    frozen = search.signal_worker("STOP", "host2")
    cluster.script("cut", "host1")
    search.wait_until(lambda: search.errors().count("Lost a worker") >= 2)
    assert "Lost a worker on 10.77.0.2" in search.errors()
    assert "did not answer" in search.errors()
    assert search.worker_on("host2") != frozen
    nodes = ["ray", "list", "nodes", f"--address={DASHBOARD}"]
    search.wait_until(lambda: "DEAD" in cluster.run("laptop", *nodes).stdout)
    cluster.script("mend", "host1")
    # Its Ray ends on learning that it was given up. A launched cluster's head would restart it.
    search.wait_until(lambda: cluster.run("host1", "pgrep", "-x", "raylet").returncode == 1)
    cluster.script("ray", "host1")
    assert search.worker_on("host1") != first
    search.finish()
    cluster.whole = True


def test_host_joins_and_the_others_are_killed(cluster):
    search = Search(cluster)
    search.worker_on("host1")
    (cluster.home("laptop") / "crawl").touch()
    cluster.script("ray", "laptop")
    search.worker_on("laptop")
    for host in WORKER_HOSTS:
        cluster.script("kill", host)
    (cluster.home("laptop") / "crawl").unlink()
    assert "10.77.0.4" in hosts_of(search.finish())


def test_search_saves_and_says_so_when_the_head_is_lost(cluster):
    search = Search(cluster, "host1", ["RAY_gcs_rpc_server_reconnect_timeout_s=3"])  # not 60
    search.worker_on("host2")
    cluster.script("kill", "head")
    cluster.script("boot", "head")  # without Ray: a refusal is noticed sooner than silence
    assert search.process.wait(300) == 1
    assert "Lost the Ray cluster" in search.errors()
    assert "Traceback" not in search.errors()
    result = cluster.airhaul("host1", "resume", "run", "--workers=0")
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(OPTIMUM, abs=1e-3))
