"""Stopping, resuming and losing workers."""

import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

import airhaul
from airhaul.runs.drivers import driver
from airhaul.runs.drivers.schedule import Schedule
from airhaul.runs.store.folder import RunFolder
from airhaul_coordinator.designs import loop
from airhaul_workers.designs.model.messages import Construction, OverallBound, SelectorTask
from airhaul_workers.pools.protocol import Done, Lost, Worker
from tests.runs.cases import triangle
from tests.workers.designs.tiny import holds

SAMPLE = Path(__file__).parent / "design-v1.msgpack"


@pytest.fixture(scope="module")
def case(example):
    """The example's first 14 bases, without routes."""
    whole = airhaul.read_case(example)
    bases = whole.bases[:14]
    names = {base.name for base in bases}
    demand = [d for d in whole.demand if {d.origin, d.destination} <= names]
    return replace(whole, bases=bases, demand=demand, routes=(), arcs=())


class UnreliablePool:
    """Three workers in this process, who answer in any order and die at the given rate."""

    def __init__(self, make_engine, deaths):
        self.make_engine, self.deaths, self.random = make_engine, deaths, Random(1)
        self.engines, self.held, self.born = {}, {}, 0

    def idle(self):
        while len(self.engines) < 3:
            self.born += 1
            self.engines[Worker(str(self.born), "here")] = self.make_engine()
        return [worker for worker in self.engines if worker not in self.held]

    def size(self):
        return 3

    def submit(self, worker, task):
        self.held[worker] = task

    def poll(self, timeout):
        if not self.held:
            return []
        worker = self.random.choice(list(self.held))
        task = self.held.pop(worker)
        if self.random.random() < self.deaths:
            del self.engines[worker]
            return [Lost(worker, "out of memory")]
        return [Done(worker, self.engines[worker].run(task, lambda: False))]

    def want(self, workers):
        self.wanted = workers

    def close(self):
        self.engines.clear()


def test_new_routes_are_listed_by_name_though_names_are_used_again(case, tmp_path):
    airhaul.design(case, out=tmp_path / "run", node_limit=100, workers=0)
    for _ in range(3):
        result = airhaul.resume(tmp_path / "run", node_limit=100, workers=0)
        names = [route.name for route in airhaul.read_case(tmp_path / "run").routes]
        assert names == sorted(names) and list(result.routes) == sorted(result.routes)


def test_same_node_limit_gives_the_same_design(case, tmp_path):
    for name in "ab":
        result = airhaul.design(case, out=tmp_path / name, node_limit=300, workers=0)
        assert 0 < result.nodes <= 300
    plans = [airhaul.read_plan(tmp_path / name) for name in "ab"]
    assert plans[0] == plans[1]


def test_resumed_design_goes_on_and_never_gets_dearer(case, tmp_path):
    results = [airhaul.design(case, out=tmp_path, node_limit=0, workers=0)]
    for _ in range(8):
        results.append(airhaul.resume(tmp_path, node_limit=40, workers=0))
        assert holds(tmp_path)
    costs, nodes = [r.cost for r in results], [r.nodes for r in results]
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]
    assert nodes == sorted(set(nodes))


def test_design_with_no_time_has_no_plan_and_resumes(case, tmp_path):
    result = airhaul.design(case, out=tmp_path, time_limit=0, workers=0)
    assert (result.status, result.cost) == ("stopped", None)
    assert airhaul.resume(tmp_path, node_limit=20, workers=0).cost > 0


@pytest.mark.parametrize("unserved_cost", [None, 5.0])
def test_design_that_ends_before_its_first_network_asks_for_time(case, unserved_cost, tmp_path):
    case = replace(case, demand=[replace(d, unserved_cost=unserved_cost) for d in case.demand])
    reason = airhaul.design(case, out=tmp_path, time_limit=0, workers=0).reason
    assert "before its first network" in reason and "unserved_cost" not in reason


def test_seeded_design_repeats_however_often_the_clock_asks_for_a_plan(case, tmp_path, monkeypatch):
    found = []
    for is_due in (True, False):
        monkeypatch.setattr(Schedule, "plan_due", lambda *_, is_due=is_due: is_due)
        monkeypatch.setattr(Schedule, "snapshot_due", lambda *_, is_due=is_due, **__: is_due)
        for time_limit in (None, 1e9):
            out = tmp_path / str(len(found))
            result = airhaul.design(
                case, out=out, seed=7, node_limit=400, time_limit=time_limit, workers=0
            )
            table = (out / "routes.csv").read_text() if time_limit is None else ""
            found.append((result.cost, result.bound, result.nodes, table))
    assert found[:2] == found[2:]


def test_bound_of_a_resumed_design_falls_only_with_a_cheaper_plan(case, tmp_path):
    results = [airhaul.design(case, out=tmp_path, node_limit=1500, workers=0)]
    for limit in ({"time_limit": 0}, {"node_limit": 0}, *[{"node_limit": 2}] * 3):
        results.append(airhaul.resume(tmp_path, workers=0, **limit))
    steps = [(old, new) for old, new in pairwise(results) if new.cost == old.cost]
    assert all(new.bound >= old.bound > old.overall_bound for old, new in steps[:2]) and steps[1]
    assert all(new.bound >= old.bound for old, new in steps)
    assert results[-1].bound <= airhaul.solve(tmp_path, run=tmp_path / "r", workers=0).cost + 1e-6


