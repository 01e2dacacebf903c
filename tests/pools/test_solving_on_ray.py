"""Real searches on local Ray, each in namespaces of its own."""

import json
import signal
import subprocess
import sys

import pytest

import airhaul
from airhaul_workers.pools import automatic, factory
from tests.pools.sealed import find, processes, run_sealed
from tests.pools.waiting import wait_until

OPTIMUM = pytest.approx(103430.8685, abs=1e-3)


def interrupt_rays_start(case):
    before = set(processes())
    airhaul_command = [sys.executable, "-P", "-m", "airhaul_cli"]
    command = [*airhaul_command, "solve", case, "--run=run", "--workers=2", "--json"]
    solve = subprocess.Popen(command, stdout=subprocess.PIPE)
    wait_until(lambda: find("gcs_server"))
    solve.send_signal(signal.SIGINT)
    stopped = json.loads(solve.communicate()[0])
    assert (solve.returncode, stopped["status"], stopped["workers"]) == (130, "stopped", [])
    assert set(processes()) == before

    command = [*airhaul_command, "resume", "run", "--workers=1", "--json"]
    result = json.loads(subprocess.check_output(command))
    assert (result["status"], result["cost"]) == ("optimal", OPTIMUM)
    assert set(processes()) == before


@pytest.mark.slow
def test_ctrl_c_during_rays_start_leaves_a_run_that_resumes_on_ray(example, tmp_path):
    for name in ("cli", "workers"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    run_sealed(interrupt_rays_start, example, cwd=tmp_path)


def reach_the_time_limit_while_ray_hangs(case, folder):
    sys.path.insert(0, folder)
    factory.usable_cores = lambda: 2
    automatic.ALONE_SECONDS = 0.1
    before, relays = set(processes()), set()
    result = airhaul.solve(
        case,
        method="paper",
        time_limit=1.5,
        on_progress=lambda _: relays.update(set(processes()) - before),
    )
    assert relays
    assert "time limit" in result.reason
    assert set(processes()) == before


def test_time_limit_ends_a_default_search_whose_ray_never_starts(example, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "ray.py").write_text("import time; time.sleep(1000)")
    run_sealed(reach_the_time_limit_while_ray_hangs, example, tmp_path / "site", cwd=tmp_path)


def solve_again_and_again(case):
    for workers in (2, 1):
        result = airhaul.solve(case, workers=workers)
        assert (result.cost, len(result.workers)) == (OPTIMUM, workers)
    factory.usable_cores = lambda: 2
    automatic.ALONE_SECONDS = 0.1
    assert airhaul.solve(case, method="paper").cost == OPTIMUM


@pytest.mark.slow
def test_one_program_can_solve_on_ray_many_times(example, tmp_path):
    assert run_sealed(solve_again_and_again, example, cwd=tmp_path).stdout == ""
