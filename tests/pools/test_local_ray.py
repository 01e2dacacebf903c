"""Each test runs a scenario, the function above it, in namespaces of its own."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from airhaul_workers.pools import automatic, factory
from airhaul_workers.pools.automatic import GrowingPool
from airhaul_workers.pools.in_process import THIS_PROCESS, InProcessPool
from airhaul_workers.pools.protocol import Lost, PoolError
from airhaul_workers.pools.ray_pool import RayPool
from tests.pools.sealed import command_for, find, processes, run_sealed
from tests.pools.toys import Toy, ask, next_news, open_toys, wait_for_size
from tests.pools.waiting import wait_until

LOOPBACK = {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


def relay_folder():
    (folder,) = {line.split()[-2] for line in processes().values() if "pools.relay" in line}
    return Path(folder)


def work_and_close():
    import numpy  # noqa: F401  # as every search has, before it opens a pool

    sys.path.insert(0, "")  # as in a script or a notebook
    before, home = set(processes()), dict(os.environ)
    handler = signal.getsignal(signal.SIGTERM)
    pool = open_toys(2)
    first, second = pool.idle()
    assert [ask(pool, first, n)[1:] for n in "abc"] == [(1, "a"), (2, "b"), (3, "c")]
    assert ask(pool, second, b"x" * 5_000_000)[1:] == (1, b"x" * 5_000_000)
    listening = subprocess.check_output(["ss", "-Hltun"], text=True).splitlines()
    assert len(listening) >= 4
    assert {line.split()[4].rpartition(":")[0].strip("[]") for line in listening} <= LOOPBACK
    folder = relay_folder()
    pool.close()
    assert set(processes()) == before
    assert not folder.exists()
    assert "ray" not in sys.modules
    assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == (home, handler)


@pytest.mark.slow
def test_local_ray_stays_on_loopback_says_nothing_and_leaves_nothing(tmp_path):
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    for name in ("cli", "workers", "ray", "queue", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    trace = tmp_path / "trace"
    strace = ["strace", "-f", "--seccomp-bpf", "-qq", "-s0", "-o", trace]
    done = run_sealed(
        work_and_close,
        through=[*strace, "-e", "trace=bind,connect,sendto,sendmsg,sendmmsg"],
        cwd=tmp_path,
    )
    assert done.stdout == done.stderr == ""
    calls = re.findall(
        r'(\w+)\(.*sin6?_port=htons\((\d+)\).*?inet_(?:addr\(|pton\(AF_INET6, )"([^"]*)"',
        trace.read_text(),
    )
    assert {"bind", "connect"} <= {call for call, _, _ in calls}
    assert {host for call, _, host in calls if call != "bind"} <= LOOPBACK
    assert "53" not in {port for _, port, _ in calls}
    # Binding port 0 without listening is how Ray finds a free port.
    assert {host for call, port, host in calls if port != "0"} <= LOOPBACK


def hold_a_task():
    pool = open_toys(1)
    pool.submit(pool.idle()[0], 300.0)
    print("busy", flush=True)
    next_news(pool, 300)


def kill_the_driver(moment):
    before = set(processes())
    driver = subprocess.Popen(command_for(hold_a_task), stdout=subprocess.PIPE)
    if moment == "starting":
        wait_until(lambda: find("gcs_server"))
    else:
        assert driver.stdout.readline() == b"busy\n"
        (worker,) = find("ray::AirhaulWorker")
        os.kill(worker, signal.SIGSTOP)
    folder = relay_folder()
    driver.kill()
    driver.wait()
    wait_until(lambda: set(processes()) == before, seconds=10)
    assert not folder.exists()


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["starting", "working"])
def test_killed_driver_leaves_no_process_behind(moment):
    run_sealed(kill_the_driver, moment)


def stop_during_start():
    before = set(processes())
    pool = open_toys(2, should_stop=lambda: bool(find("gcs_server")))
    assert pool.size() == 0
    pool.close()
    assert set(processes()) == before

    def interrupt():
        if find("gcs_server"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        open_toys(2, should_stop=interrupt)
    assert set(processes()) == before


def test_stop_during_rays_start_does_not_wait_for_it():
    run_sealed(stop_during_start)


def lose(*victims):
    notes = []
    pool = open_toys(1, on_note=notes.append)
    seen = []

    def replacement():
        wait_for_size(pool, 1)
        (worker,) = pool.idle()
        assert worker not in seen
        seen.append(worker)
        pid, tasks, _ = ask(pool, worker, "hello")
        assert tasks == 1
        return worker, pid

    for victim in victims:
        worker, pid = replacement()
        pool.submit(worker, "raise" if victim == "task" else 300.0)
        if victim != "task":
            os.kill(pid if victim == "worker" else find(victim)[0], signal.SIGKILL)
        (lost,) = next_news(pool)
        assert lost.worker == worker
        assert (lost.cause == "ValueError: a bad task") == (victim == "task")
    replacement()
    assert notes == ["Ray stopped unexpectedly. Starting it again."] * victims.count("raylet")
    pool.close()


@pytest.mark.slow
def test_worker_that_fails_or_is_killed_or_loses_its_agent_is_replaced():
    run_sealed(lose, "task", "worker", "ray::AirhaulAgent")


@pytest.mark.slow
def test_local_ray_that_dies_is_started_again():
    run_sealed(lose, "raylet")


# Run by the relay as it starts. The test cluster waits out the real limit.
IMPATIENCE = """
import sys
if "airhaul_workers.pools.relay" in sys.orig_argv:
    from airhaul_workers.pools import supervisor
    supervisor.SILENCE_LIMIT = 8