@pytest.mark.parametrize(("sample", "seed"), [("format-2", 3), ("format-2-units", 0)])
def test_stored_folder_of_format_2_resumes_with_its_rules_and_seed(sample, seed, tmp_path):
    run = shutil.copytree(SAMPLE.with_name(sample), tmp_path / "run")
    before, state = airhaul.status(run), RunFolder(run).read_snapshot().design
    assert (state["version"], state["settings"]["seed"]) == (2, seed) and holds(run)
    result = airhaul.resume(run, node_limit=300, workers=0)
    assert result.cost <= before.cost and result.nodes > before.nodes and holds(run)


def test_stop_request_saves_the_best_plan(case, tmp_path):
    def stop_once_there_is_a_plan(progress):
        if progress.cost is not None:
            RunFolder(tmp_path).mailbox.ask_stop()

    result = airhaul.design(case, out=tmp_path, workers=0, on_progress=stop_once_there_is_a_plan)
    assert result.status == "stopped" and "asked to stop" in result.reason
    assert "not proved" in result.reason and holds(tmp_path)
    assert airhaul.status(tmp_path).cost == result.cost


def test_resume_keeps_an_edited_table_of_routes(case, tmp_path):
    airhaul.design(case, out=tmp_path, node_limit=10, workers=0)
    edited = (tmp_path / "routes.csv").read_text() + "mine,L100,HIF SKF HIF,free\n"
    (tmp_path / "routes.csv").write_text(edited)
    airhaul.resume(tmp_path, node_limit=10, workers=0)
    assert (tmp_path / "routes.csv.edited").read_text() == edited and holds(tmp_path)


def test_stored_sample_resumes_from_its_snapshot_alone(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "snapshot.msgpack")
    before = airhaul.status(tmp_path)
    result = airhaul.resume(tmp_path, node_limit=100, workers=0)
    assert result.cost <= before.cost and result.nodes > before.nodes and holds(tmp_path)


def test_stored_folder_of_format_1_resumes_with_what_it_had_left_to_do(tmp_path):
    """It was stopped in mid-chain, before its bound and one of its starts."""
    run, notes = shutil.copytree(SAMPLE.with_name("format-1"), tmp_path / "run"), []
    before = airhaul.status(run)
    assert (before.status, before.nodes, before.bound) == ("stopped", 34, None) and holds(run)
    result = airhaul.resume(run, node_limit=300, workers=0, on_note=notes.append)
    assert result.status == "optimal" and result.cost < before.cost and holds(run)
    assert (result.overall_bound, result.baseline_cost) == pytest.approx((12622.6827, 29268.6843))
    assert not notes


def test_lost_workers_do_not_spoil_a_design(case, tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "open_pool", lambda make, **_: UnreliablePool(make, 0.15))
    notes = []
    result = airhaul.design(case, out=tmp_path / "d", node_limit=600, on_note=notes.append)
    assert any("Lost a worker" in note for note in notes) and holds(tmp_path / "d")
    assert sum(share.nodes for share in result.workers) == result.nodes
    assert result.bound <= airhaul.solve(tmp_path / "d", run=tmp_path / "r", workers=0).cost + 1e-6


class FreezingPool(UnreliablePool):
    """The first task of one kind is answered only after another worker has answered it."""

    def __init__(self, make_engine, kind):
        super().__init__(make_engine, deaths=0.0)
        self.kind, self.frozen, self.late, self.copy = kind, None, None, None

    def idle(self):
        return [worker for worker in super().idle() if worker != self.frozen]

    def submit(self, worker, task):
        if self.late is None and isinstance(task.work, self.kind):
            self.frozen, self.work = worker, task.work
            self.late = Done(worker, self.engines[worker].run(task, lambda: False))
            return
        if self.frozen and self.is_copy(task.work):
            self.copy = worker
        super().submit(worker, task)

    def is_copy(self, work):
        if isinstance(work, SelectorTask) and isinstance(self.work, SelectorTask):
            return (work.run, work.task.number) == (
                self.work.run,
                self.work.task.number,
            )
        return work is self.work

    def poll(self, timeout):
        if self.frozen and self.copy and self.copy not in self.held:
            self.frozen = None
            return [self.late]
        return super().poll(timeout)


@pytest.mark.parametrize("kind", [Construction, OverallBound, SelectorTask])
def test_a_frozen_workers_task_goes_to_another_and_counts_once(kind, tmp_path, monkeypatch):
    pools, notes = [], []
    monkeypatch.setattr(loop, "LEAST_PATIENCE", 0.0)
    monkeypatch.setattr(
        driver, "open_pool", lambda make, **_: pools.append(FreezingPool(make, kind)) or pools[0]
    )
    result = airhaul.design(triangle(), out=tmp_path, on_note=notes.append)
    assert any("another worker gets it too" in note for note in notes)
    assert pools[0].copy is not None
    assert (result.status, result.cost) == ("optimal", pytest.approx(330)) and holds(tmp_path)
    assert result.baseline_proved and result.overall_bound > 0
    assert sum(share.nodes for share in result.workers) == result.nodes


def test_workers_that_always_die_end_the_run_with_its_snapshot(case, tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "open_pool", lambda make, **_: UnreliablePool(make, 1.0))
    with pytest.raises(airhaul.AirhaulError, match=r"keep dying.*out of memory"):
        airhaul.design(case, out=tmp_path)
    assert airhaul.status(tmp_path).status == "stopped"


@pytest.mark.slow
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_signal_leaves_a_design_that_holds_and_resumes(number, status, example, tmp_path):
    arguments = ["design", str(example), "--out", str(tmp_path), "--workers", "0"]
    with subprocess.Popen([sys.executable, "-m", "airhaul_cli", *arguments]) as process:
        while not (tmp_path / "plan.json").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
    assert process.returncode == status and holds(tmp_path)
    before = airhaul.read_plan(tmp_path).cost
    assert airhaul.resume(tmp_path, node_limit=5, workers=0).cost <= before
