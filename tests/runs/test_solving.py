import json
import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import airhaul
from airhaul import Demand, InputError
from airhaul.runs.store.view import open_run
from airhaul_workers.solver import Solver
from tests.runs.cases import endless, scattered, triangle


def solve(case, **options):
    notes = []
    return airhaul.solve(case, workers=0, on_note=notes.append, **options), " ".join(notes)


def test_solve_proves_the_plan_worked_by_hand():
    result, _ = solve(triangle())
    assert (result.status, result.routes) == ("optimal", ("RING",))
    assert (result.cost, result.bound, result.gap) == pytest.approx((330, 330, 0))
    assert [leg.load for leg in result.plan.legs] == [10, 20, 0]
    assert airhaul.read_plan(result.run) == result.plan
    assert sum(share.nodes for share in result.workers) == result.nodes


def test_forced_and_banned_routes_are_obeyed():
    assert solve(triangle(), ban="RING")[0].cost == pytest.approx(430)
    assert solve(triangle(), force=["AB"])[0].cost == pytest.approx(430)
    with pytest.raises(InputError, match="both forced and banned"):
        solve(triangle(), force="AB", ban="AB")


def test_no_demand_needs_no_route():
    result, _ = solve(triangle(demand=[]))
    assert (result.status, result.cost, result.gap, result.routes) == ("optimal", 0, 0, ())
    assert airhaul.resume(result.run).plan == result.plan


def test_default_folders_are_numbered_and_an_earlier_run_is_never_overwritten():
    runs = [solve(triangle())[0].run for _ in range(2)]
    assert runs == [Path("runs/case"), Path("runs/case-2")]
    before = (runs[0] / "snapshot.msgpack").read_bytes()
    for command in (airhaul.solve, airhaul.evaluate):
        with pytest.raises(InputError, match="already holds a run"):
            command(triangle(), run=runs[0])
    assert (runs[0] / "snapshot.msgpack").read_bytes() == before


@pytest.mark.parametrize(
    "option",
    [
        {"gap": 1},
        {"gap": math.nan},
        {"time_limit": -1},
        {"time_limit": "5"},
        {"node_limit": 1.5},
        {"select": "oldest"},
        {"address": "head:6379"},
        {"start": "RINK"},
        {"start": "missing.json"},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_before_a_folder_is_made(option):
    with pytest.raises(InputError):
        solve(triangle(), **option)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("options", "answer", "cost"),
    [
        ({"start": "AB,BC"}, "accepted: it costs 430.00", 430),
        ({"start": ["AB"]}, "not used: it cannot carry the demand", None),
        ({"start": "RING", "ban": "RING"}, "not used: it flies the banned route RING", None),
        ({"start": "RING", "force": "AB"}, "forced route AB added, is accepted", 530),
    ],
)
def test_a_start_is_always_answered(options, answer, cost):
    result, notes = solve(triangle(), time_limit=0, **options)
    assert answer in notes
    assert (result.status, result.cost) == ("stopped", pytest.approx(cost))


def test_a_start_may_be_a_plan_its_file_or_its_run():
    earlier, _ = solve(triangle(), ban="RING")
    for start in (earlier.plan, earlier.run, str(earlier.run / "plan.json")):
        result, notes = solve(triangle(), start=start)
        assert "accepted: it costs 430.00" in notes and result.routes == ("RING",)


@pytest.mark.parametrize("method", ["cuts", "paper"])
def test_demand_that_cannot_be_carried_is_explained(method):
    result, _ = solve(triangle(demand=[Demand("A", "B", 250.0)]), method=method)
    assert result.status == "infeasible"
    assert "250" in result.reason and "200" in result.reason
    assert airhaul.resume(result.run).reason == airhaul.status(result.run).reason == result.reason


def test_evaluate_loads_exactly_the_routes_named():
    first, *rest = triangle().routes
    case = triangle(routes=[replace(first, status="banned"), *rest])
    assert airhaul.evaluate(case).cost == pytest.approx(430)
    assert airhaul.evaluate(case, ["AB"]).status == "infeasible"
    assert not Path("runs").exists()
    notes = []
    result = airhaul.evaluate(case, "RING,AB", run="run", on_note=notes.append)
    assert result.cost == pytest.approx(530) and notes == ["Flown, though banned: RING."]
    assert airhaul.verify(case, airhaul.read_plan("run"))
    assert open_run("run").kind == "evaluated" and airhaul.resume("run").plan == result.plan


def test_without_workers_every_run_is_the_same_however_often_it_writes(monkeypatch):
    def outcome():
        result, _ = solve(scattered(5, bases=12, routes=22), method="paper", node_limit=1_500)
        plan = json.loads((result.run / "plan.json").read_text())
        return plan | {"seconds": None}

    first = outcome()
    monkeypatch.setattr(
        "airhaul.runs.drivers.schedule.Schedule.snapshot_due", lambda *_, **__: True
    )
    assert outcome() == first


def test_a_wrong_incumbent_is_never_called_optimal(monkeypatch):
    honest = Solver.run

    def run(self, task, should_stop):
        outcome = honest(self, task, should_stop)
        return replace(outcome, incumbent=outcome.incumbent._replace(cost=300.0))

    with monkeypatch.context() as patch, pytest.raises(airhaul.AirhaulError, match="not 300"):
        patch.setattr(Solver, "run", run)
        solve(triangle(), run="run")
    assert airhaul.status("run").status == "stopped" and not Path("run/plan.json").exists()
    assert airhaul.resume("run", workers=0).cost == pytest.approx(330)


@pytest.mark.parametrize(
    "stage", ["runs.drivers.search.confirm", "runs.store.folder.RunFolder.write_plan"]
)
def test_ctrl_c_does_not_wait_for_a_large_plan(stage, example, monkeypatch):
    def interrupted(*_):
        signal.raise_signal(signal.SIGINT)
        pytest.fail("it went on")

    case, notes = endless(airhaul.read_case(example)), []
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("airhaul.runs.drivers.search.PROMPT_SECONDS", 0.0)
        patch.setattr(f"airhaul.{stage}", interrupted)
        airhaul.solve(case, run="run", workers=0, node_limit=2, on_note=notes.append)
    assert notes[-1].endswith("airhaul resume run --time-limit 0")
    assert not Path("run/plan.json").exists()
    cost = airhaul.status("run").cost
    assert airhaul.resume("run", time_limit=0).cost == pytest.approx(cost)
    assert airhaul.verify(case, "run")


def test_ctrl_c_saves_then_raises_and_puts_the_handlers_back(example):
    with pytest.raises(KeyboardInterrupt):
        solve(
            endless(airhaul.read_case(example)),
            run="run",
            method="paper",
            on_progress=lambda now: now.nodes and os.kill(os.getpid(), signal.SIGINT),
        )
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    result = airhaul.status("run")
    assert result.status == "stopped" and "Ctrl-C" in result.reason and result.nodes > 0


def test_searches_run_in_threads():
    with ThreadPoolExecutor(2) as threads:
        results = threads.map(lambda ban: solve(triangle(), ban=ban)[0], ["RING", "AB"])
    assert [result.cost for result in results] == pytest.approx([430, 330])


def test_a_time_limit_ends_the_search(example):
    result, _ = solve(endless(airhaul.read_case(example)), method="paper", time_limit=0.3)
    assert result.status == "stopped" and "time limit" in result.reason
    assert result.seconds >= 0.3 and result.open_candidates > 0


def test_every_export_exists_and_none_is_loaded_before_it_is_used():
    assert all(getattr(airhaul, name) for name in airhaul.__all__)
    code = "import airhaul, airhaul_cli.searches, sys; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