"""


def freeze_one_worker_and_keep_one_busy(folder):
    sys.path.insert(0, folder)
    pool = open_toys(2)
    frozen, busy = pool.idle()
    pid = ask(pool, frozen, "hello")[0]
    os.kill(pid, signal.SIGSTOP)
    pool.submit(frozen, "hello")
    pool.submit(busy, 12.0)
    news = next_news(pool) + next_news(pool)
    assert {item.worker: isinstance(item, Lost) for item in news} == {frozen: True, busy: False}
    assert Lost(frozen, "it did not answer for 8 seconds") in news
    wait_for_size(pool, 2)
    assert pid not in processes()
    pool.close()


@pytest.mark.slow
def test_frozen_worker_is_replaced_but_a_busy_one_is_not(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(IMPATIENCE)
    run_sealed(freeze_one_worker_and_keep_one_busy, tmp_path)


def grow():
    automatic.ALONE_SECONDS = 0.3
    alone = InProcessPool(Toy, lambda: False)
    pool = GrowingPool(alone, lambda: RayPool(Toy, 1, None, print), print)
    assert ask(pool, THIS_PROCESS, 0.01)[0] == os.getpid()
    assert not any("relay" in line for line in processes().values())
    wait_until(lambda: ask(pool, pool.idle()[0], 0.1)[0] != os.getpid(), pause=0)
    assert pool.size() == 1
    assert THIS_PROCESS not in pool.idle()
    pool.close()
    assert not find("raylet")


@pytest.mark.slow
def test_lasting_search_moves_from_this_process_to_ray():
    run_sealed(grow)


def start_a_broken_ray(folder):
    sys.path.insert(0, folder)
    with pytest.raises(PoolError, match=r"no Ray here.*--workers 0"):
        open_toys(1)
    factory.usable_cores = lambda: 2
    automatic.ALONE_SECONDS = 0.1
    notes = []
    pool = open_toys(None, on_note=notes.append)
    wait_until(lambda: ask(pool, THIS_PROCESS, 0.1) and notes, pause=0)
    assert ask(pool, THIS_PROCESS, "on")[0] == os.getpid()
    (note,) = notes
    assert "goes on in this process" in note
    assert "no Ray here" in note
    pool.close()


def test_ray_that_cannot_start_fails_only_a_search_that_asked_for_it(tmp_path):
    (tmp_path / "ray.py").write_text("raise ImportError('no Ray here')")
    run_sealed(start_a_broken_ray, tmp_path)


def open_two_at_once_and_another_after():
    pools = [open_toys(1), open_toys(1)]
    pools[0].close()
    pools[0] = open_toys(1)
    assert len({ask(pool, pool.idle()[0], "hello")[0] for pool in pools}) == 2
    for pool in pools:
        pool.close()


@pytest.mark.slow
def test_one_process_can_hold_several_pools():
    run_sealed(open_two_at_once_and_another_after)


def use_the_callers_ray(home):
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    os.environ |= {"HOME": home, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    import ray

    ray.init(address="local", num_cpus=1, include_dashboard=False)
    for _ in range(2):
        pool = open_toys(2)
        assert ask(pool, *pool.idle(), "hello")[1:] == (1, "hello")
        assert len(find("raylet")) == 1
        pool.close()
    assert ray.get(ray.remote(lambda: 7).remote(), timeout=60) == 7
    ray.shutdown()


@pytest.mark.slow
def test_callers_own_ray_is_used_and_left_running(tmp_path):
    run_sealed(use_the_callers_ray, tmp_path)
