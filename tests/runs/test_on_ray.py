"""Whole runs on real Ray workers, sealed off from the network."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import airhaul
from airhaul.cases.indices import to_problem
from tests.oracles import all_plans
from tests.pools.sealed import run_sealed
from tests.runs.cases import scattered


def change_workers_and_steer():
    case = scattered(1, bases=16, routes=36)
    first = airhaul.solve(case, run="run", workers=0, method="paper", node_limit=20)
    second = airhaul.resume("run", workers=2, node_limit=300)
    assert second.nodes == 320 and second.bound >= first.bound
    assert len(second.workers) == 2 and all(share.nodes for share in second.workers)

    banned = second.routes[0]
    with ThreadPoolExecutor(1) as thread:
        steering = []

        def steer_once(now):
            if now.nodes > second.nodes and not steering:
                steering.append(thread.submit(steer_then_stop, banned))

        third = airhaul.resume("run", workers=1, on_progress=steer_once)
    assert steering[0].result().status == "running" and third.reason == "it was asked to stop"

    last, fresh = airhaul.resume("run", workers=0, method="cuts"), airhaul.solve(case, ban=banned)
    assert (last.status, last.cost) == (fresh.status, pytest.approx(fresh.cost))
    assert last.status == "optimal"


def steer_then_stop(route):
    try:
        return airhaul.steer("run", ban=route)
    finally:
        airhaul.stop("run")


@pytest.mark.slow
def test_a_run_goes_on_with_other_numbers_of_workers_and_is_steered_on_them(tmp_path):
    run_sealed(change_workers_and_steer, cwd=tmp_path)


def random_cases_on_workers():
    ways = [(1, "cuts", "newest"), (2, "paper", "newest"), (2, "cuts", "best-bound")]
    for seed, (workers, method, select) in enumerate(ways):
        case = scattered(seed, routes=10)
        result = airhaul.solve(case, workers=workers, method=method, select=select)
        assert result.status == "optimal"
        assert result.cost == pytest.approx(all_plans(to_problem(case))[1].min(), rel=1e-6)
        assert airhaul.verify(case, result.plan)


@pytest.mark.slow
def test_random_cases_on_one_and_two_workers_agree_with_brute_force(tmp_path):
    run_sealed(random_cases_on_workers, cwd=tmp_path)
